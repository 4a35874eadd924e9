/*
 * The server's writes to the database, made on a thread of their own. While the database cannot be
 * written they wait, in order, and the server goes on from memory.
 */
#ifndef SERVER_STORE_STORE_H
#define SERVER_STORE_STORE_H

#include "server/net/loop.h"
#include "server/store/sql.h"

struct store;

/* Takes over the database, even when it fails with NULL. `poll` is called on the store's thread
 * four times a second. */
struct store *store_start(sqlite3 *database, void (*poll)(void *context, sqlite3 *database),
                          void *context);
/* Makes a last attempt at what is waiting, and frees the store. NULL is allowed. */
void store_stop(struct store *store);

/* From any thread. The values are copied; `sql` is not. */
void store_write(struct store *store, const char *sql, const struct sql_value *values);

struct store_waiter {
    struct task task;
    struct store *store;
    struct loop *loop;
    void (*run)(struct task *task);
};

/* Posts the waiter's task to `loop` once the writes so far are made, or found impossible for now.
 */
void store_wait(struct store *store, struct store_waiter *waiter, struct loop *loop,
                void (*run)(struct task *task));
bool store_is_failing(struct store *store);

#endif
