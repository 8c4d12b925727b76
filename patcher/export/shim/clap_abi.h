/* The parts of the CLAP 1.2 binary interface that the shim uses. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint32_t major, minor, revision;
} clap_version_t;
#define CLAP_VERSION_INIT {1, 2, 0}
#define CLAP_INVALID_ID UINT32_MAX
enum { CLAP_NAME_SIZE = 256, CLAP_PATH_SIZE = 1024 };

/* Events */

enum {
    CLAP_EVENT_NOTE_ON = 0,
    CLAP_EVENT_NOTE_OFF = 1,
    CLAP_EVENT_NOTE_CHOKE = 2,
    CLAP_EVENT_PARAM_VALUE = 5,
    CLAP_EVENT_TRANSPORT = 9,
    CLAP_EVENT_MIDI = 10,
};
enum { CLAP_CORE_EVENT_SPACE_ID = 0, CLAP_EVENT_DONT_RECORD = 2 };
enum { CLAP_TRANSPORT_HAS_TEMPO = 1, CLAP_TRANSPORT_HAS_BEATS_TIMELINE = 2, CLAP_TRANSPORT_IS_PLAYING = 16 };
#define CLAP_BEATTIME_FACTOR (1ll << 31)

typedef struct {
    uint32_t size, time;
    uint16_t space_id, type;
    uint32_t flags;
} clap_event_header_t;

typedef struct {
    clap_event_header_t header;
    int32_t note_id;
    int16_t port_index, channel, key;
    double velocity;
} clap_event_note_t;

typedef struct {
    clap_event_header_t header;
    uint32_t param_id;
    void *cookie;
    int32_t note_id;
    int16_t port_index, channel, key;
    double value;
} clap_event_param_value_t;

typedef struct {
    clap_event_header_t header;
    uint16_t port_index;
    uint8_t data[3];
} clap_event_midi_t;

typedef struct {
    clap_event_header_t header;
    uint32_t flags;
    int64_t song_pos_beats, song_pos_seconds;
    double tempo, tempo_inc;
    int64_t loop_start_beats, loop_end_beats, loop_start_seconds, loop_end_seconds, bar_start;
    int32_t bar_number;
    uint16_t tsig_num, tsig_denom;
} clap_event_transport_t;

typedef struct clap_input_events {
    void *ctx;
    uint32_t (*size)(const struct clap_input_events *);
    const clap_event_header_t *(*get)(const struct clap_input_events *, uint32_t index);
} clap_input_events_t;

typedef struct clap_output_events {
    void *ctx;
    bool (*try_push)(const struct clap_output_events *, const clap_event_header_t *);
} clap_output_events_t;

/* Processing */

enum { CLAP_PROCESS_CONTINUE = 1, CLAP_PROCESS_SLEEP = 4 };

typedef struct {
    float **data32;
    double **data64;
    uint32_t channel_count, latency;
    uint64_t constant_mask;
} clap_audio_buffer_t;

typedef struct {
    int64_t steady_time;
    uint32_t frames_count;
    const clap_event_transport_t *transport;
    const clap_audio_buffer_t *audio_inputs;
    clap_audio_buffer_t *audio_outputs;
    uint32_t audio_inputs_count, audio_outputs_count;
    const clap_input_events_t *in_events;
    const clap_output_events_t *out_events;
} clap_process_t;

/* The host, the plug-in and its factory */

typedef struct clap_host {
    clap_version_t clap_version;
    void *host_data;
    const char *name, *vendor, *url, *version;
    const void *(*get_extension)(const struct clap_host *, const char *id);
    void (*request_restart)(const struct clap_host *);
    void (*request_process)(const struct clap_host *);
    void (*request_callback)(const struct clap_host *);
} clap_host_t;

typedef struct {
    clap_version_t clap_version;
    const char *id, *name, *vendor, *url, *manual_url, *support_url, *version, *description;
    const char *const *features;
} clap_plugin_descriptor_t;

typedef struct clap_plugin clap_plugin_t;
struct clap_plugin {
    const clap_plugin_descriptor_t *desc;
    void *plugin_data;
    bool (*init)(const clap_plugin_t *);
    void (*destroy)(const clap_plugin_t *);
    bool (*activate)(const clap_plugin_t *, double rate, uint32_t fewest_frames, uint32_t most_frames);
    void (*deactivate)(const clap_plugin_t *);
    bool (*start_processing)(const clap_plugin_t *);
    void (*stop_processing)(const clap_plugin_t *);
    void (*reset)(const clap_plugin_t *);
    int32_t (*process)(const clap_plugin_t *, const clap_process_t *);
    const void *(*get_extension)(const clap_plugin_t *, const char *id);
    void (*on_main_thread)(const clap_plugin_t *);
};

#define CLAP_PLUGIN_FACTORY_ID "clap.plugin-factory"
typedef struct clap_plugin_factory clap_plugin_factory_t;
struct clap_plugin_factory {
    uint32_t (*get_plugin_count)(const clap_plugin_factory_t *);
    const clap_plugin_descriptor_t *(*get_plugin_descriptor)(const clap_plugin_factory_t *, uint32_t index);
    const clap_plugin_t *(*create_plugin)(const clap_plugin_factory_t *, const clap_host_t *, const char *id);
};

typedef struct {
    clap_version_t clap_version;
    bool (*init)(const char *path);
    void (*deinit)(void);
    const void *(*get_factory)(const char *id);
} clap_plugin_entry_t;

/* Extensions */

#define CLAP_EXT_PARAMS "clap.params"
enum {
    CLAP_PARAM_IS_STEPPED = 1,
    CLAP_PARAM_IS_BYPASS = 16,
    CLAP_PARAM_IS_AUTOMATABLE = 32,
    CLAP_PARAM_IS_ENUM = 1 << 16
};
enum { CLAP_PARAM_RESCAN_VALUES = 1 };

typedef struct {
    uint32_t id, flags;
    void *cookie;
    char name[CLAP_NAME_SIZE], module[CLAP_PATH_SIZE];
    double min_value, max_value, default_value;
} clap_param_info_t;

typedef struct {
    uint32_t (*count)(const clap_plugin_t *);
    bool (*get_info)(const clap_plugin_t *, uint32_t index, clap_param_info_t *);
    bool (*get_value)(const clap_plugin_t *, uint32_t id, double *value);
    bool (*value_to_text)(const clap_plugin_t *, uint32_t id, double value, char *text, uint32_t size);
    bool (*text_to_value)(const clap_plugin_t *, uint32_t id, const char *text, double *value);
    void (*flush)(const clap_plugin_t *, const clap_input_events_t *, const clap_output_events_t *);
} clap_plugin_params_t;

typedef struct {
    void (*rescan)(const clap_host_t *, uint32_t flags);
    void (*clear)(const clap_host_t *, uint32_t id, uint32_t flags);
    void (*request_flush)(const clap_host_t *);
} clap_host_params_t;

#define CLAP_EXT_STATE "clap.state"
typedef struct clap_istream {
    void *ctx;
    int64_t (*read)(const struct clap_istream *, void *bytes, uint64_t size);
} clap_istream_t;

typedef struct clap_ostream {
    void *ctx;
    int64_t (*write)(const struct clap_ostream *, const void *bytes, uint64_t size);
} clap_ostream_t;

typedef struct {
    bool (*save)(const clap_plugin_t *, const clap_ostream_t *);
    bool (*load)(const clap_plugin_t *, const clap_istream_t *);
} clap_plugin_state_t;

#define CLAP_EXT_AUDIO_PORTS "clap.audio-ports"
#define CLAP_PORT_MONO "mono"
#define CLAP_PORT_STEREO "stereo"
enum { CLAP_AUDIO_PORT_IS_MAIN = 1 };

typedef struct {
    uint32_t id;
    char name[CLAP_NAME_SIZE];
    uint32_t flags, channel_count;
    const char *port_type;
    uint32_t in_place_pair;
} clap_audio_port_info_t;

typedef struct {
    uint32_t (*count)(const clap_plugin_t *, bool is_input);
    bool (*get)(const clap_plugin_t *, uint32_t index, bool is_input, clap_audio_port_info_t *);
} clap_plugin_audio_ports_t;

#define CLAP_EXT_AUDIO_PORTS_CONFIG "clap.audio-ports-config"
typedef struct {
    uint32_t id;
    char name[CLAP_NAME_SIZE];
    uint32_t input_port_count, output_port_count;
    bool has_main_input;
    uint32_t main_input_channel_count;
    const char *main_input_port_type;
    bool has_main_output;
    uint32_t main_output_channel_count;
    const char *main_output_port_type;
} clap_audio_ports_config_t;

typedef struct {
    uint32_t (*count)(const clap_plugin_t *);
    bool (*get)(const clap_plugin_t *, uint32_t index, clap_audio_ports_config_t *);
    bool (*select)(const clap_plugin_t *, uint32_t id);
} clap_plugin_audio_ports_config_t;

#define CLAP_EXT_NOTE_PORTS "clap.note-ports"
enum { CLAP_NOTE_DIALECT_CLAP = 1, CLAP_NOTE_DIALECT_MIDI = 2 };

typedef struct {
    uint32_t id, supported_dialects, preferred_dialect;
    char name[CLAP_NAME_SIZE];
} clap_note_port_info_t;

typedef struct {
    uint32_t (*count)(const clap_plugin_t *, bool is_input);
    bool (*get)(const clap_plugin_t *, uint32_t index, bool is_input, clap_note_port_info_t *);
} clap_plugin_note_ports_t;

#define CLAP_EXT_LATENCY "clap.latency"
typedef struct {
    uint32_t (*get)(const clap_plugin_t *);
} clap_plugin_latency_t;

typedef struct {
    void (*changed)(const clap_host_t *);
} clap_host_latency_t;

#define CLAP_EXT_TAIL "clap.tail"
typedef struct {
    uint32_t (*get)(const clap_plugin_t *);
} clap_plugin_tail_t;
