/* Runs a player at the host's rate. A rate that was not frozen is converted to one that was, and back. */
#pragma once

#include "player.h"
#include "resampler.h"

typedef struct {
    Resampler inward, outward; /* unopened where the rates are the same */
    float *input, *output;
} RateAdapter;

/* In the host's frames: the patch's own, and that of any conversion. */
uint32_t adapter_latency(const ImageSet *set, double rate);

bool adapter_open(RateAdapter *adapter, const ImageSet *set, double rate);
void adapter_close(RateAdapter *adapter);
void adapter_clear(RateAdapter *adapter);

/* As `player_process`, for 1 to MAX_FRAMES of the host's frames. */
void adapter_process(RateAdapter *adapter, Player *player, float *input, float *output, uint32_t frames);
