/*
 * A recorded console, on a seat of its own. It is told what to send, but answers for itself what
 * cannot be known beforehand: requests to join it, and the CMDs that poll it.
 */
#ifndef CLI_REPLAY_ACTOR_H
#define CLI_REPLAY_ACTOR_H

#include "cli/replay/tape.h"
#include "proto/queue.h"

/* A console of the room's, that has taken a recorded child's place. */
struct guest {
    bool present, confirmed; /* the second once the server has counted it as a child */
    uint8_t address[MAC_SIZE];
};

struct actor {
    uint8_t address[MAC_SIZE];
    dsr_client *client; /* NULL if it has no seat, and is left out */

    /* From the whole recording. */
    uint64_t frames, beacons, polls, replies;
    uint16_t polled; /* the AIDs of all its CMDs */
    struct tape_frame beacon, association_request,
        association_response; /* its first; may be empty */

    /* Whose child it is at this point of the recording, and whether it is so in the room too. */
    struct actor *parent;
    unsigned aid;
    bool joined, gave_up;
    enum frame_type last_response; /* that it has had to a request to join */
    struct queue answers;          /* for the CMDs that are on their way to it */

    bool hosting;
    uint8_t channel;
    struct guest guests[AID_MAX + 1];
    struct actor *joiner; /* the recorded child that is joining it now */

    uint64_t now;
    uint16_t sequence;      /* of the frames that it makes up */
    uint16_t last_recorded; /* the sequence control of its last recorded frame */
    uint64_t beacon_shift;  /* added to its beacons' timestamps */
};

/* At `time`, or as soon after as it is free. A child goes by its parent's clock instead. */
void actor_send(struct actor *actor, const struct tape_frame *frame, uint64_t time);
/* Sends a beacon if it has sent none, so that children can find it. */
void actor_become_parent(struct actor *actor, uint8_t channel, uint64_t time);
void actor_run_to(struct actor *actor, uint64_t time);
/* Takes what has come, and answers it. */
void actor_listen(struct actor *actor);

/* Sends an authentication or an association request to its parent. */
void actor_ask_to_join(struct actor *actor, enum frame_type request);
bool actor_follows_parent(struct actor *actor);
void actor_leave_parent(struct actor *actor);
/* What it will answer to `cmd`; NULL for no answer. */
void actor_prepare_answer(struct actor *actor, const struct tape_frame *cmd,
                          const struct tape_frame *reply);

dsr_stats actor_stats(struct actor *actor);
bool actor_has_guests(const struct actor *actor);

#endif
