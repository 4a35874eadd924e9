/* A server that says anything, in the middle of a real game. */
#ifndef TESTS_FUZZ_FORGED_SERVER_H
#define TESTS_FUZZ_FORGED_SERVER_H

#include "tests/fuzz/moves.h"

enum forgery {
    FORGE_RECEIVE,
    FORGE_SLOT,
    FORGE_FOLLOW,
    FORGE_RELEASE,
    FORGE_PARENT_CLOCK,
    FORGE_LEAD,
    FORGE_PROCEED,
    FORGE_MESSAGE,
    FORGE_BYTES,
    FORGERIES
};

/* Adds a message to what the room sends to that guest. The first byte says which, and how often. */
void forge_from_server(struct table *table, struct guest *guest, struct input *input);

#endif
