/* Chooses the kernels that this processor can run. */
#pragma once

#include "plugin.h"

const Kernel *choose_kernels(void);
