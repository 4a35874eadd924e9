#include "server/store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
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
            log_error("cannot make the data folder %s: %s", folder, strerror(error));
            return false;
        }
        *slash = '/';
    }
    return true;
}

int folder_lock(const char *folder)
{
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0 && flock(descriptor, LOCK_EX | LOCK_NB) == 0)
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
