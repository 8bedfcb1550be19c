// A unit's whole history, as it was recorded.
#pragma once

#include "db/history.h"
#include "db/units.h"

#include <jansson.h>

json_t *grading_row_json(const GradingRow *grading);

json_t *story_json(Records *records, const UnitRow *unit, Error *error); // NULL on error
bool story_print(Records *records, const UnitRow *unit, Error *error);
