/* Asks a server about recordings. */
#ifndef CLI_REPLAY_REQUEST_H
#define CLI_REPLAY_REQUEST_H

#include "dsrelay.h"

#include <stdbool.h>

#define RECORDING_HELP "a recording's number, or a link or token that was shared"

/* Calls `take` after each poll, to take what has come; it returns false after printing why. False
 * too, with the reason printed, unless the whole answer came. */
bool request_recording(const dsr_options *options, const dsr_recording_request *request,
                       bool (*take)(void *context, dsr_client *client), void *context);

#endif
