/* CLAP's audio and events. Audio thread. */

#include "clap.h"

static void follow_transport(Instance *instance, const clap_event_transport_t *transport) {
    const uint32_t moving = CLAP_TRANSPORT_HAS_BEATS_TIMELINE | CLAP_TRANSPORT_IS_PLAYING;
    if (transport->flags & CLAP_TRANSPORT_HAS_TEMPO) instance_set_tempo(instance, transport->tempo);
    if ((transport->flags & moving) == moving)
        instance_set_beat(instance, (double)transport->song_pos_beats / CLAP_BEATTIME_FACTOR);
}

/* A channel or a key of -1 stands for all of them. */
static void end_notes(Instance *instance, const clap_event_note_t *note) {
    for (int channel = 0; channel < MIDI_CHANNELS; channel++) {
        if (note->channel != -1 && note->channel != channel) continue;
        if (note->key == -1)
            instance_send_midi(instance, CONTROL_CHANGE | channel, ALL_NOTES_OFF, 0);
        else
            instance_send_note(instance, NOTE_OFF, channel, note->key, note->velocity);
    }
}

static void apply_event(Instance *instance, const clap_event_header_t *event) {
    if (event->space_id != CLAP_CORE_EVENT_SPACE_ID) return;
    if (event->type == CLAP_EVENT_PARAM_VALUE) {
        const clap_event_param_value_t *change = (const void *)event;
        int index = parameter_find(change->param_id);
        if (index >= 0)
            instance_set_parameter(instance, index, clap_to_value(plugin.parameters + index, change->value));
    } else if (event->type == CLAP_EVENT_NOTE_ON) {
        /* Unlike MIDI's, a note of velocity 0 still begins. */
        const clap_event_note_t *note = (const void *)event;
        instance_send_note(instance, NOTE_ON, note->channel, note->key, MAX(note->velocity, 1.0 / MAX_VALUE));
    } else if (event->type == CLAP_EVENT_NOTE_OFF || event->type == CLAP_EVENT_NOTE_CHOKE) {
        end_notes(instance, (const void *)event);
    } else if (event->type == CLAP_EVENT_MIDI) {
        const uint8_t *data = ((const clap_event_midi_t *)event)->data;
        instance_send_midi(instance, data[0], data[1], data[2]);
    } else if (event->type == CLAP_EVENT_TRANSPORT) {
        follow_transport(instance, (const void *)event);
    }
}

static void report_changes(Instance *instance, const clap_output_events_t *output, uint32_t frame) {
    for (uint32_t i = 0; output && i < plugin.parameter_count; i++) {
        if (!instance_take_unreported(instance, i)) continue;
        clap_event_param_value_t change = {
            .header = {sizeof change, frame, CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE,
                       CLAP_EVENT_DONT_RECORD},
            .param_id = plugin.parameters[i].id,
            .note_id = -1,
            .port_index = -1,
            .channel = -1,
            .key = -1,
            .value = clap_from_value(plugin.parameters + i, instance->settings[i]),
        };
        output->try_push(output, &change.header);
    }
}

static void play(Instance *instance, Block *block, const clap_input_events_t *input,
                 const clap_output_events_t *output) {
    for (uint32_t i = 0, count = input ? input->size(input) : 0; i < count; i++) {
        const clap_event_header_t *event = input->get(input, i);
        if (!event) continue;
        instance_process_until(instance, block, event->time);
        apply_event(instance, event);
    }
    instance_process_until(instance, block, block->frames);
    report_changes(instance, output, block->frames ? block->frames - 1 : 0);
}

void clap_flush(const clap_plugin_t *self, const clap_input_events_t *input,
                const clap_output_events_t *output) {
    play(instance_of(self), &(Block){0}, input, output);
}

static float *find_channel(const clap_audio_buffer_t *ports, uint32_t port_count, uint32_t channel) {
    return port_count && ports->data32 && channel < ports->channel_count ? ports->data32[channel] : NULL;
}

int32_t clap_process(const clap_plugin_t *self, const clap_process_t *process) {
    Instance *instance = instance_of(self);
    Block block = {.frames = process->frames_count};
    for (int i = 0; i < 2; i++) {
        block.inputs[i] = find_channel(process->audio_inputs, process->audio_inputs_count, i);
        block.outputs[i] = find_channel(process->audio_outputs, process->audio_outputs_count, i);
    }
    if (process->audio_outputs_count) process->audio_outputs->constant_mask = 0;
    if (process->transport) follow_transport(instance, process->transport);
    play(instance, &block, process->in_events, process->out_events);
    return instance_is_asleep(instance) ? CLAP_PROCESS_SLEEP : CLAP_PROCESS_CONTINUE;
}
