// From findings to a grading, in the same way for a first verdict, a re-grade, a review and `db verify`.
#pragma once

#include "db/history.h"
#include "engine/engine.h"
#include "rules/judge.h"

#include <jansson.h>

// Something that a verdict depends on besides the findings.
typedef struct {
    const char *kind; // "manual" or "rating"
    const char *name; // "LED wires", "contrast"
    bool judged;      // false for what was skipped, is only indicative, or was not measured
    Verdict verdict;  // if judged: PASS, FAIL or REVIEW
    const char *text; // what was found, in words; unless it passed, this becomes a reason
} SideCheck;

json_t *side_check_json(const SideCheck *check); // {"kind", "name", "verdict" or null, "text"}
void side_checks_print(const json_t *side_checks, const char *indent);

// The rules' judgement with the side checks, which are a JSON array or NULL.
Judgement grade(const FindingList *findings, const Panel *panel, const Standard *standard,
                const json_t *side_checks);

// Who, why, and on what. Borrowed.
typedef struct {
    const char *action, *operator_name, *why;
    const char *inspection, *analysis;
    const char *run;
    const Standard *standard;
    const char *standard_sha256; // from document_add
    const json_t *side_checks;
    bool decided; // a person gives `decision` in place of the rules' verdict
    Verdict decision;
    // The grading that this one follows; NULL for a first verdict.
    const char *supersedes;
    Verdict previous_verdict;
    int64_t reviews; // as in GradingRow
} Occasion;

// These two belong within a transaction. For a list from elsewhere, no role has a frame.
RecordId analysis_add(Records *records, const char *inspection, const Analysis *analysis,
                      const bool has_frame[FRAME_ROLE_COUNT]);
RecordId grading_add(Records *records, const Occasion *occasion, const Judgement *judgement);

json_t *frame_quality_json(const FrameQuality *quality);
json_t *frame_row_json(const FrameRow *frame);
json_t *retake_json(const char *cause, const char *message);

// `given`, else $DOTGRADE_OPERATOR, else the login name. Never NULL, and not to be freed.
const char *operator_or_default(const char *given);
