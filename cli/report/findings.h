// What was found on one unit, and what its standard makes of that.
#pragma once

#include "cli/records/evidence.h"

#include <stdio.h>

// Broken spacings, then the defects with their pictures. `brief` keeps to those that decide the verdict.
void write_defects(FILE *page, const Records *records, const Evidence *evidence, bool brief);
// A note of the less likely readings.
void write_alternatives(FILE *page, const Judgement *judgement);
// The standard's table; with `brief`, only its broken rows.
void write_checks(FILE *page, const Judgement *judgement, bool brief);
