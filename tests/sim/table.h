/* Consoles on one local air, with no relay: what `exact` is measured against. */
#ifndef TESTS_SIM_TABLE_H
#define TESTS_SIM_TABLE_H

#include "tests/sim/actor.h"

/* Plays the scripts until `end`. The caller frees the array of actors. */
struct actor *table_play(const struct script *scripts, size_t count, uint64_t end);

#endif
