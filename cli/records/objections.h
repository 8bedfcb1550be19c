// What a person or a meter held against a unit, which new frames or a new list cannot answer.
#pragma once

#include "cli/pipeline/inspection.h"

// Adds each objection that still stands, and that this inspection has not checked again, as a side check that
// gives REVIEW. Call it after the inspection's own side checks, and before inspection_record.
bool objections_carry(Inspection *inspection, Records *records, Error *error);
