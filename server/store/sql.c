#include "server/store/sql.h"

#include <string.h>
#include <time.h>

#include "proto/text.h"

static bool bind(sqlite3_stmt *statement, const struct sql_value *values)
{
    int code = SQLITE_OK;
    for (int i = 0; values && values[i].type && code == SQLITE_OK; i++) {
        const struct sql_value *value = &values[i];
        if (value->type == SQLITE_INTEGER)
            code = sqlite3_bind_int64(statement, i + 1, value->number);
        else if (value->type == SQLITE_TEXT)
            code = sqlite3_bind_text(statement, i + 1, value->bytes, -1, SQLITE_STATIC);
        else
            code = sqlite3_bind_blob(statement, i + 1, value->bytes, (int)value->number,
                                     SQLITE_STATIC);
    }
    return code == SQLITE_OK;
}

sqlite3_stmt *sql_query(sqlite3 *database, const char *sql, const struct sql_value *values)
{
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(database, sql, -1, &statement, NULL) == SQLITE_OK &&
        bind(statement, values))
        return statement;
    sqlite3_finalize(statement);
    return NULL;
}

bool sql_run_cached(sqlite3 *database, sqlite3_stmt **cache, const char *sql,
                    const struct sql_value *values)
{
    if (!*cache)
        *cache = sql_query(database, sql, NULL);
    if (!*cache || !bind(*cache, values))
        return false;
    while (sqlite3_step(*cache) == SQLITE_ROW)
        continue;
    return sqlite3_reset(*cache) == SQLITE_OK;
}

bool sql_run(sqlite3 *database, const char *sql, const struct sql_value *values)
{
    sqlite3_stmt *statement = sql_query(database, sql, values);
    while (statement && sqlite3_step(statement) == SQLITE_ROW)
        continue;
    return statement && sqlite3_finalize(statement) == SQLITE_OK;
}

int64_t sql_get(sqlite3 *database, const char *sql, const struct sql_value *values)
{
    sqlite3_stmt *row = sql_query(database, sql, values);
    if (!row)
        return -1;
    int64_t value = sqlite3_step(row) == SQLITE_ROW ? sqlite3_column_int64(row, 0) : 0;
    return sqlite3_finalize(row) == SQLITE_OK ? value : -1;
}

void sql_copy_text(char *out, size_t capacity, sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    text_copy_clean(out, capacity, text ? text : "", text ? strlen(text) : 0);
}

uint64_t sql_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}
