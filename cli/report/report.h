// The two reports. After an error the page is unfinished, and must be thrown away.
#pragma once

#include "cli/records/evidence.h"
#include "cli/records/lot_status.h"

#include <stdio.h>

bool write_unit_report(FILE *page, Records *records, const char *serial, Error *error);
bool write_lot_report(FILE *page, Records *records, const char *typed_lot, Error *error);

// A failed unit's part of a lot report.
bool write_unit_claim(FILE *page, Records *records, const char *grading, size_t number, Error *error);
