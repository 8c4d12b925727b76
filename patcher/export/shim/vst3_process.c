/* VST 3's audio, automation and notes. Audio thread. */

#include "vst3.h"

enum { NO_FRAME = INT32_MAX, POLY_PRESSURE = 0xA0 };

static void send_controller(Instance *instance, uint32_t number, double position) {
    uint8_t channel = number / CONTROLLER_COUNT, controller = number % CONTROLLER_COUNT;
    position = position > 0 ? MIN(position, 1) : 0;
    int amount = (int)rint(position * MAX_VALUE), bend = (int)rint(position * (FINE_STEPS - 1));
    if (controller == BEND_CONTROLLER)
        instance_send_midi(instance, PITCH_BEND | channel, bend & MAX_VALUE, bend >> 7);
    else if (controller == PRESSURE_CONTROLLER)
        instance_send_midi(instance, CHANNEL_PRESSURE | channel, amount, 0);
    else
        instance_send_midi(instance, CONTROL_CHANGE | channel, controller, amount);
}

static void apply_point(Vst3 *vst3, uint32_t id, double position) {
    int index = parameter_find(id);
    if (index >= 0) {
        instance_set_parameter(&vst3->instance, index,
                               parameter_value_at(plugin.parameters + index, position));
        vst3->shown[index] = vst3->instance.settings[index];
    } else if (is_midi_parameter(id)) {
        send_controller(&vst3->instance, id - FIRST_MIDI_ID, position);
    }
}

static void apply_event(Instance *instance, const Event *event) {
    if (event->type == NOTE_ON_EVENT)
        instance_send_note(instance, NOTE_ON, event->on.channel, event->on.key, event->on.velocity);
    else if (event->type == NOTE_OFF_EVENT)
        instance_send_note(instance, NOTE_OFF, event->off.channel, event->off.key, event->off.amount);
    else if (event->type == POLY_PRESSURE_EVENT)
        instance_send_note(instance, POLY_PRESSURE, event->pressure.channel, event->pressure.key,
                           event->pressure.amount);
}

static void read_point(Cursor *cursor) {
    PointQueue *queue = cursor->queue;
    if (cursor->index >= cursor->count ||
        (*queue)->get(queue, cursor->index++, &cursor->frame, &cursor->position) != RESULT_OK)
        cursor->frame = NO_FRAME;
}

/* The preset's comes first, so that a knob that is set on the same frame overrides it. */
static uint32_t open_cursors(Cursor *cursors, ParameterChanges *changes) {
    uint32_t count = 0;
    for (int32_t i = 0, given = changes ? (*changes)->count(changes) : 0;
         i < given && count < count_all_parameters(); i++) {
        PointQueue *queue = (*changes)->get(changes, i);
        if (!queue) continue;
        Cursor cursor = {.queue = queue, .id = (*queue)->get_id(queue), .count = (*queue)->count(queue)};
        read_point(&cursor);
        uint32_t place = cursor.id == plugin.parameters[PRESET_INDEX].id ? 0 : count;
        cursors[count++] = cursors[place];
        cursors[place] = cursor;
    }
    return count;
}

/* Processes up to a frame, applying on the way every point up to and on that frame. */
static void follow_automation(Vst3 *vst3, uint32_t cursor_count, Block *block, int32_t frame) {
    for (;;) {
        int32_t next = NO_FRAME;
        for (uint32_t i = 0; i < cursor_count; i++) next = MIN(next, vst3->cursors[i].frame);
        instance_process_until(&vst3->instance, block, MIN(next, frame));
        if (next == NO_FRAME || next > frame) return;
        for (Cursor *cursor = vst3->cursors; cursor < vst3->cursors + cursor_count; cursor++) {
            if (cursor->frame != next) continue;
            apply_point(vst3, cursor->id, cursor->position);
            read_point(cursor);
        }
    }
}

static void report_changes(Vst3 *vst3, ParameterChanges *changes, int32_t frame) {
    for (uint32_t i = 0; i < plugin.parameter_count; i++) {
        if (!instance_take_unreported(&vst3->instance, i)) continue;
        double value = vst3->shown[i] = vst3->instance.settings[i];
        int32_t place;
        PointQueue *queue = changes ? (*changes)->add(changes, &plugin.parameters[i].id, &place) : NULL;
        if (queue) (*queue)->add(queue, frame, parameter_position(plugin.parameters + i, value), &place);
    }
}

static float *find_channel(const BusBuffers *buses, int32_t bus_count, int32_t channel) {
    return buses && bus_count > 0 && buses->channels && channel < buses->channel_count
               ? buses->channels[channel]
               : NULL;
}

Result vst3_process(void *self, ProcessData *data) {
    Vst3 *vst3 = vst3_of(self);
    if (!data || (data->frames > 0 && data->sample_size != SAMPLE_32)) return INVALID_ARGUMENT;
    Block block = {.frames = MAX(data->frames, 0)};
    for (int i = 0; block.frames && i < 2; i++) {
        block.inputs[i] = find_channel(data->inputs, data->input_count, i);
        block.outputs[i] = find_channel(data->outputs, data->output_count, i);
    }
    if (block.outputs[0]) data->outputs->silence_flags = 0;

    const ProcessContext *context = data->context;
    if (context && context->state & HAS_TEMPO) instance_set_tempo(&vst3->instance, context->tempo);
    if (context && context->state & HAS_BEAT && context->state & IS_PLAYING)
        instance_set_beat(&vst3->instance, context->beat);

    uint32_t cursor_count = open_cursors(vst3->cursors, data->input_changes);
    EventList *events = data->input_events;
    for (int32_t i = 0, count = events ? (*events)->count(events) : 0; i < count; i++) {
        Event event;
        if ((*events)->get(events, i, &event) != RESULT_OK) continue;
        follow_automation(vst3, cursor_count, &block, event.frame);
        apply_event(&vst3->instance, &event);
    }
    follow_automation(vst3, cursor_count, &block, NO_FRAME);
    report_changes(vst3, data->output_changes, MAX(data->frames, 1) - 1);
    return RESULT_OK;
}
