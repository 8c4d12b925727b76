#include "player.h"

#include "cpu.h"
#include "delay.h"
#include "fade.h"
#include "held_midi.h"
#include "memory.h"

/* About 100 MB a second at 48 kHz, and 1% of a core. */
enum { BYTES_CLEARED_PER_FRAME = 2048 };

/* A host's beat that is within this many frames of ours is only rounded differently. */
#define BEAT_TOLERANCE_FRAMES 2

typedef struct {
    double value;
    int64_t frame; /* at which it was applied */
} Applied;

struct Player {
    const ImageSet *set;
    const Setting *settings;
    const Kernel *kernels;
    const Preset *preset;
    char *slot, *spare, *kept;
    size_t uncleared; /* bytes at the start of the spare slot */
    bool has_started;
    double host_tempo; /* 0 until the host gives one */
    Fade fade;
    Delay padding; /* brings each variant's latency up to that of the slowest */
    HeldMidi held;
    Stream stream;
    Applied applied[];
};

static const Image *find_wanted_image(const Player *player) {
    return player->set->images + player->preset->variant;
}

static double find_beat(const Player *player) {
    const ENGINE *engine = player->stream.engine;
    const TRANSPORT *transport = engine->transport;
    return transport->origin_beat +
           (engine->clock - transport->origin_frame) * transport->tempo / transport->frames_per_minute;
}

static void apply_parameter(Player *player, uint32_t index, double value, int64_t glide) {
    const Parameter *parameter = plugin.parameters + index;
    player->applied[index] = (Applied){value, player->stream.engine->clock};
    if (index == PRESET_INDEX) {
        player->preset = plugin.presets + (uint32_t)value;
        for (uint32_t i = plugin.first_hidden_control; i < plugin.control_count; i++)
            stream_turn(&player->stream, i, player->preset->hidden[i - plugin.first_hidden_control], glide);
        stream_set_tempo(&player->stream, player->host_tempo ? player->host_tempo : player->preset->tempo);
    }
    for (uint32_t i = parameter->first_control; i < parameter->first_control + parameter->control_count;
         i++) {
        if (parameter->kind == KIND_BUTTON)
            stream_press(&player->stream, i, value > 0);
        else
            stream_turn(&player->stream, i, (KnobSetting){parameter_position(parameter, value), value},
                        glide);
    }
}

/* Starts the present preset's image in the slot, which is all zeros. */
static void start_stream(Player *player, int64_t clock, double beat) {
    stream_start(&player->stream,
                 (Placement){find_wanted_image(player), player->kernels, player->slot, player->kept}, clock);
    stream_set_beat(&player->stream, beat);
    for (uint32_t i = 0; i < plugin.parameter_count; i++) {
        apply_parameter(player, i, player->applied[i].value, 0);
        player->applied[i].frame = -1;
    }
    held_midi_replay(&player->held, &player->stream);
}

static void restart_in_place(Player *player, int64_t clock, double beat) {
    memset(player->slot, 0, player->stream.placement.image->size);
    start_stream(player, clock, beat);
}

static void start_in_spare(Player *player) {
    char *left = player->slot;
    player->slot = player->spare;
    player->spare = left;
    player->uncleared = player->stream.placement.image->size;
    start_stream(player, player->stream.engine->clock, find_beat(player));
}

Player *player_create(const ImageSet *set, const Setting *settings) {
    Player *player = memory_allocate(sizeof *player + plugin.parameter_count * sizeof(Applied));
    if (!player) return NULL;
    player->set = set;
    player->settings = settings;
    player->kernels = choose_kernels();
    player->slot = memory_allocate(set->slot_size);
    player->spare = memory_allocate(plugin.variant_count > 1 ? set->slot_size : 0);
    player->kept = memory_allocate(set->kept_size);
    uint64_t padding = 0;
    for (uint32_t i = 0; i < plugin.variant_count; i++)
        padding = MAX(padding, set->latency - set->images[i].latency);
    if (!delay_open(&player->padding, padding) || !player->slot || !player->spare || !player->kept) {
        player_destroy(player);
        return NULL;
    }
    for (const Image *image = set->images; image < set->images + plugin.variant_count; image++) {
        image_prefetch(image);
        image_load(&(Placement){image, player->kernels, player->slot, player->kept}, AREA_KEPT);
    }
    player->fade.position = player->fade.length = (int64_t)(FADE_SECONDS / 2 * set->rate);
    for (uint32_t i = 0; i < plugin.parameter_count; i++) player->applied[i].value = settings[i];
    player->preset = plugin.presets + (uint32_t)player->applied[PRESET_INDEX].value;
    start_stream(player, 0, 0);
    return player;
}

void player_destroy(Player *player) {
    if (!player) return;
    delay_close(&player->padding);
    memory_free(player->slot);
    memory_free(player->spare);
    memory_free(player->kept);
    memory_free(player);
}

void player_reset(Player *player) {
    memset(&player->held, 0, sizeof player->held);
    delay_clear(&player->padding);
    player->has_started = false;
    player->fade.position = player->fade.length;
    /* A persistent node holds times by the clock, which must then run on. */
    restart_in_place(player, player->set->kept_size ? player->stream.engine->clock : 0, 0);
}

void player_follow_settings(Player *player) {
    int64_t glide = player->has_started ? (int64_t)rint(FADE_SECONDS * player->set->rate) : 0;
    for (uint32_t i = 0; i < plugin.parameter_count; i++) {
        double value = player->settings[i];
        /* A button stays as it is until its node has seen it, however quick the tap. */
        bool must_wait = plugin.parameters[i].kind == KIND_BUTTON &&
                         player->applied[i].frame == player->stream.engine->clock;
        if (value != player->applied[i].value && !must_wait) apply_parameter(player, i, value, glide);
    }
}

void player_send_midi(Player *player, uint32_t message) {
    held_midi_follow(&player->held, message);
    stream_send_midi(&player->stream, message);
}

void player_set_tempo(Player *player, double tempo) {
    if (tempo != player->host_tempo) stream_set_tempo(&player->stream, player->host_tempo = tempo);
}

void player_set_beat(Player *player, double beat) {
    const TRANSPORT *transport = player->stream.engine->transport;
    double tolerance = BEAT_TOLERANCE_FRAMES * transport->tempo / transport->frames_per_minute;
    if (fabs(beat - find_beat(player)) > tolerance) stream_set_beat(&player->stream, beat);
}

static void apply_fade(Fade *fade, float *audio, int64_t frames) {
    for (int64_t i = 0; i < frames; i++) {
        float gain = fade_advance(fade);
        audio[2 * i] *= gain;
        audio[2 * i + 1] *= gain;
    }
}

/* Processes up to the end of any fade, and returns how many frames that was. */
static int64_t process_part(Player *player, float *input, float *output, int64_t frames) {
    const Image *image = player->stream.placement.image;
    bool is_leaving = find_wanted_image(player) != image && !player->uncleared;
    if (is_leaving && player->fade.position == 0) {
        start_in_spare(player);
        return 0;
    }
    int64_t fade_left = fade_steer(&player->fade, !is_leaving);
    bool is_fading = fade_left > 0;
    if (is_fading) frames = MIN(frames, fade_left);
    /* An input that began abruptly would click later, in echoes. */
    Fade input_fade = player->fade;
    if (is_fading && player->uncleared) apply_fade(&input_fade, input, frames);
    stream_process(&player->stream, input, output, frames);
    if (is_fading) apply_fade(&player->fade, output, frames);
    delay_process(&player->padding, output, frames, player->set->latency - image->latency);

    /* Clearing waits for the fade in, so that `uncleared` also marks a variant as new. */
    size_t cleared = is_fading ? 0 : MIN(player->uncleared, (size_t)frames * BYTES_CLEARED_PER_FRAME);
    player->uncleared -= cleared;
    if (cleared) memset(player->spare + player->uncleared, 0, cleared);
    return frames;
}

void player_process(Player *player, float *input, float *output, int64_t frames) {
    if (!player->has_started && find_wanted_image(player) != player->stream.placement.image)
        restart_in_place(player, player->stream.engine->clock, find_beat(player));
    player->has_started |= frames > 0;
    for (int64_t done = 0; done < frames;)
        done += process_part(player, input + 2 * done, output + 2 * done, frames - done);
}

bool player_is_asleep(const Player *player) {
    return player->stream.engine->asleep && !player->uncleared &&
           find_wanted_image(player) == player->stream.placement.image;
}
