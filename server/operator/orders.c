/* The commands that change something. They leave it in the database for the server to find. */
#include <ctype.h>
#include <unistd.h>

#include "server/identity.h"
#include "server/lobby/code.h"
#include "server/log.h"
#include "server/net/address.h"
#include "server/operator/operator.h"
#include "server/store/database.h"
#include "server/store/folder.h"

enum { CHECK_INTERVAL = 20000, CHECKS = 500 };

struct order {
    const char *action;
    const char *sql;     /* takes the subject, and must change a row */
    const char *missing; /* what it means if it does not */
};

static bool record_order(sqlite3 *database, const struct order *order, const char *subject)
{
    if (!database_execute(database, "BEGIN IMMEDIATE", order->action))
        return false;
    sqlite3_stmt *statement = database_prepare(database, order->sql, order->action);
    if (!statement)
        return false;
    sqlite3_bind_text(statement, 1, subject, -1, NULL);
    bool done = sqlite3_step(statement) == SQLITE_DONE, found = sqlite3_changes(database) > 0;
    if (!done)
        database_log_error(database, order->action);
    else if (!found)
        log_error("%s: %s", subject, order->missing);
    sqlite3_finalize(statement);
    return done && found &&
           database_execute(database, "UPDATE orders SET revision = revision + 1; COMMIT",
                            order->action);
}

static void await_server(sqlite3 *database, const char *folder)
{
    for (int check = 0; folder_has_server(folder); check++) {
        int64_t obeyed = 0;
        if (database_read_number(database, "SELECT obeyed >= revision FROM orders", &obeyed) &&
            obeyed)
            return;
        if (check == CHECKS) {
            log_warning("the change is saved, but the running server has not confirmed it yet");
            return;
        }
        usleep(CHECK_INTERVAL);
    }
}

static bool give(const struct config *config, const struct order *order, const char *subject)
{
    sqlite3 *database = database_open(config->data, DATABASE_WRITE);
    bool recorded = database && record_order(database, order, subject);
    if (recorded)
        await_server(database, config->data);
    sqlite3_close(database);
    return recorded;
}

static bool give_for_room(const struct config *config, const char *action, const char *sql,
                          const char *room)
{
    struct order order = { action, sql, "no such room; see dsrelayd rooms" };
    struct invite invite;
    bool is_invite = !invite_parse(room, &invite) && invite.code[0];
    return give(config, &order, code_normal(is_invite ? invite.code : room).text);
}

bool operator_close(const struct config *config, char **operands)
{
    return give_for_room(config, "close the room",
                         "UPDATE rooms SET closed = 1 WHERE code = ? AND NOT closed", operands[0]);
}

bool operator_make_permanent(const struct config *config, char **operands)
{
    return give_for_room(config, "make the room permanent",
                         "UPDATE rooms SET permanent = 1 WHERE code = ? AND NOT closed",
                         operands[0]);
}

bool operator_make_temporary(const struct config *config, char **operands)
{
    return give_for_room(config, "make the room temporary",
                         "UPDATE rooms SET permanent = 0 WHERE code = ? AND NOT closed",
                         operands[0]);
}

static bool give_for_target(const struct config *config, const struct order *order,
                            const char *target)
{
    struct origin origin;
    if (origin_parse(target, &origin))
        return give(config, order, origin.text);
    if (strlen(target) != PLAYER_ID_LENGTH || target[strspn(target, "0123456789abcdefABCDEF")]) {
        log_error("\"%s\" is neither an IP address nor a player's ID (%d hex digits, shown by "
                  "dsrelayd rooms and in the log)",
                  target, PLAYER_ID_LENGTH);
        return false;
    }
    struct player_id id = { 0 };
    for (size_t i = 0; i < PLAYER_ID_LENGTH; i++)
        id.text[i] = (char)tolower((unsigned char)target[i]);
    return give(config, order, id.text);
}

bool operator_ban(const struct config *config, char **operands)
{
    static const struct order order = { "save the ban",
                                        "REPLACE INTO server_bans VALUES (?, unixepoch())",
                                        "could not be banned" };
    return give_for_target(config, &order, operands[0]);
}

bool operator_unban(const struct config *config, char **operands)
{
    static const struct order order = { "lift the ban", "DELETE FROM server_bans WHERE target = ?",
                                        "not banned; see dsrelayd bans" };
    return give_for_target(config, &order, operands[0]);
}
