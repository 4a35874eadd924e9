/* A picture of a room, at most a second old, for lists and the web page. */
#ifndef SERVER_LOBBY_VIEW_H
#define SERVER_LOBBY_VIEW_H

#include "proto/lobby.h"

enum { HISTORY_SECONDS = 60 };

struct activity {
    uint32_t exchanges, stalls;
    uint32_t stalled_time; /* microseconds */
};

struct room_view {
    struct room_info info;
    unsigned seat_count;
    struct player_info seats[SEATS_MAX];      /* the taken ones, by rising number */
    struct activity history[HISTORY_SECONDS]; /* a second each, oldest first */
};

#endif
