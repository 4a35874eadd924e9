/*
 * How long a group waits for one player. A single wait may last the room's patience. Long waits
 * also run up a debt that shortens later ones, so stalling again and again holds nobody hostage.
 */
#ifndef SERVER_AIRSPACE_PATIENCE_H
#define SERVER_AIRSPACE_PATIENCE_H

#include <stdbool.h>
#include <stdint.h>

struct patience {
    bool waiting;
    uint64_t since; /* the start of the wait, or the end of the last one */
    uint64_t debt;
    unsigned strikes;
    uint64_t welcome_at; /* after running out, it is not waited for again before this */
};

/* Does nothing during a wait. */
void patience_begin(struct patience *patience, uint64_t now);
/* Returns how long the wait was; 0 if there was none. */
uint64_t patience_end(struct patience *patience, uint64_t now);
/* When the wait has lasted too long; UINT64_MAX if there is none. */
uint64_t patience_deadline(const struct patience *patience, uint64_t limit);
/* The deadline has come. */
void patience_run_out(struct patience *patience, uint64_t now);

#endif
