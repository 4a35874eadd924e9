#include "server/airspace/joining.h"

#include "server/airspace/radio.h"

enum {
    SECOND_US = 1000000,
    TIME_UNIT_US = 1024,
    SHORTEST_INTERVAL = 20,
    LONGEST_INTERVAL = 1000,
    MISSED_BEACONS = 4,
    RESPONSE_US = SECOND_US, /* of the parent's time; no console waits longer than this */
};

void beacon_keep(struct player *parent, const struct driver_frame *frame)
{
    struct beacon *beacon = &parent->beacon;
    unsigned interval = load16(frame->bytes + BEACON_INTERVAL);
    interval = interval < SHORTEST_INTERVAL  ? SHORTEST_INTERVAL
               : interval > LONGEST_INTERVAL ? LONGEST_INTERVAL
                                             : interval;
    queue_pop(&beacon->bytes, beacon->bytes.size);
    queue_push(&beacon->bytes, frame->bytes, frame->size);
    beacon->modulation = frame->modulation;
    beacon->interval = interval * TIME_UNIT_US;
    beacon->time = parent->timeline.now;
    beacon->wall = parent->airspace->now;
    /* The margin spares a parent at full speed a repeat whenever its next beacon is a bit late. */
    beacon->repeat_at = beacon->wall + beacon->interval + beacon->interval / 8;
}

void beacon_forget(struct player *player)
{
    queue_free(&player->beacon.bytes);
}

/* Only children or a pause explain a long gap in wall time. */
static uint64_t beacon_stale_at(const struct player *player)
{
    if (player->group.aids || player->status.paused)
        return AIRSPACE_NEVER;
    return player->beacon.wall + MISSED_BEACONS * player->beacon.interval + SECOND_US;
}

bool beacon_is_current(const struct player *player)
{
    const struct beacon *beacon = &player->beacon;
    return beacon->bytes.size && player->airspace->now < beacon_stale_at(player) &&
           player->timeline.now - beacon->time < MISSED_BEACONS * beacon->interval;
}

uint64_t beacon_deadline(const struct player *parent)
{
    const struct beacon *beacon = &parent->beacon;
    bool slowed = parent->group.aids && beacon->bytes.size &&
                  parent->timeline.now - beacon->time < beacon->interval + beacon->interval / 8;
    return slowed ? beacon->repeat_at : AIRSPACE_NEVER;
}

void beacon_repeat(struct player *parent)
{
    const struct airspace *airspace = parent->airspace;
    struct beacon *beacon = &parent->beacon;
    struct origin origin = {
        .time = beacon->time,
        .timeline = parent->timeline.id,
        .sender = parent->number,
        .channel = parent->radio.channel,
        .modulation = beacon->modulation,
    };
    struct air_frame frame;
    air_frame_set(&frame, queue_front(&beacon->bytes), beacon->bytes.size, origin.channel,
                  beacon->modulation);
    for (size_t i = 0; i < airspace->count; i++) {
        struct player *player = airspace->players[i];
        /* A console in a group is slowed itself, and would hear too many. */
        if (!player->spectator && !player->membership.parent && !player->group.aids)
            radio_offer(player, &frame, &origin);
    }
    beacon->repeat_at = airspace->now + beacon->interval;
}

void joining_begin(struct player *joiner, struct player *target)
{
    struct joining *joining = &joiner->joining;
    joining->cause = joiner->sends_done;
    joining->wall = joiner->airspace->now;
    joining->target = target ? target : joiner;
    joining->target_time = joining->target->timeline.now;
}

void joining_proceed(struct player *joiner)
{
    if (!joiner->joining.target)
        return;
    joiner->joining.target = NULL;
    player_send(joiner,
                &(struct play_message){ .type = PLAY_PROCEED, .proceed = joiner->joining.cause });
}

void joining_turn_away(const struct player *target)
{
    const struct airspace *airspace = target->airspace;
    for (size_t i = 0; i < airspace->count; i++)
        if (airspace->players[i]->joining.target == target)
            joining_proceed(airspace->players[i]);
}

uint64_t joining_deadline(const struct player *joiner)
{
    const struct joining *joining = &joiner->joining;
    if (!joining->target)
        return AIRSPACE_NEVER;
    uint64_t patience = joining->wall + (uint64_t)joiner->airspace->rules.patience * SECOND_US;
    uint64_t stale = beacon_stale_at(joining->target);
    return stale < patience ? stale : patience;
}

/* A console that joins or follows has no current beacon, so no two ever wait for each other. */
void joining_review(struct player *joiner)
{
    const struct player *target = joiner->joining.target;
    if (target && (!beacon_is_current(target) || target->radio.channel != joiner->radio.channel ||
                   target->timeline.now - joiner->joining.target_time > RESPONSE_US ||
                   joiner->airspace->now >= joining_deadline(joiner)))
        joining_proceed(joiner);
}
