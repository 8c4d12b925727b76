/* A stereo delay line. Its length can change while its input is silent, and nothing in it is lost. */
#pragma once

#include "system.h"

typedef struct {
    float *samples;
    size_t mask, position;
} Delay;

/* A delay whose `longest` is 0 costs nothing. */
bool delay_open(Delay *delay, size_t longest);
void delay_close(Delay *delay);
void delay_clear(Delay *delay);

/* Delays interleaved audio in place. */
void delay_process(Delay *delay, float *audio, size_t frames, size_t length);
