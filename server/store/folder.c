#include "server/store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/log.h"

bool folder_path(char path[PATH_MAX], const char *folder, const char *name)
{
    if (snprintf(path, PATH_MAX, "%s/%s", folder, name) < PATH_MAX)
        return true;
    log_error("the data folder's path is too long");
    return false;
}

bool folder_make(const char *folder)
{
    char path[PATH_MAX];
    if (!folder_path(path, folder, ""))
        return false;
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        struct stat status;
        *slash = '\0';
        int error = mkdir(path, 0700) == 0 ? 0 : errno;
        if (stat(path, &status) == 0)
            error = S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
        if (error) {
            log_error("cannot make the folder %s: %s", folder, strerror(error));
            return false;
        }
        *slash = '/';
    }
    return true;
}

/* With a little patience, for folder_has_server() and for a server that has just been killed. */
static bool take_lock(int descriptor)
{
    for (int attempt = 0; flock(descriptor, LOCK_EX | LOCK_NB) != 0; attempt++) {
        if (errno != EWOULDBLOCK || attempt == 25)
            return false;
        usleep(20000);
    }
    return true;
}

int folder_lock(const char *folder)
{
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0 && take_lock(descriptor))
        return descriptor;
    if (errno == EWOULDBLOCK)
        log_error("another dsrelayd is already using the data folder %s; stop it, or give this one "
                  "its own with --data",
                  folder);
    else
        log_error("cannot lock the data folder %s: %s", folder, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

bool folder_has_server(const char *folder)
{
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    return locked;
}

bool file_is_missing(const char *path)
{
    return access(path, F_OK) != 0 && errno == ENOENT;
}

bool file_write_private(const char *path, const void *bytes, size_t size)
{
    char draft[PATH_MAX + sizeof ".XXXXXX"];
    snprintf(draft, sizeof draft, "%s.XXXXXX", path);
    int descriptor = mkstemp(draft);
    if (descriptor >= 0)
        errno = ENOSPC; /* what a short write means */
    bool written = descriptor >= 0 && write(descriptor, bytes, size) == (ssize_t)size &&
                   fsync(descriptor) == 0 && rename(draft, path) == 0;
    if (!written)
        log_error("cannot write %s: %s", path, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    if (descriptor >= 0 && !written)
        unlink(draft);
    return written;
}
