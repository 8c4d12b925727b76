/* Stands in for WinMM, CoreMIDI and the ALSA sequencer, with one keyboard that is the second of two ports.
 * Messages come from a thread of its own. ALSA's encoder and decoder are those of the real libasound. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { NONE, WINMM, CORE, ALSA, KEYBOARD = 1, HANDLE = 0x7001, ENDPOINT = 0x7002, CLIENT = 0x7003 };
static const int64_t SECOND = 1000000000;

_Atomic int64_t frozen_time; /* Nanoseconds, or 0 for the real time. */
int calls_until_failure;     /* Counts the calls that opening makes. */
int held;                    /* Handles, headers and strings that have not been given back. */
int packet_alignment = 1, dropped_sysex;
static _Atomic int connected;
static pthread_mutex_t driver = PTHREAD_MUTEX_INITIALIZER;
static void *callback, *user_data;

static int fails(void) { return calls_until_failure && !--calls_until_failure; }

static void set_connected(int system) {
    pthread_mutex_lock(&driver);
    connected = system;
    pthread_mutex_unlock(&driver);
}

/* Clocks, at the rates that real machines have. */

static int64_t now(void) {
    struct timespec time;
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &time);
    return frozen_time ? frozen_time : time.tv_sec * SECOND + time.tv_nsec;
}

int clock_gettime(clockid_t clock, struct timespec *time) {
    int64_t count = clock == CLOCK_MONOTONIC ? now() : 0;
    *time = (struct timespec){count / SECOND, count % SECOND};
    return 0;
}

int QueryPerformanceFrequency(int64_t *rate) { return *rate = 10000000, 1; }
int QueryPerformanceCounter(int64_t *count) { return *count = now() / 100, 1; }
int mach_timebase_info(uint32_t *ratio) { return ratio[0] = 125, ratio[1] = 3, 0; }
uint64_t mach_absolute_time(void) { return now() * 3 / 125; }

/* WinMM */

#pragma pack(push, 1)
typedef struct {
    char *data;
    uint32_t length, recorded;
    uintptr_t user;
    uint32_t flags;
    uintptr_t next, reserved;
    uint32_t offset;
    uintptr_t more_reserved[8];
} Header;
#pragma pack(pop)
enum { DONE = 1, PREPARED = 2, QUEUED = 4, MIM_OPEN = 0x3C1, MIM_CLOSE, MIM_DATA, MIM_LONGDATA, RING = 256 };
static Header *queue[RING];
static _Atomic unsigned added, used;

static void call_winmm(uint64_t kind, uintptr_t first) {
    /* The upper half of a 32-bit argument's register is undefined. */
    ((void (*)(uintptr_t, uint64_t, void *, uintptr_t, uintptr_t))callback)(
        HANDLE, kind | 0x5A5AULL << 32, user_data, first, 0);
}

static void return_buffer(void) {
    Header *header = queue[used++ % RING];
    header->flags = PREPARED | DONE;
    call_winmm(MIM_LONGDATA, (uintptr_t)header);
}

int midiInOpen(uintptr_t *handle, unsigned device, void *function, void *user, uint32_t flags) {
    if (fails() || device != KEYBOARD || flags != 0x30000) return 4;
    *handle = HANDLE, callback = function, user_data = user, held++;
    return call_winmm(MIM_OPEN, 0), 0;
}

int midiInPrepareHeader(uintptr_t handle, Header *header, unsigned size) {
    if (fails() || handle != HANDLE || size != sizeof *header || header->flags) return 11;
    return header->flags = PREPARED, held++, 0;
}

int midiInAddBuffer(uintptr_t handle, Header *header, unsigned size) {
    if (fails() || handle != HANDLE || size != sizeof *header || (header->flags & ~DONE) != PREPARED) return 11;
    memset(header->data, 0, header->length);
    header->flags = PREPARED | QUEUED;
    queue[added % RING] = header;
    added++;
    return 0;
}

int midiInUnprepareHeader(uintptr_t handle, Header *header, unsigned size) {
    return header->flags & QUEUED ? 65 : (held--, 0);
}

int midiInStart(uintptr_t handle) { return fails() ? 1 : (set_connected(WINMM), 0); }
int midiInStop(uintptr_t handle) { return set_connected(NONE), 0; }
int midiInClose(uintptr_t handle) { return used != added ? 65 : (call_winmm(MIM_CLOSE, 0), held--, 0); }

int midiInReset(uintptr_t handle) {
    while (used != added) return_buffer();
    return 0;
}

static void send_winmm(const uint8_t *data, int size) {
    uint32_t packed = 0x555555; /* The bytes that a message does not use are undefined. */
    if (data[0] != 0xF0) memcpy(&packed, data, size), call_winmm(MIM_DATA, packed);
    else if (used != added) return_buffer();
    else dropped_sysex++;
}

/* CoreMIDI */

#pragma pack(push, 4)
typedef struct { uint64_t time; uint16_t length; uint8_t data[256]; } Packet;
static struct { uint32_t count; Packet first; uint8_t room[1 << 16]; } list;
#pragma pack(pop)
static Packet *next_packet = &list.first;

void *CFStringCreateWithCString(void *allocator, const char *text, uint32_t encoding) { return held++, strdup(text); }
void CFRelease(void *string) { held--, free(string); }
int MIDIClientCreate(char *name, void *notify, void *user, uint32_t *client) { return *client = CLIENT, 0; }
uint32_t MIDIGetSource(unsigned long index) { return !fails() && index == KEYBOARD ? ENDPOINT : 0; }
int MIDIPortDispose(uint32_t port) { return port != HANDLE ? -50 : (set_connected(NONE), held--, 0); }

int MIDIInputPortCreate(uint32_t client, char *name, void *function, void *user, uint32_t *port) {
    if (fails() || client != CLIENT || !strlen(name)) return -50;
    return *port = HANDLE, callback = function, user_data = user, held++, 0;
}

int MIDIPortConnectSource(uint32_t port, uint32_t source, void *user) {
    return fails() || port != HANDLE || source != ENDPOINT ? -50 : (set_connected(CORE), 0);
}

/* Adds a packet to the list that the next message will end. */
void add_packet(const uint8_t *data, int size, int64_t nanoseconds) {
    next_packet->time = nanoseconds * 3 / 125, next_packet->length = size, list.count++;
    uintptr_t end = (uintptr_t)mempcpy((uint8_t *)next_packet + 10, data, size);
    next_packet = (Packet *)(packet_alignment == 4 ? (end + 3) & ~3 : end);
}

static void send_core(const uint8_t *data, int size) {
    add_packet(data, size, now());
    ((void (*)(void *, void *, void *))callback)(&list, user_data, NULL);
    list.count = 0, next_packet = &list.first;
}

/* The ALSA sequencer: a pipe of events. */

typedef struct { uint8_t bytes[28]; } Event;
int snd_midi_event_new(size_t size, void **encoder);
int snd_midi_event_encode_byte(void *encoder, int byte, Event *event);
static int ends[2];

int snd_seq_open(void **sequencer, const char *name, int streams, int mode) {
    if (fails() || strcmp(name, "default") || !(streams & 2) || mode != 1) return -ENOENT;
    return *sequencer = ends, held++, pipe2(ends, O_NONBLOCK);
}

int snd_seq_close(void *sequencer) { return set_connected(NONE), close(ends[0]), close(ends[1]), held--, 0; }
int snd_seq_set_client_name(void *sequencer, const char *name) { return fails() ? -EINVAL : 0; }
int snd_seq_create_simple_port(void *sequencer, char *name, unsigned caps, unsigned type) { return fails() ? -EINVAL : 3; }

int snd_seq_poll_descriptors(void *sequencer, struct pollfd *descriptor, unsigned room, short events) {
    return fails() ? 0 : (*descriptor = (struct pollfd){ends[0], events, 0}, 1);
}

int snd_seq_connect_from(void *sequencer, int own, int client, int port) {
    return fails() || own != 3 || client != 20 + KEYBOARD || port ? -EINVAL : (set_connected(ALSA), 0);
}

int snd_seq_event_input(void *sequencer, Event **result) {
    static Event event;
    *result = read(ends[0], &event, sizeof event) > 0 ? &event : NULL;
    return *result ? 1 : -EAGAIN;
}

int send_event(const Event *event) { return write(ends[1], event, sizeof *event); }

static void send_alsa(const uint8_t *data, int size) {
    static void *encoder;
    Event event = {0};
    if (!encoder) snd_midi_event_new(1 << 12, &encoder);
    for (int i = 0; i < size; i++)
        if (snd_midi_event_encode_byte(encoder, data[i], &event) == 1) send_event(&event);
}

/* The keyboard */

typedef struct { const uint8_t *data; int size; } Message;

static void *deliver(void *given) {
    Message *message = given;
    void (*senders[])(const uint8_t *, int) = {NULL, send_winmm, send_core, send_alsa};
    pthread_mutex_lock(&driver);
    if (connected) senders[connected](message->data, message->size);
    pthread_mutex_unlock(&driver);
    return NULL;
}

void send_message(const uint8_t *data, int size) {
    pthread_t thread;
    pthread_create(&thread, NULL, deliver, &(Message){data, size});
    pthread_join(thread, NULL);
}

static void sleep_until(int64_t time) {
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){time / SECOND, time % SECOND}, NULL)) {}
}

/* Plays notes 1 and 2 in turn, and stores when it did. */
void play_notes(int count, int64_t interval, int64_t *times) {
    int64_t began = now();
    for (int i = 0; i < count; i++) {
        sleep_until(began + (i + 1) * interval);
        times[i] = now();
        deliver(&(Message){(uint8_t[]){0x90, 1 + i % 2, 100}, 3});
    }
}

/* A mono sound card. Returns the time of its first frame. */
int64_t play_card(int (*audio)(void *, float *, long, void *, long, void *), void *device, float *sound, int frames,
                  int block, int rate) {
    int64_t began = now();
    for (int done = 0; done + block <= frames; done += block) {
        sleep_until(began + done * SECOND / rate);
        audio(NULL, sound + done, block, NULL, 0, device);
    }
    return began;
}
