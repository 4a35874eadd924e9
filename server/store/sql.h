/* SQLite statements with their parameters. Failures are left on the connection, and not logged. */
#ifndef SERVER_STORE_SQL_H
#define SERVER_STORE_SQL_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct sql_value {
    int type; /* 0 ends a list */
    int64_t number;
    const void *bytes; /* not copied; NULL for SQL's NULL */
};

#define SQL_VALUES(...) ((const struct sql_value[]){ __VA_ARGS__, { 0 } })

static inline struct sql_value sql_number(uint64_t number)
{
    return (struct sql_value){ SQLITE_INTEGER, number > INT64_MAX ? INT64_MAX : (int64_t)number,
                               NULL };
}

static inline struct sql_value sql_text(const char *text)
{
    return (struct sql_value){ SQLITE_TEXT, 0, text };
}

static inline struct sql_value sql_blob(const void *bytes, size_t size)
{
    return (struct sql_value){ SQLITE_BLOB, (int64_t)size, bytes };
}

/* Prepares and binds; `values` may be NULL. NULL on failure. */
sqlite3_stmt *sql_query(sqlite3 *database, const char *sql, const struct sql_value *values);
/* For a statement with no rows of interest. */
bool sql_run(sqlite3 *database, const char *sql, const struct sql_value *values);
/* The same, but keeps the statement in *cache for the next time. The caller finalizes it. */
bool sql_run_cached(sqlite3 *database, sqlite3_stmt **cache, const char *sql,
                    const struct sql_value *values);
/* The first column of the first row: 0 if there is none, -1 on failure. */
int64_t sql_get(sqlite3 *database, const char *sql, const struct sql_value *values);

void sql_copy_text(char *out, size_t capacity, sqlite3_stmt *row, int column);

/* Microseconds since 1970, as the tables hold times. */
uint64_t sql_now(void);

#endif
