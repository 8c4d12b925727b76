/* What an export says about one patch. c_source.py defines `plugin`; the rest of the shim is the same for
 * all. */
#pragma once

#include "records.h"
#include "system.h"

typedef struct {
    uint32_t id;
    const char *name;
} NamedStep;

/* Values are in the knob's own unit. A position is from 0 to 1, along its taper. */
typedef struct {
    uint32_t id;
    const char *name, *unit;
    int kind, taper;
    bool is_whole;
    double low, high;
    uint32_t step_count;    /* 0 if it is continuous */
    const NamedStep *steps; /* NULL if they are plain numbers */
    uint32_t first_control, control_count;
    int controller, channel;   /* its MIDI binding; channel 0 is any */
    const double *midi_values; /* for each of a controller's 128 amounts, or NULL if it is not bound */
} Parameter;

/* The first two parameters of every plug-in. */
enum { BYPASS_INDEX, PRESET_INDEX, FIRST_KNOB_INDEX };

typedef struct {
    double position, value;
} KnobSetting;

typedef struct {
    uint32_t variant;
    double tempo;
    const double *values;      /* for each parameter */
    const KnobSetting *hidden; /* for each control from `first_hidden_control` on */
} Preset;

/* A frozen stream. freezing.py describes what lies at its offsets in the data. */
typedef struct {
    uint64_t allocations, allocation_count, controls, size, latency;
} Image;

/* An image of each variant, for one rate and one number of input channels. */
typedef struct {
    double rate;
    uint32_t channels;
    uint64_t slot_size, kept_size, latency;
    const Image *images;
} ImageSet;

typedef void (*Kernel)(void);

typedef struct {
    const char *marker, *name, *description, *version, *clap_id, *lv2_uri, *lv2_mono_uri;
    uint32_t vst3_id[4];
    bool has_input, has_midi;
    double tail_seconds; /* negative if it may never end */
    uint32_t parameter_count, preset_count, initial_preset, variant_count, image_set_count;
    const Parameter *parameters;
    const Preset *presets;
    const ImageSet *image_sets; /* by rising rate */
    /* A control is a knob or a button of one node in the flat graph. Hidden ones are set only by presets. */
    uint32_t control_count, first_hidden_control;
    const double *travel_times;
    /* The first of each is the engine's `run`. */
    const Kernel *baseline_kernels, *fast_kernels;
    unsigned char *data;
    uint64_t resampling_filter;
} Plugin;

extern const Plugin plugin;
