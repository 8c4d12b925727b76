/* A gain that moves between 0 and 1 along a smoothstep. */
#pragma once

#include "system.h"

typedef struct {
    int64_t position, length;
} Fade;

/* The gain for the next frame. */
static inline float fade_advance(Fade *fade, bool is_rising) {
    fade->position = CLAMP(fade->position + (is_rising ? 1 : -1), 0, fade->length);
    float x = (float)fade->position / fade->length;
    return x * x * (3 - 2 * x);
}
