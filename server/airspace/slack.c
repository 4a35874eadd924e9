#include "server/airspace/slack.h"

#include "proto/play.h"

enum {
    RATE_ONE = 256,
    RATE_NOISE = RATE_ONE / 10,
    WINDOW_US = 250000,
    TURNAROUND_US = 2000, /* for the far end to do its part */
    HYSTERESIS_US = 4000,
};

static void open_window(struct lane *lane, uint64_t time)
{
    lane->window_start = time;
    lane->polls = 0;
}

void lane_count_poll(struct lane *lane, uint64_t time)
{
    /* Nearly every game polls once a video frame or more, so that is the first estimate. */
    if (lane->rates[0] == 0) {
        for (size_t i = 0; i < RATE_WINDOWS; i++)
            lane->rates[i] = RATE_ONE;
        open_window(lane, time);
        return;
    }
    if (time < lane->window_start) {
        open_window(lane, time);
        return;
    }
    lane->polls++;
    uint64_t elapsed = time - lane->window_start;
    if (elapsed < WINDOW_US)
        return;
    uint64_t rate = (uint64_t)lane->polls * VIDEO_FRAME_US * RATE_ONE / elapsed;
    memmove(lane->rates + 1, lane->rates, sizeof lane->rates - sizeof *lane->rates);
    lane->rates[0] = (uint16_t)(rate < 1 ? 1 : rate > UINT16_MAX ? UINT16_MAX : rate);
    open_window(lane, time);
}

/* Emulators run a video frame in a burst and then rest, so a trip costs whole frames. */
static unsigned exchanges_in(uint64_t time, unsigned rate)
{
    uint64_t frames = (time + VIDEO_FRAME_US - 1) / VIDEO_FRAME_US;
    uint64_t exchanges = (frames * rate + RATE_ONE - 1 - RATE_NOISE) / RATE_ONE;
    return exchanges < SLACK_MAX ? (unsigned)exchanges : SLACK_MAX;
}

struct slack_range lane_wanted_slack(const struct lane *lane, uint32_t round_trip)
{
    unsigned lowest = lane->rates[0], highest = lane->rates[0];
    for (size_t i = 1; i < RATE_WINDOWS; i++) {
        lowest = lane->rates[i] < lowest ? lane->rates[i] : lowest;
        highest = lane->rates[i] > highest ? lane->rates[i] : highest;
    }
    uint64_t trip = (uint64_t)round_trip + TURNAROUND_US;
    return (struct slack_range){
        .least = exchanges_in(trip, lowest),
        .most = exchanges_in(trip + HYSTERESIS_US, highest),
    };
}
