/* A VST 3 instance's buses, activation and state. */

#include "state.h"
#include "text.h"
#include "vst3.h"

static Instance *instance_of(void *self) { return &vst3_of(self)->instance; }

static Result get_controller_class(void *self, Uid *id) { return NOT_IMPLEMENTED; }

static Result set_io_mode(void *self, int32_t mode) { return NOT_IMPLEMENTED; }

static Result get_routing(void *self, void *input, void *output) { return NOT_IMPLEMENTED; }

static int32_t count_buses(void *self, int32_t media, int32_t direction) {
    if (direction == INPUT_BUS)
        return media == AUDIO_BUS ? plugin.has_input : media == EVENT_BUS && plugin.has_midi;
    return direction == OUTPUT_BUS && media == AUDIO_BUS;
}

static bool has_bus(void *self, int32_t media, int32_t direction, int32_t index) {
    return index == 0 && count_buses(self, media, direction);
}

static uint32_t count_channels(void *self, int32_t direction) {
    return direction == INPUT_BUS ? instance_of(self)->input_channels : instance_of(self)->output_channels;
}

static Result describe_bus(void *self, int32_t media, int32_t direction, int32_t index, BusInfo *info) {
    if (!info || !has_bus(self, media, direction, index)) return INVALID_ARGUMENT;
    int32_t channels = media == EVENT_BUS ? MIDI_CHANNELS : count_channels(self, direction);
    *info = (BusInfo){media, direction, channels, .type = MAIN_BUS, .flags = ACTIVE_BY_DEFAULT};
    text_to_utf16(info->name, COUNT_OF(info->name),
                  media == EVENT_BUS       ? "MIDI"
                  : direction == INPUT_BUS ? "Input"
                                           : "Output");
    return RESULT_OK;
}

static Result activate_bus(void *self, int32_t media, int32_t direction, int32_t index, uint8_t is_on) {
    return has_bus(self, media, direction, index) ? RESULT_OK : INVALID_ARGUMENT;
}

static Result set_active(void *self, uint8_t is_on) {
    if (!is_on) {
        instance_deactivate(instance_of(self));
        return RESULT_OK;
    }
    settings_copy(instance_of(self)->settings, vst3_of(self)->shown);
    return instance_activate(instance_of(self)) ? RESULT_OK : OUT_OF_MEMORY;
}

static int64_t read_bytes(const void *stream, void *bytes, uint32_t size) {
    int32_t done = 0;
    (*(ByteStream *)stream)->read((void *)stream, bytes, size, &done);
    return done;
}

static int64_t write_bytes(const void *stream, void *bytes, uint32_t size) {
    int32_t done = 0;
    return (*(ByteStream *)stream)->write((void *)stream, bytes, size, &done) == RESULT_OK ? done : -1;
}

Result vst3_load_state(void *self, ByteStream *stream) {
    Vst3 *vst3 = vst3_of(self);
    if (!stream || !state_load(vst3->shown, read_bytes, stream)) return RESULT_FALSE;
    settings_copy(vst3->instance.settings, vst3->shown);
    vst3->announced_preset = vst3->shown[PRESET_INDEX];
    return RESULT_OK;
}

static Result save_state(void *self, ByteStream *stream) {
    return stream && state_save(vst3_of(self)->shown, write_bytes, stream) ? RESULT_OK : RESULT_FALSE;
}

const ComponentTable vst3_component = {
    VST3_UNKNOWN, vst3_initialize, vst3_terminate, get_controller_class, set_io_mode,     count_buses,
    describe_bus, get_routing,     activate_bus,   set_active,           vst3_load_state, save_state,
};

/* 0 for anything but mono and stereo. Some hosts give a single left speaker for mono. */
static uint32_t count_speakers(uint64_t speakers) {
    return speakers == STEREO_SPEAKERS ? 2 : speakers && !(speakers & (speakers - 1));
}

static Result set_arrangements(void *self, uint64_t *inputs, int32_t input_count, uint64_t *outputs,
                               int32_t output_count) {
    Instance *instance = instance_of(self);
    if (input_count != plugin.has_input || output_count != 1) return RESULT_FALSE;
    uint32_t input_channels = input_count ? count_speakers(*inputs) : 2,
             output_channels = count_speakers(*outputs);
    if (!input_channels || !output_channels) return RESULT_FALSE;
    /* An active instance plays an image that was frozen for its input. */
    if (instance->player && input_channels != instance->input_channels) return RESULT_FALSE;
    instance->input_channels = input_channels;
    instance->output_channels = output_channels;
    return RESULT_OK;
}

static Result get_arrangement(void *self, int32_t direction, int32_t index, uint64_t *speakers) {
    if (!speakers || !has_bus(self, AUDIO_BUS, direction, index)) return INVALID_ARGUMENT;
    *speakers = count_channels(self, direction) == 1 ? MONO_SPEAKERS : STEREO_SPEAKERS;
    return RESULT_OK;
}

static Result can_process(void *self, int32_t sample_size) {
    return sample_size == SAMPLE_32 ? RESULT_OK : RESULT_FALSE;
}

static uint32_t get_latency(void *self) { return instance_latency(instance_of(self)); }

static uint32_t get_tail(void *self) { return instance_tail(instance_of(self)); }

static Result set_up(void *self, ProcessSetup *setup) {
    Instance *instance = instance_of(self);
    double former_rate = instance->rate;
    if (!setup || setup->sample_size != SAMPLE_32 || !instance_set_rate(instance, setup->rate))
        return RESULT_FALSE;
    /* Not every host deactivates first, as it should. */
    return instance->player && instance->rate != former_rate ? set_active(self, true) : RESULT_OK;
}

static Result set_processing(void *self, uint8_t is_on) {
    if (is_on && instance_of(self)->has_started) instance_reset(instance_of(self));
    return RESULT_OK;
}

const ProcessorTable vst3_processor = {
    VST3_UNKNOWN, set_arrangements, get_arrangement, can_process, get_latency,
    set_up,       set_processing,   vst3_process,    get_tail,
};

static uint32_t get_requirements(void *self) { return NEEDS_BEAT | NEEDS_TEMPO | NEEDS_TRANSPORT; }

const RequirementsTable vst3_requirements = {VST3_UNKNOWN, get_requirements};
