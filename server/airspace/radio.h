/* A seat's chip: its settings, and the way from its RX FIFO to the player. */
#ifndef SERVER_AIRSPACE_RADIO_H
#define SERVER_AIRSPACE_RADIO_H

#include "server/airspace/player.h"

/* Where and when a frame went on the air. */
struct origin {
    uint64_t time;
    uint32_t timeline;
    uint8_t sender, channel, modulation;
};

void radio_init(struct player *player);
void radio_tune(struct radio *radio, unsigned channel);
void radio_set_network(struct radio *radio, const uint8_t *bssid, unsigned aid);

/* Takes the address, or an alias for it if another console here has it. */
void radio_claim_address(struct player *player, const uint8_t *own_address);
struct player *radio_find(const struct airspace *airspace, const uint8_t *address);
/* Between the console's view and the air's, either way: swaps its own address and its alias. */
void radio_translate_address(const struct radio *radio, uint8_t *address);
void radio_translate(const struct radio *radio, uint8_t *frame, size_t size);
/* A console that knows its twin uses one address for both, and is itself only as transmitter. */
void radio_translate_sent(const struct radio *radio, uint8_t *frame, size_t size);

/* Whether the chip is put on the air for a frame on `channel`. */
bool radio_is_in_earshot(const struct player *player, enum frame_type type, unsigned channel);
/* Plays a frame to the chip, now or when it is no longer parked, and delivers what it queues. */
void radio_offer(struct player *player, const struct air_frame *frame, const struct origin *origin);
void radio_play_held(struct player *player);
/* Lets a chip that has heard a CMD sit out the rest of the exchange. */
void radio_abandon_exchange(struct radio *radio);

/* Sends the player a frame from its FIFO. It is timed if its parent's timeline made it. */
void radio_deliver(struct player *player, struct driver_received *frame,
                   const struct origin *origin, unsigned flags, uint32_t poll);
/* The same for all that is in the FIFO, which has one origin. */
void radio_drain(struct player *player, const struct origin *origin);

#endif
