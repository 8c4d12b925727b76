#include "instance.h"

#include "image.h"
#include "memory.h"

#define LOWEST_RATE 100.0
#define HIGHEST_RATE 1e7
#define HIGHEST_TEMPO 1e4
#define FURTHEST_BEAT 1e9

bool instance_open(Instance *instance) {
    *instance = (Instance){.rate = 48000, .input_channels = 2, .output_channels = 2};
    instance->settings = settings_create();
    instance->unreported = memory_allocate(plugin.parameter_count * sizeof(bool));
    return instance->settings && instance->unreported;
}

void instance_close(Instance *instance) {
    instance_deactivate(instance);
    memory_free(instance->settings);
    memory_free(instance->unreported);
}

bool instance_set_rate(Instance *instance, double rate) {
    if (!(rate >= LOWEST_RATE && rate <= HIGHEST_RATE)) return false;
    instance->rate = rate;
    return true;
}

bool instance_activate(Instance *instance) {
    instance_deactivate(instance);
    const ImageSet *set = image_find_set(instance->rate, instance->input_channels);
    instance->latency = adapter_latency(set, instance->rate);
    instance->bypass.length = (int64_t)ceil(FADE_SECONDS * instance->rate);
    instance->has_started = false;
    if (adapter_open(&instance->adapter, set, instance->rate) &&
        delay_open(&instance->dry, instance->latency))
        instance->player = player_create(set, instance->settings);
    return instance->player;
}

void instance_deactivate(Instance *instance) {
    player_destroy(instance->player);
    instance->player = NULL;
    adapter_close(&instance->adapter);
    delay_close(&instance->dry);
}

uint32_t instance_latency(const Instance *instance) {
    return adapter_latency(image_find_set(instance->rate, instance->input_channels), instance->rate);
}

uint32_t instance_tail(const Instance *instance) {
    return plugin.tail_seconds < 0 ? UINT32_MAX : (uint32_t)ceil(plugin.tail_seconds * instance->rate);
}

void instance_reset(Instance *instance) {
    if (!instance->player) return;
    player_reset(instance->player);
    adapter_clear(&instance->adapter);
    delay_clear(&instance->dry);
    instance->has_started = false;
}

void instance_set_parameter(Instance *instance, uint32_t index, double value) {
    if (settings_change(instance->settings, index, value))
        for (uint32_t i = FIRST_KNOB_INDEX; i < plugin.parameter_count; i++)
            instance->unreported[i] |= plugin.parameters[i].kind == KIND_KNOB;
    instance->unreported[index] = false;
    if (instance->player) player_follow_settings(instance->player);
}

static void set_by_midi(Instance *instance, uint32_t index, double value) {
    instance_set_parameter(instance, index, value);
    instance->unreported[index] = true;
}

/* Sets the parameters that are bound to a controller, and says whether there are any. */
static bool follow_bindings(Instance *instance, int channel, int controller, int amount) {
    bool is_bound = false;
    for (uint32_t i = FIRST_KNOB_INDEX; i < plugin.parameter_count; i++) {
        const Parameter *each = plugin.parameters + i;
        if (each->midi_values && each->controller == controller &&
            (!each->channel || each->channel == channel + 1)) {
            set_by_midi(instance, i, each->midi_values[amount]);
            is_bound = true;
        }
    }
    return is_bound;
}

void instance_send_midi(Instance *instance, uint8_t status, uint8_t first, uint8_t second) {
    uint8_t kind = status & 0xF0;
    first &= MAX_VALUE;
    second &= MAX_VALUE;
    if (kind < NOTE_OFF || kind == SYSTEM) return;
    if (kind == CONTROL_CHANGE && follow_bindings(instance, status & 0x0F, first, second)) return;
    /* As in Patcher, program 0 is the first preset in the file, which here follows the default. */
    if (kind == PROGRAM_CHANGE && first + 1u < plugin.preset_count)
        set_by_midi(instance, PRESET_INDEX, first + 1);
    if (instance->player) player_send_midi(instance->player, status << 16 | first << 8 | second);
}

void instance_send_note(Instance *instance, uint8_t kind, int channel, int key, double velocity) {
    if (channel < 0 || channel >= MIDI_CHANNELS || key < 0 || key > MAX_VALUE) return;
    int amount = velocity > 0 ? (int)MAX(rint(MIN(velocity, 1) * MAX_VALUE), 1) : 0;
    instance_send_midi(instance, kind | channel, key, amount);
}

void instance_set_tempo(Instance *instance, double tempo) {
    if (instance->player && tempo >= 1 && tempo <= HIGHEST_TEMPO) player_set_tempo(instance->player, tempo);
}

void instance_set_beat(Instance *instance, double beat) {
    if (instance->player && fabs(beat) < FURTHEST_BEAT) player_set_beat(instance->player, beat);
}

static void read_input(const Instance *instance, const Block *block, float *restrict audio, size_t frames) {
    const float *left = block->inputs[0];
    const float *right = instance->input_channels == 2 && block->inputs[1] ? block->inputs[1] : left;
    if (!left) {
        memset(audio, 0, 2 * frames * sizeof(float));
        return;
    }
    for (size_t i = 0; i < frames; i++) {
        float x = left[block->done + i], y = right[block->done + i];
        audio[2 * i] = isfinite(x) ? x : 0;
        audio[2 * i + 1] = isfinite(y) ? y : 0;
    }
}

static void write_output(const Instance *instance, const Block *block, const float *restrict audio,
                         size_t frames) {
    float *left = block->outputs[0], *right = block->outputs[1];
    if (left && right && instance->output_channels == 2) {
        for (size_t i = 0; i < frames; i++) left[block->done + i] = audio[2 * i];
        for (size_t i = 0; i < frames; i++) right[block->done + i] = audio[2 * i + 1];
    } else if (left) {
        for (size_t i = 0; i < frames; i++)
            left[block->done + i] = 0.5f * audio[2 * i] + 0.5f * audio[2 * i + 1];
    }
}

/* The patch plays on while it is bypassed, so that it comes back as if it had never left. */
static void mix_bypass(Instance *instance, const float *dry, float *wet, size_t frames) {
    bool is_bypassed = instance->settings[BYPASS_INDEX] >= 0.5;
    if (!instance->has_started) instance->bypass.position = is_bypassed ? instance->bypass.length : 0;
    if (!is_bypassed && !instance->bypass.position) return;
    for (size_t i = 0; i < 2 * frames; i += 2) {
        fade_steer(&instance->bypass, is_bypassed);
        float gain = fade_advance(&instance->bypass);
        wet[i] = gain * dry[i] + (1 - gain) * wet[i];
        wet[i + 1] = gain * dry[i + 1] + (1 - gain) * wet[i + 1];
    }
}

void instance_process_until(Instance *instance, Block *block, int64_t frame) {
    _Alignas(ALIGNMENT) float input[2 * MAX_FRAMES], dry[2 * MAX_FRAMES], output[2 * MAX_FRAMES];
    int64_t end = MIN(frame, block->frames);
    while (block->done < end) {
        size_t frames = MIN(end - block->done, MAX_FRAMES);
        read_input(instance, block, input, frames);
        if (instance->player) {
            player_follow_settings(instance->player);
            memcpy(dry, input, 2 * frames * sizeof(float));
            delay_process(&instance->dry, dry, frames, instance->latency);
            adapter_process(&instance->adapter, instance->player, input, output, frames);
            mix_bypass(instance, dry, output, frames);
            instance->has_started = true;
            instance->quiet_frames = player_is_asleep(instance->player) ? instance->quiet_frames + frames : 0;
        }
        write_output(instance, block, instance->player ? output : input, frames);
        block->done += frames;
    }
}

bool instance_take_unreported(Instance *instance, uint32_t index) {
    bool is_unreported = instance->unreported[index];
    instance->unreported[index] = false;
    return is_unreported;
}

bool instance_is_asleep(const Instance *instance) {
    return instance->quiet_frames > 2ull * instance->latency + instance->bypass.length;
}
