#include "client-lib/play/guesser.h"

#include "client-lib/play/polling.h"

enum { CLEAN_RUN = 16 };

bool reply_from_air(const struct air_frame *frame, struct play_frame *out)
{
    *out = (struct play_frame){ frame->bytes, frame->size, frame->modulation };
    return frame->size <= REPLY_MAX && frame_classify(frame->bytes, frame->size) == FRAME_REPLY;
}

void guesser_look(struct guesser *guesser, struct play *play, const struct chip *chip)
{
    if (guesser->membership != play->inbox.membership) {
        guesser->membership = play->inbox.membership;
        guesser->clean = 0;
        guesser->spoiled = guesser->armed = false;
    }
    if (!guesser->membership || guesser->spoiled)
        return;

    struct air_frame now;
    struct play_frame reply;
    bool armed = chip_armed_reply(chip, &now) && reply_from_air(&now, &reply);
    if (guesser->armed) {
        const struct air_frame *before = &guesser->reply;
        guesser->spoiled =
            !armed || !replies_match(now.bytes, now.size, before->bytes, before->size);
    } else if (armed) {
        guesser->armed = true;
        guesser->reply.size = now.size;
        memcpy(guesser->reply.bytes, now.bytes, now.size);
    }
    if (armed && !guesser->spoiled && guesser->clean >= CLEAN_RUN)
        polling_guess(play, &reply);
}

void guesser_latched(struct guesser *guesser, const struct chip *chip)
{
    struct air_frame left;
    /* A reply that was too long for the slot is still there. */
    if (guesser->armed && !chip_armed_reply(chip, &left)) {
        guesser->armed = false;
        guesser->clean += guesser->clean < CLEAN_RUN;
    }
}
