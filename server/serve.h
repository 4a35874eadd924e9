#ifndef SERVER_SERVE_H
#define SERVER_SERVE_H

#include "server/config/config.h"

/* The command that runs the server, until SIGINT or SIGTERM. */
bool serve(const struct config *config, char **operands);

#endif
