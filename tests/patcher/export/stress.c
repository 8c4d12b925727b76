/* Puts a plug-in through what validators do, in all three formats, on several threads at once.

   stress LIBRARY ROUNDS exits with 0 if all is well. Under valgrind it shows errors and leaks. By itself it
   also shows that the audio thread allocates nothing. */

#include <assert.h>
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "clap_abi.h"
#include "lv2_abi.h"
#include "vst3_abi.h"

enum { THREADS = 3, BLOCKS = 24, MOST_FRAMES = 700, MOST_EVENTS = 6, STATE_BYTES = 4096 };

static const double rates[] = {48000, 45678.9, 768000, 44100, 22050, 192000, 1234.5678};
static void *library;
static int rounds;
static _Thread_local unsigned seed;
static _Thread_local bool is_processing;

/* These two are all that a plug-in can allocate with, as the test of its imports shows. */
void *__libc_calloc(size_t, size_t);
void __libc_free(void *);

void *calloc(size_t count, size_t size) {
    assert(!is_processing);
    return __libc_calloc(count, size);
}

void free(void *memory) {
    assert(!is_processing);
    __libc_free(memory);
}

#define REAL_TIME(call) (is_processing = true, (call), is_processing = false)

static int pick(int count) { return rand_r(&seed) % count; }

static double pick_value(void) {
    const double odd[] = {NAN, INFINITY, -1, 3, 1e300, 0, 1};
    return pick(3) ? pick(1001) / 1000.0 : odd[pick(7)];
}

/* Each row is exactly as long as the block, so that valgrind sees any overrun. */
typedef struct {
    int frames;
    float *inputs[2], *outputs[2];
} Audio;

static Audio make_audio(void) {
    const float odd[] = {NAN, INFINITY, -INFINITY, 1e-42f};
    Audio audio = {pick(4) ? pick(MOST_FRAMES) : pick(2)};
    bool is_in_place = pick(2), is_odd = !pick(4);
    for (int row = 0; row < 2; row++) {
        audio.inputs[row] = malloc(audio.frames * sizeof(float));
        audio.outputs[row] = is_in_place ? audio.inputs[row] : malloc(audio.frames * sizeof(float));
        for (int i = 0; i < audio.frames; i++)
            audio.inputs[row][i] = is_odd && !pick(9) ? odd[pick(4)] : pick(201) / 200.0f - 0.5f;
    }
    return audio;
}

static void check_audio(Audio *audio, int channels) {
    for (int row = 0; row < 2; row++) {
        for (int i = 0; row < channels && i < audio->frames; i++) assert(isfinite(audio->outputs[row][i]));
        if (audio->outputs[row] != audio->inputs[row]) free(audio->outputs[row]);
        free(audio->inputs[row]);
    }
}

/* State */

static _Thread_local struct {
    unsigned char bytes[STATE_BYTES];
    int length, position;
} state;

static int64_t write_state(const void *bytes, uint64_t size) {
    assert(state.length + size <= STATE_BYTES);
    memcpy(state.bytes + state.length, bytes, size);
    state.length += size;
    return size;
}

static int64_t read_state(void *bytes, int size) {
    size = size < state.length - state.position ? size : state.length - state.position;
    memcpy(bytes, state.bytes + state.position, size);
    state.position += size;
    return size;
}

/* Rewinds it, and says whether it is still whole. */
static bool perhaps_damage_state(void) {
    int kind = pick(3);
    if (kind == 1) state.bytes[pick(state.length)] ^= 1 + pick(255);
    if (kind == 2) state.length = pick(state.length);
    state.position = 0;
    return kind == 0;
}

/* CLAP */

static _Thread_local union {
    clap_event_header_t header;
    clap_event_note_t note;
    clap_event_midi_t midi;
    clap_event_param_value_t change;
    clap_event_transport_t transport;
} clap_events[MOST_EVENTS];

static uint32_t count_clap_events(const clap_input_events_t *list) { return MOST_EVENTS; }
static const clap_event_header_t *get_clap_event(const clap_input_events_t *list, uint32_t i) {
    return &clap_events[i].header;
}
static bool push_clap_event(const clap_output_events_t *list, const clap_event_header_t *event) {
    return true;
}
static const void *get_no_extension(const clap_host_t *host, const char *id) { return NULL; }
static int64_t write_clap(const clap_ostream_t *stream, const void *bytes, uint64_t size) {
    return write_state(bytes, size);
}
static int64_t read_clap(const clap_istream_t *stream, void *bytes, uint64_t size) {
    return read_state(bytes, size);
}

static void make_clap_events(const clap_plugin_t *plugin, const clap_plugin_params_t *parameters,
                             int frames) {
    for (int i = 0; i < MOST_EVENTS; i++) {
        clap_event_header_t header = {sizeof *clap_events, pick(frames + 2), !pick(9),
                                      pick(2) ? CLAP_EVENT_PARAM_VALUE : pick(12)};
        clap_param_info_t info;
        assert(parameters->get_info(plugin, pick(parameters->count(plugin)), &info));
        if (header.type == CLAP_EVENT_PARAM_VALUE)
            clap_events[i].change = (clap_event_param_value_t){header, info.id + !pick(9),
                                                               .value = pick_value() * info.max_value};
        else if (header.type == CLAP_EVENT_MIDI)
            clap_events[i].midi = (clap_event_midi_t){header, 0, {pick(256), pick(256), pick(256)}};
        else if (header.type == CLAP_EVENT_TRANSPORT)
            clap_events[i].transport = (clap_event_transport_t){
                header, pick(32), (pick(99) - 9) * CLAP_BEATTIME_FACTOR, .tempo = 200 * pick_value()};
        else
            clap_events[i].note =
                (clap_event_note_t){header, -1, 0, pick(18) - 1, pick(130) - 1, pick_value()};
    }
}

static const clap_plugin_factory_t *clap_factory;

static void stress_clap(double rate) {
    const clap_host_t host = {CLAP_VERSION_INIT, .get_extension = get_no_extension};
    assert(!clap_factory->create_plugin(clap_factory, &host, "another"));
    const clap_plugin_t *plugin = clap_factory->create_plugin(
        clap_factory, &host, clap_factory->get_plugin_descriptor(clap_factory, 0)->id);
    assert(plugin->init(plugin));
    const clap_plugin_params_t *parameters = plugin->get_extension(plugin, CLAP_EXT_PARAMS);
    const clap_plugin_state_t *saving = plugin->get_extension(plugin, CLAP_EXT_STATE);
    const clap_plugin_audio_ports_t *ports = plugin->get_extension(plugin, CLAP_EXT_AUDIO_PORTS);
    const clap_plugin_audio_ports_config_t *layouts =
        plugin->get_extension(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG);
    clap_input_events_t input = {NULL, count_clap_events, get_clap_event};
    clap_output_events_t output = {NULL, push_clap_event};
    for (int activation = 0; activation < 2; activation++) {
        make_clap_events(plugin, parameters, 0);
        parameters->flush(plugin, &input, &output);
        clap_audio_ports_config_t layout;
        assert(layouts->get(plugin, pick(layouts->count(plugin)), &layout) &&
               layouts->select(plugin, layout.id));
        assert(plugin->activate(plugin, rate, 1, MOST_FRAMES) && plugin->start_processing(plugin));
        for (int block = 0; block < BLOCKS; block++) {
            Audio audio = make_audio();
            make_clap_events(plugin, parameters, audio.frames);
            clap_audio_buffer_t from = {audio.inputs, NULL, layout.main_input_channel_count};
            clap_audio_buffer_t to = {audio.outputs, NULL, layout.main_output_channel_count};
            clap_process_t process = {-1, audio.frames, NULL,   &from, &to, ports->count(plugin, true),
                                      1,  &input,       &output};
            REAL_TIME(plugin->process(plugin, &process));
            check_audio(&audio, to.channel_count);
            if (!pick(12)) REAL_TIME(plugin->reset(plugin));
            state.length = 0;
            assert(saving->save(plugin, &(clap_ostream_t){NULL, write_clap}));
            bool is_whole = perhaps_damage_state();
            assert(saving->load(plugin, &(clap_istream_t){NULL, read_clap}) == is_whole);
        }
        plugin->stop_processing(plugin);
        plugin->deactivate(plugin);
    }
    plugin->destroy(plugin);
}

/* VST 3 */

static _Thread_local const ControllerTable **controller;
static _Thread_local int vst3_frames;

static Result read_vst3(void *stream, void *bytes, int32_t size, int32_t *done) {
    return *done = read_state(bytes, size), RESULT_OK;
}
static Result write_vst3(void *stream, void *bytes, int32_t size, int32_t *done) {
    return *done = write_state(bytes, size), RESULT_OK;
}
static int32_t count_some(void *list) { return pick(4); }

static uint32_t pick_vst3_id(void *queue) {
    ParameterInfo info;
    int count = (*controller)->count_parameters(controller);
    assert((*controller)->describe_parameter(controller, pick(pick(2) && count > 6 ? 6 : count), &info) ==
           RESULT_OK);
    return info.id + !pick(9);
}

static Result get_point(void *queue, int32_t index, int32_t *frame, double *position) {
    *frame = pick(vst3_frames + 3) - 1;
    *position = pick_value();
    return RESULT_OK;
}

static Result add_point(void *queue, int32_t frame, double position, int32_t *index) {
    assert(frame >= 0 && position >= 0 && position <= 1);
    return RESULT_OK;
}

static PointQueue queue =
    &(typeof(*queue)){.get_id = pick_vst3_id, .count = count_some, .get = get_point, .add = add_point};
static PointQueue *get_queue(void *changes, int32_t index) { return &queue; }
static PointQueue *add_queue(void *changes, const uint32_t *id, int32_t *index) { return &queue; }

static Result get_vst3_event(void *list, int32_t index, Event *event) {
    *event = (Event){.frame = pick(vst3_frames + 3) - 1,
                     .type = pick(5),
                     .on = {pick(18) - 1, pick(130) - 1, pick_value(), pick_value()}};
    return RESULT_OK;
}

static void check_vst3_text(void) {
    Text128 text, again;
    double position;
    uint32_t id = pick_vst3_id(NULL);
    if ((*controller)->format(controller, id, pick_value(), text) != RESULT_OK) return;
    assert((*controller)->parse(controller, id, text, &position) == RESULT_OK);
    assert((*controller)->format(controller, id, position, again) == RESULT_OK);
    for (int i = 0; i == 0 || text[i - 1]; i++) assert(text[i] == again[i]);
    (*controller)->set_position(controller, id, pick_value());
}

static void stress_vst3(double rate) {
    const FactoryTable **factory = ((void *(*)(void))dlsym(library, "GetPluginFactory"))();
    const ComponentTable **component;
    const ProcessorTable **processor;
    WideClassInfo info;
    assert((*factory)->describe_class_wide(factory, 0, &info) == RESULT_OK);
    assert((*factory)->create(factory, &info.id, &FACTORY_UID, (void **)&component) == NO_INTERFACE);
    assert((*factory)->create(factory, &info.id, &COMPONENT_UID, (void **)&component) == RESULT_OK);
    assert((*component)->initialize(component, NULL) == RESULT_OK);
    assert((*component)->unknown.query(component, &PROCESSOR_UID, (void **)&processor) == RESULT_OK);
    assert((*component)->unknown.query(component, &CONTROLLER_UID, (void **)&controller) == RESULT_OK);
    ByteStream stream = &(typeof(*stream)){.read = read_vst3, .write = write_vst3};
    ParameterChanges changes = &(typeof(*changes)){.count = count_some, .get = get_queue, .add = add_queue};
    EventList events = &(typeof(*events)){.count = count_some, .get = get_vst3_event};
    int input_count = (*component)->count_buses(component, AUDIO_BUS, INPUT_BUS);
    for (int activation = 0; activation < 2; activation++) {
        int inputs = 1 + pick(2), outputs = 1 + pick(2);
        uint64_t speakers[] = {0x3F, MONO_SPEAKERS, STEREO_SPEAKERS};
        assert((*processor)->set_arrangements(processor, speakers, input_count, speakers, 1) == RESULT_FALSE);
        assert((*processor)
                   ->set_arrangements(processor, speakers + inputs, input_count, speakers + outputs, 1) ==
               RESULT_OK);
        assert((*processor)->set_up(processor, &(ProcessSetup){0, SAMPLE_32, MOST_FRAMES, rate}) ==
               RESULT_OK);
        assert((*component)->set_active(component, true) == RESULT_OK);
        for (int block = 0; block < BLOCKS; block++) {
            if (!block || !pick(12)) REAL_TIME((*processor)->set_processing(processor, true));
            Audio audio = make_audio();
            BusBuffers from = {inputs, 0, audio.inputs}, to = {outputs, 0, audio.outputs};
            ProcessContext context = {pick(1 << 11), .beat = 99 * pick_value(), .tempo = 200 * pick_value()};
            ProcessData data = {0,           SAMPLE_32, vst3_frames = audio.frames,
                                input_count, 1,         &from,
                                &to,         &changes,  &changes,
                                &events,     NULL,      &context};
            if (!audio.frames) data = (ProcessData){.input_changes = &changes};
            REAL_TIME((*processor)->process(processor, &data));
            check_audio(&audio, outputs);
            check_vst3_text();
            state.length = 0;
            assert((*component)->get_state(component, &stream) == RESULT_OK);
            bool is_whole = perhaps_damage_state();
            assert(((*component)->set_state(component, &stream) == RESULT_OK) == is_whole);
        }
        if (pick(2) || !activation) (*component)->set_active(component, false);
    }
    (*component)->terminate(component);
    (*controller)->unknown.release(controller);
    (*processor)->unknown.release(processor);
    assert((*component)->unknown.release(component) == 0);
}

/* LV2 */

enum { MIDI_URID = 1, LV2_CONTROLS = 16 };

static const LV2_Descriptor *lv2;

static uint32_t map_uri(void *handle, const char *uri) {
    return strstr(uri, "#MidiEvent") ? MIDI_URID : MIDI_URID + 1;
}

static void stress_lv2(double rate, int inputs) {
    const LV2_Feature *features[] = {&(LV2_Feature){LV2_URID__map, &(LV2_URID_Map){NULL, map_uri}}, NULL};
    void *plugin = lv2->instantiate(lv2, rate, "", features + pick(2));
    assert(plugin);
    float latency = -1, controls[LV2_CONTROLS] = {0};
    struct {
        LV2_Atom_Sequence sequence;
        LV2_Atom_Event event;
        uint8_t data[8];
    } events = {{{sizeof events - sizeof(LV2_Atom)}}, {0, {3, MIDI_URID}}};
    lv2->connect_port(plugin, inputs + 2, &events);
    lv2->connect_port(plugin, inputs + 3, &latency);
    for (int i = 0; i < LV2_CONTROLS; i++) lv2->connect_port(plugin, inputs + 4 + i, controls + i);
    for (int block = 0; block < 2 * BLOCKS; block++) {
        if (block % BLOCKS == 0) lv2->activate(plugin);
        Audio audio = make_audio();
        for (int port = 0; port < inputs + 2; port++)
            lv2->connect_port(plugin, port,
                              port < inputs ? audio.inputs[port] : audio.outputs[port - inputs]);
        controls[pick(LV2_CONTROLS)] = pick_value();
        events.event.frames = pick(audio.frames + 3) - 1;
        for (int i = 0; i < 3; i++) events.data[i] = pick(256);
        REAL_TIME(lv2->run(plugin, audio.frames));
        check_audio(&audio, 2);
        assert(latency >= 0);
    }
    lv2->cleanup(plugin);
}

static int lv2_inputs;

static void *work(void *number) {
    seed = (uintptr_t)number;
    for (int round = 0; round < rounds; round++) {
        double rate = rates[((uintptr_t)number + THREADS * round) % (sizeof rates / sizeof *rates)];
        stress_clap(rate);
        stress_vst3(rate);
        stress_lv2(rate, lv2_inputs);
    }
    return NULL;
}

int main(int count, char **arguments) {
    assert(count == 3 && (library = dlopen(arguments[1], RTLD_NOW)));
    rounds = atoi(arguments[2]);
    const clap_plugin_entry_t *entry = dlsym(library, "clap_entry");
    assert(entry->init(arguments[1]) && !entry->get_factory("another"));
    clap_factory = entry->get_factory(CLAP_PLUGIN_FACTORY_ID);
    const LV2_Descriptor *(*describe)(uint32_t) = dlsym(library, "lv2_descriptor");
    lv2 = describe(0);
    lv2_inputs = describe(1) ? 2 : 0;
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++) assert(!pthread_create(threads + i, NULL, work, (void *)i));
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    entry->deinit();
    return dlclose(library);
}
