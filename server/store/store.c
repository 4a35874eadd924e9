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
    struct sql_value values[]; /* and then the bytes that they point to */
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

/* A change to a room that has since been removed is of no account. */
static bool apply(sqlite3 *database, const struct change *change)
{
    return sql_run(database, change->sql, change->values) ||
           sqlite3_errcode(database) == SQLITE_CONSTRAINT;
}

static bool apply_all(struct store *store)
{
    if (!sql_run(store->database, "BEGIN IMMEDIATE", NULL))
        return false;
    const struct task *task;
    STAILQ_FOREACH (task, &store->changes, next)
        if (!apply(store->database, (const struct change *)task))
            return false;
    return sql_run(store->database, "COMMIT", NULL);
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
        sql_run(store->database, "ROLLBACK", NULL);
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

static size_t bytes_size(const struct sql_value *value)
{
    if (!value->bytes)
        return 0;
    return value->type == SQLITE_TEXT ? strlen(value->bytes) + 1 : (size_t)value->number;
}

void store_write(struct store *store, const char *sql, const struct sql_value *values)
{
    size_t count = 0, size = sizeof(struct change) + sizeof *values;
    for (; values[count].type; count++)
        size += sizeof *values + bytes_size(&values[count]);
    struct change *change = malloc(size);
    if (!change) {
        log_error("cannot save a change to a room: out of memory");
        return;
    }
    *change = (struct change){ .store = store, .sql = sql };
    char *copy = (char *)(change->values + count + 1);
    for (size_t i = 0; i <= count; i++) {
        change->values[i] = values[i];
        if (values[i].bytes)
            change->values[i].bytes = memcpy(copy, values[i].bytes, bytes_size(&values[i]));
        copy += bytes_size(&values[i]);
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
