#include "server/recording/disk.h"

#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { RESERVE_MAX = 32 * 1024 * 1024, BALLAST_SIZE = 128 * 1024 };

static bool leaves_reserve(uint64_t used, uint64_t capacity)
{
    return used + (capacity / 8 < RESERVE_MAX ? capacity / 8 : RESERVE_MAX) <= capacity;
}

static uint64_t file_size(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? (uint64_t)status.st_size : 0;
}

bool disk_has_room(sqlite3 *database)
{
    const char *path = sqlite3_db_filename(database, "main");
    struct statvfs disk;
    if (statvfs(path, &disk) == 0 && disk.f_blocks &&
        !leaves_reserve((uint64_t)(disk.f_blocks - disk.f_bavail) * disk.f_frsize,
                        (uint64_t)disk.f_blocks * disk.f_frsize))
        return false;
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY ||
           leaves_reserve(file_size(path) + file_size(sqlite3_filename_wal(path)), limit.rlim_cur);
}

FILE *disk_make_ballast(sqlite3 *database)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s-XXXXXX", sqlite3_db_filename(database, "main"));
    int descriptor = mkstemp(path);
    if (descriptor < 0)
        return NULL;
    unlink(path);
    FILE *ballast = posix_fallocate(descriptor, 0, BALLAST_SIZE) ? NULL : fdopen(descriptor, "w");
    if (!ballast)
        close(descriptor);
    return ballast;
}
