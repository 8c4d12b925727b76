/* Band-limited interpolation at any ratio, with a windowed sinc from a table (Smith and Gossett, 1984). */
#pragma once

#include "system.h"

/* Output frame n is the input at frame `n * step - delay`. */
typedef struct {
    double step, delay;
    float *ring;
    size_t mask;
    int64_t written, read;
} Resampler;

/* Input frames that the filter needs on each side, and so the least delay. */
double resampler_reach(double step);

/* It is written up to `most_written` frames at a time, with reads in between. */
bool resampler_open(Resampler *resampler, double step, double delay, size_t most_written);
void resampler_close(Resampler *resampler);
void resampler_clear(Resampler *resampler);

/* Audio is interleaved stereo. Frame n can be read once frame `n * step` has been written. */
void resampler_write(Resampler *resampler, const float *audio, size_t frames);
void resampler_read(Resampler *resampler, float *audio, size_t frames);
