/* The operator's commands on recordings, for the table in main.c. */
#ifndef SERVER_RECORDING_COMMANDS_H
#define SERVER_RECORDING_COMMANDS_H

#include "server/config/config.h"

bool command_sessions(const struct config *config, char **operands);
bool command_show(const struct config *config, char **operands);
bool command_verify(const struct config *config, char **operands);
bool command_export(const struct config *config, char **operands);
bool command_import(const struct config *config, char **operands);
bool command_share(const struct config *config, char **operands);
bool command_unshare(const struct config *config, char **operands);
bool command_delete(const struct config *config, char **operands);

#endif
