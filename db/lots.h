// Lots, the terms on which they are sampled, and the decisions on them. Lots are known by their keys.
#pragma once

#include "common/verdict.h"
#include "db/records.h"

typedef struct {
    const char *key, *name;
    const char *part, *made_on, *version, *country; // from a maker's label; NULL for a site's own name
} LotRow;

typedef struct {
    LotRow *items;
    size_t count, capacity;
} LotList;

// Each row repeats all that still holds, so the last one is enough.
typedef struct {
    const char *id, *at, *operator_name;
    const char *lot, *part;
    int64_t size; // 0 where unknown
    const char *aql, *minor_aql, *level;
    const char *severity; // NULL leaves it to the switching rules
    const char *received_on, *shipped_on;
    bool resumes; // with this row, discontinued inspection of the part starts again
} LotTermsRow;

// One class of defect in one lot.
typedef struct {
    const char *id, *at, *operator_name;
    const char *lot, *part, *defect_class;
    const char *terms;
    const char *decision; // "accept" or "reject"; "open" where an earlier one no longer holds
    const char *severity;
    int64_t sample_size, accept_number, inspected, nonconforming;
} LotDecisionRow;

typedef struct {
    LotDecisionRow *items;
    size_t count, capacity;
} LotDecisionList;

void lot_row_add(Records *records, const LotRow *row); // does nothing if the key is known
void lot_terms_add(Records *records, const LotTermsRow *row);
void lot_decision_add(Records *records, const LotDecisionRow *row);

// `row->key`, or `row->id`, is NULL if there is none.
bool lot_row_find(Records *records, const char *key, LotRow *row, Error *error);
bool lot_terms_last(Records *records, const char *key, LotTermsRow *row, Error *error);

bool lot_decisions_read(Records *records, const char *key, LotDecisionList *list,
                        Error *error); // oldest first
// What the switching rules need, oldest first: each lot's first decision, and one with only `id` and the
// decision "resume" wherever inspection was resumed.
bool part_decisions_read(Records *records, const char *part, const char *defect_class, LotDecisionList *list,
                         Error *error);
// Lots in which that part was inspected, in order of their first inspection.
bool lots_of_part(Records *records, const char *part, LotList *list, Error *error);
bool lots_with_plans(Records *records, LotList *list, Error *error);

typedef struct {
    const char *part, *panel, *standard, *first_inspected_at;
    Verdict verdict, first_verdict; // RETAKE only for a unit that has no verdict yet
    bool fails_major, fails_minor;
    const char *causes; // JSON array
} LotUnit;

typedef bool LotUnitVisitor(void *context, const LotUnit *unit); // false when it has seen enough

// The units that are now in a lot, in the order in which they were first inspected.
bool lot_units_visit(Records *records, const char *key, LotUnitVisitor *visit, void *context, Error *error);

void lot_row_free(LotRow *row);
void lot_list_free(LotList *list);
void lot_terms_free(LotTermsRow *row);
void lot_decision_list_free(LotDecisionList *list);
