/* Who a player is. The secret that a client sends is kept nowhere; only its hash is. */
#ifndef SERVER_IDENTITY_H
#define SERVER_IDENTITY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { IDENTITY_HASH_SIZE = 32, PLAYER_ID_LENGTH = 16 };

struct identity {
    uint8_t hash[IDENTITY_HASH_SIZE];
};

/* What the operator sees and bans: the start of the hash, in lower-case hex. */
struct player_id {
    char text[PLAYER_ID_LENGTH + 1];
};

static inline bool identity_equal(const struct identity *a, const struct identity *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline struct player_id identity_id(const struct identity *identity)
{
    struct player_id id;
    for (size_t i = 0; i < PLAYER_ID_LENGTH / 2; i++)
        snprintf(id.text + 2 * i, 3, "%02x", identity->hash[i]);
    return id;
}

#endif
