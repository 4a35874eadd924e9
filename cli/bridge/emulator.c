#include "cli/bridge/emulator.h"

#include <string.h>

enum {
    POLLING_US = 100000,  /* a parent that has just closed an exchange may be starting another */
    JOINING_US = 1000000, /* for the response to a join request */
    RELEASE_GAP_US = 250000,
    DEAFNESS_LIMIT_US = 5000000,
    OVERRUN_US = 2 * VIDEO_FRAME_US, /* more than any CMD lasts */
    TIME_UNIT_US = 1024,
    DEAUTHENTICATION = 0x00c0,
    REASON_LEAVING = 3,
};

/* The access point that melonDS emulates for Nintendo WFC. */
static const uint8_t MELON_AP[MAC_SIZE] = { 0x00, 0xf0, 0x77, 0x77, 0x77, 0x77 };

static uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static void switch_relay_radio(const struct emulator *emulator, enum dsr_radio radio)
{
    emulator->relay.set_radio(emulator->relay.client, radio);
}

static void report_pause(struct emulator *emulator, bool paused)
{
    if (emulator->paused != paused)
        emulator->relay.set_paused(emulator->relay.client, paused);
    emulator->paused = paused;
}

void emulator_start(struct emulator *emulator, const struct wire *wire, const struct relay *relay,
                    uint64_t now)
{
    memset(emulator, 0, sizeof *emulator);
    emulator->relay = *relay;
    emulator->courier.wire = *wire;
    struct lan_packet welcome;
    lan_write_welcome(&welcome);
    courier_send(&emulator->courier, &welcome, now);
}

void emulator_stop(struct emulator *emulator)
{
    switch_relay_radio(emulator, DSR_RADIO_OFF);
    report_pause(emulator, false);
}

/* ---- From the emulator ---- */

static void greet(struct emulator *emulator, uint64_t now)
{
    struct lan_packet radio_on;
    lan_write_radio_on(&radio_on);
    courier_send(&emulator->courier, &radio_on, now);
    switch_relay_radio(emulator, DSR_RADIO_ON);
    emulator->greeted = true;
}

/* A reset shows as a radio that comes on twice, so both directions start afresh. */
static void switch_radio(struct emulator *emulator, enum radio_state radio)
{
    switch_relay_radio(emulator, DSR_RADIO_OFF);
    if (radio == RADIO_ON)
        switch_relay_radio(emulator, DSR_RADIO_ON);
    emulator->radio = radio;
    emulator->beacon_interval = emulator->joining_until = 0;
    emulator->following = (struct following){ 0 };
    memset(&emulator->collector, 0, sizeof emulator->collector);
    courier_clear(&emulator->courier);
}

static void take_reply(struct emulator *emulator, const struct lan_frame *reply)
{
    struct following *following = &emulator->following;
    if (!emulator->courier.wants_reply || reply->stamp < following->latest)
        return;
    if (!relay_send(&emulator->relay, reply))
        emulator->relay.answer(emulator->relay.client, DSR_NOTHING_ARMED);
    courier_clear(&emulator->courier);
    /* Frames stamped in its past would reach it with no time to run between them. */
    if (reply->stamp > following->latest + OVERRUN_US)
        following->ahead += reply->stamp - following->latest;
    following->reached = following->latest = reply->stamp;
    following->deaf = false;
}

/* An answer shows that the parcel arrived, and saves asking. */
static void confirm_parcel(struct emulator *emulator)
{
    if (!emulator->following.active && courier_in_flight(&emulator->courier))
        courier_clear(&emulator->courier);
}

static void take_ack(struct emulator *emulator, const struct lan_frame *ack, uint64_t now)
{
    emulator->polling_until = now + POLLING_US;
    if (collector_take_ack(&emulator->collector, ack))
        confirm_parcel(emulator);
    else
        emulator->missed_exchanges++;
}

static void take_cmd(struct emulator *emulator, const struct lan_frame *cmd, uint64_t now)
{
    emulator->following.owed_notice = false;
    emulator->polling_until = now + POLLING_US;
    collector_take_cmd(&emulator->collector, &emulator->relay, cmd);
    /* While it waits for replies it throws everything else away. */
    if (emulator->collector.waiting)
        courier_recall(&emulator->courier);
}

static void take_plain(struct emulator *emulator, struct lan_frame *frame, enum frame_type type,
                       uint64_t now)
{
    if (mac_equal(frame->bytes + FRAME_ADDRESS1, MELON_AP))
        return;
    frame->stamp -= earlier(frame->stamp, emulator->following.ahead);
    if (type == FRAME_BEACON)
        emulator->beacon_interval = (uint64_t)load16(frame->bytes + BEACON_INTERVAL) * TIME_UNIT_US;
    else
        confirm_parcel(emulator);
    bool joins = frame_is_join_request(frame->bytes, frame->size);
    if (joins)
        emulator->joining_until = now + JOINING_US;
    if (joins || type == FRAME_BEACON || type == FRAME_LEAVE)
        emulator->following.owed_notice = false;
    relay_send(&emulator->relay, frame);
}

static void take_frame(struct emulator *emulator, struct lan_frame *frame, uint64_t now)
{
    emulator->radio = RADIO_ON;
    courier_note_running(&emulator->courier);
    enum frame_type type = frame_classify(frame->bytes, frame->size);
    if (frame->type == LAN_REPLY) {
        if (type == FRAME_REPLY)
            take_reply(emulator, frame);
    } else if (frame->type == LAN_ACK) {
        if (type == FRAME_CMD_ACK)
            take_ack(emulator, frame, now);
    } else if (type == FRAME_CMD) {
        take_cmd(emulator, frame, now);
    } else if (type != FRAME_REPLY) {
        take_plain(emulator, frame, type, now);
    }
}

void emulator_input(struct emulator *emulator, unsigned channel, const uint8_t *bytes, size_t size,
                    uint64_t now)
{
    struct lan_frame frame;
    enum lan_message message = lan_parse(channel, bytes, size, &frame);
    if (!emulator->greeted) {
        emulator->other_version |= message == LAN_OTHER_VERSION;
        if (message == LAN_HELLO)
            greet(emulator, now);
    } else if (message == LAN_RADIO_ON || message == LAN_RADIO_OFF) {
        switch_radio(emulator, message == LAN_RADIO_ON ? RADIO_ON : RADIO_OFF);
    } else if (message == LAN_FRAME) {
        take_frame(emulator, &frame, now);
    }
}

void emulator_note_read(struct emulator *emulator, uint64_t now)
{
    courier_note_read(&emulator->courier, now);
}

/* ---- To the emulator ---- */

static void answer_not_heard(struct emulator *emulator, uint64_t now)
{
    struct following *following = &emulator->following;
    emulator->relay.answer(emulator->relay.client, DSR_NOT_HEARD);
    /* A `fast` room offers the CMD again at once. */
    emulator->resting_until = now + VIDEO_FRAME_US;
    if (!following->deaf)
        following->deaf_since = now;
    following->deaf = true;
    /* A child that has tuned away says nothing, and stays frozen until it is released. */
    if (now - following->deaf_since >= DEAFNESS_LIMIT_US) {
        switch_relay_radio(emulator, DSR_RADIO_OFF);
        switch_relay_radio(emulator, DSR_RADIO_ON);
    }
}

static void start_following(struct emulator *emulator, struct lan_frame *response)
{
    struct following *following = &emulator->following;
    *following = (struct following){
        .active = true,
        .owed_notice = true,
        .channel = response->channel,
        .reached = response->stamp,
        .latest = response->stamp,
    };
    memcpy(following->address, response->bytes + FRAME_ADDRESS1, MAC_SIZE);
    memcpy(following->parent, response->bytes + FRAME_ADDRESS2, MAC_SIZE);
    emulator->joining_until = 0;
    /* Sent as a CMD packet, it also undoes lan_write_release(). */
    response->type = LAN_CMD;
}

static void stop_following(struct emulator *emulator)
{
    struct following *following = &emulator->following;
    following->active = false;
    following->ahead = 0;
    if (!following->owed_notice)
        return;
    uint8_t bytes[FRAME_HEADER_SIZE + 2];
    frame_write_header(bytes, DEAUTHENTICATION, following->address, following->parent,
                       following->parent);
    store16(bytes + FRAME_HEADER_SIZE, REASON_LEAVING);
    struct lan_frame notice = {
        .stamp = following->latest,
        .channel = following->channel,
        .modulation = MODULATION_1M,
        .bytes = bytes,
        .size = sizeof bytes,
    };
    courier_pack(&emulator->courier, &notice, following->latest - following->reached, false);
}

static bool pack_for_child(struct emulator *emulator, struct lan_frame *frame, bool polled)
{
    struct following *following = &emulator->following;
    /* Each would hold up the next poll for several video frames. */
    if (following->deaf && !polled && frame->type != LAN_PLAIN)
        return false;
    frame->stamp += following->ahead;
    uint64_t reached = earlier(following->reached, frame->stamp);
    if (!courier_pack(&emulator->courier, frame, frame->stamp - reached, polled))
        return false;
    /* To take this frame it must have run to the one before. */
    following->reached = earlier(following->latest, frame->stamp);
    following->latest = frame->stamp;
    if (frame->bytes[0] == DEAUTHENTICATION &&
        mac_equal(frame->bytes + FRAME_ADDRESS2, following->parent))
        following->owed_notice = false;
    return true;
}

static bool pack(struct emulator *emulator, struct lan_frame *frame, unsigned flags)
{
    if (frame->type == LAN_REPLY)
        return false;
    if (flags & DSR_FRAME_TIMED && frame_granted_aid(frame->bytes, frame->size))
        start_following(emulator, frame);
    if (emulator->following.active)
        return pack_for_child(emulator, frame, flags & DSR_FRAME_POLLED);
    /* A parent may sleep until its next beacon. */
    return frame->type == LAN_PLAIN &&
           courier_pack(&emulator->courier, frame, emulator->beacon_interval, false);
}

/* A child gets one frame at a time, and so does a parent between two exchanges. */
static void fill_parcel(struct emulator *emulator, size_t limit, uint64_t now)
{
    struct courier *courier = &emulator->courier;
    if (courier->stage != PARCEL_EMPTY || now < emulator->resting_until)
        return;
    if (emulator->following.active && !relay_has_parent(&emulator->relay))
        stop_following(emulator);
    struct lan_frame frame;
    unsigned flags;
    bool replaceable = false;
    while ((replaceable || courier->count < (emulator->following.active ? 1 : limit)) &&
           relay_receive(&emulator->relay, &frame, &flags)) {
        bool beacon =
            !emulator->following.active && frame_classify(frame.bytes, frame.size) == FRAME_BEACON;
        /* On a table a join is over before the next beacon. One that comes in the middle sets the
         * joiner's clock to the parent's, which a driver can take for a time-out. */
        if (beacon && now < emulator->joining_until)
            continue;
        /* A parent has few chances to listen, and other parents' beacons must not use them up. */
        bool surplus = beacon && emulator->beacon_interval;
        if (replaceable)
            courier_clear(courier);
        if (surplus && courier->count)
            continue;
        replaceable = surplus;
        if (!pack(emulator, &frame, flags) && flags & DSR_FRAME_POLLED) {
            answer_not_heard(emulator, now);
            return;
        }
    }
}

static void settle_poll(struct emulator *emulator, uint64_t now)
{
    struct courier *courier = &emulator->courier;
    if (courier->stage == PARCEL_UNHEARD) {
        courier_clear(courier);
        answer_not_heard(emulator, now);
    } else if (courier->wants_reply && !relay_has_parent(&emulator->relay)) {
        courier_clear(courier);
    }
}

/* A deauthentication does not free a child that has tuned away or switched its radio off, and a
 * loaded state can make it a child again unseen. This does, and a free console ignores it. */
static void keep_released(struct emulator *emulator, uint64_t now)
{
    if (emulator->following.active || emulator->radio == RADIO_OFF ||
        emulator->courier.stage != PARCEL_EMPTY || now < emulator->release_at)
        return;
    struct lan_packet release;
    lan_write_release(&release);
    courier_send(&emulator->courier, &release, now);
    emulator->release_at = now + RELEASE_GAP_US;
}

uint64_t emulator_step(struct emulator *emulator, uint64_t now)
{
    if (!emulator->greeted)
        return UINT64_MAX;
    struct courier *courier = &emulator->courier;
    struct collector *collector = &emulator->collector;
    settle_poll(emulator, now);
    if (collector_step(collector, &emulator->relay, courier, now)) {
        emulator->polling_until = now + POLLING_US;
        fill_parcel(emulator, 1, now);
        courier_hand_over(courier, now);
    } else if (!collector->collecting && !courier->paused && now >= emulator->polling_until) {
        fill_parcel(emulator, PARCEL_FRAMES, now);
        courier_hand_over(courier, now);
        keep_released(emulator, now);
    }
    /* The courier's pings come often enough to serve the other timers. */
    uint64_t deadline = courier_step(courier, now);
    report_pause(emulator, courier->paused);
    return collector->waiting ? earlier(deadline, collector->hold_at) : deadline;
}
