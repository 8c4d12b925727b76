/* Turns a frozen image back into a stream's memory. */
#pragma once

#include "plugin.h"

/* An image, and the memory that it is given. */
typedef struct {
    const Image *image;
    const Kernel *kernels;
    char *slot, *kept;
} Placement;

/* The set whose rate is the host's, or else the next above it, or else the highest. */
const ImageSet *image_find_set(double rate, uint32_t channels);

/* Fills one area, which must be all zeros. It allocates nothing. */
void image_load(const Placement *placement, uint32_t area);

/* Has the system load the tables that the image reads in place. */
void image_prefetch(const Image *image);

ENGINE *image_engine(const Placement *placement);

/* A control's KNOB or button, with its node's HEAD. NULL if this variant lacks the node. */
void *image_find_control(const Placement *placement, uint32_t control, HEAD **head);
