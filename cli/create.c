#include "cli/commands.h"
#include "cli/connect.h"

#include <stdlib.h>

int create_main(int argc, char **argv)
{
    struct player_arguments player = { 0 };
    struct room_arguments room = { 0 };
    const struct cli_option rows[] = {
        SERVER_OPERAND(&player),
        { "--name", "TEXT", "the room's name", .text = &room.name },
        PASSWORD_OPTION(&player),
        ROOM_OPTIONS(&room),
        { 0 },
    };
    const struct cli_usage usage = {
        .command = "create",
        .summary = "Makes a room, with you as its owner, and prints its invite.",
        .examples = "dsrelay create dsrelay://relay.example.org --name 'Friday races' --public\n"
                    "dsrelay create \"$SERVER\" --mode fast --password-file password.txt\n",
        .options = rows,
    };
    options_parse(&usage, argc, argv);

    dsr_options options;
    char invite[INVITE_CAPACITY];
    if (!player_options(&player, &options) || !create_room(&options, &room, invite))
        return EXIT_FAILURE;
    puts(invite);
    return EXIT_SUCCESS;
}
