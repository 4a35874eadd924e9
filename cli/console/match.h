/* Plays the bots' game in real time, a video frame at a time like an emulator, and reports on it.
 */
#ifndef CLI_CONSOLE_MATCH_H
#define CLI_CONSOLE_MATCH_H

#include "cli/console/game.h"
#include "cli/console/wifi.h"

struct match_config {
    struct game_config game;
    unsigned channel;
    double seconds; /* 0 to play until interrupted */
    bool json;
};

/* Prints the report, and returns the program's exit status. */
int match_play(dsr_client *client, struct wifi *wifi, const struct match_config *config);

#endif
