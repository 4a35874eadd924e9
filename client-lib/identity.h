/* The secret that stands for a player, in place of an account. */
#ifndef CLIENT_LIB_IDENTITY_H
#define CLIENT_LIB_IDENTITY_H

#include "client-lib/error.h"
#include "proto/invite.h"

struct identity {
    uint8_t secret[IDENTITY_SIZE];
};

/* A new one that is not stored. */
bool identity_make(struct identity *out, struct failure *failure);
/* The one in a file, which is made if it is missing. NULL for the user's own file. */
bool identity_load(struct identity *out, const char *path, struct failure *failure);

/* What to show one server. It is of no use at another, whose pin or host name differs. */
bool identity_for_server(const struct identity *identity, const struct invite *server,
                         uint8_t out[IDENTITY_SIZE]);

#endif
