// Looks for a reading of the findings that would give another verdict than the nominal one.
#pragma once

#include "common/verdict.h"
#include "rules/readings.h"

typedef struct {
    bool found;     // such a reading exists, or could not be ruled out
    bool gave_up;   // there were too many readings to try
    int rule;       // one that the other reading breaks, or NO_RULE if it is the milder one
    bool *deciding; // for each choice: it takes part in changing the verdict. NULL unless found; free it.
} Dissent;

// `broken` says for each rule whether the nominal reading breaks it. Against REVIEW, only FAIL is sought.
Dissent dissent_from(const Readings *readings, Verdict nominal, const bool *broken);
