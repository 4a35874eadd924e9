/* Lets a console find and join a parent before its own time-outs, however slow the parent runs. */
#ifndef SERVER_AIRSPACE_JOINING_H
#define SERVER_AIRSPACE_JOINING_H

#include "server/airspace/player.h"

/* The parent's timeline is at the start of this beacon. */
void beacon_keep(struct player *parent, const struct driver_frame *beacon);
void beacon_forget(struct player *player);
bool beacon_is_current(const struct player *player);
/* When a slowed parent's beacon is next due in wall time. */
uint64_t beacon_deadline(const struct player *parent);
void beacon_repeat(struct player *parent);

/* The joiner's clock has stopped for a response from `target`, which may be NULL. */
void joining_begin(struct player *joiner, struct player *target);
/* Starts its clock again, if it was stopped. */
void joining_proceed(struct player *joiner);
/* The same for all that wait for this one. */
void joining_turn_away(const struct player *target);
/* Does so if the response is not going to come. */
void joining_review(struct player *joiner);
uint64_t joining_deadline(const struct player *joiner);

#endif
