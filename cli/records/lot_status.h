// How a lot stands: its tally, its causes of failure, and its acceptance by sampling.
#pragma once

#include "db/lots.h"
#include "rules/lot_label.h"
#include "rules/standard.h"

#include <jansson.h>

typedef struct {
    char *name;
    size_t units;
} Cause;

// For one class of defect. With a single AQL, every FAIL counts as major.
typedef struct {
    bool planned; // the lot has a size and an AQL for this class; otherwise the rest is 0
    Aql aql;
    InspectionLevel level;
    Severity severity;
    SamplingPlan plan;
    int64_t conforming, nonconforming, in_review; // among the first plan.sample_size units
    int64_t remaining;                            // still to be inspected
    LotDecision decision;
} Acceptance;

typedef struct {
    LotRow lot;
    LotTermsRow terms;              // zeroed if none were given
    char *part;                     // of the label, the terms or the units; NULL if none says
    size_t units;                   // that have a verdict
    size_t verdicts[VERDICT_COUNT]; // RETAKE counts the units that have none yet
    size_t passed_first_time;
    struct {
        Cause *items; // of the units that fail or wait for review, the commonest first
        size_t count, capacity;
    } causes;
    Acceptance classes[CLASS_COUNT];
    LotDecision decision; // of all classes together; LOT_OPEN without a plan
    LotDecisionList recorded;
    char inspect_by[11], warranty_ends[11]; // dates, or ""
} LotStatus;

// The key of a lot as typed. Fails if no such lot is recorded. The caller frees it.
char *lot_key_find(Records *records, const char *typed, Error *error);

// `status` is safe to free after an error.
bool lot_status_read(Records *records, const char *key, LotStatus *status, Error *error);
void lot_status_free(LotStatus *status);

bool lot_is_settled(const LotStatus *status); // its present decision is the last on record
// Within a transaction: records the lot's decision if its plan now gives another than the last recorded.
bool lot_settle(Records *records, const char *key, const char *operator_name, Error *error);

// In transactions of its own, for every lot with a plan: after verdicts have changed in bulk.
bool lots_settle(Records *records, const char *operator_name, Error *error);

void lot_label_record(Records *records, const LotLabel *label); // within a transaction

json_t *lot_status_json(const LotStatus *status);
const char *lot_decision_name(LotDecision decision); // "open", "accept" or "reject"
// One line, such as "12 of 80 inspected, 1 nonconforming (Ac 2, Re 3): 68 to go". Free it.
char *acceptance_describe(const Acceptance *acceptance);
