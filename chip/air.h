/* Chips that share one timeline and hear each other on channels 1 to 14. */
#ifndef CHIP_AIR_H
#define CHIP_AIR_H

#include "chip/chip.h"

enum { AIR_CHIPS_MAX = 64 };

struct air;

/* Told of each transmission as its preamble starts, at air->now. `sender` indexes `stations`. */
typedef void air_observer(void *context, const struct air *air, size_t sender,
                          const struct air_frame *frame);

struct air_station {
    struct chip *chip;
    uint64_t skew;    /* the chip's clock less the air's, modulo 2^64 */
    bool any_channel; /* hears frames whatever their channel */
};

struct air {
    uint64_t now;
    air_observer *observer; /* may be NULL */
    void *context;
    size_t count;
    struct air_station stations[AIR_CHIPS_MAX];
};

/* An empty air. Cheap enough to do for each frame. */
void air_init(struct air *air, uint64_t now, air_observer *observer, void *context);
/* The chip keeps its own clock, whose present becomes the air's. NULL if the air is full. */
struct air_station *air_join(struct air *air, struct chip *chip);

uint64_t air_next_event(const struct air *air);
/* Runs every event up to and including `until`, and brings each chip to that time. */
void air_run(struct air *air, uint64_t until);
/* Runs until no chip has a frame waiting, on the air or being answered; stops at the last event.
 * Traffic that never ends (a beacon retried for ever) is left after a minute of air time. */
void air_settle(struct air *air);
/* Runs until a CMD has ended and is in the FIFOs, and stops before any chip latches its REPLY.
 * Returns false if the air settled without a CMD. */
bool air_run_to_latch(struct air *air);
/* Starts a frame now that none of this air's chips sent. The observer is not told. */
void air_inject(struct air *air, const struct air_frame *frame);

#endif
