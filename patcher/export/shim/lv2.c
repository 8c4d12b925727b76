/* The LV2 plug-in. The host keeps the value of each port, so there is no other state. lv2.py lists the ports.
 */

#include "instance.h"
#include "lv2_abi.h"
#include "memory.h"
#include "text.h"

enum {
    FLOAT,
    DOUBLE,
    INT,
    LONG,
    OBJECT,
    MIDI_EVENT,
    POSITION,
    TEMPO,
    SPEED,
    BAR,
    BAR_BEAT,
    BEATS_PER_BAR,
    BEAT_UNIT,
    URI_COUNT
};

static const char *const uris[URI_COUNT] = {
    [FLOAT] = LV2_ATOM_PREFIX "Float",
    [DOUBLE] = LV2_ATOM_PREFIX "Double",
    [INT] = LV2_ATOM_PREFIX "Int",
    [LONG] = LV2_ATOM_PREFIX "Long",
    [OBJECT] = LV2_ATOM_PREFIX "Object",
    [MIDI_EVENT] = LV2_MIDI_PREFIX "MidiEvent",
    [POSITION] = LV2_TIME_PREFIX "Position",
    [TEMPO] = LV2_TIME_PREFIX "beatsPerMinute",
    [SPEED] = LV2_TIME_PREFIX "speed",
    [BAR] = LV2_TIME_PREFIX "bar",
    [BAR_BEAT] = LV2_TIME_PREFIX "barBeat",
    [BEATS_PER_BAR] = LV2_TIME_PREFIX "beatsPerBar",
    [BEAT_UNIT] = LV2_TIME_PREFIX "beatUnit",
};

typedef struct {
    const float *data;
    float last; /* A port acts only when it changes, so that a MIDI controller can turn its knob too. */
} ControlPort;

typedef struct {
    Instance instance;
    uint32_t urids[URI_COUNT];
    Block block;
    const LV2_Atom_Sequence *events;
    float *latency;
    ControlPort controls[];
} Lv2;

static LV2_Descriptor descriptors[2];

static void cleanup(void *self) {
    instance_close(&((Lv2 *)self)->instance);
    memory_free(self);
}

static void *instantiate(const LV2_Descriptor *descriptor, double rate, const char *bundle,
                         const LV2_Feature *const *features) {
    Lv2 *lv2 = memory_allocate(sizeof *lv2 + plugin.parameter_count * sizeof(ControlPort));
    if (!lv2) return NULL;
    for (; features && *features; features++) {
        const LV2_URID_Map *map = text_equals((*features)->URI, LV2_URID__map) ? (*features)->data : NULL;
        for (int i = 0; map && i < URI_COUNT; i++) lv2->urids[i] = map->map(map->handle, uris[i]);
    }
    for (uint32_t i = 0; i < plugin.parameter_count; i++) lv2->controls[i].last = __builtin_nanf("");
    bool is_open = instance_open(&lv2->instance);
    lv2->instance.input_channels = lv2->instance.output_channels =
        text_equals(descriptor->URI, plugin.lv2_uri) ? 2 : 1;
    /* Only here can a lack of memory be reported. */
    if (is_open && instance_set_rate(&lv2->instance, rate) && instance_activate(&lv2->instance)) return lv2;
    cleanup(lv2);
    return NULL;
}

static void connect_port(void *self, uint32_t port, void *data) {
    Lv2 *lv2 = self;
    uint32_t inputs = plugin.has_input ? lv2->instance.input_channels : 0;
    uint32_t events = inputs + lv2->instance.output_channels, latency = events + 1,
             first_control = latency + 1;
    if (port < inputs)
        lv2->block.inputs[port] = data;
    else if (port < events)
        lv2->block.outputs[port - inputs] = data;
    else if (port == events)
        lv2->events = data;
    else if (port == latency)
        lv2->latency = data;
    else if (port - first_control < plugin.parameter_count)
        lv2->controls[port - first_control].data = data;
}

static void activate(void *self) {
    Instance *instance = &((Lv2 *)self)->instance;
    if (instance->has_started) instance_activate(instance);
}

static void read_control(Instance *instance, uint32_t index, float amount) {
    const Parameter *parameter = plugin.parameters + index;
    if (index == BYPASS_INDEX) {
        instance_set_parameter(instance, index, !(amount > 0));
    } else if (index == PRESET_INDEX) {
        /* The host sets the knobs' own ports, so this one chooses only the rest of a preset. */
        instance->settings[index] = plugin.initial_preset;
        for (uint32_t i = 0; i < plugin.preset_count; i++)
            if (parameter->steps[i].id % LV2_PRESET_NUMBERS == amount) instance->settings[index] = i;
    } else {
        /* Not rounded to a step, since a preset may leave a switch between two. */
        instance_set_parameter(instance, index,
                               parameter->steps ? (double)amount / (parameter->step_count - 1) : amount);
    }
}

static const void *skip(const LV2_Atom *atom) {
    return (const char *)(atom + 1) + (atom->size + 7ull) / 8 * 8;
}

static const void *end_of(const LV2_Atom *atom) { return (const char *)(atom + 1) + atom->size; }

/* A property's number, or NaN. */
static double find_number(const Lv2 *lv2, const LV2_Atom_Object *object, int key) {
    const LV2_Atom_Property_Body *property = (const void *)(object + 1);
    for (; (const void *)(property + 1) < end_of(&object->atom); property = skip(&property->value)) {
        if (property->key != lv2->urids[key]) continue;
        const void *body = property + 1;
        if (property->value.type == lv2->urids[FLOAT]) return *(const float *)body;
        if (property->value.type == lv2->urids[DOUBLE]) return *(const double *)body;
        if (property->value.type == lv2->urids[INT]) return *(const int32_t *)body;
        if (property->value.type == lv2->urids[LONG]) return *(const int64_t *)body;
    }
    return __builtin_nan("");
}

/* LV2 counts in the time signature's beats, and Patcher in quarter notes. */
static void follow_position(Lv2 *lv2, const LV2_Atom_Object *position) {
    double unit = find_number(lv2, position, BEAT_UNIT), quarters = unit > 0 ? 4 / unit : 1;
    double bars = find_number(lv2, position, BAR) * find_number(lv2, position, BEATS_PER_BAR);
    instance_set_tempo(&lv2->instance, quarters * find_number(lv2, position, TEMPO));
    if (find_number(lv2, position, SPEED) != 0)
        instance_set_beat(&lv2->instance, quarters * (bars + find_number(lv2, position, BAR_BEAT)));
}

static void apply_event(Lv2 *lv2, const LV2_Atom *atom) {
    const uint8_t *bytes = (const void *)(atom + 1);
    const LV2_Atom_Object *object = (const void *)atom;
    if (atom->type == lv2->urids[MIDI_EVENT] && atom->size >= 2)
        instance_send_midi(&lv2->instance, bytes[0], bytes[1], atom->size > 2 ? bytes[2] : 0);
    else if (atom->type == lv2->urids[OBJECT] && atom->size >= 8 && object->otype == lv2->urids[POSITION])
        follow_position(lv2, object);
}

static void run(void *self, uint32_t frames) {
    Lv2 *lv2 = self;
    for (uint32_t i = 0; i < plugin.parameter_count; i++) {
        ControlPort *port = lv2->controls + i;
        if (port->data && *port->data != port->last)
            read_control(&lv2->instance, i, port->last = *port->data);
    }
    lv2->block.frames = frames;
    lv2->block.done = 0;
    if (lv2->events && lv2->urids[MIDI_EVENT]) {
        const LV2_Atom_Event *event = (const void *)(lv2->events + 1);
        for (; (const void *)(event + 1) < end_of(&lv2->events->atom); event = skip(&event->body)) {
            instance_process_until(&lv2->instance, &lv2->block, event->frames);
            apply_event(lv2, &event->body);
        }
    }
    instance_process_until(&lv2->instance, &lv2->block, frames);
    if (lv2->latency) *lv2->latency = lv2->instance.latency;
}

static const void *find_extension(const char *uri) { return NULL; }

EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index) {
    if (index > plugin.has_input) return NULL;
    descriptors[index] = (LV2_Descriptor){
        .URI = index ? plugin.lv2_mono_uri : plugin.lv2_uri,
        .instantiate = instantiate,
        .connect_port = connect_port,
        .activate = activate,
        .run = run,
        .cleanup = cleanup,
        .extension_data = find_extension,
    };
    return descriptors + index;
}
