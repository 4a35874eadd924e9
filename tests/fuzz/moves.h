/*
 * An input as moves at a table. A move is a byte, its kind times GUESTS plus its guest, and then
 * its operands. Most are what an emulator could do through the public API, a whole join or a run of
 * exchanges among them, so that a few bytes reach deep.
 */
#ifndef TESTS_FUZZ_MOVES_H
#define TESTS_FUZZ_MOVES_H

#include "tests/fuzz/table.h"

/* With their operands' bytes. */
enum move_kind {
    MOVE_BEACON,
    MOVE_JOIN,      /* the parent */
    MOVE_EXCHANGES, /* count, AIDs, slot time, size */
    MOVE_CMD,       /* AIDs, slot time, size; nobody listens */
    MOVE_LISTEN,
    MOVE_FRAME,   /* see take_frame() */
    MOVE_MANNER,  /* manner */
    MOVE_RETUNE,  /* channel, and whose address */
    MOVE_RADIO,   /* radio, and whether paused */
    MOVE_RUN,     /* wild time */
    MOVE_JUMP,    /* wild time */
    MOVE_WAIT,    /* span */
    MOVE_LINE,    /* what befalls it */
    MOVE_COMMAND, /* kind, value */
    MOVE_QUIT,    /* how, and whether it comes back as a spectator */
    MOVE_SPECIAL, /* the target's own */
    MOVE_KINDS,
};

#define MOVE(kind, guest) (MOVE_##kind * GUESTS + (guest))

/* Guest 1 hosts, and plays with guests 2 and 3. */
#define SEED_GAME                                                                                  \
    MOVE(BEACON, 1), MOVE(JOIN, 2), 1, MOVE(JOIN, 3), 1, MOVE(EXCHANGES, 1), 3, 3, 40, 9

/* Five bytes make any kind of frame between any of the guests, into FRAME_MAX bytes. It may be
 * invalid. */
struct play_frame take_frame(const struct table *table, struct input *input, uint8_t *out);

/* A type, a size and that many bytes, into MESSAGE_MAX. Without `framed`, only the bytes. */
size_t take_raw_message(struct input *input, bool framed, uint8_t *out);

/* `special` may be NULL. */
void make_moves(struct table *table, struct input *input,
                void (*special)(struct table *table, struct guest *guest, struct input *input));

#endif
