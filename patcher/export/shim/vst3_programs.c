/* The presets, as the program list of a VST 3 instance's one unit. The list has the preset parameter's id. */

#include "text.h"
#include "vst3.h"

static int32_t find_list_id(void) {
    return plugin.preset_count > 1 ? (int32_t)plugin.parameters[PRESET_INDEX].id : NO_PROGRAM_LIST;
}

static int32_t count_units(void *self) { return 1; }

static Result describe_unit(void *self, int32_t index, UnitInfo *info) {
    if (index || !info) return INVALID_ARGUMENT;
    *info = (UnitInfo){.id = ROOT_UNIT, .parent = NO_UNIT, .program_list = find_list_id()};
    text_to_utf16(info->name, COUNT_OF(info->name), "Root");
    return RESULT_OK;
}

static int32_t count_lists(void *self) { return find_list_id() != NO_PROGRAM_LIST; }

static Result describe_list(void *self, int32_t index, ProgramListInfo *info) {
    if (index || !info || !count_lists(self)) return INVALID_ARGUMENT;
    *info = (ProgramListInfo){.id = find_list_id(), .program_count = plugin.preset_count};
    text_to_utf16(info->name, COUNT_OF(info->name), "Presets");
    return RESULT_OK;
}

static Result get_program_name(void *self, int32_t list, int32_t program, uint16_t *name) {
    if (list != find_list_id() || (uint32_t)program >= plugin.preset_count || !name) return INVALID_ARGUMENT;
    text_to_utf16(name, sizeof(Text128) / sizeof *name, plugin.parameters[PRESET_INDEX].steps[program].name);
    return RESULT_OK;
}

static Result get_program_attribute(void *self, int32_t list, int32_t program, const char *attribute,
                                    uint16_t *value) {
    return RESULT_FALSE;
}

static Result has_pitch_names(void *self, int32_t list, int32_t program) { return RESULT_FALSE; }

static Result get_pitch_name(void *self, int32_t list, int32_t program, int16_t key, uint16_t *name) {
    return RESULT_FALSE;
}

static int32_t get_selected_unit(void *self) { return ROOT_UNIT; }

static Result select_unit(void *self, int32_t id) { return id == ROOT_UNIT ? RESULT_OK : INVALID_ARGUMENT; }

/* Through this, a host sends MIDI program changes to the preset parameter. */
static Result find_unit_of_bus(void *self, int32_t media, int32_t direction, int32_t bus, int32_t channel,
                               int32_t *id) {
    if (!id || !plugin.has_midi || media != EVENT_BUS || direction != INPUT_BUS || bus) return RESULT_FALSE;
    *id = ROOT_UNIT;
    return RESULT_OK;
}

static Result set_program_data(void *self, int32_t list, int32_t program, ByteStream *stream) {
    return NOT_IMPLEMENTED;
}

const UnitsTable vst3_units = {
    VST3_UNKNOWN,     count_units,           describe_unit,    count_lists,    describe_list,
    get_program_name, get_program_attribute, has_pitch_names,  get_pitch_name, get_selected_unit,
    select_unit,      find_unit_of_bus,      set_program_data,
};
