#include "cli/pipeline/shelf.h"

#include "common/memory.h"
#include "db/documents.h"

#include <stdlib.h>
#include <string.h>

bool stored_panel_read(Records *records, const char *sha256, PanelFile *panel, Error *error) {
    *panel = (PanelFile){0};
    char *text = document_read(records, sha256, error);
    const bool parsed = text && panel_file_parse(text, "the recorded panel", panel, error);
    free(text);
    return parsed;
}

Standard *stored_standard_read(Records *records, const char *sha256, Error *error) {
    char *text = document_read(records, sha256, error);
    Standard *standard = text ? standard_parse(text, "the recorded standard", error) : NULL;
    free(text);
    return standard;
}

// `records` is NULL for a name or a path.
static const PanelFile *find_panel(Shelf *shelf, Records *records, const char *key, Error *error) {
    for (size_t i = shelf->count; i-- > 0;) {
        if (shelf->items[i].panel && strcmp(shelf->items[i].key, key) == 0) {
            return shelf->items[i].panel;
        }
    }
    PanelFile *panel = NEW(PanelFile, 1);
    if (records ? !stored_panel_read(records, key, panel, error) : !panel_file_load(key, panel, error)) {
        free(panel);
        return NULL;
    }
    APPEND(shelf, (ShelfItem){.key = copy_text(key), .panel = panel});
    return panel;
}

static const Standard *find_standard(Shelf *shelf, Records *records, const char *key, Error *error) {
    for (size_t i = shelf->count; i-- > 0;) {
        if (shelf->items[i].standard && strcmp(shelf->items[i].key, key) == 0) {
            return shelf->items[i].standard;
        }
    }
    Standard *standard = records ? stored_standard_read(records, key, error) : standard_load(key, error);
    if (standard && shelf->calibration && !calibration_apply_limit(shelf->calibration, &standard, error)) {
        standard_free(standard);
        return NULL;
    }
    if (standard) {
        APPEND(shelf, (ShelfItem){.key = copy_text(key), .standard = standard});
    }
    return standard;
}

const PanelFile *shelf_named_panel(Shelf *shelf, const char *name, Error *error) {
    return find_panel(shelf, NULL, name, error);
}

const Standard *shelf_named_standard(Shelf *shelf, const char *name, Error *error) {
    return find_standard(shelf, NULL, name, error);
}

const PanelFile *shelf_stored_panel(Shelf *shelf, Records *records, const char *sha256, Error *error) {
    return find_panel(shelf, records, sha256, error);
}

const Standard *shelf_stored_standard(Shelf *shelf, Records *records, const char *sha256, Error *error) {
    return find_standard(shelf, records, sha256, error);
}

void shelf_free(Shelf *shelf) {
    for (size_t i = 0; i < shelf->count; i++) {
        const ShelfItem *item = &shelf->items[i];
        if (item->panel) {
            panel_file_free(item->panel);
        }
        free(item->panel);
        standard_free(item->standard);
        free(item->key);
    }
    free(shelf->items);
    *shelf = (Shelf){0};
}

static bool is_on_panel(DotAddress dot, const Panel *panel) {
    return dot.col >= 0 && dot.col < panel_dot_cols(panel) && dot.row >= 0 && dot.row < panel->pixel_rows;
}

bool findings_fit(const FindingList *findings, const Panel *panel, Error *error) {
    for (size_t i = 0; i < findings->count; i++) {
        const Finding *finding = &findings->items[i];
        if (defect_kind_has_dots(finding->kind) &&
            !(is_on_panel(finding->dot, panel) && is_on_panel(finding->last_dot, panel))) {
            return error_set(error,
                             "a recorded dot lies outside the panel; restore the database from a backup");
        }
    }
    return true;
}
