/* Plays the patch at a rate that it was frozen at, and follows the settings.

   A preset that changes more than knobs has another image, its variant. The old one fades out, and the new
   one is loaded into a spare slot and fades in. The slot that was left is then cleared a little in each
   block. Persistent nodes, such as a looper, lie in the kept area, and play on from one variant to the next.
 */
#pragma once

#include "parameters.h"

typedef struct Player Player;

Player *player_create(const ImageSet *set, const Setting *settings);
void player_destroy(Player *player);

/* The rest are for the audio thread. */

/* Silences everything but what persistent nodes hold. */
void player_reset(Player *player);

/* Knobs glide to any settings that have changed, or jump there before the first frame. */
void player_follow_settings(Player *player);
void player_send_midi(Player *player, uint32_t message);
void player_set_tempo(Player *player, double tempo);
void player_set_beat(Player *player, double beat);

/* Both are interleaved stereo. The input may be changed. */
void player_process(Player *player, float *input, float *output, int64_t frames);
bool player_is_asleep(const Player *player);
