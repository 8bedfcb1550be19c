// Findings and a standard in, a verdict out.
#pragma once

#include "common/finding.h"
#include "common/verdict.h"
#include "rules/panel_file.h"
#include "rules/standard.h"

typedef struct {
    size_t *items;
    size_t count, capacity;
} IndexList;

// One thing as a person would count it: a flaw, a line, or dots that touch.
typedef struct {
    // Its kind as judged (dim_dot for a dot too slight to count), centre, level and size. For joined dots
    // the centre and the level are means, and `dot` is the first. For a line, `dot` to `last_dot` is the
    // line.
    Finding whole;
    const size_t *findings; // what it is made of, as indices into Judgement.findings; a line comes first
    size_t finding_count;
    DefectKind judged_as; // whole.kind, unless a rule sends it to another kind's table
    const char *zone;     // NULL where the standard has no zones
    bool counted;         // false for what is dim, neglected or outside the active area
    bool outside;         // of the active area
    bool borderline;      // a limit lies within its uncertainty, or it can be read in another way
    bool needs_review;    // a person should look at this one
} Defect;

typedef struct {
    Defect *items;
    size_t count, capacity;
} DefectList;

typedef enum {
    MEASURE_COUNT,       // `found` may be at most `limit`
    MEASURE_DISTANCE_MM, // `found` must be at least `limit`
} Measure;

// One row of the standard's table, at nominal values.
typedef struct {
    const char *rule;  // its key in the standard file: "bright_spacing"
    const char *title; // for people: "spacing of bright dots"
    Measure measure;
    DefectClass defect_class;
    bool ok;
    bool review_only;  // breaking it gives REVIEW, not FAIL
    double limit;      // NAN where any number is allowed
    double found;      // NAN for a spacing with no two defects to measure
    bool at_least;     // counting stopped at `found`, far beyond the limit
    IndexList defects; // those that it counted; for a spacing those too close, or else the nearest two
    // For a spacing with `found`: where the shortest distance runs.
    int32_t from_x_um, from_y_um, to_x_um, to_y_um;
} Check;

typedef struct {
    Check *items;
    size_t count, capacity;
} CheckList;

// Owns its lists, and borrows the findings and the standard, which must outlive it.
// People see defect i as number i + 1. The order does not depend on the order of the findings.
typedef struct {
    Verdict verdict;
    TextList reasons;   // none for PASS
    DefectList defects; // the likelier reading, at nominal values; those that count come first
    DefectList faint_mura;
    DefectList alternatives; // the other reading of each doubt, one for each finding; whole.doubt links them
    CheckList checks;
    bool fails_class[CLASS_COUNT]; // with FAIL: which classes of rule are broken
    const FindingList *findings;
    size_t *finding_indices; // storage for Defect.findings
} Judgement;

// PASS or FAIL only if every reading of the findings, within their uncertainties and doubts, agrees.
// The findings' dots must lie on the panel. Safe on several threads at once.
Judgement judge(const FindingList *findings, const Panel *panel, const Standard *standard);

// Adds a reason from outside the table, such as a manual check or unusable frames, and takes its verdict if
// that is graver (PASS, REVIEW, FAIL, RETAKE). A zeroed Judgement is a valid start.
void judgement_add_reason(Judgement *judgement, Verdict verdict, const char *reason);

void judgement_free(Judgement *judgement); // leaves it zeroed

// Whether the dot of defect->findings[member] is already among the earlier ones, or lies on the line.
bool defect_repeats_dot(const FindingList *findings, const Defect *defect, size_t member);

// `found` for showing. A broken spacing is never rounded up to its limit.
double check_found_rounded(const Check *check, int decimals);
