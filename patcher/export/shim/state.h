/* What a host stores in its project. docs/export.md gives the format, which must stay readable for ever. */
#pragma once

#include "parameters.h"

/* Reads or writes up to `size` bytes, and returns how many. Hosts may do fewer at a time than are asked for.
 */
typedef int64_t (*Transfer)(const void *stream, void *bytes, uint32_t size);

bool state_save(const Setting *settings, Transfer write, const void *stream);

/* Damaged state is refused, and changes nothing. */
bool state_load(Setting *settings, Transfer read, const void *stream);
