#include "common/folders.h"

#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

char *parent_folder(const char *path) {
    char *copy = copy_text(path);
    char *parent = copy_text(dirname(copy));
    free(copy);
    return parent;
}

bool sync_parent_folder(const char *path) {
    char *parent = parent_folder(path);
    const int folder = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(parent);
    if (folder < 0) {
        return false;
    }
    const bool synced = fsync(folder) == 0 || errno == EINVAL; // some file systems have nothing to sync
    close(folder);
    return synced;
}

bool make_folders(const char *path) {
    char *partial = format_text("%s/", path);
    bool made = true;
    for (char *end = partial + 1; made && *end; end++) {
        if (*end == '/') {
            *end = '\0';
            if (access(partial, F_OK) != 0) {
                made = (mkdir(partial, ACCESSPERMS) == 0 || errno == EEXIST) && sync_parent_folder(partial);
            }
            *end = '/';
        }
    }
    free(partial);
    return made;
}
