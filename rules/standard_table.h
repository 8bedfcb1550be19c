// A standard in words, as the table that it came from.
#pragma once

#include "rules/panel_file.h"
#include "rules/standard.h"

typedef struct {
    const char *rule;    // its key in the file
    const char *subject; // "bubbles"
    char *condition;     // "0.2 < d <= 0.3", "in any 20 mm circle", or ""
    char *limit;         // "5", "neglected", "at least 5 mm apart"
    DefectClass defect_class;
    bool review_only;
} TableRow;

// Borrows from the standard, which must outlive it.
typedef struct {
    struct {
        TableRow *items;
        size_t count, capacity;
    } rows;
    TextList notes; // how it reads dots, its zones and its sampling: a sentence each
} StandardTable;

StandardTable standard_table(const Standard *standard);
void standard_table_free(StandardTable *table);
