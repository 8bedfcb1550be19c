#include "db/archive.h"

#include "common/folders.h"
#include "common/memory.h"
#include "db/records.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    READ_ONLY = 0444,
};

char *archive_folder_of(const char *database_path) {
    // The archive lies beside the database itself, not beside a link to it.
    char target[1];
    char *real = readlink(database_path, target, sizeof target) > 0 ? realpath(database_path, NULL) : NULL;
    char *folder = format_text("%s.frames", real ? real : database_path);
    free(real);
    return folder;
}

// Folders by the first two digits keep each of them small.
static char *path_in(const char *folder, const char *sha256) {
    return format_text("%s/%.2s/%s", folder, sha256, sha256);
}

static bool refuse(const char *path, Error *error) {
    return error_set(error,
                     "%s: a frame could not be archived: %s; check the disk and the folder's permissions",
                     path, strerror(errno));
}

static bool holds(const char *path, const Bytes *bytes) {
    Bytes stored;
    Error ignored;
    const bool same = file_read(path, bytes->size, &stored, &ignored) && stored.size == bytes->size &&
                      memcmp(stored.data, bytes->data, bytes->size) == 0;
    bytes_free(&stored);
    return same;
}

// A file without a name leaves nothing behind when the process is killed. It cannot replace a damaged one.
static void open_temporary(const char *folder, StagedFile *staged) {
    staged->nameless = access(staged->path, F_OK) != 0 && access("/proc/self/fd", F_OK) == 0;
    staged->descriptor = staged->nameless ? open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, READ_ONLY) : -1;
    staged->nameless = staged->descriptor >= 0;
    if (staged->nameless) {
        staged->temporary = format_text("/proc/self/fd/%d", staged->descriptor);
    } else {
        staged->temporary = format_text("%s/incoming-%s", folder, record_id_after(NULL).text);
        staged->descriptor = open(staged->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, READ_ONLY);
    }
}

bool archive_stage(const char *folder, const Bytes *bytes, StagedFile *staged, Error *error) {
    *staged = (StagedFile){.digest = digest_of(bytes->data, bytes->size)};
    staged->path = path_in(folder, staged->digest.text);
    if (holds(staged->path, bytes)) {
        return true;
    }
    if (!make_folders(folder)) {
        return refuse(folder, error);
    }
    open_temporary(folder, staged);
    return (staged->descriptor >= 0 && file_write_all(staged->descriptor, bytes->data, bytes->size) &&
            fsync(staged->descriptor) == 0) ||
           refuse(folder, error);
}

static bool give_name(const StagedFile *staged) {
    if (!staged->nameless) {
        return rename(staged->temporary, staged->path) == 0;
    }
    // If another process was first, its file is whole too. The second sync is for the count of links.
    return (linkat(AT_FDCWD, staged->temporary, AT_FDCWD, staged->path, AT_SYMLINK_FOLLOW) == 0 ||
            errno == EEXIST) &&
           fsync(staged->descriptor) == 0;
}

bool archive_keep(StagedFile *staged, Error *error) {
    char *folder = parent_folder(staged->path);
    // Also a file that was there may be one that another process has not yet synced.
    const bool kept = (!staged->temporary || (make_folders(folder) && give_name(staged))) &&
                      sync_parent_folder(staged->path);
    free(folder);
    return kept || refuse(staged->path, error);
}

void archive_drop(StagedFile *staged) {
    if (staged->temporary && staged->descriptor >= 0) {
        close(staged->descriptor);
        if (!staged->nameless) {
            unlink(staged->temporary);
        }
    }
    free(staged->path);
    free(staged->temporary);
    *staged = (StagedFile){0};
}

bool archive_add(const char *folder, const Bytes *bytes, Digest *digest, Error *error) {
    StagedFile staged;
    const bool added = archive_stage(folder, bytes, &staged, error) && archive_keep(&staged, error);
    *digest = staged.digest;
    archive_drop(&staged);
    return added;
}

bool archive_read(const char *folder, const char *sha256, Bytes *bytes, Error *error) {
    *bytes = (Bytes){0};
    if (!is_digest(sha256)) {
        return error_set(error, "%s: a record names the frame \"%s\", which is no SHA-256", folder, sha256);
    }
    char *path = path_in(folder, sha256);
    struct stat status = {0};
    bool sound = stat(path, &status) == 0 || errno != ENOENT ||
                 error_set(error, "%s is missing; restore it from a backup", path);
    sound = sound && file_read(path, status.st_size, bytes, error);
    if (sound && strcmp(digest_of(bytes->data, bytes->size).text, sha256) != 0) {
        sound = error_set(error, "%s is damaged: its hash has changed; restore it from a backup", path);
        bytes_free(bytes);
    }
    free(path);
    return sound;
}

bool archive_has(const char *folder, const char *sha256) {
    char *path = path_in(folder, sha256);
    const bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}
