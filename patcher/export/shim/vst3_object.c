/* The life of a VST 3 instance, and its interfaces. */

#include "memory.h"
#include "vst3.h"

Vst3 *vst3_create(void) {
    Vst3 *vst3 = memory_allocate(sizeof *vst3 + count_all_parameters() * sizeof(Cursor));
    if (!vst3) return NULL;
    vst3->component = (Interface){&vst3_component, vst3};
    vst3->processor = (Interface){&vst3_processor, vst3};
    vst3->requirements = (Interface){&vst3_requirements, vst3};
    vst3->controller = (Interface){&vst3_controller, vst3};
    vst3->midi_mapping = (Interface){&vst3_midi_mapping, vst3};
    vst3->units = (Interface){&vst3_units, vst3};
    vst3->references = 1;
    vst3->announced_preset = plugin.initial_preset;
    for (int i = BEND_CONTROLLER; i < MIDI_PARAMETER_COUNT; i += CONTROLLER_COUNT)
        vst3->midi_positions[i] = 0.5;
    if (instance_open(&vst3->instance) && (vst3->shown = settings_create())) return vst3;
    vst3_release(&vst3->component);
    return NULL;
}

static Interface *find_interface(Vst3 *vst3, const Uid *id) {
    if (uid_equals(id, UNKNOWN_UID) || uid_equals(id, PLUGIN_BASE_UID) || uid_equals(id, COMPONENT_UID))
        return &vst3->component;
    if (uid_equals(id, PROCESSOR_UID)) return &vst3->processor;
    if (uid_equals(id, REQUIREMENTS_UID)) return &vst3->requirements;
    if (uid_equals(id, CONTROLLER_UID)) return &vst3->controller;
    if (uid_equals(id, MIDI_MAPPING_UID)) return &vst3->midi_mapping;
    return uid_equals(id, UNITS_UID) ? &vst3->units : NULL;
}

Result vst3_query(void *self, const Uid *id, void **found) {
    if (!id || !found) return INVALID_ARGUMENT;
    if (!(*found = find_interface(vst3_of(self), id))) return NO_INTERFACE;
    vst3_retain(self);
    return RESULT_OK;
}

uint32_t vst3_retain(void *self) { return ++vst3_of(self)->references; }

uint32_t vst3_release(void *self) {
    Vst3 *vst3 = vst3_of(self);
    uint32_t left = --vst3->references;
    if (!left) {
        vst3_terminate(self);
        instance_close(&vst3->instance);
        memory_free(vst3->shown);
        memory_free(vst3);
    }
    return left;
}

Result vst3_initialize(void *self, void *host) { return RESULT_OK; }

Result vst3_terminate(void *self) { return vst3_set_handler(self, NULL); }

Result vst3_set_handler(void *self, Handler *handler) {
    Handler *former = vst3_of(self)->handler;
    if (handler) (*handler)->unknown.retain(handler);
    vst3_of(self)->handler = handler;
    if (former) (*former)->unknown.release(former);
    return RESULT_OK;
}
