/* A VST 3 instance's parameters, as the host shows them. */

#include "text.h"
#include "vst3.h"

enum { TEXT_BYTES = 4 * sizeof(Text128) };

/* What a hidden MIDI parameter looks like. */
static const Parameter midi_parameter = {.unit = "", .high = 1};

static const Parameter *find_parameter(uint32_t id) {
    int index = parameter_find(id);
    return index >= 0 ? plugin.parameters + index : is_midi_parameter(id) ? &midi_parameter : NULL;
}

/* The component's state is all that there is. */
static Result skip_state(void *self, ByteStream *stream) { return RESULT_OK; }

static int32_t count_parameters(void *self) { return count_all_parameters(); }

/* Hosts that hide such parameters by their names know this form. */
static void describe_midi_parameter(uint32_t number, ParameterInfo *info) {
    char name[32] = "MIDI CC ";
    text_append_number(name, sizeof name, number / CONTROLLER_COUNT);
    text_append(name, sizeof name, "|");
    text_append_number(name, sizeof name, number % CONTROLLER_COUNT);
    double rest = number % CONTROLLER_COUNT == BEND_CONTROLLER ? 0.5 : 0;
    *info = (ParameterInfo){.id = FIRST_MIDI_ID + number, .default_position = rest, .flags = IS_HIDDEN};
    text_to_utf16(info->title, COUNT_OF(info->title), name);
}

static Result describe_parameter(void *self, int32_t place, ParameterInfo *info) {
    if (!info || (uint32_t)place >= count_all_parameters()) return INVALID_ARGUMENT;
    if ((uint32_t)place >= parameter_count_listed()) {
        describe_midi_parameter(place - parameter_count_listed(), info);
        return RESULT_OK;
    }
    uint32_t index = parameter_listed_at(place);
    const Parameter *parameter = plugin.parameters + index;
    *info = (ParameterInfo){
        .id = parameter->id,
        .last_step = parameter->step_count ? parameter->step_count - 1 : 0,
        .default_position = parameter_position(parameter, parameter_default(index)),
        .flags = CAN_AUTOMATE | (index == BYPASS_INDEX ? IS_BYPASS : 0) |
                 (index == PRESET_INDEX ? IS_PROGRAM_CHANGE : 0) |
                 (parameter->steps && index != BYPASS_INDEX && parameter->kind != KIND_BUTTON ? IS_LIST : 0),
    };
    text_to_utf16(info->title, COUNT_OF(info->title), parameter->name);
    text_to_utf16(info->short_title, COUNT_OF(info->short_title), parameter->name);
    text_to_utf16(info->unit, COUNT_OF(info->unit), parameter->unit);
    return RESULT_OK;
}

static Result format(void *self, uint32_t id, double position, uint16_t *text) {
    const Parameter *parameter = find_parameter(id);
    if (!parameter || !text || !isfinite(position)) return INVALID_ARGUMENT;
    char narrow[TEXT_BYTES];
    text_format_value(narrow, sizeof narrow, parameter, parameter_value_at(parameter, position));
    text_to_utf16(text, sizeof(Text128) / sizeof *text, narrow);
    return RESULT_OK;
}

static Result parse(void *self, uint32_t id, uint16_t *text, double *position) {
    const Parameter *parameter = find_parameter(id);
    if (!parameter || !text || !position) return INVALID_ARGUMENT;
    char narrow[TEXT_BYTES];
    double value;
    text_from_utf16(narrow, sizeof narrow, text);
    if (!text_parse_value(narrow, parameter, &value)) return RESULT_FALSE;
    *position = parameter_position(parameter, value);
    return RESULT_OK;
}

/* The plain value of a named step is its number. */
static double to_plain(void *self, uint32_t id, double position) {
    const Parameter *parameter = find_parameter(id);
    if (!parameter) return position;
    double value = parameter_value_at(parameter, position);
    return parameter->steps ? parameter_step(parameter, value) : value;
}

static double from_plain(void *self, uint32_t id, double plain) {
    const Parameter *parameter = find_parameter(id);
    if (!parameter) return plain;
    return parameter_position(parameter,
                              parameter->steps ? parameter_value_of_step(parameter, plain) : plain);
}

static double get_position(void *self, uint32_t id) {
    int index = parameter_find(id);
    if (index >= 0) return parameter_position(plugin.parameters + index, vst3_of(self)->shown[index]);
    return is_midi_parameter(id) ? vst3_of(self)->midi_positions[id - FIRST_MIDI_ID] : 0;
}

static Result set_position(void *self, uint32_t id, double position) {
    Vst3 *vst3 = vst3_of(self);
    int index = parameter_find(id);
    if (is_midi_parameter(id)) vst3->midi_positions[id - FIRST_MIDI_ID] = (float)position;
    if (index < 0) return is_midi_parameter(id) ? RESULT_OK : INVALID_ARGUMENT;
    settings_change(vst3->shown, index, parameter_value_at(plugin.parameters + index, position));
    if (index == PRESET_INDEX && vst3->announced_preset != vst3->shown[index]) {
        vst3->announced_preset = vst3->shown[index];
        if (vst3->handler) (*vst3->handler)->restart(vst3->handler, PARAMETER_VALUES_CHANGED);
    }
    return RESULT_OK;
}

static void *create_view(void *self, const char *name) { return NULL; }

const ControllerTable vst3_controller = {
    VST3_UNKNOWN,     vst3_initialize,    vst3_terminate,   vst3_load_state, skip_state, skip_state,
    count_parameters, describe_parameter, format,           parse,           to_plain,   from_plain,
    get_position,     set_position,       vst3_set_handler, create_view,
};

static Result map_controller(void *self, int32_t bus, int16_t channel, int16_t controller, uint32_t *id) {
    if (!plugin.has_midi || bus || !id || (uint16_t)channel >= MIDI_CHANNELS ||
        (uint16_t)controller >= CONTROLLER_COUNT)
        return RESULT_FALSE;
    *id = FIRST_MIDI_ID + channel * CONTROLLER_COUNT + controller;
    return RESULT_OK;
}

const MidiMappingTable vst3_midi_mapping = {VST3_UNKNOWN, map_controller};
