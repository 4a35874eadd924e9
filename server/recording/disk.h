/* The room on the database's disk. */
#ifndef SERVER_RECORDING_DISK_H
#define SERVER_RECORDING_DISK_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdio.h>

/* False when so little room is left that it should be kept for rooms and for marking sessions. */
bool disk_has_room(sqlite3 *database);
/* A nameless file that holds a little of the disk until it is closed, in case another program fills
 * the rest. NULL if there is no room for it. */
FILE *disk_make_ballast(sqlite3 *database);

#endif
