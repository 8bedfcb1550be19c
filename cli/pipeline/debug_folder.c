#include "cli/pipeline/debug_folder.h"

#include "capture/image.h"
#include "common/folders.h"
#include "common/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void save(void *context, const char *name, const Frame *picture) {
    DebugFolder *folder = context;
    char *path = format_text("%s/%02d-%s.png", folder->path, ++folder->count, name);
    folder->failed = folder->failed || !image_write_png(path, picture, &folder->error);
    free(path);
}

bool debug_folder_open(const char *path, DebugFolder *folder, DebugSink *sink, Error *error) {
    *folder = (DebugFolder){.path = path};
    *sink = (DebugSink){.save = path ? save : NULL, .context = folder};
    return !path || make_folders(path) ||
           error_set(error, "%s: %s; choose a folder that can be written", path, strerror(errno));
}

bool debug_folder_check(const DebugFolder *folder, Error *error) {
    if (folder->failed) {
        *error = folder->error;
    }
    return !folder->failed;
}
