#include "cli/replay/cast.h"

#include "cli/connect.h"

#include <enet/enet.h>
#include <stdlib.h>

struct actor *cast_member(struct cast *cast, const uint8_t *address)
{
    for (size_t i = 0; i < cast->count; i++) {
        if (mac_equal(cast->actors[i].address, address))
            return &cast->actors[i];
    }
    return NULL;
}

/* A capture may be crowded with other networks, so half of the places are kept for exchanges. */
static struct actor *add_member(struct cast *cast, const struct tape_frame *frame)
{
    bool exchanges = frame->type == FRAME_CMD || frame->type == FRAME_REPLY;
    if (cast->count >= (exchanges ? CAST_MAX : CAST_MAX / 2))
        return NULL;
    struct actor *actor = &cast->actors[cast->count++];
    memcpy(actor->address, frame->bytes + FRAME_ADDRESS2, MAC_SIZE);
    return actor;
}

static void note_frame(struct actor *actor, const struct tape_frame *frame)
{
    actor->frames++;
    if (frame->type == FRAME_BEACON && !actor->beacons++)
        actor->beacon = *frame;
    actor->replies += frame->type == FRAME_REPLY;
    if (frame->type == FRAME_CMD) {
        actor->polls++;
        actor->polled |= cmd_polled(frame->bytes);
    }
    if (frame->type == FRAME_ASSOCIATION_REQUEST && !actor->association_request.size)
        actor->association_request = *frame;
    if (frame_granted_aid(frame->bytes, frame->size) && !actor->association_response.size)
        actor->association_response = *frame;
}

static int compare_parts(const void *first, const void *second)
{
    const struct actor *a = first, *b = second;
    const uint64_t ours[] = { a->polls, a->replies, a->beacons, a->frames };
    const uint64_t theirs[] = { b->polls, b->replies, b->beacons, b->frames };
    for (size_t i = 0; i < sizeof ours / sizeof *ours; i++) {
        if (ours[i] != theirs[i])
            return ours[i] > theirs[i] ? -1 : 1;
    }
    return memcmp(a->address, b->address, MAC_SIZE);
}

bool cast_find(struct cast *cast, FILE *tape)
{
    rewind(tape);
    for (struct tape_frame frame; tape_read(tape, &frame);) {
        struct actor *actor = cast_member(cast, frame.bytes + FRAME_ADDRESS2);
        if (!actor)
            actor = add_member(cast, &frame);
        if (actor)
            note_frame(actor, &frame);
    }
    qsort(cast->actors, cast->count, sizeof *cast->actors, compare_parts);
    return cast->count || !cli_fail("there are no frames in that part of the recording");
}

static bool seat_next(struct cast *cast, const dsr_options *given)
{
    char name[NAME_CAPACITY];
    snprintf(name, sizeof name, "Replay %u", (unsigned)cast->seated + 1);
    dsr_options options = *given;
    options.name = name;
    struct actor *actor = &cast->actors[cast->seated];
    actor->client = join_room(&options);
    cast->seated += actor->client != NULL;
    return actor->client != NULL;
}

bool cast_seat(struct cast *cast, const dsr_options *options, size_t most)
{
    if (!seat_next(cast, options))
        return false;
    dsr_room room = { .size = sizeof room };
    dsr_get_room(cast->actors[0].client, &room);
    size_t wanted = cast->count < most ? cast->count : most;
    while (cast->seated < wanted && room.players + cast->seated < room.player_limit &&
           seat_next(cast, options)) {
        if (!cast_attend(cast, 0))
            return false;
    }
    if (cast->seated < cast->count && most > 1)
        cli_fail("there are seats for only %u of the %u recorded consoles; the rest are left out",
                 (unsigned)cast->seated, (unsigned)cast->count);
    return true;
}

void cast_dismiss(struct cast *cast)
{
    for (size_t i = 0; i < cast->seated; i++) {
        dsr_close(cast->actors[i].client);
        queue_free(&cast->actors[i].answers);
    }
}

/* ENet has the portable select() that this program links. */
static void wait_for_any(const struct cast *cast, uint64_t timeout)
{
    ENetSocketSet readable, writable;
    ENET_SOCKETSET_EMPTY(readable);
    ENET_SOCKETSET_EMPTY(writable);
    int64_t highest = -1, milliseconds = (int64_t)((timeout + 999) / 1000);
    for (size_t i = 0; i < cast->seated; i++) {
        dsr_interest interest = { .size = sizeof interest };
        dsr_get_interest(cast->actors[i].client, &interest);
        if (interest.timeout_ms >= 0 && interest.timeout_ms < milliseconds)
            milliseconds = interest.timeout_ms;
        if (interest.descriptor < 0)
            continue;
        ENET_SOCKETSET_ADD(readable, (ENetSocket)interest.descriptor);
        if (interest.wants_write)
            ENET_SOCKETSET_ADD(writable, (ENetSocket)interest.descriptor);
        highest = interest.descriptor > highest ? interest.descriptor : highest;
    }
    if (highest < 0)
        system_sleep((uint64_t)milliseconds * 1000);
    else
        enet_socketset_select((ENetSocket)highest, &readable, &writable, (enet_uint32)milliseconds);
}

bool cast_attend(struct cast *cast, uint64_t timeout)
{
    if (timeout)
        wait_for_any(cast, timeout);
    for (size_t i = 0; i < cast->seated; i++) {
        struct actor *actor = &cast->actors[i];
        if (dsr_poll(actor->client) != DSR_OK)
            return !cli_fail("%s", dsr_error_text(actor->client));
        actor_listen(actor);
    }
    return !system_interrupted();
}
