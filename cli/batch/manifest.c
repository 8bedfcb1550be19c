#include "cli/batch/batch_list.h"

#include "cli/pipeline/inspection.h"
#include "common/csv_table.h"
#include "common/folders.h"
#include "common/memory.h"
#include "common/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    COLUMN_SERIAL = FRAME_ROLE_COUNT, // the frames come first, by role
    COLUMN_PANEL,
    COLUMN_STANDARD,
    COLUMN_LOT,
    COLUMN_RATIO,
    COLUMN_UP,
    COLUMN_OPERATOR,
    COLUMN_NOTE,
    COLUMN_COUNT,
};

static const CsvColumn columns[COLUMN_COUNT] = {
    [FRAME_WHITE] = {"white", true},
    [FRAME_BLACK] = {"black", true},
    [FRAME_SURFACE] = {"surface", false},
    [FRAME_DARK] = {"dark", false},
    [COLUMN_SERIAL] = {"serial|serial_number|sn", true},
    [COLUMN_PANEL] = {"panel|part", false},
    [COLUMN_STANDARD] = {"standard", false},
    [COLUMN_LOT] = {"lot", false},
    [COLUMN_RATIO] = {"exposure_ratio", false},
    [COLUMN_UP] = {"up", false},
    [COLUMN_OPERATOR] = {"operator", false},
    [COLUMN_NOTE] = {"note", false},
};

typedef struct {
    const char *path;
    char *folder;
    BatchList *list;
} Manifest;

static char *cell_text(const char *cell) {
    return *cell ? copy_text(cell) : NULL;
}

static char *cell_path(const Manifest *manifest, const char *cell) {
    if (!*cell || cell[0] == '/' || strcmp(manifest->folder, ".") == 0) {
        return cell_text(cell);
    }
    return format_text("%s/%s", manifest->folder, cell);
}

// A list made on Windows has backslashes, but here they may also be part of a name.
static char *cell_frame(const Manifest *manifest, const char *cell) {
    char *path = cell_path(manifest, cell);
    if (path && strchr(cell, '\\') && access(path, F_OK) != 0) {
        for (char *slash = path; (slash = strchr(slash, '\\'));) {
            *slash = '/';
        }
    }
    return path;
}

static char *cell_name_or_path(const Manifest *manifest, const char *cell) {
    char *path = cell_path(manifest, cell);
    if (path && access(path, F_OK) != 0) {
        free(path);
        return cell_text(cell);
    }
    return path;
}

static bool read_ratio(const char *cell, double *ratio, Error *error) {
    enum {
        DECIMALS = 6,
        UNIT = 1000000
    };
    int64_t fixed = 0;
    const bool is_number = text_to_fixed(cell, DECIMALS, &fixed);
    *ratio = is_number ? (double)fixed / UNIT : 0;
    return !*cell || (*ratio >= LEAST_EXPOSURE_RATIO && *ratio <= MOST_EXPOSURE_RATIO) ||
           error_set(error, "\"%s\" is no exposure ratio; give a number such as 4, or leave it empty", cell);
}

static bool read_row(void *context, const char *const *cells, size_t line, Error *error) {
    const Manifest *manifest = context;
    BatchUnit unit = {0};
    if (!serial_check(cells[COLUMN_SERIAL], error) ||
        !read_ratio(cells[COLUMN_RATIO], &unit.exposure_ratio, error)) {
        return false;
    }
    if (!*cells[FRAME_WHITE] || !*cells[FRAME_BLACK]) {
        return error_set(error, "%s has no %s file; name one", cells[COLUMN_SERIAL],
                         *cells[FRAME_WHITE] ? "black" : "white");
    }
    if (*cells[COLUMN_UP] && !up_parse(cells[COLUMN_UP], &unit.up)) {
        return error_set(error, "up is \"%s\"; give one of " UP_CHOICES, cells[COLUMN_UP]);
    }
    unit.place = format_text("%s, line %zu", manifest->path, line);
    unit.serial = cell_text(cells[COLUMN_SERIAL]);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        unit.files[role] = cell_frame(manifest, cells[role]);
    }
    unit.panel = cell_name_or_path(manifest, cells[COLUMN_PANEL]);
    unit.standard = cell_name_or_path(manifest, cells[COLUMN_STANDARD]);
    unit.lot = cell_text(cells[COLUMN_LOT]);
    unit.operator_name = cell_text(cells[COLUMN_OPERATOR]);
    unit.note = cell_text(cells[COLUMN_NOTE]);
    APPEND(manifest->list, unit);
    return true;
}

bool manifest_parse(const char *text, const char *path, BatchList *list, Error *error) {
    *list = (BatchList){0};
    Manifest manifest = {.path = path, .folder = parent_folder(path), .list = list};
    const CsvFormat format = {
        .columns = columns, .column_count = COLUMN_COUNT, .read_row = read_row, .is_data = is_picture_name};
    const bool ok = csv_read_text(text, path, &format, &manifest, error);
    free(manifest.folder);
    return ok && (list->count > 0 ||
                  error_set(error, "%s: there is no row under the header; add one for each unit", path));
}

bool manifest_read(const char *path, BatchList *list, Error *error) {
    *list = (BatchList){0};
    char *text = text_read_file(path, CSV_MAX_BYTES, error);
    const bool ok = text && manifest_parse(text, path, list, error);
    free(text);
    return ok;
}

void batch_list_free(BatchList *list) {
    for (size_t i = 0; i < list->count; i++) {
        const BatchUnit *unit = &list->items[i];
        char *const texts[] = {unit->place, unit->serial,        unit->panel, unit->standard,
                               unit->lot,   unit->operator_name, unit->note,  unit->problem};
        for (size_t j = 0; j < COUNT_OF(texts); j++) {
            free(texts[j]);
        }
        for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
            free(unit->files[role]);
        }
    }
    free(list->items);
    *list = (BatchList){0};
}
