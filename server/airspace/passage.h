/*
 * A stretch of a timeline in which some chips share an air: one frame with its acknowledgement, or
 * half of an exchange. Between passages no chip has anything to do, so none is advanced.
 */
#ifndef SERVER_AIRSPACE_PASSAGE_H
#define SERVER_AIRSPACE_PASSAGE_H

#include "chip/air.h"
#include "server/airspace/radio.h"

enum { PASSAGE_STATIONS = AID_MAX + 1, PASSAGE_FRAMES = AID_MAX + 1 };

struct passage {
    struct player *leader;
    bool overheard; /* the first frame is offered to the chips that are not in the passage */
    bool anchored;
    void (*between_frames)(const struct passage *passage); /* may be NULL */
    uint64_t shift;                                        /* the timeline's clock less the air's */
    struct player *stations[PASSAGE_STATIONS];
    size_t frames; /* the first ones sent */
    struct origin origins[PASSAGE_FRAMES];
    struct air air;
};

/* The first frame will start at the timeline's present, whatever time its chip takes to begin. */
void passage_open(struct passage *passage, struct player *leader);
/* For chips that were stopped at the timeline's present. */
void passage_resume(struct passage *passage, struct player *leader);
struct air_station *passage_join(struct passage *passage, struct player *player);

#endif
