/* What a CLAP host can ask of an instance: its parameters, state, ports, latency and tail. */

#include "clap.h"
#include "state.h"
#include "text.h"

static uint32_t count_parameters(const clap_plugin_t *self) { return parameter_count_listed(); }

static bool describe_parameter(const clap_plugin_t *self, uint32_t place, clap_param_info_t *info) {
    if (place >= parameter_count_listed()) return false;
    uint32_t index = parameter_listed_at(place);
    const Parameter *parameter = plugin.parameters + index;
    *info = (clap_param_info_t){
        .id = parameter->id,
        .flags = CLAP_PARAM_IS_AUTOMATABLE | (parameter->step_count ? CLAP_PARAM_IS_STEPPED : 0) |
                 (parameter->steps ? CLAP_PARAM_IS_ENUM : 0) |
                 (index == BYPASS_INDEX ? CLAP_PARAM_IS_BYPASS : 0),
        .max_value = clap_from_value(parameter, parameter->high),
        .default_value = clap_from_value(parameter, parameter_default(index)),
    };
    text_copy(info->name, sizeof info->name, parameter->name);
    return true;
}

static bool get_value(const clap_plugin_t *self, uint32_t id, double *amount) {
    int index = parameter_find(id);
    if (index >= 0) *amount = clap_from_value(plugin.parameters + index, instance_of(self)->settings[index]);
    return index >= 0;
}

static bool format_value(const clap_plugin_t *self, uint32_t id, double amount, char *text, uint32_t size) {
    int index = parameter_find(id);
    if (index < 0 || !size || !isfinite(amount)) return false;
    const Parameter *parameter = plugin.parameters + index;
    text_format_value(text, size, parameter, clap_to_value(parameter, amount));
    if (*parameter->unit) text_append(text, size, " ");
    text_append(text, size, parameter->unit);
    return true;
}

static bool parse_value(const clap_plugin_t *self, uint32_t id, const char *text, double *amount) {
    int index = parameter_find(id);
    double value;
    if (index < 0 || !text_parse_value(text, plugin.parameters + index, &value)) return false;
    *amount = clap_from_value(plugin.parameters + index, value);
    return true;
}

static int64_t write_bytes(const void *stream, void *bytes, uint32_t size) {
    return ((const clap_ostream_t *)stream)->write(stream, bytes, size);
}

static int64_t read_bytes(const void *stream, void *bytes, uint32_t size) {
    return ((const clap_istream_t *)stream)->read(stream, bytes, size);
}

static bool save(const clap_plugin_t *self, const clap_ostream_t *stream) {
    return state_save(instance_of(self)->settings, write_bytes, stream);
}

static bool load(const clap_plugin_t *self, const clap_istream_t *stream) {
    if (!state_load(instance_of(self)->settings, read_bytes, stream)) return false;
    const clap_host_t *host = clap_of(self)->host;
    const clap_host_params_t *parameters = host->get_extension(host, CLAP_EXT_PARAMS);
    if (parameters) parameters->rescan(host, CLAP_PARAM_RESCAN_VALUES);
    return true;
}

static const char *name_port_type(uint32_t channels) {
    return channels == 1 ? CLAP_PORT_MONO : CLAP_PORT_STEREO;
}

static uint32_t count_audio_ports(const clap_plugin_t *self, bool is_input) {
    return !is_input || plugin.has_input;
}

static bool describe_audio_port(const clap_plugin_t *self, uint32_t index, bool is_input,
                                clap_audio_port_info_t *info) {
    const Instance *instance = instance_of(self);
    if (index >= count_audio_ports(self, is_input)) return false;
    uint32_t channels = is_input ? instance->input_channels : instance->output_channels;
    bool is_paired = plugin.has_input && instance->input_channels == instance->output_channels;
    *info = (clap_audio_port_info_t){
        .flags = CLAP_AUDIO_PORT_IS_MAIN,
        .channel_count = channels,
        .port_type = name_port_type(channels),
        .in_place_pair = is_paired ? 0 : CLAP_INVALID_ID,
    };
    text_copy(info->name, sizeof info->name, is_input ? "Input" : "Output");
    return true;
}

/* An instrument has the first two. */
static const struct {
    const char *name;
    uint32_t inputs, outputs;
} layouts[] = {{"Stereo", 2, 2}, {"Mono", 1, 1}, {"Mono to stereo", 1, 2}};

static uint32_t count_layouts(const clap_plugin_t *self) { return COUNT_OF(layouts) - !plugin.has_input; }

static bool describe_layout(const clap_plugin_t *self, uint32_t index, clap_audio_ports_config_t *config) {
    if (index >= count_layouts(self)) return false;
    *config = (clap_audio_ports_config_t){
        .id = index,
        .input_port_count = plugin.has_input,
        .output_port_count = 1,
        .has_main_input = plugin.has_input,
        .main_input_channel_count = plugin.has_input ? layouts[index].inputs : 0,
        .main_input_port_type = plugin.has_input ? name_port_type(layouts[index].inputs) : NULL,
        .has_main_output = true,
        .main_output_channel_count = layouts[index].outputs,
        .main_output_port_type = name_port_type(layouts[index].outputs),
    };
    text_copy(config->name, sizeof config->name, layouts[index].name);
    return true;
}

static bool select_layout(const clap_plugin_t *self, uint32_t id) {
    Instance *instance = instance_of(self);
    if (id >= count_layouts(self) || instance->player) return false;
    instance->input_channels = layouts[id].inputs;
    instance->output_channels = layouts[id].outputs;
    return true;
}

static uint32_t count_note_ports(const clap_plugin_t *self, bool is_input) {
    return is_input && plugin.has_midi;
}

static bool describe_note_port(const clap_plugin_t *self, uint32_t index, bool is_input,
                               clap_note_port_info_t *info) {
    if (index >= count_note_ports(self, is_input)) return false;
    *info = (clap_note_port_info_t){0, CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI,
                                    CLAP_NOTE_DIALECT_MIDI, "MIDI"};
    return true;
}

static uint32_t get_latency(const clap_plugin_t *self) { return instance_latency(instance_of(self)); }

static uint32_t get_tail(const clap_plugin_t *self) { return instance_tail(instance_of(self)); }

static const struct {
    const char *id;
    const void *functions;
} extensions[] = {
    {CLAP_EXT_PARAMS, &(const clap_plugin_params_t){count_parameters, describe_parameter, get_value,
                                                    format_value, parse_value, clap_flush}},
    {CLAP_EXT_STATE, &(const clap_plugin_state_t){save, load}},
    {CLAP_EXT_AUDIO_PORTS, &(const clap_plugin_audio_ports_t){count_audio_ports, describe_audio_port}},
    {CLAP_EXT_AUDIO_PORTS_CONFIG,
     &(const clap_plugin_audio_ports_config_t){count_layouts, describe_layout, select_layout}},
    {CLAP_EXT_NOTE_PORTS, &(const clap_plugin_note_ports_t){count_note_ports, describe_note_port}},
    {CLAP_EXT_LATENCY, &(const clap_plugin_latency_t){get_latency}},
    {CLAP_EXT_TAIL, &(const clap_plugin_tail_t){get_tail}},
};

const void *clap_get_extension(const clap_plugin_t *self, const char *id) {
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (text_equals(id, extensions[i].id)) return extensions[i].functions;
    return NULL;
}
