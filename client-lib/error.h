/* The server's refusals as the library's errors. */
#ifndef CLIENT_LIB_ERROR_H
#define CLIENT_LIB_ERROR_H

#include "proto/lobby.h"

/* An enum dsr_error, never DSR_OK. */
int refusal_error(unsigned reason);
/* The server's own words in a REFUSE or a DENIED, or the library's where it gave none. */
const char *refusal_text(const struct lobby_message *message);

#endif
