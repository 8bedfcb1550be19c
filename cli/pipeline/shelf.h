// Panels and standards, each parsed once however many units use it.
#pragma once

#include "cli/pipeline/calibration.h"
#include "common/finding.h"
#include "db/records.h"
#include "rules/panel_file.h"
#include "rules/standard.h"

typedef struct {
    char *key;
    PanelFile *panel;
    Standard *standard;
} ShelfItem;

// Start from zero. What it hands out lives until shelf_free. For one thread at a time.
typedef struct {
    ShelfItem *items;
    size_t count, capacity;
    const Calibration *calibration; // if given, each standard gets its limit sample
} Shelf;

// By a built-in name or a path. NULL on error.
const PanelFile *shelf_named_panel(Shelf *shelf, const char *name, Error *error);
const Standard *shelf_named_standard(Shelf *shelf, const char *name, Error *error);
// By the hash of a stored text. NULL on error.
const PanelFile *shelf_stored_panel(Shelf *shelf, Records *records, const char *sha256, Error *error);
const Standard *shelf_stored_standard(Shelf *shelf, Records *records, const char *sha256, Error *error);
void shelf_free(Shelf *shelf);

// The same without a shelf: the caller frees the result.
bool stored_panel_read(Records *records, const char *sha256, PanelFile *panel, Error *error);
Standard *stored_standard_read(Records *records, const char *sha256, Error *error);

// The rules trust that dots lie on the panel, and those in a damaged database may not.
bool findings_fit(const FindingList *findings, const Panel *panel, Error *error);
