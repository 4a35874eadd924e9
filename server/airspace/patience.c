#include "server/airspace/patience.h"

enum {
    GRACE_US = 1000000,  /* a wait this short may be distance, and is free */
    REPAYMENT_RATIO = 4, /* seconds of play that repay one of debt */
    FULL_WAITS = 2,      /* the debt that leaves only the grace, in patiences */
    FIRST_BENCH_US = 5000000,
    MOST_DOUBLINGS = 7,
};

void patience_begin(struct patience *patience, uint64_t now)
{
    if (patience->waiting)
        return;
    uint64_t repaid = (now - patience->since) / REPAYMENT_RATIO;
    patience->debt = repaid < patience->debt ? patience->debt - repaid : 0;
    if (patience->debt == 0)
        patience->strikes = 0;
    patience->waiting = true;
    patience->since = now;
}

uint64_t patience_end(struct patience *patience, uint64_t now)
{
    if (!patience->waiting)
        return 0;
    uint64_t waited = now - patience->since;
    if (waited > GRACE_US) {
        patience->debt += waited - GRACE_US;
    } else {
        /* At a distance a game is nothing but short waits, and they are play. */
        uint64_t repaid = waited / REPAYMENT_RATIO;
        patience->debt = repaid < patience->debt ? patience->debt - repaid : 0;
    }
    patience->waiting = false;
    patience->since = now;
    return waited;
}

uint64_t patience_deadline(const struct patience *patience, uint64_t limit)
{
    if (!patience->waiting)
        return UINT64_MAX;
    uint64_t credit = FULL_WAITS * limit;
    uint64_t left = credit > patience->debt + GRACE_US ? credit - patience->debt : GRACE_US;
    return patience->since + (left < limit ? left : limit);
}

void patience_run_out(struct patience *patience, uint64_t now)
{
    unsigned strikes = patience->strikes++;
    patience->welcome_at = now;
    if (strikes > 0)
        patience->welcome_at += (uint64_t)FIRST_BENCH_US
                                << (strikes <= MOST_DOUBLINGS ? strikes - 1 : MOST_DOUBLINGS);
}
