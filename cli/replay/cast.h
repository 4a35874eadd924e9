/* The consoles of a recording, on their seats in a room. */
#ifndef CLI_REPLAY_CAST_H
#define CLI_REPLAY_CAST_H

#include "cli/replay/actor.h"

enum { CAST_MAX = 256, SEATED_MAX = 1 + AID_MAX };

struct cast {
    size_t count, seated;
    /* The busiest parent first, then the rest by their part in exchanges. The first have seats. */
    struct actor actors[CAST_MAX];
};

/* Each of these two returns false after printing why. */
bool cast_find(struct cast *cast, FILE *tape);
/* Seats at most `most`, and always leaves a seat for a guest. */
bool cast_seat(struct cast *cast, const dsr_options *options, size_t most);
void cast_dismiss(struct cast *cast);

/* NULL if it is not one of them. */
struct actor *cast_member(struct cast *cast, const uint8_t *address);

/* Lets them all listen, after waiting at most `timeout` microseconds for something to come. False
 * if the user has interrupted, or after printing why a seat was lost. */
bool cast_attend(struct cast *cast, uint64_t timeout);

#endif
