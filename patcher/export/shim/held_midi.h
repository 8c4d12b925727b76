/* The notes that are down and the controllers' positions, for a stream that takes over from another. */
#pragma once

#include "stream.h"

/* The last message of each kind, or 0. */
typedef struct {
    struct {
        uint32_t notes[MAX_VALUE + 1], controllers[ALL_SOUND_OFF], bend, pressure;
    } channels[MIDI_CHANNELS];
} HeldMidi;

void held_midi_follow(HeldMidi *held, uint32_t message);
void held_midi_replay(const HeldMidi *held, Stream *stream);
