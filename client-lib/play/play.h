/* A player's end of the game: what its emulator may hear, and how far it may run. No I/O or clock.
 */
#ifndef CLIENT_LIB_PLAY_PLAY_H
#define CLIENT_LIB_PLAY_PLAY_H

#include "client-lib/dsrelay.h"
#include "proto/link.h"
#include "proto/play.h"

struct play;

/* It has no seat yet: its frames go nowhere, and nothing holds it back. NULL when memory is out. */
struct play *play_new(void);
void play_free(struct play *play);

/* It has a new seat, and writes to `link` from now on. */
void play_enter(struct play *play, struct link *link, bool spectator);
/* The seat is lost, or past resuming. */
void play_leave(struct play *play);

/* Takes a message of a play type. False if it is malformed or breaks the protocol. */
bool play_input(struct play *play, const struct envelope *message);
/* Writes a STATUS. Call it with each PING; times are microseconds on a steady clock. */
void play_send_status(struct play *play, uint64_t now, uint32_t round_trip);

/* A frame as the public functions give it, in DSR_HEADER_SIZE + FRAME_MAX `bytes`. */
dsr_frame frame_present(const struct play_frame *frame, uint8_t *bytes);

#endif
