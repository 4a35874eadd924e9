/* The data folder. Each function logs its failures. */
#ifndef SERVER_STORE_FOLDER_H
#define SERVER_STORE_FOLDER_H

#include <limits.h>
#include <stdbool.h>

bool folder_path(char path[PATH_MAX], const char *folder, const char *name);
/* Makes it, for this user alone, and any missing folders above it. */
bool folder_make(const char *folder);
/* Keeps other servers out until the descriptor returned is closed. -1 on failure. */
int folder_lock(const char *folder);

#endif
