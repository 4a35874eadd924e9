#include "cli/replay/performance.h"

#include "cli/options.h"

#include <stdlib.h>

enum {
    ATTEND_US = 100000,
    FIRST_PATIENCE_US = 200000,
    LAST_PATIENCE_US = 10000000,
    LINGER_US = 250000,
    /* Download Play spreads its advertisement over ten beacons. */
    WAITING_BEACONS = 16,
    TIME_UNIT_US = 1024,
    USUAL_BEACON_INTERVAL = 200,
    EXCHANGE_FRAMES_MAX = 4096, /* other groups' frames may come between a CMD and its replies */
};

static struct actor *sender_of(struct performance *performance, const struct tape_frame *frame)
{
    return cast_member(&performance->cast, frame->bytes + FRAME_ADDRESS2);
}

/* A video frame at a time, as an emulator would, so that children's clocks keep moving. */
static bool run_to(struct performance *performance, uint64_t time)
{
    struct cast *cast = &performance->cast;
    for (;;) {
        uint64_t step = performance->time + VIDEO_FRAME_US;
        step = step < time ? step : time;
        uint64_t delay = pace_delay(&performance->pace, step, system_now());
        if (!cast_attend(cast, delay < ATTEND_US ? delay : ATTEND_US))
            return false;
        if (delay)
            continue;
        performance->time = step > performance->time ? step : performance->time;
        if (step == time)
            return true;
        for (size_t i = 0; i < cast->seated; i++) {
            if (dsr_horizon(cast->actors[i].client) >= step)
                actor_run_to(&cast->actors[i], step);
        }
    }
}

/* A parent may not run on while it has replies to collect, or a child is far behind. */
static bool send_when_free(struct performance *performance, struct actor *actor,
                           const struct tape_frame *frame, uint64_t time)
{
    while (actor->hosting &&
           (dsr_collect(actor->client, NULL) == 0 || dsr_horizon(actor->client) < time)) {
        if (!cast_attend(&performance->cast, ATTEND_US))
            return false;
    }
    actor_listen(actor);
    actor_send(actor, frame, time);
    return true;
}

/* ---- Recorded children ---- */

static bool has_response(struct actor *child, enum frame_type response)
{
    return child->last_response == response &&
           (response != FRAME_ASSOCIATION_RESPONSE || actor_follows_parent(child));
}

/* It asks again because its request may overtake the parent's first frame, and find nobody. */
static bool ask_and_wait(struct performance *performance, struct actor *child,
                         enum frame_type request, enum frame_type response)
{
    child->last_response = FRAME_INVALID;
    for (uint64_t patience = FIRST_PATIENCE_US + 4 * (uint64_t)actor_stats(child).round_trip_us;
         patience < LAST_PATIENCE_US && !has_response(child, response); patience *= 2) {
        actor_ask_to_join(child, request);
        for (uint64_t end = system_now() + patience;
             system_now() < end && !has_response(child, response);) {
            if (!cast_attend(&performance->cast, ATTEND_US))
                return false;
        }
    }
    return true;
}

static bool is_displaced(const struct actor *child)
{
    return child->parent && child->parent->guests[child->aid].present;
}

/* Makes the room agree with the recording on whose child it is, unless a guest has its place. */
static bool bring_in(struct performance *performance, struct actor *child)
{
    struct actor *parent = child->parent;
    if (!child->client || child->gave_up)
        return true;
    if (child->joined && (is_displaced(child) || !actor_follows_parent(child)))
        actor_leave_parent(child);
    if (child->joined || is_displaced(child))
        return true;

    parent->joiner = child;
    bool going =
        ask_and_wait(performance, child, FRAME_AUTHENTICATION, FRAME_AUTHENTICATION) &&
        (child->last_response != FRAME_AUTHENTICATION || is_displaced(child) ||
         ask_and_wait(performance, child, FRAME_ASSOCIATION_REQUEST, FRAME_ASSOCIATION_RESPONSE));
    parent->joiner = NULL;
    child->joined = actor_follows_parent(child);
    child->gave_up = going && child->last_response == FRAME_INVALID;
    if (child->gave_up)
        cli_fail("a recorded child got no answer from its parent, and is left out");
    return going;
}

static void release_children(struct cast *cast, const struct actor *parent, const uint8_t *address)
{
    for (struct actor *child = cast->actors; child < cast->actors + cast->count; child++) {
        if (child->parent != parent ||
            !(mac_is_group(address) || mac_equal(address, child->address)))
            continue;
        child->parent = NULL;
        child->joined = false;
    }
}

static bool assign(struct performance *performance, struct actor *child, struct actor *parent,
                   unsigned aid)
{
    struct cast *cast = &performance->cast;
    for (struct actor *other = cast->actors; other < cast->actors + cast->count; other++) {
        if (other != child && other->parent == parent && other->aid == aid)
            release_children(cast, parent, other->address);
    }
    if (child->joined && (child->parent != parent || child->aid != aid))
        actor_leave_parent(child);
    child->parent = parent;
    child->aid = aid;
    return bring_in(performance, child);
}

/* ---- Exchanges ---- */

/* For a child whose association is not on the tape. */
static unsigned nearest_slot(const struct tape_frame *cmd, const struct tape_frame *reply)
{
    int64_t offset =
        (int64_t)(reply->time - cmd->time) - frame_air_time(cmd->size, cmd->modulation);
    unsigned nearest = 0;
    for (unsigned aid = 1; aid <= AID_MAX; aid++) {
        if (cmd_polled(cmd->bytes) >> aid & 1 &&
            (!nearest || llabs(offset - cmd_reply_offset(cmd->bytes, aid)) <
                             llabs(offset - cmd_reply_offset(cmd->bytes, nearest))))
            nearest = aid;
    }
    return nearest;
}

/* Adds the child's AID to `answered`. */
static bool prepare_reply(struct performance *performance, struct actor *parent,
                          const struct tape_frame *cmd, const struct tape_frame *reply,
                          unsigned *answered)
{
    struct actor *child = sender_of(performance, reply);
    if (!child || child == parent)
        return true;
    bool known = child->parent == parent && cmd_polled(cmd->bytes) >> child->aid & 1;
    unsigned aid = known ? child->aid : nearest_slot(cmd, reply);
    if (!aid || *answered >> aid & 1)
        return true;
    *answered |= 1u << aid;
    if (!assign(performance, child, parent, aid))
        return false;
    if (child->joined)
        actor_prepare_answer(child, cmd, reply);
    return true;
}

/* Reads ahead, so that each child has joined and knows its answer before the CMD is sent. */
static bool prepare_exchange(struct performance *performance, struct actor *parent,
                             const struct tape_frame *cmd)
{
    fpos_t position;
    fgetpos(performance->tape, &position);
    unsigned answered = 0;
    struct tape_frame frame;
    for (unsigned count = 0; count < EXCHANGE_FRAMES_MAX && tape_read(performance->tape, &frame) &&
                             !mac_equal(frame.bytes + FRAME_ADDRESS2, parent->address);
         count++) {
        if (frame.type == FRAME_REPLY && mac_equal(frame.bytes + FRAME_ADDRESS1, parent->address) &&
            !prepare_reply(performance, parent, cmd, &frame, &answered))
            return false;
    }
    fsetpos(performance->tape, &position);

    struct cast *cast = &performance->cast;
    for (struct actor *child = cast->actors; child < cast->actors + cast->seated; child++) {
        if (child->joined && child->parent == parent &&
            (cmd_polled(cmd->bytes) & ~answered) >> child->aid & 1)
            actor_prepare_answer(child, cmd, NULL);
    }
    performance->exchanges++;
    return true;
}

/* ---- The tape ---- */

static void shift_timestamp(struct tape_frame *beacon, uint64_t shift)
{
    store64(beacon->bytes + BEACON_TIMESTAMP, load64(beacon->bytes + BEACON_TIMESTAMP) + shift);
}

/* The room's own chips make ACKs and retries, and joins are acted out afresh. */
static bool is_made_live(struct actor *actor, const struct tape_frame *frame)
{
    if (frame->type == FRAME_REPLY || frame->type == FRAME_CMD_ACK ||
        frame->type == FRAME_AUTHENTICATION || frame->type == FRAME_ASSOCIATION_REQUEST)
        return true;
    if (frame->type == FRAME_CMD || frame->type == FRAME_PS_POLL)
        return false;
    uint16_t last = actor->last_recorded;
    actor->last_recorded = load16(frame->bytes + FRAME_SEQUENCE);
    return load16(frame->bytes) & FC_RETRY && actor->last_recorded == last;
}

static bool play_addressed(struct performance *performance, struct actor *actor,
                           struct tape_frame *frame, uint64_t time)
{
    struct cast *cast = &performance->cast;
    uint8_t *address = frame->bytes + FRAME_ADDRESS1;
    struct actor *receiver = cast_member(cast, address);
    if (frame->type == FRAME_ASSOCIATION_RESPONSE) {
        unsigned aid = frame_granted_aid(frame->bytes, frame->size);
        return !aid || !receiver || receiver == actor || assign(performance, receiver, actor, aid);
    }
    bool to_parent = receiver && receiver == actor->parent;
    bool silent = to_parent && is_displaced(actor);
    if (receiver && receiver->parent == actor && is_displaced(receiver))
        memcpy(address, actor->guests[receiver->aid].address, MAC_SIZE);
    if (!silent && !send_when_free(performance, actor, frame, time))
        return false;
    if (frame->type == FRAME_LEAVE && to_parent)
        release_children(cast, receiver, actor->address);
    else if (frame->type == FRAME_LEAVE)
        release_children(cast, actor, receiver ? receiver->address : address);
    return true;
}

static bool play_frame(struct performance *performance, struct tape_frame *frame)
{
    uint64_t time = pace_cue(&performance->pace, frame);
    struct actor *actor = sender_of(performance, frame);
    if (!actor || !actor->client || is_made_live(actor, frame))
        return true;
    if (!run_to(performance, time))
        return false;
    if (frame->type == FRAME_BEACON)
        shift_timestamp(frame, actor->beacon_shift);
    if (frame->type == FRAME_CMD || frame->type == FRAME_ASSOCIATION_RESPONSE)
        actor_become_parent(actor, frame->channel, time);
    if (frame->type == FRAME_CMD && !prepare_exchange(performance, actor, frame))
        return false;
    return play_addressed(performance, actor, frame, time);
}

bool performance_play(struct performance *performance)
{
    for (struct tape_frame frame; tape_read(performance->tape, &frame);) {
        if (!play_frame(performance, &frame))
            return false;
    }
    pace_cut(&performance->pace, VIDEO_FRAME_US);
    return run_to(performance, performance->pace.latest);
}

bool performance_finish(struct performance *performance)
{
    struct cast *cast = &performance->cast;
    uint64_t end = system_now() + LINGER_US + 2 * (uint64_t)actor_stats(cast->actors).round_trip_us;
    for (uint64_t now; (now = system_now()) < end;) {
        if (!cast_attend(cast, end - now))
            return false;
    }
    return true;
}

/* ---- Before the start ---- */

/* The parent's last beacons before its game began, or failing those its first. */
struct opening {
    fpos_t start;
    size_t count; /* of all that were seen; the array keeps the last */
    struct tape_frame beacons[WAITING_BEACONS];
};

static void find_opening(FILE *tape, const struct actor *parent, struct opening *opening)
{
    fpos_t position;
    rewind(tape);
    fgetpos(tape, &opening->start);
    opening->count = 0;
    bool begun = !parent->polls;
    for (struct tape_frame frame; fgetpos(tape, &position) == 0 && tape_read(tape, &frame);) {
        if (!mac_equal(frame.bytes + FRAME_ADDRESS2, parent->address))
            continue;
        bool begins =
            !begun && (frame.type == FRAME_CMD || frame.type == FRAME_ASSOCIATION_RESPONSE);
        if ((begins && opening->count) || (begun && opening->count == WAITING_BEACONS))
            return;
        begun |= begins;
        if (frame.type != FRAME_BEACON)
            continue;
        opening->beacons[opening->count++ % WAITING_BEACONS] = frame;
        if (!begun)
            opening->start = position;
    }
}

static bool has_spectator(const struct actor *actor)
{
    dsr_room room = { .size = sizeof room };
    return dsr_get_room(actor->client, &room) == DSR_OK && room.spectators;
}

static bool send_waiting_beacon(struct performance *performance, const struct opening *opening,
                                size_t turn)
{
    struct actor *parent = &performance->cast.actors[0];
    const struct tape_frame *last = &opening->beacons[(opening->count - 1) % WAITING_BEACONS];
    struct tape_frame beacon =
        opening
            ->beacons[turn % (opening->count < WAITING_BEACONS ? opening->count : WAITING_BEACONS)];
    memcpy(beacon.bytes + BEACON_TIMESTAMP, last->bytes + BEACON_TIMESTAMP, sizeof(uint64_t));
    shift_timestamp(&beacon, parent->beacon_shift);
    if (!send_when_free(performance, parent, &beacon, performance->pace.latest))
        return false;
    unsigned interval = load16(last->bytes + BEACON_INTERVAL);
    uint64_t pause = (interval ? interval : USUAL_BEACON_INTERVAL) * (uint64_t)TIME_UNIT_US;
    parent->beacon_shift += pause;
    pace_cut(&performance->pace, pause);
    return run_to(performance, performance->pace.latest);
}

bool performance_await_audience(struct performance *performance)
{
    struct actor *parent = &performance->cast.actors[0];
    struct opening opening;
    find_opening(performance->tape, parent, &opening);
    /* A console that scans expects beacons at their true pace. */
    double speed = performance->pace.speed;
    pace_set_speed(&performance->pace, 1);
    for (size_t turn = 0; !actor_has_guests(parent) && !has_spectator(parent); turn++) {
        if (opening.count ? !send_waiting_beacon(performance, &opening, turn)
                          : !cast_attend(&performance->cast, ATTEND_US))
            return false;
    }
    pace_set_speed(&performance->pace, speed);
    if (actor_has_guests(parent))
        fsetpos(performance->tape, &opening.start);
    else
        rewind(performance->tape);
    return true;
}
