#include "client-lib/roster.h"

#include "client-lib/error.h"
#include "proto/text.h"

void roster_free(struct roster *roster)
{
    queue_free(&roster->events);
    queue_free(&roster->listings);
}

void roster_forget(struct roster *roster)
{
    roster->has_room = roster->announced = false;
    roster->seats = 0;
}

const struct player_info *roster_player(const struct roster *roster, unsigned number)
{
    return number < SEATS_MAX && roster->seats >> number & 1 ? &roster->players[number] : NULL;
}

void roster_add_event(struct roster *roster, enum dsr_event_type type, unsigned player, int error,
                      const char *text)
{
    const struct player_info *info = roster_player(roster, player);
    struct roster_event event = { .type = type, .error = error };
    event.player = info ? info->number : DSR_NOBODY;
    if (info)
        memcpy(event.name, info->name, sizeof event.name);
    text_copy_clean(event.text, sizeof event.text, text, strlen(text));
    if (roster->events.size == EVENTS_KEPT * sizeof event)
        queue_pop(&roster->events, sizeof event);
    /* Callers may ignore events, so one that finds no memory is no reason to end a game. */
    (void)queue_push(&roster->events, &event, sizeof event);
}

static void report_change(struct roster *roster, enum dsr_event_type type, unsigned player)
{
    if (roster->announced)
        roster_add_event(roster, type, player, DSR_OK, "");
}

/* The counts of people are left out: they have events of their own. */
static bool same_room(const struct room_info *a, const struct room_info *b)
{
    const struct room_settings *x = &a->settings, *y = &b->settings;
    return strcmp(x->name, y->name) == 0 && x->mode == y->mode &&
           x->player_limit == y->player_limit && x->patience == y->patience &&
           x->is_public == y->is_public && x->recorded == y->recorded && x->locked == y->locked &&
           x->no_guessing == y->no_guessing && a->has_password == b->has_password &&
           strcmp(a->game, b->game) == 0;
}

static void update_room(struct roster *roster, const struct room_info *room)
{
    if (!same_room(&roster->room, room))
        report_change(roster, DSR_EVENT_ROOM_CHANGED, DSR_NOBODY);
    roster->room = *room;
    roster->has_room = true;
}

static void update_player(struct roster *roster, const struct player_info *player)
{
    const struct player_info *before = roster_player(roster, player->number);
    bool new_owner = player->owner && !(before && before->owner);
    roster->players[player->number] = *player;
    roster->seats |= UINT64_C(1) << player->number;
    if (!before)
        report_change(roster, DSR_EVENT_PLAYER_JOINED, player->number);
    if (new_owner)
        report_change(roster, DSR_EVENT_OWNER_CHANGED, player->number);
}

static void remove_player(struct roster *roster, unsigned number)
{
    if (roster_player(roster, number))
        report_change(roster, DSR_EVENT_PLAYER_LEFT, number);
    roster->seats &= ~(UINT64_C(1) << number);
}

static bool knows_everyone(const struct roster *roster)
{
    int known = 0;
    for (uint64_t seats = roster->seats; seats; seats &= seats - 1)
        known++;
    return known >= roster->room.players + roster->room.spectators;
}

bool roster_apply(struct roster *roster, const struct lobby_message *message, unsigned own)
{
    switch (message->type) {
    case LOBBY_ROOM:
        update_room(roster, &message->room);
        break;
    case LOBBY_PLAYER:
        update_player(roster, &message->player);
        break;
    case LOBBY_PLAYER_LEFT:
        remove_player(roster, message->player_left);
        break;
    case LOBBY_CHAT:
        roster_add_event(roster, DSR_EVENT_CHAT, message->chat.sender, DSR_OK, message->chat.text);
        break;
    case LOBBY_DENIED:
        roster_add_event(roster, DSR_EVENT_DENIED, own, refusal_error(message->refuse.reason),
                         refusal_text(message));
        break;
    default:
        return false;
    }
    if (!roster->announced && roster->has_room && roster_player(roster, own) &&
        knows_everyone(roster)) {
        roster->announced = true;
        roster_add_event(roster, DSR_EVENT_JOINED, own, DSR_OK, "");
    }
    return true;
}

static bool load_next_listing(struct roster *roster)
{
    struct envelope envelope;
    struct lobby_message message;
    bool loaded = false;
    for (; queue_peek_message(&roster->listings, &envelope); queue_pop_message(&roster->listings)) {
        lobby_decode(&envelope, &message);
        if (message.type == LOBBY_PLAYER) {
            update_player(roster, &message.player);
        } else if (!loaded) {
            roster_forget(roster);
            update_room(roster, &message.room);
            loaded = true;
        } else {
            break;
        }
    }
    return loaded;
}

bool roster_next_event(struct roster *roster, struct roster_event *out)
{
    if (roster->events.size) {
        memcpy(out, queue_front(&roster->events), sizeof *out);
        queue_pop(&roster->events, sizeof *out);
        return true;
    }
    if (!roster->listings_whole || !load_next_listing(roster))
        return false;
    *out = (struct roster_event){ .type = DSR_EVENT_LISTED, .player = DSR_NOBODY };
    return true;
}
