/* Watches a chip's armed reply, to send it ahead for a console that leaves armed replies alone. */
#ifndef CLIENT_LIB_PLAY_GUESSER_H
#define CLIENT_LIB_PLAY_GUESSER_H

#include "chip/chip.h"
#include "client-lib/play/state.h"

struct guesser {
    uint32_t membership; /* the rest is about this one */
    unsigned clean;      /* replies that went out as they were first armed */
    bool spoiled;
    bool armed;
    struct air_frame reply;
};

/* After the console has written to its chip. */
void guesser_look(struct guesser *guesser, struct play *play, const struct chip *chip);
void guesser_latched(struct guesser *guesser, const struct chip *chip);

/* False for a frame that cannot be sent as a REPLY. */
bool reply_from_air(const struct air_frame *frame, struct play_frame *out);

#endif
