// Units as they stand now: each by the last grading of its last inspection that was no RETAKE.
#pragma once

#include "common/verdict.h"
#include "db/records.h"

typedef struct {
    const char *serial, *part;
    const char *lot, *lot_name; // its key, and its name
    const char *made_on, *lot_version, *country;
    const char *inspection, *inspected_at, *operator_name;
    const char *panel, *calibration, *side_checks; // as in InspectionRow
    const char *grading, *graded_at, *analysis, *standard, *standard_name;
    const char *reasons, *defects; // JSON arrays
    Verdict verdict;               // RETAKE only for a unit that has no verdict yet
    bool decided;
    int64_t reviews;
} UnitRow;

typedef struct {
    UnitRow *items;
    size_t count, capacity;
} UnitList;

// NULL matches anything. Dates are YYYY-MM-DD, and both ends count.
typedef struct {
    const char *serial, *part;
    const char *lot; // its key
    const char *made_from, *made_to, *lot_version, *country;
    const char *verdict, *defect_kind, *operator_name;
    const char *inspected_from, *inspected_to;
    bool with_retakes;          // also units that have had nothing but RETAKE
    int64_t shard, shard_count; // from 1; a count of 0 means all
} UnitFilter;

// Returns false, with `error` set, to stop. It may use the Records.
typedef bool UnitVisitor(void *context, const UnitRow *unit, Error *error);
typedef bool UnitPageVisitor(void *context, const UnitList *page, Error *error);

// In order of inspection, in constant memory.
bool units_visit(Records *records, const UnitFilter *filter, UnitVisitor *visit, void *context, Error *error);
bool units_visit_pages(Records *records, const UnitFilter *filter, UnitPageVisitor *visit, void *context,
                       Error *error);
bool units_count(Records *records, const UnitFilter *filter, size_t *count, Error *error);
// `unit->serial` is NULL if there is no such unit.
bool unit_find(Records *records, const char *serial, UnitRow *unit, Error *error);
bool unit_require(Records *records, const char *serial, UnitRow *unit, Error *error); // that is an error here

void unit_row_free(UnitRow *unit);
void unit_list_free(UnitList *list);
