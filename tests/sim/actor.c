#include "tests/sim/actor.h"

#include "chip/registers.h"
#include "tests/support/sim_check.h"

#include <string.h>

enum { REPLY_PAYLOAD = 40, PICTOCHAT_REPLY_MAX = 176, BEACON_US = 102400, RF_RECEIVING = 6 };

static uint32_t pick(struct actor *actor, uint32_t least, uint32_t most)
{
    return random_between(&actor->random, least, most);
}

static void note(struct actor *actor, uint64_t now, const uint8_t *bytes, size_t size)
{
    if (actor->note_count < NOTES_MAX)
        actor->notes[actor->note_count++] = (struct note){ now, frame_crc32(bytes, size) };
}

static struct verdict *verdict(struct actor *actor, uint32_t number)
{
    return &actor->verdicts[number < VERDICTS_MAX ? number : 0];
}

static void set_asleep(struct actor *actor, bool asleep)
{
    if (asleep != actor->asleep && actor->station.state != STATION_OFF)
        (asleep ? driver_sleep : driver_wake)(&actor->station.driver);
    actor->asleep = asleep;
}

static void stop_playing(struct actor *actor)
{
    set_asleep(actor, false);
    actor->role_at = actor->cmd_at = actor->reply_at = actor->power_at = CHIP_NEVER;
}

static void host(struct actor *actor, uint64_t now)
{
    stop_playing(actor);
    station_host(&actor->station);
    actor->cmd_at = now > actor->script.poll_from ? now : actor->script.poll_from;
}

static void scan(struct actor *actor, uint64_t now)
{
    stop_playing(actor);
    station_scan(&actor->station, now);
}

static void swap_role(struct actor *actor, uint64_t now)
{
    enum station_state state = actor->station.state;
    if (actor->station.granted || actor->station.queued ||
        (state > STATION_SCANNING && state < STATION_PARENT)) {
        actor->role_at = now + 50 * MS;
    } else if (state == STATION_PARENT || (state != STATION_SCANNING && pick(actor, 0, 1))) {
        scan(actor, now);
        actor->role_at = now + pick(actor, 100 * MS, 700 * MS);
    } else {
        host(actor, now);
        actor->cmds_left = pick(actor, 20, 60);
        actor->role_at = now + pick(actor, 400 * MS, 1500 * MS);
    }
}

static void take_role(struct actor *actor, uint64_t now)
{
    actor->role_at = CHIP_NEVER;
    if (actor->script.part == PART_PARENT) {
        host(actor, now);
    } else if (actor->script.part == PART_CHILD) {
        scan(actor, now);
    } else if (actor->script.part == PART_SWAPPER) {
        swap_role(actor, now);
    } else if (actor->script.part == PART_SCANNER) {
        /* Idle, it hears beacons and does nothing about them. */
        scan(actor, now);
        station_leave(&actor->station);
        driver_set_channel(&actor->station.driver, 1 + 6 * pick(actor, 0, 2));
        actor->role_at = now + 30 * MS;
    }
}

static void restart_after_download(struct actor *actor, uint64_t now)
{
    stop_playing(actor);
    station_switch_off(&actor->station);
    actor->script.cadence = ONCE_A_FRAME;
    actor->role_at = now + pick(actor, 1, 400 * MS);
}

static void send_cmd(struct actor *actor)
{
    uint32_t number = actor->sent.number + 1;
    uint16_t aids = actor->station.children;
    size_t size = 64, reply_size = REPLY_PAYLOAD;
    uint32_t period = VIDEO_FRAME_US;
    if (actor->script.cadence == TWICE_A_FRAME) {
        period = number % 2 ? 4000 : VIDEO_FRAME_US - 4000;
    } else if (actor->script.cadence == PICTOCHAT) {
        period = 5000;
        aids = number % 9 < 4 ? 0 : aids;
        reply_size = number % 7 ? PICTOCHAT_REPLY_MAX : 0;
        size = number % 3 ? 110 : PAYLOAD_MIN;
    } else if (actor->script.cadence == DOWNLOAD) {
        period = 5000;
        size = DOWNLOAD_PAYLOAD;
    }
    actor->cmd_at += period;

    uint8_t bytes[DOWNLOAD_PAYLOAD];
    struct payload cmd = { .number = number, .echo = actor->station.config.address[5] };
    payload_write(bytes, size, &cmd);
    if (actor->station.children &&
        station_send_cmd(&actor->station, aids, reply_size, bytes, size)) {
        actor->sent = cmd;
        actor->polled = aids;
    }
}

static void finish_exchange(struct actor *actor, uint64_t now, uint16_t failed)
{
    note(actor, now, (const uint8_t[]){ failed & 0xff, failed >> 8 }, 2);
    *verdict(actor, actor->sent.number) =
        (struct verdict){ actor->polled, actor->polled & ~failed };
    actor->exchanges++;
    actor->failures += (failed & actor->station.children) != 0;
    if (actor->script.cadence == DOWNLOAD && actor->sent.number == DOWNLOAD_CMDS)
        restart_after_download(actor, now);
    if (actor->script.part == PART_SWAPPER && actor->cmds_left && --actor->cmds_left == 0)
        station_leave(&actor->station);
}

static void arm(struct actor *actor)
{
    uint8_t bytes[PICTOCHAT_REPLY_MAX];
    size_t size =
        actor->script.cadence == PICTOCHAT ? pick(actor, PAYLOAD_MIN, sizeof bytes) : REPLY_PAYLOAD;
    actor->sent.number += !driver_reply_is_armed(&actor->station.driver);
    actor->sent.step++;
    actor->sent.echo = actor->last_cmd;
    payload_write(bytes, size, &actor->sent);
    station_arm_reply(&actor->station, bytes, size);
}

static void think_again(struct actor *actor)
{
    bool armed = driver_reply_is_armed(&actor->station.driver);
    actor->reply_at = CHIP_NEVER;
    if (actor->script.habit == CANCELS && armed) {
        driver_cancel_reply(&actor->station.driver);
        actor->sent.number--;
    } else if (actor->script.habit == REWRITES ? armed : !armed) {
        arm(actor);
    }
}

static void prepare_reply(struct actor *actor, uint64_t now)
{
    enum habit habit = actor->script.habit;
    bool fast_game = actor->script.cadence != ONCE_A_FRAME;
    if (habit == ARMS_LATE) {
        /* Now and then too late. */
        if (actor->reply_at == CHIP_NEVER)
            actor->reply_at =
                now + (fast_game ? pick(actor, 3000, 5200) : pick(actor, 14000, 17000));
        return;
    }
    if (!driver_reply_is_armed(&actor->station.driver) &&
        !(habit == SOMETIMES_SILENT && pick(actor, 0, 2) == 0))
        arm(actor);
    if ((habit == REWRITES || habit == CANCELS) && actor->exchanges % 4 == 3)
        actor->reply_at = now + pick(actor, 100, fast_game ? 3000 : 15000);
}

static void take_cmd(struct actor *actor, uint64_t now, const struct station_event *event)
{
    struct payload cmd;
    uint16_t own = 1u << actor->station.aid;
    if (!sequence_take(&actor->peers[0].payloads, &actor->payloads, event->payload, event->size,
                       &cmd))
        return;
    actor->strangers += cmd.echo != actor->station.bssid[5];
    actor->last_cmd = cmd.number;
    *verdict(actor, cmd.number) = (struct verdict){ event->aids & own, event->aids & own };
    actor->last_sequence = load16(event->frame.bytes + FRAME_SEQUENCE);
    if (actor->script.cadence == DOWNLOAD) {
        actor->downloaded += event->size;
        if (cmd.number == DOWNLOAD_CMDS) {
            restart_after_download(actor, now);
            return;
        }
    }
    if (event->aids & own) {
        actor->exchanges++;
        prepare_reply(actor, now);
    }
}

static void take_ack(struct actor *actor, uint64_t now, const struct station_event *event)
{
    struct verdict *last = verdict(actor, actor->last_cmd);
    uint16_t step = load16(event->frame.bytes + FRAME_SEQUENCE) - actor->last_sequence;
    if (step >> 4 == 1 && last->polled & event->aids) {
        last->heard = 0;
        actor->failures++;
    }
    if (actor->script.habit == NAPS && actor->power_at == CHIP_NEVER && pick(actor, 0, 30) == 0)
        actor->power_at = now + pick(actor, 1, VIDEO_FRAME_US);
}

static void leave_group(struct actor *actor, uint64_t now)
{
    stop_playing(actor);
    actor->role_at = now;
}

static void take_event(struct actor *actor, uint64_t now, struct station_event *event)
{
    struct peer *peer = &actor->peers[actor->station.state == STATION_PARENT ? event->aid : 0];
    struct payload payload;
    if (event->type == STATION_ACK)
        store16(event->frame.bytes + FRAME_HEADER_SIZE, 0);
    if (event->type == STATION_CMD || event->type == STATION_REPLY || event->type == STATION_ACK)
        note(actor, now, event->frame.bytes, event->frame.size);

    switch (event->type) {
    case STATION_JOINED:
    case STATION_CHILD_JOINED:
        *peer = (struct peer){ 0 };
        actor->joins++;
        if (event->type == STATION_JOINED)
            arm(actor);
        break;
    case STATION_JOIN_FAILED:
        actor->join_failures++;
        break;
    case STATION_DISMISSED:
    case STATION_PARENT_LOST:
        ++*(event->type == STATION_DISMISSED ? &actor->dismissals : &actor->parents_lost);
        leave_group(actor, now);
        break;
    case STATION_CMD:
        take_cmd(actor, now, event);
        break;
    case STATION_ACK:
        take_ack(actor, now, event);
        break;
    case STATION_REPLY:
        sequence_take(&peer->payloads, &actor->payloads, event->payload, event->size, &payload);
        break;
    case STATION_EXCHANGE_DONE:
        finish_exchange(actor, now, event->aids);
        break;
    case STATION_BEACON_DUE:
        if (actor->script.listen_time)
            actor->power_at = now + actor->script.listen_time;
        break;
    case STATION_DATA:
        sequence_take(&peer->data, &actor->data, event->payload, event->size, &payload);
        break;
    default:
        break;
    }
}

static void switch_power(struct actor *actor, uint64_t now)
{
    const struct driver *driver = &actor->station.driver;
    /* Nothing can tell the relay that a CMD which polls nobody was cut short. */
    if (!actor->asleep && actor->script.cadence == PICTOCHAT &&
        driver->bus->read(driver->context, CHIP_REGISTER_BASE + W_RF_STATUS) == RF_RECEIVING) {
        actor->power_at = now + 100;
        return;
    }
    bool busy = actor->station.granted || actor->station.queued;
    set_asleep(actor, !actor->asleep && !busy);
    if (!actor->asleep)
        actor->power_at = CHIP_NEVER;
    else if (actor->script.listen_time)
        actor->power_at = now + BEACON_US - actor->script.listen_time - 200;
    else
        actor->power_at = now + pick(actor, 1 * MS, 120 * MS);
}

static void send_data(struct actor *actor, uint64_t now)
{
    unsigned aids = actor->station.state == STATION_CHILD ? 1 : actor->station.children;
    actor->data_at = now + pick(actor, 5 * MS, 200 * MS);
    for (unsigned aid = 0; aid <= AID_MAX && !actor->asleep; aid++) {
        uint8_t bytes[PAYLOAD_MIN];
        payload_write(bytes, sizeof bytes,
                      &(struct payload){ actor->peers[aid].data_sent + 1, 0, 0 });
        if (aids >> aid & 1)
            actor->peers[aid].data_sent +=
                station_send_data(&actor->station, aid, bytes, sizeof bytes);
    }
}

static void run(void *context, uint64_t now)
{
    struct actor *actor = context;
    struct station_event event;
    while (station_poll(&actor->station, now, &event))
        take_event(actor, now, &event);
    if (actor->role_at <= now)
        take_role(actor, now);
    if (actor->power_at <= now)
        switch_power(actor, now);
    if (actor->cmd_at <= now)
        send_cmd(actor);
    if (actor->reply_at <= now)
        think_again(actor);
    if (actor->data_at <= now)
        send_data(actor, now);
}

static uint64_t deadline(const void *context)
{
    const struct actor *actor = context;
    const uint64_t times[] = { actor->role_at, actor->power_at, actor->cmd_at, actor->reply_at,
                               actor->data_at };
    uint64_t soonest = actor->station.deadline;
    for (size_t i = 0; i < sizeof times / sizeof *times; i++)
        soonest = times[i] < soonest ? times[i] : soonest;
    return soonest;
}

struct software actor_init(struct actor *actor, const struct script *script,
                           const struct driver_bus *bus, void *context)
{
    memset(actor, 0, sizeof *actor);
    actor->script = *script;
    actor->random = script->seed;
    station_init(&actor->station, &script->station, bus, context);
    stop_playing(actor);
    actor->role_at = script->start_at;
    actor->data_at = script->sends_data ? 0 : CHIP_NEVER;
    return (struct software){ run, deadline, actor };
}
