// Shorthand for the tests of the rules.
#pragma once

#include "common/memory.h"
#include "rules/defect_list.h"
#include "rules/judge.h"
#include "tests/support/testing.h"

#include <stdlib.h>
#include <string.h>

// Dots 0.1 mm wide and 0.3 mm high, so that distances are easy to see: 120 x 90 mm.
static const Panel test_panel = {"TEST", 400, 300, 300000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};

#define LIST_HEADER "kind,col,row,x_mm,y_mm,length_mm,width_mm,level,level_uncertainty,uncertainty_mm\n"

// A built-in standard (or NULL for none) with more YAML merged over it. NULL on error.
static inline Standard *try_standard(const char *base_name, const char *changes, Error *error) {
    Standard *base = base_name ? standard_load(base_name, error) : NULL;
    assert_true(base || !base_name);
    char *text = format_text("%s%s%s", base ? standard_text(base) : "", base ? "\n---\n" : "", changes);
    Standard *standard = standard_parse(text, "test.yaml", error);
    free(text);
    standard_free(base);
    return standard;
}

static inline Standard *make_standard(const char *base_name, const char *changes) {
    Error error;
    Standard *standard = try_standard(base_name, changes, &error);
    if (!standard) {
        fail_msg("%s", error.message);
    }
    return standard;
}

static inline FindingList make_findings(const Panel *panel, const char *rows) {
    Error error;
    FindingList findings;
    char *text = format_text(LIST_HEADER "%s", rows);
    if (!defect_list_parse(text, "test.csv", panel, &findings, &error)) {
        fail_msg("%s", error.message);
    }
    free(text);
    return findings;
}

// The verdict and the broken rules, as "FAIL bright_singles dot_total". The caller frees it.
static inline char *outcome_of(const FindingList *findings, const Panel *panel, const Standard *standard) {
    Judgement judgement = judge(findings, panel, standard);
    char *outcome = copy_text(verdict_name(judgement.verdict));
    for (size_t i = 0; i < judgement.checks.count; i++) {
        if (!judgement.checks.items[i].ok) {
            char *longer = format_text("%s %s", outcome, judgement.checks.items[i].rule);
            free(outcome);
            outcome = longer;
        }
    }
    assert_int_equal(judgement.reasons.count == 0, judgement.verdict == VERDICT_PASS);
    judgement_free(&judgement);
    return outcome;
}

static inline void assert_outcome_on(const Panel *panel, const Standard *standard, const char *rows,
                                     const char *wanted) {
    FindingList findings = make_findings(panel, rows);
    char *outcome = outcome_of(&findings, panel, standard);
    if (strcmp(outcome, wanted) != 0) {
        fail_msg("\"%s\" instead of \"%s\" for\n%s", outcome, wanted, rows);
    }
    free(outcome);
    finding_list_free(&findings);
}

static inline void assert_outcome(const Standard *standard, const char *rows, const char *wanted) {
    assert_outcome_on(&test_panel, standard, rows, wanted);
}

static inline Check check_named(const Judgement *judgement, const char *rule) {
    for (size_t i = 0; i < judgement->checks.count; i++) {
        if (strcmp(judgement->checks.items[i].rule, rule) == 0) {
            return judgement->checks.items[i];
        }
    }
    fail_msg("no check is named %s", rule);
    abort();
}

static inline Finding make_dot(DefectKind kind, int32_t col, int32_t row, double level) {
    return finding_of_dots(&test_panel, kind, (DotAddress){col, row}, (DotAddress){col, row}, level);
}

// From 0 to count - 1; the same on every machine.
static inline int32_t random_below(uint64_t *state, int32_t count) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (int32_t)((*state >> 33) % (uint64_t)count);
}
