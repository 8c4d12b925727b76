#include "parameters.h"

#include "memory.h"

int parameter_find(uint32_t id) {
    for (uint32_t i = 0; i < plugin.parameter_count; i++)
        if (plugin.parameters[i].id == id) return i;
    return -1;
}

uint32_t parameter_count_listed(void) { return plugin.parameter_count - (plugin.preset_count == 1); }

uint32_t parameter_listed_at(uint32_t place) { return (place + FIRST_KNOB_INDEX) % plugin.parameter_count; }

double parameter_default(uint32_t index) { return plugin.presets[plugin.initial_preset].values[index]; }

double parameter_position(const Parameter *parameter, double value) {
    double low = parameter->low, high = parameter->high;
    if (!(value > low)) return 0;
    if (value >= high) return 1;
    if (parameter->taper == TAPER_LOG) return log(value / low) / log(high / low);
    double fraction = (value - low) / (high - low);
    return parameter->taper == TAPER_SQUARE ? sqrt(fraction) : fraction;
}

double parameter_value_at(const Parameter *parameter, double position) {
    double low = parameter->low, high = parameter->high;
    if (!isfinite(position)) return position;
    if (position <= 0 || position >= 1) return position <= 0 ? low : high;
    if (parameter->step_count)
        return parameter_value_of_step(parameter, position * (parameter->step_count - 1));
    double value = parameter->taper == TAPER_LOG
                       ? low * pow(high / low, position)
                       : low + (high - low) * position * (parameter->taper == TAPER_SQUARE ? position : 1);
    return parameter->is_whole ? rint(value) : value;
}

uint32_t parameter_step(const Parameter *parameter, double value) {
    return (uint32_t)rint(parameter_position(parameter, value) * (parameter->step_count - 1));
}

double parameter_value_of_step(const Parameter *parameter, double step) {
    double last = parameter->step_count - 1;
    if (!isfinite(step)) return step;
    return parameter->low + (parameter->high - parameter->low) * rint(CLAMP(step, 0, last)) / MAX(last, 1);
}

int parameter_find_step(const Parameter *parameter, uint32_t id) {
    for (uint32_t i = 0; parameter->steps && i < parameter->step_count; i++)
        if (parameter->steps[i].id == id) return i;
    return -1;
}

Setting *settings_create(void) {
    Setting *settings = memory_allocate(plugin.parameter_count * sizeof *settings);
    for (uint32_t i = 0; settings && i < plugin.parameter_count; i++) settings[i] = parameter_default(i);
    return settings;
}

bool settings_change(Setting *settings, uint32_t index, double value) {
    const Parameter *parameter = plugin.parameters + index;
    if (!isfinite(value)) return false;
    value = CLAMP(value, parameter->low, parameter->high);
    if (atomic_exchange(settings + index, value) == value || index != PRESET_INDEX) return false;
    for (uint32_t i = FIRST_KNOB_INDEX; i < plugin.parameter_count; i++)
        if (plugin.parameters[i].kind == KIND_KNOB) settings[i] = plugin.presets[(uint32_t)value].values[i];
    return true;
}

void settings_copy(Setting *to, const Setting *from) {
    for (uint32_t i = 0; i < plugin.parameter_count; i++) to[i] = from[i];
}
