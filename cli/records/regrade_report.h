// What a re-grade says: lines as it goes, or one JSON object at the end.
#pragma once

#include "cli/program/json.h"
#include "cli/records/regrade_unit.h"

typedef enum {
    LISTED_CHANGED,
    LISTED_KEPT,
    LISTED_PROBLEMS,
    LISTED_COUNT,
} Listed;

typedef struct {
    bool as_json, dry_run, reanalyse;
    size_t regraded, done_before, without_frames;
    size_t listed[LISTED_COUNT];
    JsonSpool spools[LISTED_COUNT];
} RegradeReport;

void regrade_report_add(RegradeReport *report, const Regrading *regrading); // once it is on record
bool regrade_report_print(RegradeReport *report, Error *error);
void regrade_report_free(RegradeReport *report);
