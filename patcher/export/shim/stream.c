#include "stream.h"

#define ADDRESS(pointer) ((int64_t)(uintptr_t)(pointer))

typedef int64_t (*Run)(int64_t engine, int64_t source, int64_t inputs, int64_t destination, int64_t outputs,
                       int64_t frames, int64_t block);

void stream_process(Stream *stream, const float *input, float *output, int64_t frames) {
    Run run = (Run)stream->placement.kernels[0];
    run(ADDRESS(stream->engine), ADDRESS(input), plugin.has_input ? 2 : 0, ADDRESS(output), 2, frames,
        MAX_FRAMES);
}

/* Commands come from the audio thread itself, so each is applied at once and the queue never grows. */
static void apply(Stream *stream, COMMAND command) {
    BATCH *last = stream->engine->batch, batch = {.commands = &command, .command_count = 1};
    last->next = &batch;
    stream_process(stream, NULL, NULL, 0);
    last->next = NULL;
    stream->engine->batch = last;
}

void stream_start(Stream *stream, Placement placement, int64_t clock) {
    image_load(&placement, AREA_SLOT);
    stream->placement = placement;
    stream->engine = image_engine(&placement);
    stream->engine->clock = clock;
    ((SCORE *)stream->engine->score)->events = stream->events;
}

void stream_turn(Stream *stream, uint32_t control, KnobSetting setting, int64_t frames) {
    HEAD *head;
    KNOB *knob = image_find_control(&stream->placement, control, &head);
    if (!knob || knob->base == setting.value) return;
    double seconds = plugin.travel_times[control] * fabs(setting.position - knob->target);
    int64_t length = (int64_t)rint(frames * MAX(seconds / FADE_SECONDS, 1));
    apply(stream, (COMMAND){.action = TURN,
                            .target = knob,
                            .source = head,
                            .length = length,
                            .position = setting.position,
                            .value = setting.value});
}

void stream_press(Stream *stream, uint32_t control, bool is_down) {
    HEAD *head;
    int64_t held = is_down, *button = image_find_control(&stream->placement, control, &head);
    if (button)
        apply(stream, (COMMAND){.action = COPY, .target = button, .source = &held, .length = sizeof held});
}

void stream_set_tempo(Stream *stream, double tempo) {
    apply(stream, (COMMAND){.action = SET_TEMPO, .value = tempo});
}

void stream_set_beat(Stream *stream, double beat) {
    apply(stream, (COMMAND){.action = SET_BEAT, .value = beat});
}

void stream_send_midi(Stream *stream, uint32_t message) {
    SCORE *score = stream->engine->score;
    if (score->events_played == score->event_count) {
        score->events_played = score->event_count = 0;
        score->origin = stream->engine->clock;
    }
    if (score->event_count < WAITING_EVENTS)
        stream->events[score->event_count++] =
            (stream->engine->clock - score->origin) << FRAME_SHIFT | message;
}
