/* What the files of the VST 3 plug-in share. One object is both the component and its controller. */
#pragma once

#include "instance.h"
#include "vst3_abi.h"

/* MIDI controllers arrive as hidden parameters, one for each on each channel. */
enum { MIDI_PARAMETER_COUNT = MIDI_CHANNELS * CONTROLLER_COUNT };

typedef struct Vst3 Vst3;

/* What the host holds for one of the object's interfaces. */
typedef struct {
    const void *table;
    Vst3 *owner;
} Interface;

/* The next point of one parameter's automation in a block. */
typedef struct {
    PointQueue *queue;
    uint32_t id;
    int32_t index, count, frame;
    double position;
} Cursor;

struct Vst3 {
    Interface component, processor, requirements, controller, midi_mapping, units;
    atomic_uint references;
    Instance instance;
    /* The latest values, whether the controller or the processor was given them. The sound follows only the
       processor's, which come with their frames. */
    Setting *shown;
    double announced_preset;
    Handler *handler;
    float midi_positions[MIDI_PARAMETER_COUNT];
    Cursor cursors[];
};

static inline Vst3 *vst3_of(void *self) { return ((Interface *)self)->owner; }

static inline bool is_midi_parameter(uint32_t id) {
    return plugin.has_midi && id - FIRST_MIDI_ID < MIDI_PARAMETER_COUNT;
}

static inline uint32_t count_all_parameters(void) {
    return parameter_count_listed() + plugin.has_midi * MIDI_PARAMETER_COUNT;
}

static inline bool uid_equals(const Uid *a, Uid b) {
    for (size_t i = 0; i < sizeof b.bytes; i++)
        if (a->bytes[i] != b.bytes[i]) return false;
    return true;
}

/* With one reference, or NULL. */
Vst3 *vst3_create(void);
Result vst3_query(void *self, const Uid *id, void **found);
uint32_t vst3_retain(void *self);
uint32_t vst3_release(void *self);
#define VST3_UNKNOWN {vst3_query, vst3_retain, vst3_release}

Result vst3_initialize(void *self, void *host);
Result vst3_terminate(void *self);
Result vst3_load_state(void *self, ByteStream *stream);
Result vst3_set_handler(void *self, Handler *handler);
Result vst3_process(void *self, ProcessData *data);

extern const ComponentTable vst3_component;
extern const ProcessorTable vst3_processor;
extern const RequirementsTable vst3_requirements;
extern const ControllerTable vst3_controller;
extern const MidiMappingTable vst3_midi_mapping;
extern const UnitsTable vst3_units;
