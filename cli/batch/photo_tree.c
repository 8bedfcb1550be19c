#include "cli/batch/batch_list.h"

#include "cli/program/terminal.h"
#include "common/folders.h"
#include "common/memory.h"

#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>

static const char separators[] = "_-. ";

// One file of the tree. Without a role it is a picture that belongs to no unit.
typedef struct {
    char *path, *folder, *serial;
    FrameRole role;
} Photo;

typedef struct {
    Photo *items;
    size_t count, capacity;
} PhotoList;

bool is_picture_name(const char *name) {
    static const char *const extensions[] = {"png", "jpg", "jpeg", "tif", "tiff", "bmp", "pnm", "pgm", "ppm",
                                             "dng", "cr2", "cr3",  "nef", "arw",  "raf", "orf", "rw2", "pef"};
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; dot && i < COUNT_OF(extensions); i++) {
        if (strcasecmp(dot + 1, extensions[i]) == 0) {
            return true;
        }
    }
    return false;
}

static char *folder_name(const char *folder) {
    const char *name = basename(folder);
    char *real = strspn(name, ".") == strlen(name) ? realpath(folder, NULL) : NULL;
    char *copy = copy_text(real ? basename(real) : name);
    free(real);
    return copy;
}

// "white.jpg" takes its serial from the folder, "A17_white.jpg" from its own name.
static Photo name_photo(const char *path, const char *name) {
    Photo photo = {.path = copy_text(path), .folder = parent_folder(path), .role = FRAME_ROLE_COUNT};
    const size_t stem = (size_t)(strrchr(name, '.') - name);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT && !photo.serial; role++) {
        const size_t length = strlen(frame_role_name(role));
        if (stem < length || strncasecmp(name + stem - length, frame_role_name(role), length) != 0) {
            continue;
        }
        const size_t prefix = stem - length;
        if (prefix == 0 || (prefix > 1 && strchr(separators, name[prefix - 1]))) {
            photo.role = role;
            photo.serial = prefix ? format_text("%.*s", (int)prefix - 1, name) : folder_name(photo.folder);
        }
    }
    return photo;
}

static bool find_photos(const char *folder, PhotoList *photos, Error *error) {
    FTS *tree = fts_open((char *const[]){(char *)folder, NULL}, FTS_LOGICAL, NULL);
    if (!tree) {
        return error_set(error, "%s: %s", folder, strerror(errno));
    }
    bool ok = true;
    for (FTSENT *entry; ok && (errno = 0, entry = fts_read(tree));) {
        const char *extension = strrchr(entry->fts_name, '.');
        const bool is_archive = entry->fts_info == FTS_D && extension && strcmp(extension, ".frames") == 0;
        if (entry->fts_level > 0 && (entry->fts_name[0] == '.' || is_archive)) {
            fts_set(tree, entry, FTS_SKIP);
        } else if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS) {
            ok = error_set(error, "%s: %s; make it readable", entry->fts_path, strerror(entry->fts_errno));
        } else if ((entry->fts_info == FTS_F || entry->fts_info == FTS_SLNONE) &&
                   is_picture_name(entry->fts_name)) {
            APPEND(photos, name_photo(entry->fts_path, entry->fts_name));
        }
    }
    ok = ok && (errno == 0 || error_set(error, "%s: %s", folder, strerror(errno)));
    fts_close(tree);
    return ok;
}

static int by_serial(const void *left, const void *right) {
    const Photo *a = left, *b = right;
    const int order = strverscmp(a->serial ? a->serial : "", b->serial ? b->serial : "");
    return order != 0 ? order : strcmp(a->path, b->path);
}

static void add_photo(BatchUnit *unit, const Photo *photo) {
    if (unit->files[photo->role] && !unit->problem) {
        unit->problem = format_text("both %s and %s are its %s frame; keep one, or use a manifest",
                                    unit->files[photo->role], photo->path, frame_role_name(photo->role));
    } else if (strcmp(unit->place, photo->folder) != 0 && !unit->problem) {
        unit->problem = format_text("%s has the same serial; rename one, or use a manifest", photo->path);
    } else if (!unit->files[photo->role]) {
        unit->files[photo->role] = copy_text(photo->path);
    }
}

static int by_place(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

// Beside a unit's frames another picture is an extra. In a folder of its own it is a unit that was missed.
static void report_strays(const Photo *strays, size_t count, BatchList *list) {
    const size_t unit_count = list->count;
    const char **places = NEW(const char *, unit_count);
    for (size_t i = 0; i < unit_count; i++) {
        places[i] = list->items[i].place;
    }
    qsort(places, unit_count, sizeof *places, by_place);
    for (const Photo *stray = strays; stray < strays + count; stray++) {
        if (bsearch(&stray->folder, places, unit_count, sizeof *places, by_place)) {
            print_notice("%s: passed over, as its name does not end in white, black, surface or dark",
                         stray->path);
        } else {
            APPEND(list,
                   (BatchUnit){.place = copy_text(stray->path),
                               .problem = copy_text(
                                   "its name does not end in white or black; rename it, or use a manifest")});
        }
    }
    free(places);
}

static void group_photos(PhotoList *photos, BatchList *list) {
    qsort(photos->items, photos->count, sizeof(Photo), by_serial);
    size_t stray_count = 0;
    for (const Photo *photo = photos->items; photo < photos->items + photos->count; photo++) {
        if (!photo->serial) {
            stray_count++;
            continue;
        }
        if (list->count == 0 || strcmp(list->items[list->count - 1].serial, photo->serial) != 0) {
            APPEND(list, (BatchUnit){.place = copy_text(photo->folder), .serial = copy_text(photo->serial)});
        }
        add_photo(&list->items[list->count - 1], photo);
    }
    for (size_t i = 0; i < list->count; i++) {
        BatchUnit *unit = &list->items[i];
        if (!unit->problem && (!unit->files[FRAME_WHITE] || !unit->files[FRAME_BLACK])) {
            unit->problem =
                format_text("there is no %s frame; add it", unit->files[FRAME_WHITE] ? "black" : "white");
        }
    }
    report_strays(photos->items, stray_count, list);
}

bool photo_tree_read(const char *folder, BatchList *list, Error *error) {
    *list = (BatchList){0};
    PhotoList photos = {0};
    const bool found = find_photos(folder, &photos, error);
    if (found && photos.count > 0) {
        group_photos(&photos, list);
    }
    for (size_t i = 0; i < photos.count; i++) {
        free(photos.items[i].path);
        free(photos.items[i].folder);
        free(photos.items[i].serial);
    }
    free(photos.items);
    return found &&
           (list->count > 0 ||
            error_set(error, "%s: there are no photographs; name them SERIAL/white.jpg and SERIAL/black.jpg",
                      folder));
}
