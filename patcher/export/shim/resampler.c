#include "resampler.h"

#include "memory.h"
#include "plugin.h"

/* Between these, no sum overflows and no product is denormal. */
#define QUIETEST 1e-20f
#define LOUDEST 1e30f

double resampler_reach(double step) { return FILTER_REACH * MAX(step, 1); }

bool resampler_open(Resampler *resampler, double step, double delay, size_t most_written) {
    size_t length = ring_length(most_written + (size_t)(delay + resampler_reach(step) + step) + 2);
    *resampler = (Resampler){.step = step, .delay = delay, .mask = length - 1};
    memory_prefetch(plugin.data + plugin.resampling_filter, FILTER_REACH * FILTER_PHASES * sizeof(float));
    return (resampler->ring = memory_allocate(2 * length * sizeof(float)));
}

void resampler_close(Resampler *resampler) {
    memory_free(resampler->ring);
    resampler->ring = NULL;
}

void resampler_clear(Resampler *resampler) {
    if (resampler->ring) memset(resampler->ring, 0, 2 * (resampler->mask + 1) * sizeof(float));
    resampler->written = resampler->read = 0;
}

void resampler_write(Resampler *resampler, const float *audio, size_t frames) {
    for (size_t i = 0; i < 2 * frames; i++) {
        float *place = resampler->ring + 2 * ((resampler->written + i / 2) & resampler->mask) + i % 2;
        *place = fabs(audio[i]) > QUIETEST ? CLAMP(audio[i], -LOUDEST, LOUDEST) : 0;
    }
    resampler->written += frames;
}

void resampler_read(Resampler *resampler, float *audio, size_t frames) {
    const float *filter = (const float *)(plugin.data + plugin.resampling_filter);
    double reach = resampler_reach(resampler->step), scale = FILTER_REACH / reach;
    for (size_t i = 0; i < frames; i++) {
        double centre = resampler->read++ * resampler->step - resampler->delay, left = 0, right = 0;
        int64_t last = (int64_t)floor(centre + reach);
        for (int64_t tap = (int64_t)ceil(centre - reach); tap <= last; tap++) {
            double place = fabs(tap - centre) * scale * FILTER_PHASES;
            int index = (int)place;
            double weight = filter[index] + (place - index) * (filter[index + 1] - filter[index]);
            const float *frame = resampler->ring + 2 * (tap & resampler->mask);
            left += weight * frame[0];
            right += weight * frame[1];
        }
        audio[2 * i] = (float)(scale * left);
        audio[2 * i + 1] = (float)(scale * right);
    }
}
