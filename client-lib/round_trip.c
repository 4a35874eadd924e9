#include "client-lib/round_trip.h"

void round_trip_add(struct round_trip *trip, uint64_t microseconds)
{
    trip->samples[trip->next] = microseconds < UINT32_MAX ? (uint32_t)microseconds : UINT32_MAX;
    trip->next = (trip->next + 1) % ROUND_TRIP_SAMPLES;
    if (trip->count < ROUND_TRIP_SAMPLES)
        trip->count++;

    uint32_t sorted[ROUND_TRIP_SAMPLES] = { 0 };
    for (unsigned i = 0; i < trip->count; i++) {
        unsigned at = i;
        for (; at > 0 && sorted[at - 1] > trip->samples[i]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = trip->samples[i];
    }
    /* Of two middle samples the lower is the better: noise only ever adds time. */
    trip->median = sorted[(trip->count - 1) / 2];
}
