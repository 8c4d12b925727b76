#include "held_midi.h"

void held_midi_follow(HeldMidi *held, uint32_t message) {
    uint32_t kind = message >> 16 & 0xF0, first = message >> 8 & MAX_VALUE, second = message & MAX_VALUE;
    typeof(*held->channels) *channel = held->channels + (message >> 16 & 0x0F);
    if (kind == NOTE_ON || kind == NOTE_OFF) {
        channel->notes[first] = kind == NOTE_ON && second ? message : 0;
    } else if (kind == PITCH_BEND) {
        channel->bend = message;
    } else if (kind == CHANNEL_PRESSURE) {
        channel->pressure = message;
    } else if (kind == CONTROL_CHANGE && first < ALL_SOUND_OFF) {
        channel->controllers[first] = message;
    } else if (kind == CONTROL_CHANGE && first == RESET_CONTROLLERS) {
        memset(channel->controllers, 0, sizeof channel->controllers);
        channel->bend = channel->pressure = 0;
    } else if (kind == CONTROL_CHANGE && (first == ALL_SOUND_OFF || first >= ALL_NOTES_OFF)) {
        memset(channel->notes, 0, sizeof channel->notes);
    }
}

/* From the last to the first, so that a registered parameter's number precedes its data. */
static void send_all(Stream *stream, const uint32_t *messages, size_t count) {
    while (count--)
        if (messages[count]) stream_send_midi(stream, messages[count]);
}

void held_midi_replay(const HeldMidi *held, Stream *stream) {
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        send_all(stream, held->channels[i].controllers, COUNT_OF(held->channels[i].controllers));
        send_all(stream, &held->channels[i].bend, 1);
        send_all(stream, &held->channels[i].pressure, 1);
        send_all(stream, held->channels[i].notes, COUNT_OF(held->channels[i].notes));
    }
}
