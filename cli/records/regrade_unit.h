// One unit of a re-grade, in steps: those that use the records take turns, and the other runs on any core.
#pragma once

#include "cli/pipeline/calibration.h"
#include "cli/pipeline/grading.h"
#include "cli/pipeline/shelf.h"
#include "db/units.h"

typedef struct Calibrated {
    struct Calibrated *next;
    char *sha256;
    Calibration calibration;
    Standard *standard; // the new standard with this calibration's limit sample; NULL without a new one
} Calibrated;

// What all units of a re-grade share.
typedef struct {
    Records *source, *target; // the target is the source, a shard, or NULL for a dry run
    const Standard *standard; // NULL leaves each unit its own
    bool reanalyse, overrule;
    const char *operator_name, *why;
    RecordId run;
    bool resumed;
    Shelf shelf;
    Calibrated *calibrations;
} Regrader;

typedef enum {
    OUTCOME_REGRADED,
    OUTCOME_DONE_BEFORE, // by the interrupted run that this one resumes
    OUTCOME_KEPT,        // judged, but a person's decision stands
    OUTCOME_PROBLEM,
} Outcome;

typedef struct {
    const UnitRow *unit;
    Outcome outcome;
    Verdict from, to;
    char *problem;
    bool from_frames;
    Judgement judgement;

    const PanelFile *panel;
    const Standard *standard;
    const Calibration *calibration;
    InspectionRow inspection; // only with `from_frames`
    Analysis analysis;
    json_t *side_checks, *earlier_reasons;
} Regrading;

// Fails only if the database does. `regrading` is to be freed in any case.
bool regrading_prepare(Regrader *regrader, const UnitRow *unit, Regrading *regrading, Error *error);
void regrading_judge(const Regrader *regrader, Regrading *regrading, bool one_thread);
void regrading_add(const Regrader *regrader,
                   const Regrading *regrading); // within a transaction of the target
void regrading_free(Regrading *regrading);

void regrader_free(Regrader *regrader); // only its shelf and calibrations
