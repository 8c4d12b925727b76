#include "delay.h"

#include "memory.h"

bool delay_open(Delay *delay, size_t longest) {
    *delay = (Delay){.mask = ring_length(2 * longest + 2) - 1};
    return !longest || (delay->samples = memory_allocate((delay->mask + 1) * sizeof(float)));
}

void delay_close(Delay *delay) {
    memory_free(delay->samples);
    delay->samples = NULL;
}

void delay_clear(Delay *delay) {
    if (delay->samples) memset(delay->samples, 0, (delay->mask + 1) * sizeof(float));
}

void delay_process(Delay *delay, float *audio, size_t frames, size_t length) {
    float *samples = delay->samples;
    size_t mask = delay->mask, position = delay->position;
    for (size_t i = 0; samples && i < 2 * frames; i++, position++) {
        samples[(position + 2 * length) & mask] += audio[i];
        audio[i] = samples[position & mask];
        samples[position & mask] = 0;
    }
    delay->position = position;
}
