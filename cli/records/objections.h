// What a person or a meter held against a unit, which new frames or a new list cannot answer.
#pragma once

#include "cli/pipeline/inspection.h"

// Adds each objection that still stands, and that this inspection has not checked again, as a side check that
// gives REVIEW. inspection_record calls it.
bool objections_carry(Inspection *inspection, Records *records, Error *error);
