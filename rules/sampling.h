// Single sampling by attributes (ISO 2859-1), normal and tightened.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

typedef enum {
    LEVEL_S1,
    LEVEL_S2,
    LEVEL_S3,
    LEVEL_S4,
    LEVEL_I,
    LEVEL_II, // the usual one
    LEVEL_III,
    LEVEL_COUNT,
} InspectionLevel;

// One of the sixteen preferred values from 0.010 to 10. Store its name.
typedef struct {
    int32_t column;
} Aql;

bool inspection_level_parse(const char *text, InspectionLevel *level, Error *error);
const char *inspection_level_name(InspectionLevel level); // "II", "S-3"
bool aql_parse(const char *text, Aql *aql, Error *error);
const char *aql_name(Aql aql); // "0.65"
double aql_percent(Aql aql);

typedef struct {
    char code_letter; // from the lot size and the level
    char plan_letter; // after following the table's arrow
    int64_t sample_size;
    int32_t accept, reject; // Ac and Re, in nonconforming units
    bool whole_lot;         // the table asks for at least as many units as the lot has
} SamplingPlan;

SamplingPlan sampling_plan(int64_t lot_size, InspectionLevel level, Aql aql, bool tightened); // size from 1

typedef enum {
    LOT_OPEN, // more units must be inspected
    LOT_ACCEPTED,
    LOT_REJECTED,
} LotDecision;

// `conforming` and `nonconforming` count the sample's units that have a final verdict. A lot is rejected as
// soon as Re is reached, and accepted only on a whole sample.
LotDecision sampling_decide(const SamplingPlan *plan, int64_t conforming, int64_t nonconforming);

typedef enum {
    SEVERITY_NORMAL,
    SEVERITY_TIGHTENED,
    SEVERITY_DISCONTINUED, // until the supplier has mended the cause
} Severity;

const char *severity_name(Severity severity); // "normal"

// The switching rules for one part and one class of defect. Start from zero and feed it each lot's first
// submission, oldest first; `severity` then holds for the next lot.
typedef struct {
    Severity severity;
    int32_t accepted_in_a_row, rejected; // both within the present spell
} Switching;

void switching_add_lot(Switching *switching, bool accepted); // changes nothing while discontinued
void switching_resume(Switching *switching);                 // from discontinued to tightened
