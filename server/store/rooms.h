/* Rooms, their bans and the operator's orders, as a running server keeps them in the database. */
#ifndef SERVER_STORE_ROOMS_H
#define SERVER_STORE_ROOMS_H

#include "server/net/gate.h"
#include "server/room/room.h"
#include "server/store/store.h"

struct rooms_loader {
    /* Returns where the room's bans go, or NULL when memory is out. */
    struct room *(*add)(void *context, const struct room_charter *charter, const char *password);
    void *context;
};

/* At the start, before the store has the database. False after logging why. */
bool rooms_load(sqlite3 *database, const struct rooms_loader *loader);

void rooms_add(struct store *store, const struct room_charter *charter, const char *password);
void rooms_update(struct store *store, const struct room_charter *charter);
void rooms_remove(struct store *store, const char *code);
void rooms_add_ban(struct store *store, const char *code, const struct identity *identity);
void rooms_add_seat(struct store *store, const char *code, const struct player_info *player,
                    const struct identity *identity);
void rooms_remove_seat(struct store *store, const char *code, unsigned number);

/* All that the operator's commands have asked for. */
struct orders {
    int64_t revision;
    struct room_order {
        char code[CODE_CAPACITY];
        bool closed; /* otherwise permanent */
    } * rooms;
    struct ban *bans; /* in strcmp() order */
    size_t room_count, ban_count;
};

/* False if they are still at revision `known`, or cannot be read. Free the two arrays. */
bool orders_read(sqlite3 *database, int64_t known, struct orders *out);
/* Tells a waiting command that the server has carried them out. */
void orders_confirm(struct store *store, int64_t revision);

#endif
