#include "state.h"

#include "memory.h"

enum { MAGIC = 'P' | 'T' << 8 | 'C' << 16 | 'H' << 24, VERSION = 1, MAX_ENTRIES = 1 << 20 };

typedef struct {
    uint32_t magic, version, entry_count;
} Header;

typedef struct {
    uint32_t id, step_id;
    double value;
} Entry;

typedef struct {
    Transfer transfer;
    const void *stream;
    uint32_t crc;
} Channel;

/* Moves all of the bytes, and adds them to the CRC-32. */
static bool move(Channel *channel, void *bytes, uint32_t size) {
    for (int64_t done = 0, moved; done < size; done += moved)
        if ((moved = channel->transfer(channel->stream, (char *)bytes + done, size - done)) <= 0)
            return false;
    uint32_t crc = ~channel->crc;
    for (uint32_t i = 0; i < size; i++) {
        crc ^= ((unsigned char *)bytes)[i];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    channel->crc = ~crc;
    return true;
}

bool state_save(const Setting *settings, Transfer write, const void *stream) {
    Channel channel = {write, stream, 0};
    Header header = {MAGIC, VERSION, 0};
    for (uint32_t i = 0; i < plugin.parameter_count; i++)
        header.entry_count += plugin.parameters[i].kind != KIND_BUTTON;
    if (!move(&channel, &header, sizeof header)) return false;
    for (uint32_t i = 0; i < plugin.parameter_count; i++) {
        const Parameter *parameter = plugin.parameters + i;
        if (parameter->kind == KIND_BUTTON) continue;
        Entry entry = {parameter->id, 0, settings[i]};
        if (parameter->steps) {
            /* A preset may leave a switch between two steps. */
            uint32_t step = parameter_step(parameter, entry.value);
            if (parameter_value_of_step(parameter, step) == entry.value)
                entry.step_id = parameter->steps[step].id;
        }
        if (!move(&channel, &entry, sizeof entry)) return false;
    }
    uint32_t crc = channel.crc;
    return move(&channel, &crc, sizeof crc);
}

/* Leaves NaN for each parameter that the state does not give. */
static bool read_values(Channel *channel, double *values) {
    Header header;
    if (!move(channel, &header, sizeof header)) return false;
    if (header.magic != MAGIC || header.version != VERSION || header.entry_count > MAX_ENTRIES) return false;
    for (uint32_t i = 0; i < plugin.parameter_count; i++) values[i] = __builtin_nan("");
    while (header.entry_count--) {
        Entry entry;
        if (!move(channel, &entry, sizeof entry)) return false;
        int index = parameter_find(entry.id);
        if (index < 0 || plugin.parameters[index].kind == KIND_BUTTON) continue;
        int step = parameter_find_step(plugin.parameters + index, entry.step_id);
        if (step >= 0)
            values[index] = parameter_value_of_step(plugin.parameters + index, step);
        else if (index != PRESET_INDEX)
            values[index] = entry.value;
    }
    uint32_t expected = channel->crc, stored;
    return move(channel, &stored, sizeof stored) && stored == expected;
}

bool state_load(Setting *settings, Transfer read, const void *stream) {
    double *values = memory_allocate(plugin.parameter_count * sizeof *values);
    bool is_whole = values && read_values(&(Channel){read, stream, 0}, values);
    if (is_whole) {
        /* A knob that was added since takes its value in the saved preset. */
        uint32_t preset =
            isfinite(values[PRESET_INDEX]) ? (uint32_t)values[PRESET_INDEX] : plugin.initial_preset;
        for (uint32_t i = 0; i < plugin.parameter_count; i++) {
            const Parameter *parameter = plugin.parameters + i;
            settings[i] = isfinite(values[i]) ? CLAMP(values[i], parameter->low, parameter->high)
                                              : plugin.presets[preset].values[i];
        }
    }
    memory_free(values);
    return is_whole;
}
