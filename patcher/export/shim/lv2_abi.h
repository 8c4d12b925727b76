/* The parts of the LV2 binary interface that the shim uses. */
#pragma once

#include <stdint.h>

#define LV2_URID__map "http://lv2plug.in/ns/ext/urid#map"
#define LV2_ATOM_PREFIX "http://lv2plug.in/ns/ext/atom#"
#define LV2_MIDI_PREFIX "http://lv2plug.in/ns/ext/midi#"
#define LV2_TIME_PREFIX "http://lv2plug.in/ns/ext/time#"

typedef struct {
    const char *URI;
    void *data;
} LV2_Feature;

typedef struct LV2_Descriptor {
    const char *URI;
    void *(*instantiate)(const struct LV2_Descriptor *, double rate, const char *bundle,
                         const LV2_Feature *const *);
    void (*connect_port)(void *, uint32_t port, void *data);
    void (*activate)(void *);
    void (*run)(void *, uint32_t frames);
    void (*deactivate)(void *);
    void (*cleanup)(void *);
    const void *(*extension_data)(const char *uri);
} LV2_Descriptor;

typedef struct {
    void *handle;
    uint32_t (*map)(void *handle, const char *uri);
} LV2_URID_Map;

/* `size` bytes follow it. In a sequence or an object, each item is padded to 8 bytes. */
typedef struct {
    uint32_t size, type;
} LV2_Atom;

/* Events follow it. */
typedef struct {
    LV2_Atom atom;
    uint32_t unit, pad;
} LV2_Atom_Sequence;

typedef struct {
    int64_t frames;
    LV2_Atom body;
} LV2_Atom_Event;

/* Properties follow it. */
typedef struct {
    LV2_Atom atom;
    uint32_t id, otype;
} LV2_Atom_Object;

typedef struct {
    uint32_t key, context;
    LV2_Atom value;
} LV2_Atom_Property_Body;
