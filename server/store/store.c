#include "server/store/store.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "server/log.h"
#include "server/store/database.h"

enum { POLL_INTERVAL = 250000, LOCK_PATIENCE_MS = 1000, WAITING_MAX = 100000 };

struct change {
    struct task task;
    struct store *store;
    const char *sql;
    size_t count;
    struct value values[]; /* and then the bytes that they point to */
};

struct store {
    sqlite3 *database;
    struct loop *loop;
    struct event *tick, *flush;
    struct task_list changes, waiters;
    size_t change_count;
    atomic_bool failing;
    bool overflowed;
    void (*poll)(void *context, sqlite3 *database);
    void *context;
};

static int apply(sqlite3 *database, const struct change *change)
{
    sqlite3_stmt *statement;
    int result = sqlite3_prepare_v2(database, change->sql, -1, &statement, NULL);
    for (int i = 0; result == SQLITE_OK && i < (int)change->count; i++) {
        const struct value *value = &change->values[i];
        if (value->type == SQLITE_INTEGER)
            result = sqlite3_bind_int64(statement, i + 1, value->number);
        else if (value->type == SQLITE_TEXT)
            result = sqlite3_bind_text(statement, i + 1, value->bytes, (int)value->size, NULL);
        else
            result = sqlite3_bind_blob(statement, i + 1, value->bytes, (int)value->size, NULL);
    }
    if (result == SQLITE_OK)
        result = sqlite3_step(statement);
    sqlite3_finalize(statement);
    /* A change to a room that has since been removed is of no account. */
    return result == SQLITE_DONE || result == SQLITE_CONSTRAINT ? SQLITE_OK : result;
}

static bool apply_all(struct store *store)
{
    if (sqlite3_exec(store->database, "BEGIN IMMEDIATE", NULL, NULL, NULL) != SQLITE_OK)
        return false;
    const struct task *task;
    STAILQ_FOREACH (task, &store->changes, next)
        if (apply(store->database, (const struct change *)task) != SQLITE_OK)
            return false;
    return sqlite3_exec(store->database, "COMMIT", NULL, NULL, NULL) == SQLITE_OK;
}

static struct task *take_first(struct task_list *list)
{
    struct task *task = STAILQ_FIRST(list);
    if (task)
        STAILQ_REMOVE_HEAD(list, next);
    return task;
}

static void forget_changes(struct store *store)
{
    for (struct task *task; (task = take_first(&store->changes));)
        free(task);
    store->change_count = 0;
    store->overflowed = false;
}

static void write_changes(struct store *store)
{
    if (!store->change_count)
        return;
    bool written = apply_all(store), was_failing = atomic_exchange(&store->failing, !written);
    if (written && was_failing)
        log_info("the database can be written again, and has caught up");
    if (!written && !was_failing)
        database_log_error(store->database, "save changes to rooms, which will be tried again");
    if (written)
        forget_changes(store);
    else
        sqlite3_exec(store->database, "ROLLBACK", NULL, NULL, NULL);
}

static void release_waiters(struct store *store)
{
    for (struct task *task; (task = take_first(&store->waiters));) {
        struct store_waiter *waiter = (struct store_waiter *)task;
        loop_post(waiter->loop, task, waiter->run);
    }
}

/* Runs after a batch of tasks, so that they share one transaction. */
static void on_flush(evutil_socket_t unused, short events, void *argument)
{
    (void)unused;
    (void)events;
    struct store *store = argument;
    if (!store->failing)
        write_changes(store);
    release_waiters(store);
}

static void on_tick(evutil_socket_t unused, short events, void *argument)
{
    (void)unused;
    (void)events;
    struct store *store = argument;
    write_changes(store);
    store->poll(store->context, store->database);
}

static void queue_change(struct task *task)
{
    struct store *store = ((struct change *)task)->store;
    if (store->change_count == WAITING_MAX) {
        if (!store->overflowed)
            log_error("too many changes are waiting for the database; later ones will be lost");
        store->overflowed = true;
        free(task);
        return;
    }
    STAILQ_INSERT_TAIL(&store->changes, task, next);
    store->change_count++;
    event_active(store->flush, EV_TIMEOUT, 0);
}

void store_write(struct store *store, const char *sql, const struct value *values, size_t count)
{
    size_t size = sizeof(struct change) + count * sizeof *values;
    for (size_t i = 0; i < count; i++)
        size += values[i].size;
    struct change *change = malloc(size);
    if (!change) {
        log_error("cannot save a change to a room: out of memory");
        return;
    }
    *change = (struct change){ .store = store, .sql = sql, .count = count };
    char *copy = (char *)(change->values + count);
    for (size_t i = 0; i < count; i++) {
        change->values[i] = values[i];
        change->values[i].bytes = copy;
        if (values[i].size)
            memcpy(copy, values[i].bytes, values[i].size);
        copy += values[i].size;
    }
    loop_post(store->loop, &change->task, queue_change);
}

static void queue_waiter(struct task *task)
{
    struct store *store = ((struct store_waiter *)task)->store;
    STAILQ_INSERT_TAIL(&store->waiters, task, next);
    event_active(store->flush, EV_TIMEOUT, 0);
}

void store_wait(struct store *store, struct store_waiter *waiter, struct loop *loop,
                void (*run)(struct task *task))
{
    *waiter = (struct store_waiter){ .store = store, .loop = loop, .run = run };
    if (store->failing)
        loop_post(loop, &waiter->task, run);
    else
        loop_post(store->loop, &waiter->task, queue_waiter);
}

bool store_is_failing(struct store *store)
{
    return store->failing;
}

struct store *store_start(sqlite3 *database, void (*poll)(void *context, sqlite3 *database),
                          void *context)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store) {
        sqlite3_close(database);
        return NULL;
    }
    store->database = database;
    store->poll = poll;
    store->context = context;
    STAILQ_INIT(&store->changes);
    STAILQ_INIT(&store->waiters);
    sqlite3_busy_timeout(database, LOCK_PATIENCE_MS);

    struct timeval interval = timeval_of(POLL_INTERVAL);
    store->loop = loop_new();
    if (store->loop) {
        store->tick = event_new(store->loop->base, -1, EV_PERSIST, on_tick, store);
        store->flush = event_new(store->loop->base, -1, 0, on_flush, store);
    }
    if (store->tick && store->flush && event_add(store->tick, &interval) == 0 &&
        loop_start(store->loop))
        return store;
    store_stop(store);
    return NULL;
}

void store_stop(struct store *store)
{
    if (!store)
        return;
    if (store->loop)
        loop_stop(store->loop);
    write_changes(store);
    if (store->change_count)
        log_error("%zu changes to rooms were never saved", store->change_count);
    forget_changes(store);
    release_waiters(store);
    if (store->tick)
        event_free(store->tick);
    if (store->flush)
        event_free(store->flush);
    loop_free(store->loop);
    sqlite3_close(store->database);
    free(store);
}
