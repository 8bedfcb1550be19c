// Calibrations and self-tests: what was done to a bench, rather than to a unit.
#pragma once

#include "db/records.h"

typedef struct {
    const char *id, *at, *operator_name;
    const char *kind; // "calibration" or "selftest"
    const char *bench, *part;
    bool ok;
    const char *document; // the result, from document_add
    const char *file;     // the SHA-256 of a file from archive_add, such as a dark frame; may be NULL
} BenchRow;

void bench_row_add(Records *records, const BenchRow *row);
// The last of that kind for this bench and part; `row->id` is NULL if there is none.
bool bench_row_last(Records *records, const char *kind, const char *bench, const char *part, BenchRow *row,
                    Error *error);
void bench_row_free(BenchRow *row);
