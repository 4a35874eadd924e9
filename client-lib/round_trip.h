/* The median of the latest round trips, which a spike does not move. All zeros has none. */
#ifndef CLIENT_LIB_ROUND_TRIP_H
#define CLIENT_LIB_ROUND_TRIP_H

#include <stdint.h>

enum { ROUND_TRIP_SAMPLES = 15 };

struct round_trip {
    uint32_t samples[ROUND_TRIP_SAMPLES];
    unsigned count, next;
    uint32_t median;
};

void round_trip_add(struct round_trip *trip, uint64_t microseconds);

#endif
