#include "rate_adapter.h"

#include "memory.h"

static bool is_frozen_rate(const ImageSet *set, double rate) {
    return fabs(set->rate - rate) < RATE_TOLERANCE;
}

/* In the host's frames, which `step` of make one of the player's. */
static double find_input_delay(double step) { return plugin.has_input ? resampler_reach(step) : 0; }

uint32_t adapter_latency(const ImageSet *set, double rate) {
    if (is_frozen_rate(set, rate)) return set->latency;
    double step = rate / set->rate;
    return (uint32_t)ceil(find_input_delay(step) + (set->latency + resampler_reach(1 / step)) * step);
}

bool adapter_open(RateAdapter *adapter, const ImageSet *set, double rate) {
    *adapter = (RateAdapter){0};
    if (is_frozen_rate(set, rate)) return true;
    double step = rate / set->rate;
    size_t most = (size_t)(MAX_FRAMES / step) + 2;
    /* The way out takes up the slack, so that the whole latency is a whole number of the host's frames. */
    double output_delay = (adapter_latency(set, rate) - find_input_delay(step)) / step - set->latency;
    return (adapter->input = memory_allocate(2 * most * sizeof(float))) &&
           (adapter->output = memory_allocate(2 * most * sizeof(float))) &&
           resampler_open(&adapter->inward, step, find_input_delay(step), MAX_FRAMES) &&
           resampler_open(&adapter->outward, 1 / step, output_delay, most);
}

void adapter_close(RateAdapter *adapter) {
    resampler_close(&adapter->inward);
    resampler_close(&adapter->outward);
    memory_free(adapter->input);
    memory_free(adapter->output);
    adapter->input = adapter->output = NULL;
}

void adapter_clear(RateAdapter *adapter) {
    resampler_clear(&adapter->inward);
    resampler_clear(&adapter->outward);
}

void adapter_process(RateAdapter *adapter, Player *player, float *input, float *output, uint32_t frames) {
    if (!adapter->input) {
        player_process(player, input, output, frames);
        return;
    }
    resampler_write(&adapter->inward, input, frames);
    int64_t due =
        (int64_t)((adapter->inward.written - 1) / adapter->inward.step) + 1 - adapter->outward.written;
    if (plugin.has_input) resampler_read(&adapter->inward, adapter->input, due);
    player_process(player, adapter->input, adapter->output, due);
    resampler_write(&adapter->outward, adapter->output, due);
    resampler_read(&adapter->outward, output, frames);
}
