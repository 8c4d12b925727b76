/* One copy of the plug-in, in terms that all three formats share. */
#pragma once

#include "delay.h"
#include "fade.h"
#include "rate_adapter.h"

/* One call's audio. Any pointer may be NULL, and an output may be an input too. */
typedef struct {
    const float *inputs[2];
    float *outputs[2];
    uint32_t frames, done;
} Block;

typedef struct {
    Setting *settings;
    bool *unreported; /* for each parameter, whether a preset or a controller has changed it */
    /* The host sets these while the instance is not active. */
    double rate;
    uint32_t input_channels, output_channels;

    Player *player; /* NULL unless it is active */
    RateAdapter adapter;
    Delay dry;
    Fade bypass;
    uint32_t latency;
    uint64_t quiet_frames;
    bool has_started;
} Instance;

bool instance_open(Instance *instance);
void instance_close(Instance *instance);
bool instance_set_rate(Instance *instance, double rate);
bool instance_activate(Instance *instance);
void instance_deactivate(Instance *instance);
uint32_t instance_latency(const Instance *instance);
/* In frames. UINT32_MAX if it may never end. */
uint32_t instance_tail(const Instance *instance);

/* The rest allocate nothing and take no lock. Events take effect where the block has been processed up to. */

void instance_reset(Instance *instance);
void instance_set_parameter(Instance *instance, uint32_t index, double value);
void instance_send_midi(Instance *instance, uint8_t status, uint8_t first, uint8_t second);
/* A velocity is from 0 to 1. A note outside MIDI's range is ignored. */
void instance_send_note(Instance *instance, uint8_t kind, int channel, int key, double velocity);
void instance_set_tempo(Instance *instance, double tempo);
void instance_set_beat(Instance *instance, double beat);

/* Processes the block up to a frame. One that is out of order or out of range does no harm. */
void instance_process_until(Instance *instance, Block *block, int64_t frame);

/* Whether the host has yet to be told of a parameter's value. It is then taken as told. */
bool instance_take_unreported(Instance *instance, uint32_t index);
bool instance_is_asleep(const Instance *instance);
