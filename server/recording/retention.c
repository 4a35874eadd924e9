#include "server/recording/retention.h"

#include <inttypes.h>

#include "proto/queue.h"
#include "server/log.h"

enum { SWEPT_AT_ONCE = 128, SWEEP_REST_MS = 2 };

#define SECOND UINT64_C(1000000)
#define IMPORT_PATIENCE (SECOND * 24 * 3600)
#define ENDED "created + iif(imported, 0, last_wall - first_wall)"

bool recording_hide(sqlite3 *database, uint64_t id)
{
    return sql_run(database, "UPDATE recordings SET state = 'deleting' WHERE id = ?",
                   SQL_VALUES(sql_number(id)));
}

int retention_sweep(sqlite3 *database)
{
    int64_t id = sql_get(database, "SELECT id FROM recordings WHERE state = 'deleting'", NULL);
    if (id <= 0)
        return (int)id;
    if (!sql_run(database,
                 "DELETE FROM recording_chunks WHERE rowid IN"
                 " (SELECT rowid FROM recording_chunks WHERE recording = ? LIMIT ?)",
                 SQL_VALUES(sql_number(id), sql_number(SWEPT_AT_ONCE))))
        return -1;
    if (sqlite3_changes(database) < SWEPT_AT_ONCE &&
        !sql_run(database, "DELETE FROM recordings WHERE id = ?", SQL_VALUES(sql_number(id))))
        return -1;
    return sql_run(database, "PRAGMA incremental_vacuum", NULL) ? 1 : -1;
}

bool recording_delete(sqlite3 *database, uint64_t id)
{
    int more = recording_hide(database, id) ? 1 : -1;
    while (more > 0 && (more = retention_sweep(database)) > 0)
        sqlite3_sleep(SWEEP_REST_MS);
    return more == 0;
}

static bool hide_selected(sqlite3 *database, const char *why, const char *sql, uint64_t parameter)
{
    sqlite3_stmt *row = sql_query(database, sql, SQL_VALUES(sql_number(parameter)));
    struct queue ids = { 0 };
    while (row && sqlite3_step(row) == SQLITE_ROW) {
        uint64_t id = (uint64_t)sqlite3_column_int64(row, 0);
        queue_push(&ids, &id, sizeof id); /* what does not fit waits for the next time */
    }
    bool done = row && sqlite3_finalize(row) == SQLITE_OK;
    for (uint64_t id; done && ids.size; queue_pop(&ids, sizeof id)) {
        memcpy(&id, queue_front(&ids), sizeof id);
        done = recording_hide(database, id);
        if (done)
            log_info("recording %" PRIu64 " is deleted: %s", id, why);
    }
    queue_free(&ids);
    return done;
}

static bool hide_old(sqlite3 *database, uint64_t age)
{
    uint64_t now = sql_now();
    if (!hide_selected(database, "its import never finished",
                       "SELECT id FROM recordings WHERE state = 'importing' AND created < ?",
                       now - IMPORT_PATIENCE))
        return false;
    return !age || age > now / SECOND ||
           hide_selected(database, "it has passed the limit of age",
                         "SELECT id FROM recordings"
                         " WHERE state NOT IN ('recording', 'importing', 'deleting')"
                         " AND " ENDED " < ?",
                         now - age * SECOND);
}

int64_t retention_apply(sqlite3 *database, const struct recording_limits *limits)
{
    if (!hide_old(database, limits->age))
        return -1;
    if (!limits->bytes)
        return 0;
    /* Live ones count first, then the newest. One that has outgrown the limit alone is spared. */
    if (!hide_selected(database,
                       "it is the oldest, and recordings have reached their limit of size",
                       "SELECT id FROM (SELECT id, state, bytes, sum(bytes) OVER"
                       "  (ORDER BY state = 'recording' DESC, " ENDED " DESC, id DESC) AS total"
                       "  FROM recordings WHERE state NOT IN ('importing', 'deleting'))"
                       " WHERE total > max(?, bytes) AND state != 'recording' ORDER BY id",
                       limits->bytes))
        return -1;
    return sql_get(database,
                   "SELECT id FROM recordings WHERE state = 'recording'"
                   " AND (SELECT sum(bytes) FROM recordings WHERE state = 'recording') > ?"
                   " ORDER BY bytes DESC",
                   SQL_VALUES(sql_number(limits->bytes)));
}
