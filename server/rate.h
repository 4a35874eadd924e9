/* A limit of one event each `interval` on average, with `burst` at once. All zeros is unused. */
#ifndef SERVER_RATE_H
#define SERVER_RATE_H

#include <stdbool.h>
#include <stdint.h>

struct rate {
    uint64_t paid_until; /* in the unit of the times passed */
};

static inline bool rate_take(struct rate *rate, uint64_t now, uint64_t interval, uint64_t burst)
{
    uint64_t until = (rate->paid_until > now ? rate->paid_until : now) + interval;
    if (until - now > interval * burst)
        return false;
    rate->paid_until = until;
    return true;
}

/* Takes back an event that turned out not to count. */
static inline void rate_refund(struct rate *rate, uint64_t interval)
{
    rate->paid_until -= rate->paid_until < interval ? rate->paid_until : interval;
}

#endif
