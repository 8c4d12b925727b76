/* A gain that moves between 0 and 1 along a smoothstep. It turns only at its ends, since a corner would
 * click. */
#pragma once

#include "system.h"

typedef struct {
    int64_t position, length;
    bool is_rising;
} Fade;

/* Heads for one end, unless it is under way. Returns the frames until it comes to rest. */
static inline int64_t fade_steer(Fade *fade, bool should_rise) {
    if (fade->position == 0 || fade->position == fade->length) fade->is_rising = should_rise;
    return fade->is_rising ? fade->length - fade->position : fade->position;
}

/* The gain for the next frame. */
static inline float fade_advance(Fade *fade) {
    fade->position = CLAMP(fade->position + (fade->is_rising ? 1 : -1), 0, fade->length);
    float x = (float)fade->position / fade->length;
    return x * x * (3 - 2 * x);
}
