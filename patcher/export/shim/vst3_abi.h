/* The parts of the VST 3 binary interface that the shim uses.

   An object is a pointer to a table of functions, each of which takes the object first. */
#pragma once

#include <stdint.h>

typedef int32_t Result;
typedef uint16_t Text128[128];
typedef struct {
    uint8_t bytes[16];
} Uid;

#define BIG_ENDIAN_BYTES(x) (uint8_t)((x) >> 24), (uint8_t)((x) >> 16), (uint8_t)((x) >> 8), (uint8_t)(x)

/* On Windows, ids and errors are COM's. */
#ifdef _WIN32
#define SWAPPED_BYTES(x) (uint8_t)(x), (uint8_t)((x) >> 8)
#define UID(a, b, c, d)                                                                             \
    ((Uid){{SWAPPED_BYTES(a), SWAPPED_BYTES((a) >> 16), SWAPPED_BYTES((b) >> 16), SWAPPED_BYTES(b), \
            BIG_ENDIAN_BYTES(c), BIG_ENDIAN_BYTES(d)}})
enum {
    NO_INTERFACE = (Result)0x80004002,
    INVALID_ARGUMENT = (Result)0x80070057,
    NOT_IMPLEMENTED = (Result)0x80004001,
    OUT_OF_MEMORY = (Result)0x8007000E
};
#else
#define UID(a, b, c, d) \
    ((Uid){{BIG_ENDIAN_BYTES(a), BIG_ENDIAN_BYTES(b), BIG_ENDIAN_BYTES(c), BIG_ENDIAN_BYTES(d)}})
enum { NO_INTERFACE = -1, INVALID_ARGUMENT = 2, NOT_IMPLEMENTED = 3, OUT_OF_MEMORY = 6 };
#endif
enum { RESULT_OK = 0, RESULT_FALSE = 1 };

#define UNKNOWN_UID UID(0x00000000, 0x00000000, 0xC0000000, 0x00000046)
#define PLUGIN_BASE_UID UID(0x22888DDB, 0x156E45AE, 0x8358B348, 0x08190625)
#define FACTORY_UID UID(0x7A4D811C, 0x52114A1F, 0xAED9D2EE, 0x0B43BF9F)
#define FACTORY_2_UID UID(0x0007B650, 0xF24B4C0B, 0xA464EDB9, 0xF00B2ABB)
#define FACTORY_3_UID UID(0x4555A2AB, 0xC1234E57, 0x9B122910, 0x36878931)
#define COMPONENT_UID UID(0xE831FF31, 0xF2D54301, 0x928EBBEE, 0x25697802)
#define PROCESSOR_UID UID(0x42043F99, 0xB7DA453C, 0xA569E79D, 0x9AAEC33D)
#define REQUIREMENTS_UID UID(0x2A654303, 0xEF764E3D, 0x95B5FE83, 0x730EF6D0)
#define CONTROLLER_UID UID(0xDCD7BBE3, 0x7742448D, 0xA874AACC, 0x979C759E)
#define MIDI_MAPPING_UID UID(0xDF0FF9F7, 0x49B74669, 0xB63AB732, 0x7ADBF5E5)
#define UNITS_UID UID(0x3D4BD6B5, 0x913A4FD2, 0xA886E768, 0xA5EB92C1)

/* The start of every table. */
typedef struct {
    Result (*query)(void *, const Uid *, void **found);
    uint32_t (*retain)(void *);
    uint32_t (*release)(void *);
} Unknown;

/* The host's objects */

typedef const struct {
    Unknown unknown;
    Result (*read)(void *, void *bytes, int32_t size, int32_t *done);
    Result (*write)(void *, void *bytes, int32_t size, int32_t *done);
} *ByteStream;

enum { PARAMETER_VALUES_CHANGED = 1 << 2 };
typedef const struct {
    Unknown unknown;
    Result (*begin_edit)(void *, uint32_t id);
    Result (*perform_edit)(void *, uint32_t id, double position);
    Result (*end_edit)(void *, uint32_t id);
    Result (*restart)(void *, int32_t flags);
} *Handler;

typedef const struct {
    Unknown unknown;
    uint32_t (*get_id)(void *);
    int32_t (*count)(void *);
    Result (*get)(void *, int32_t index, int32_t *frame, double *position);
    Result (*add)(void *, int32_t frame, double position, int32_t *index);
} *PointQueue;

typedef const struct {
    Unknown unknown;
    int32_t (*count)(void *);
    PointQueue *(*get)(void *, int32_t index);
    PointQueue *(*add)(void *, const uint32_t *id, int32_t *index);
} *ParameterChanges;

enum { NOTE_ON_EVENT = 0, NOTE_OFF_EVENT = 1, POLY_PRESSURE_EVENT = 3 };
typedef struct {
    int32_t bus, frame;
    double beat;
    uint16_t flags, type;
    union {
        struct {
            int16_t channel, key;
            float tuning, velocity;
        } on;
        struct {
            int16_t channel, key;
            float amount;
        } off, pressure;
        uint64_t largest[3];
    };
} Event;

typedef const struct {
    Unknown unknown;
    int32_t (*count)(void *);
    Result (*get)(void *, int32_t index, Event *);
} *EventList;

/* Processing */

enum { IS_PLAYING = 1 << 1, HAS_BEAT = 1 << 9, HAS_TEMPO = 1 << 10 };
enum { NEEDS_BEAT = 1 << 2, NEEDS_TEMPO = 1 << 6, NEEDS_TRANSPORT = 1 << 10 };
enum { SAMPLE_32 = 0, MONO_SPEAKERS = 1 << 19, STEREO_SPEAKERS = 3 };

/* More fields follow, which are not read. */
typedef struct {
    uint32_t state;
    double rate;
    int64_t frame, system_time, continuous_frame;
    double beat, bar_beat, cycle_start, cycle_end, tempo;
} ProcessContext;

typedef struct {
    int32_t mode, sample_size, most_frames;
    double rate;
} ProcessSetup;

typedef struct {
    int32_t channel_count;
    uint64_t silence_flags;
    float **channels;
} BusBuffers;

typedef struct {
    int32_t mode, sample_size, frames, input_count, output_count;
    BusBuffers *inputs, *outputs;
    ParameterChanges *input_changes, *output_changes;
    EventList *input_events, *output_events;
    ProcessContext *context;
} ProcessData;

typedef struct {
    Unknown unknown;
    Result (*set_arrangements)(void *, uint64_t *inputs, int32_t input_count, uint64_t *outputs,
                               int32_t output_count);
    Result (*get_arrangement)(void *, int32_t direction, int32_t index, uint64_t *speakers);
    Result (*can_process)(void *, int32_t sample_size);
    uint32_t (*get_latency)(void *);
    Result (*set_up)(void *, ProcessSetup *);
    Result (*set_processing)(void *, uint8_t is_on);
    Result (*process)(void *, ProcessData *);
    uint32_t (*get_tail)(void *);
} ProcessorTable;

typedef struct {
    Unknown unknown;
    uint32_t (*get)(void *);
} RequirementsTable;

/* The component */

enum { AUDIO_BUS = 0, EVENT_BUS = 1, INPUT_BUS = 0, OUTPUT_BUS = 1, MAIN_BUS = 0, ACTIVE_BY_DEFAULT = 1 };
typedef struct {
    int32_t media, direction, channel_count;
    Text128 name;
    int32_t type;
    uint32_t flags;
} BusInfo;

typedef struct {
    Unknown unknown;
    Result (*initialize)(void *, void *host);
    Result (*terminate)(void *);
    Result (*get_controller_class)(void *, Uid *);
    Result (*set_io_mode)(void *, int32_t mode);
    int32_t (*count_buses)(void *, int32_t media, int32_t direction);
    Result (*describe_bus)(void *, int32_t media, int32_t direction, int32_t index, BusInfo *);
    Result (*get_routing)(void *, void *input, void *output);
    Result (*activate_bus)(void *, int32_t media, int32_t direction, int32_t index, uint8_t is_on);
    Result (*set_active)(void *, uint8_t is_on);
    Result (*set_state)(void *, ByteStream *);
    Result (*get_state)(void *, ByteStream *);
} ComponentTable;

/* The controller */

enum {
    CAN_AUTOMATE = 1,
    IS_LIST = 1 << 3,
    IS_HIDDEN = 1 << 4,
    IS_PROGRAM_CHANGE = 1 << 15,
    IS_BYPASS = 1 << 16
};
typedef struct {
    uint32_t id;
    Text128 title, short_title, unit;
    int32_t last_step;
    double default_position;
    int32_t unit_id, flags;
} ParameterInfo;

typedef struct {
    Unknown unknown;
    Result (*initialize)(void *, void *host);
    Result (*terminate)(void *);
    Result (*set_component_state)(void *, ByteStream *);
    Result (*set_state)(void *, ByteStream *);
    Result (*get_state)(void *, ByteStream *);
    int32_t (*count_parameters)(void *);
    Result (*describe_parameter)(void *, int32_t index, ParameterInfo *);
    Result (*format)(void *, uint32_t id, double position, uint16_t *text);
    Result (*parse)(void *, uint32_t id, uint16_t *text, double *position);
    double (*to_plain)(void *, uint32_t id, double position);
    double (*from_plain)(void *, uint32_t id, double plain);
    double (*get_position)(void *, uint32_t id);
    Result (*set_position)(void *, uint32_t id, double position);
    Result (*set_handler)(void *, Handler *);
    void *(*create_view)(void *, const char *name);
} ControllerTable;

/* After MIDI's own 128 controllers. */
enum { PRESSURE_CONTROLLER = 128, BEND_CONTROLLER = 129, CONTROLLER_COUNT = 130 };
typedef struct {
    Unknown unknown;
    Result (*find_parameter)(void *, int32_t bus, int16_t channel, int16_t controller, uint32_t *id);
} MidiMappingTable;

enum { ROOT_UNIT = 0, NO_UNIT = -1, NO_PROGRAM_LIST = -1 };
typedef struct {
    int32_t id, parent;
    Text128 name;
    int32_t program_list;
} UnitInfo;

typedef struct {
    int32_t id;
    Text128 name;
    int32_t program_count;
} ProgramListInfo;

typedef struct {
    Unknown unknown;
    int32_t (*count_units)(void *);
    Result (*describe_unit)(void *, int32_t index, UnitInfo *);
    int32_t (*count_lists)(void *);
    Result (*describe_list)(void *, int32_t index, ProgramListInfo *);
    Result (*get_program_name)(void *, int32_t list, int32_t program, uint16_t *name);
    Result (*get_program_attribute)(void *, int32_t list, int32_t program, const char *attribute,
                                    uint16_t *value);
    Result (*has_pitch_names)(void *, int32_t list, int32_t program);
    Result (*get_pitch_name)(void *, int32_t list, int32_t program, int16_t key, uint16_t *name);
    int32_t (*get_selected_unit)(void *);
    Result (*select_unit)(void *, int32_t id);
    Result (*find_unit_of_bus)(void *, int32_t media, int32_t direction, int32_t bus, int32_t channel,
                               int32_t *id);
    Result (*set_program_data)(void *, int32_t list, int32_t program, ByteStream *);
} UnitsTable;

/* The factory */

enum { UNICODE_FACTORY = 1 << 4, MANY_INSTANCES = 0x7FFFFFFF };
typedef struct {
    char vendor[64], url[256], email[128];
    int32_t flags;
} FactoryInfo;

typedef struct {
    Uid id;
    int32_t cardinality;
    char category[32], name[64];
} ClassInfo;

typedef struct {
    ClassInfo basic;
    uint32_t flags;
    char subcategories[128], vendor[64], version[64], sdk_version[64];
} ClassInfo2;

typedef struct {
    Uid id;
    int32_t cardinality;
    char category[32];
    uint16_t name[64];
    uint32_t flags;
    char subcategories[128];
    uint16_t vendor[64], version[64], sdk_version[64];
} WideClassInfo;

typedef struct {
    Unknown unknown;
    Result (*describe)(void *, FactoryInfo *);
    int32_t (*count_classes)(void *);
    Result (*describe_class)(void *, int32_t index, ClassInfo *);
    Result (*create)(void *, const Uid *class_id, const Uid *interface_id, void **created);
    Result (*describe_class_2)(void *, int32_t index, ClassInfo2 *);
    Result (*describe_class_wide)(void *, int32_t index, WideClassInfo *);
    Result (*set_host)(void *, void *host);
} FactoryTable;
