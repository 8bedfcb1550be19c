// Takes the pictures that another program saves into a folder, and leaves them there. The folder is polled,
// since a network share sends no notifications.
#include "capture/cameras/kind.h"
#include "capture/image.h"
#include "capture/waiting.h"
#include "common/clock.h"
#include "common/memory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const double POLL_S = 0.04;
// Some programs make a file its full size first and fill it afterwards, which no decoder can notice.
static const double STEADY_MS = 250;

// What tells a file from all others, whatever its name.
typedef struct {
    int64_t size, modified_ns;
} Stamp;

typedef struct {
    char *name;
    Stamp stamp;
    double changed_ms; // when we saw it change
    bool stale;        // it was begun before the camera was armed, or is taken
    bool finished;     // so that a further change means a new picture under the same name
    bool tried;        // as it is now, it does not decode
} Entry;

typedef struct {
    Entry *items; // in order of name
    size_t count, capacity;
} EntryList;

typedef struct {
    Camera camera;
    EntryList entries;
    struct {
        Stamp *items;
        size_t count, capacity;
    } past;     // of every stale file: one may be renamed, or vanish and return with its network share
    bool armed; // false where the folder could not be read then, so that old and new cannot be told apart
    char extension[16]; // of the last picture: the twin that RAW+JPEG saves has another
    bool stray;
} Folder;

static bool is_working_file(const char *name) {
    static const char *const endings[] = {".tmp", ".temp", ".part", ".partial", ".crdownload", ".xmp"};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (strcasecmp(file_extension(name), endings[i]) == 0) {
            return true;
        }
    }
    return name[0] == '.' || name[0] == '~';
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const Entry *)a)->name, ((const Entry *)b)->name);
}

static void entries_free(EntryList *entries) {
    for (size_t i = 0; i < entries->count; i++) {
        free(entries->items[i].name);
    }
    free(entries->items);
}

static bool same_stamp(Stamp a, Stamp b) {
    return a.size == b.size && a.modified_ns == b.modified_ns;
}

static bool is_past(const Folder *folder, Stamp stamp) {
    for (size_t i = 0; i < folder->past.count; i++) {
        if (same_stamp(folder->past.items[i], stamp)) {
            return true;
        }
    }
    return false;
}

static void make_stale(Folder *folder, Entry *entry, bool finished) {
    entry->stale = true;
    entry->finished = finished;
    APPEND(&folder->past, entry->stamp);
}

static Entry entry_now(Folder *folder, const char *name, const struct stat *status) {
    const EntryList *known = &folder->entries;
    Entry entry = {
        .name = copy_text(name),
        .stamp = {status->st_size, status->st_mtim.tv_sec * 1000000000LL + status->st_mtim.tv_nsec},
        .changed_ms = clock_ms()};
    const Entry *old =
        known->count ? bsearch(&entry, known->items, known->count, sizeof entry, by_name) : NULL;
    if (old && same_stamp(old->stamp, entry.stamp)) {
        char *own_name = entry.name;
        entry = *old;
        entry.name = own_name;
    } else if (old && old->stale && !old->finished) {
        make_stale(folder, &entry, false);
    } else if (is_past(folder, entry.stamp)) {
        entry.stale = entry.finished = true;
    }
    return entry;
}

static bool look(Folder *folder, Error *error) {
    DIR *directory = opendir(folder->camera.address);
    if (!directory) {
        return error_set(error, "%s; give the folder that the camera's software saves into", strerror(errno));
    }
    EntryList entries = {0};
    for (const struct dirent *file; (file = readdir(directory));) {
        struct stat status;
        if (!is_working_file(file->d_name) && fstatat(dirfd(directory), file->d_name, &status, 0) == 0 &&
            S_ISREG(status.st_mode)) {
            APPEND(&entries, entry_now(folder, file->d_name, &status));
        }
    }
    closedir(directory);
    if (entries.count > 0) {
        qsort(entries.items, entries.count, sizeof *entries.items, by_name);
    }
    entries_free(&folder->entries);
    folder->entries = entries;
    return true;
}

static bool is_wanted_type(const Folder *folder, const Entry *entry) {
    return !folder->extension[0] || strcasecmp(file_extension(entry->name), folder->extension) == 0;
}

// `is_image` tells a picture that is not yet whole from a log or a sidecar.
static bool read_entry(const Folder *folder, const Entry *entry, Photo *photo, bool *is_image, Error *error) {
    char *path = format_text("%s/%s", folder->camera.address, entry->name);
    const bool read = file_read(path, IMAGE_MAX_FILE_BYTES, &photo->file, error);
    free(path);
    *is_image = !read || image_extension(photo->file.data, photo->file.size);
    if (read && image_decode(photo->file.data, photo->file.size, entry->name, &photo->frame, error)) {
        snprintf(photo->name, sizeof photo->name, "%s", entry->name);
        return true;
    }
    photo_free(photo);
    return false;
}

// Only the newest of the files that we have not met can be one that is still being written.
static void arm_folder(Camera *camera) {
    Folder *folder = (Folder *)camera;
    Error ignored; // the shot reports it
    folder->armed = look(folder, &ignored);
    Entry *newest = NULL;
    for (size_t i = 0; i < folder->entries.count; i++) {
        Entry *entry = &folder->entries.items[i];
        if (!entry->stale && is_wanted_type(folder, entry)) {
            folder->stray |= folder->extension[0] != '\0';
            newest = !newest || entry->stamp.modified_ns > newest->stamp.modified_ns ? entry : newest;
        }
        if (!entry->stale) {
            make_stale(folder, entry, true);
        }
    }
    if (newest) {
        Photo photo = {0};
        bool is_image = false;
        newest->finished = read_entry(folder, newest, &photo, &is_image, &ignored);
        photo_free(&photo);
    }
}

// The oldest new file that has stopped changing.
static Entry *next_candidate(const Folder *folder) {
    Entry *oldest = NULL;
    for (size_t i = 0; i < folder->entries.count; i++) {
        Entry *entry = &folder->entries.items[i];
        if (!entry->stale && !entry->tried && is_wanted_type(folder, entry) &&
            clock_ms() - entry->changed_ms >= STEADY_MS &&
            (!oldest || entry->stamp.modified_ns < oldest->stamp.modified_ns)) {
            oldest = entry;
        }
    }
    return oldest;
}

static bool shoot_folder(Camera *camera, const Subject *subject, double exposure_s, Photo *photo,
                         Error *error) {
    (void)subject;
    (void)exposure_s;
    Folder *folder = (Folder *)camera;
    if (!folder->armed) {
        return error_set(error, "it could not be read before the shot; check its disk or network share");
    }
    Error timeout;
    error_set(&timeout, "no new %s%sfile came within %g s; check where the camera's software saves",
              folder->extension, folder->extension[0] ? " " : "", camera->config.timeout_s);
    for (const double deadline_ms = deadline_after(camera->config.timeout_s); clock_ms() < deadline_ms;) {
        if (!wait_seconds(POLL_S)) {
            return error_set(error, "interrupted");
        }
        if (!look(folder, error)) {
            return false;
        }
        for (Entry *entry; (entry = next_candidate(folder));) {
            bool is_image = false;
            if (read_entry(folder, entry, photo, &is_image, error)) {
                make_stale(folder, entry, true);
                snprintf(folder->extension, sizeof folder->extension, "%s", file_extension(entry->name));
                photo->after_stray = folder->stray;
                folder->stray = false;
                return true;
            }
            entry->tried = true;
            timeout = is_image ? *error : timeout;
        }
    }
    folder->extension[0] = '\0'; // the camera may have been set to another format
    *error = timeout;
    return false;
}

static bool open_folder(Camera *camera, Error *error) {
    snprintf(camera->name, sizeof camera->name, "watched folder");
    return look((Folder *)camera, error);
}

static void close_folder(Camera *camera) {
    entries_free(&((Folder *)camera)->entries);
    free(((Folder *)camera)->past.items);
}

const CameraKind folder_camera = {
    .prefix = "folder",
    .traits = {.needs_release = true},
    .usual_timeout_s = 120,
    .size = sizeof(Folder),
    .open = open_folder,
    .arm = arm_folder,
    .shoot = shoot_folder,
    .close = close_folder,
};
