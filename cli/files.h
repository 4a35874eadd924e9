/* Files that the user names. These print why they fail. */
#ifndef CLI_FILES_H
#define CLI_FILES_H

#include "proto/lobby.h"

/* A file, or standard input for "-", as text to free(). NULL on failure. `what` is its kind. */
char *read_text_file(const char *path, const char *what, size_t limit);
/* A file's one line, without the space around it. Empty for a NULL path. */
bool read_secret_file(const char *path, const char *what, char out[PASSWORD_CAPACITY]);

#endif
