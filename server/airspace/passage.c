#include "server/airspace/passage.h"

static void record_frame(struct airspace *airspace, const struct air_frame *frame,
                         const struct origin *origin)
{
    struct record record = {
        .kind = RECORD_AIR,
        .player = origin->sender,
        .air = {
            .timeline = origin->timeline,
            .time = origin->time,
            .channel = origin->channel,
            .modulation = origin->modulation,
            .size = (uint16_t)(frame->size + FCS_SIZE),
            .bytes = frame->bytes,
        },
    };
    airspace->counters.frames++;
    airspace_record(airspace, &record);
}

static bool is_station(const struct passage *passage, const struct player *player)
{
    for (size_t i = 0; i < passage->air.count; i++)
        if (passage->stations[i] == player)
            return true;
    return false;
}

static void offer_to_others(const struct passage *passage, const struct air_frame *frame,
                            const struct origin *origin, bool players_too)
{
    const struct airspace *airspace = passage->leader->airspace;
    enum frame_type type = frame_classify(frame->bytes, frame->size);
    for (size_t i = 0; i < airspace->count; i++) {
        struct player *player = airspace->players[i];
        if (player->spectator || (players_too && !is_station(passage, player) &&
                                  radio_is_in_earshot(player, type, frame->channel)))
            radio_offer(player, frame, origin);
    }
}

static void observe(void *context, const struct air *air, size_t sender,
                    const struct air_frame *frame)
{
    struct passage *passage = context;
    struct airspace *airspace = passage->leader->airspace;
    struct timeline *timeline = &passage->leader->timeline;
    if (!passage->anchored)
        passage->shift = timeline->now - air->now;
    passage->anchored = true;
    if (passage->between_frames && passage->frames)
        passage->between_frames(passage);

    struct origin origin = {
        .time = air->now + passage->shift,
        .timeline = timeline->id,
        .sender = passage->stations[sender]->number,
        .channel = frame->channel,
        .modulation = frame->modulation,
    };
    timeline->now = origin.time + frame_air_time(frame->size, frame->modulation);
    record_frame(airspace, frame, &origin);

    bool overheard = passage->overheard && passage->frames == 0;
    if (overheard || airspace->spectators)
        offer_to_others(passage, frame, &origin, overheard);
    if (passage->frames < PASSAGE_FRAMES)
        passage->origins[passage->frames++] = origin;
}

void passage_open(struct passage *passage, struct player *leader)
{
    passage->leader = leader;
    passage->overheard = passage->anchored = false;
    passage->between_frames = NULL;
    passage->shift = 0;
    passage->frames = 0;
    air_init(&passage->air, leader->timeline.now, observe, passage);
}

void passage_resume(struct passage *passage, struct player *leader)
{
    passage_open(passage, leader);
    passage->anchored = true;
}

struct air_station *passage_join(struct passage *passage, struct player *player)
{
    passage->stations[passage->air.count] = player;
    return air_join(&passage->air, &player->radio.chip);
}
