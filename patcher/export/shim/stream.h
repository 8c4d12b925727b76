/* One loaded image, driven as engine/stream/stream.py drives a stream. Audio thread. */
#pragma once

#include "image.h"

enum { WAITING_EVENTS = 8192 };

typedef struct {
    Placement placement;
    ENGINE *engine;
    int64_t events[WAITING_EVENTS];
} Stream;

/* The placement's slot must be all zeros, and its kept area loaded. */
void stream_start(Stream *stream, Placement placement, int64_t clock);

/* `frames` is the length of an ordinary glide, which a knob's travel time may lengthen. */
void stream_turn(Stream *stream, uint32_t control, KnobSetting setting, int64_t frames);
void stream_press(Stream *stream, uint32_t control, bool is_down);
void stream_set_tempo(Stream *stream, double tempo);
void stream_set_beat(Stream *stream, double beat);

/* Plays a message, packed as in engine/api/events.py, at the next frame. */
void stream_send_midi(Stream *stream, uint32_t message);

/* Both are interleaved stereo. */
void stream_process(Stream *stream, const float *input, float *output, int64_t frames);
