#include "client-lib/play/collection.h"

/* The server's slack, and as much again in replies that wait for a longer slot. */
enum { LANE_MAX = 2 * SLACK_MAX + 2 };

static bool says_something(const struct play_slot *slot)
{
    return slot->frame.size > FRAME_HEADER_SIZE;
}

static void pop_slot(struct parent_lane *lane)
{
    queue_pop_message(&lane->slots);
    lane->count--;
}

static void drop_slot(struct play *play, struct parent_lane *lane)
{
    struct play_message first;
    if (!play_peek(&lane->slots, &first))
        return;
    play->lost_replies += says_something(&first.slot);
    pop_slot(lane);
}

static void reset_lane(struct play *play, struct parent_lane *lane)
{
    while (lane->count)
        drop_slot(play, lane);
    queue_free(&lane->slots);
    *lane = (struct parent_lane){ .floor = play->sends + 1 };
}

bool collection_add(struct play *play, const struct envelope *envelope,
                    const struct play_slot *slot)
{
    struct parent_lane *lane = &play->collection.lanes[slot->aid];
    if (slot->cause < lane->floor) {
        play->lost_replies += says_something(slot);
        return true;
    }
    if (slot->result == SLOT_NO_CHILD) {
        lane->open = lane->granted = false;
        return true;
    }
    if (lane->count == LANE_MAX) {
        drop_slot(play, lane);
        lane->surplus -= lane->surplus > 0;
    }
    if (!queue_push_message(&lane->slots, envelope))
        return false;
    lane->count++;
    return true;
}

/* The emulator has gone on without the replies to its last CMD. They are not lost, but late. */
static void abandon(struct collection *collection)
{
    if (!collection->pending)
        return;
    collection->pending = false;
    collection->failed = cmd_polled(collection->cmd);
    for (unsigned aid = 1; aid <= AID_MAX; aid++)
        collection->lanes[aid].surplus += collection->failed >> aid & 1;
}

static void drop_replies(struct play *play)
{
    struct queue *replies = &play->collection.replies;
    for (struct play_message first; play_peek(replies, &first); queue_pop_message(replies))
        play->lost_replies += says_something(&first.slot);
}

void collection_clear(struct play *play)
{
    struct collection *collection = &play->collection;
    abandon(collection);
    for (unsigned aid = 1; aid <= AID_MAX; aid++)
        reset_lane(play, &collection->lanes[aid]);
    drop_replies(play);
    queue_free(&collection->replies);
}

static void begin(struct play *play, const struct play_send *cmd)
{
    struct collection *collection = &play->collection;
    abandon(collection);
    drop_replies(play);
    memcpy(collection->cmd, cmd->frame.bytes, sizeof collection->cmd);
    collection->channel = cmd->channel;
    collection->cmd_end = frame_end(cmd->time, &cmd->frame);
    collection->pending = true;
}

unsigned collection_note_send(struct play *play, const struct play_send *send, enum frame_type type)
{
    struct parent_lane *lanes = play->collection.lanes;
    const uint8_t *receiver = send->frame.bytes + FRAME_ADDRESS1;
    if (type == FRAME_CMD)
        begin(play, send);
    if (type == FRAME_AUTHENTICATION || type == FRAME_LEAVE)
        for (unsigned aid = 1; aid <= AID_MAX; aid++)
            if (mac_is_group(receiver) || mac_equal(receiver, lanes[aid].child))
                lanes[aid].granted = false;

    /* A child that asked twice gets two responses, and the second must not cost it its replies. */
    unsigned aid = frame_granted_aid(send->frame.bytes, send->frame.size);
    if (!aid || (lanes[aid].granted && mac_equal(receiver, lanes[aid].child)))
        return 0;
    abandon(&play->collection);
    reset_lane(play, &lanes[aid]);
    lanes[aid].open = lanes[aid].granted = true;
    memcpy(lanes[aid].child, receiver, MAC_SIZE);
    return SEND_NEW_CHILD;
}

static bool lane_is_ready(struct parent_lane *lane)
{
    struct play_message first;
    while (lane->surplus && play_peek(&lane->slots, &first) && !says_something(&first.slot)) {
        pop_slot(lane);
        lane->surplus--;
    }
    return lane->count || !lane->open;
}

/* Returns whether anything was heard in the slot. */
static bool use_slot(struct collection *collection, struct parent_lane *lane)
{
    struct play_message first;
    if (!play_peek(&lane->slots, &first))
        return false;
    struct play_frame *reply = &first.slot.frame;
    uint8_t empty[FRAME_HEADER_SIZE];
    if (cmd_slot_fits(collection->cmd, reply->size, reply->modulation)) {
        pop_slot(lane);
    } else {
        frame_write_empty_reply(empty, reply->bytes + FRAME_ADDRESS1,
                                reply->bytes + FRAME_ADDRESS2);
        *reply = (struct play_frame){ empty, sizeof empty, MODULATION_2M_SHORT };
        lane->surplus++;
    }
    return first.slot.result == SLOT_REPLY && play_enqueue(&collection->replies, &first);
}

bool collection_finish(struct play *play)
{
    struct collection *collection = &play->collection;
    if (!collection->pending)
        return true;
    unsigned polled = cmd_polled(collection->cmd);
    bool anybody_there = play->link && !play->spectator;
    for (unsigned aid = 1; anybody_there && polled >> aid; aid++)
        if (polled >> aid & 1 && !lane_is_ready(&collection->lanes[aid]))
            return false;

    collection->pending = false;
    collection->failed = 0;
    play->exchanges++;
    for (unsigned aid = 1; polled >> aid; aid++) {
        if (polled >> aid & 1 && !use_slot(collection, &collection->lanes[aid])) {
            collection->failed |= 1u << aid;
            play->failed_slots++;
        }
    }
    return true;
}

bool collection_peek(const struct play *play, struct incoming *out)
{
    const struct collection *collection = &play->collection;
    struct play_message first;
    if (!play_peek(&collection->replies, &first))
        return false;
    *out = (struct incoming){
        .source = FROM_SLOT,
        .type = FRAME_REPLY,
        .start = collection->cmd_end + cmd_reply_offset(collection->cmd, first.slot.aid),
        .aid = first.slot.aid,
        .message = {
            .channel = collection->channel,
            .sender = first.slot.sender,
            .frame = first.slot.frame,
        },
    };
    return true;
}
