/* Plays a tape through its cast. These return false when cast_attend() does. */
#ifndef CLI_REPLAY_PERFORMANCE_H
#define CLI_REPLAY_PERFORMANCE_H

#include "cli/replay/cast.h"
#include "cli/replay/pace.h"

struct performance {
    FILE *tape;
    struct cast cast;
    struct pace pace;
    uint64_t time; /* that the cast has run to */
    uint64_t exchanges;
};

/* Repeats the parent's beacons until a console joins it or the room has a spectator. Leaves the
 * tape where it should start: for a console, just before the first recorded child joined. */
bool performance_await_audience(struct performance *performance);
/* From where the tape stands to its end. */
bool performance_play(struct performance *performance);
/* Lets what is on its way arrive. */
bool performance_finish(struct performance *performance);

#endif
