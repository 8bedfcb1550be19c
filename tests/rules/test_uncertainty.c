// REVIEW exactly where the readings of the findings disagree.
#include "tests/rules/judging.h"

#include <stdio.h>

static int load(void **state) {
    *state = make_standard("kyocera-tft", "");
    return 0;
}

static int unload(void **state) {
    standard_free(*state);
    return 0;
}

static void a_limit_within_the_uncertainty_matters_only_if_it_changes_the_verdict(void **state) {
    assert_outcome(*state, "dark_spot,,,5,5,0.4,0.4,,,0.02\n", "PASS");
    assert_outcome(*state, "dark_spot,,,5,5,0.48,0.48,,,0.02\n", "PASS");
    assert_outcome(*state, "dark_spot,,,5,5,0.481,0.48,,,0.02\n", "REVIEW");
    assert_outcome(*state, "dark_spot,,,5,5,0.52,0.52,,,0.02\n", "REVIEW spots_large");
    assert_outcome(*state, "dark_spot,,,5,5,0.521,0.52,,,0.02\n", "FAIL spots_large");
    assert_outcome(*state, "dark_spot,,,5,5,0.5,0.5,,,0.02\nblack_line,3,\n", "FAIL three_joined");
    assert_outcome(*state, "bright_dot,0,0,,,,,0.3,0.2\nbright_dot,9,0\n", "FAIL bright_spacing");
    assert_outcome(*state, "bright_dot,0,0,,,,,0.3,0.201\nbright_dot,9,0\n", "REVIEW bright_spacing");
}

static void the_rules_are_not_monotonic(void **state) {
    // Too close without the middle dot, and three joined with it.
    assert_outcome(*state, "black_dot,0,0\nblack_dot,1,0,,,,,0.5,0.1\nblack_dot,2,0\n", "FAIL three_joined");
    // Five singles with the faint dot off, four and a pair with it on.
    assert_outcome(*state,
                   "bright_dot,0,0\nbright_dot,1,0,,,,,0.11,0.05\nbright_dot,100,0\nbright_dot,200,0\nbright_"
                   "dot,300,0\nbright_dot,400,0\n",
                   "REVIEW");
    // A little wider, and the fibre is a large particle.
    assert_outcome(*state, "linear_particle,,,5,5,1.5,0.095,,,0.01\n", "REVIEW");
    // Each end of the width passes, but not what lies between them.
    Standard *banded = make_standard("kyocera-tft", "rules: {scratches_wide: {allowed: 1}}");
    assert_outcome(banded, "polarizer_scratch,,,5,5,9,0.31,,,0.22\n", "REVIEW");
    standard_free(banded);
}

static void the_deciding_defect_is_named(void **state) {
    FindingList findings =
        make_findings(&test_panel, "dark_spot,,,5,5,0.4,0.4,,,0.02\nbubble,,,7,8,0.49,0.49,,,0.02\n");
    Judgement judgement = judge(&findings, &test_panel, *state);
    assert_int_equal(judgement.reasons.count, 2);
    assert_contains(judgement.reasons.items[0], "bubbles, d > 0.5");
    assert_contains(judgement.reasons.items[1], "defect 2, bubble at x 7.00, y 8.00 mm");
    assert_true(judgement.defects.items[0].borderline && !judgement.defects.items[0].needs_review);
    judgement_free(&judgement);
    finding_list_free(&findings);
}

static void the_other_reading_of_a_doubt_is_listed_apart(void **state) {
    FindingList findings =
        make_findings(&test_panel, "black_dot,0,0\ndark_spot,,,2,0.1,0.2,0.1\nblack_dot,20,0\n");
    findings.items[1].doubt = findings.items[2].doubt = 7;
    findings.items[2].alternative = true;
    Judgement judgement = judge(&findings, &test_panel, *state);
    assert_int_equal(judgement.verdict, VERDICT_REVIEW);
    assert_int_equal(judgement.defects.count, 2);
    assert_true(judgement.defects.items[1].needs_review);
    assert_int_equal(judgement.alternatives.count, 1);
    assert_int_equal(judgement.alternatives.items[0].whole.kind, KIND_BLACK_DOT);
    judgement_free(&judgement);
    finding_list_free(&findings);
}

static Verdict verdict_of(const FindingList *findings, const Standard *standard) {
    Judgement judgement = judge(findings, &test_panel, standard);
    const Verdict verdict = judgement.verdict;
    judgement_free(&judgement);
    return verdict;
}

static void many_doubts_do_not_explode(void **state) {
    FindingList findings = {0};
    for (int i = 0; i < 300; i++) {
        Finding dot = make_dot(KIND_BLACK_DOT, 30 * (i % 30), 20 * (i / 30), 0.55);
        dot.level_uncertainty = 0.1;
        APPEND(&findings, dot);
    }
    Standard *lenient = make_standard("iso-13406-2-class-4", "rules: {stuck_dots: {allowed: 300}}");
    assert_int_equal(verdict_of(&findings, lenient), VERDICT_PASS);
    assert_int_equal(verdict_of(&findings, *state), VERDICT_REVIEW);
    // A place that fails whichever it is.
    APPEND(&findings, (Finding){.kind = KIND_BUBBLE, .length_um = 900, .width_um = 900, .doubt = 1});
    APPEND(
        &findings,
        (Finding){.kind = KIND_PARTICLE, .length_um = 900, .width_um = 900, .doubt = 1, .alternative = true});
    assert_int_equal(verdict_of(&findings, *state), VERDICT_FAIL);
    standard_free(lenient);
    finding_list_free(&findings);
}

static void a_search_too_large_ends_in_review(void **state) {
    (void)state;
    Standard *standard =
        make_standard("kyocera-tft", "rules: {bubbles_small: {allowed: 20}, bubbles_medium: {allowed: 20}}");
    FindingList findings = {0};
    for (int i = 0; i < 41; i++) {
        APPEND(&findings,
               (Finding){.kind = KIND_BUBBLE, .length_um = 300, .width_um = 300, .length_uncertainty_um = 9});
    }
    Judgement judgement = judge(&findings, &test_panel, standard);
    assert_int_equal(judgement.verdict, VERDICT_REVIEW);
    assert_contains(judgement.reasons.items[1], "too many");
    judgement_free(&judgement);
    finding_list_free(&findings);
    standard_free(standard);
}

enum {
    DOUBTS = 2,
    STEPS = 3, // an uncertain value is tried at both ends and in the middle
    MOST_READINGS = 250,
};

// Crowded around the corner of zone A, so that dots join, part, and change zone.
static Finding random_finding(uint64_t *seed) {
    static const struct {
        DefectKind kind;
        int32_t length_um, width_um;
    } flaws[] = {
        {KIND_DARK_SPOT, 500, 500}, {KIND_PARTICLE, 200, 200},         {KIND_PARTICLE, 400, 200},
        {KIND_BUBBLE, 150, 150},    {KIND_LINEAR_PARTICLE, 2000, 100}, {KIND_LINEAR_PARTICLE, 300, 100},
        {KIND_MURA, 9000, 9000}};
    const bool bright = random_below(seed, 3) == 0, uncertain = random_below(seed, 3) == 0;
    const int32_t col =
        297 + random_below(seed, 5) + (random_below(seed, 5) == 0 ? 48 * random_below(seed, 4) : 0);
    Finding finding =
        make_dot(bright ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, col, 74 + random_below(seed, 3), bright);
    const int32_t sort = random_below(seed, 30);
    if (sort < (int32_t)COUNT_OF(flaws)) {
        finding.kind = flaws[sort].kind;
        finding.length_um = flaws[sort].length_um + random_below(seed, 2);
        finding.width_um = flaws[sort].width_um;
        finding.length_uncertainty_um = finding.width_uncertainty_um = uncertain;
    } else if (sort == 29) {
        finding = finding_of_dots(&test_panel, bright ? KIND_BRIGHT_LINE : KIND_BLACK_LINE, finding.dot,
                                  (DotAddress){col + 1 + random_below(seed, 3), finding.dot.row}, bright);
    }
    if (uncertain && defect_kind_has_dots(finding.kind)) {
        finding.level = bright ? 0.2 : 0.45 + 0.1 * random_below(seed, 2);
        finding.level_uncertainty = 0.19;
    }
    finding.doubt = random_below(seed, 4) == 0 ? 1 + random_below(seed, DOUBTS) : 0;
    finding.alternative = finding.doubt > 0 && random_below(seed, 2) == 0;
    return finding;
}

static int steps_of(const Finding *finding) {
    return finding->level_uncertainty > 0 ? STEPS : finding->length_uncertainty_um > 0 ? STEPS * STEPS : 1;
}

// One reading, as findings that are certain.
static Verdict verdict_of_reading(const FindingList *findings, int reading, const Standard *standard) {
    FindingList certain = {0};
    int rest = reading >> DOUBTS;
    for (size_t i = 0; i < findings->count; i++) {
        Finding finding = findings->items[i];
        const int step = rest % steps_of(&finding);
        rest /= steps_of(&finding);
        if (finding.doubt == 0 || (reading >> (finding.doubt - 1) & 1) == finding.alternative) {
            finding.level += (step - 1) * finding.level_uncertainty;
            finding.length_um += (step % STEPS - 1) * finding.length_uncertainty_um;
            finding.width_um += (step / STEPS - 1) * finding.width_uncertainty_um;
            finding.level_uncertainty = finding.length_uncertainty_um = finding.width_uncertainty_um =
                finding.doubt = 0;
            APPEND(&certain, finding);
        }
    }
    const Verdict verdict = verdict_of(&certain, standard);
    finding_list_free(&certain);
    return verdict;
}

static void compare_with_every_reading(const char *base, const char *changes) {
    Standard *standard = make_standard(base, changes);
    int seen[VERDICT_COUNT] = {0};
    for (uint64_t trial = 0; trial < 700; trial++) {
        uint64_t seed = trial;
        FindingList findings = {0};
        int readings = 1 << DOUBTS;
        for (int32_t i = random_below(&seed, 8); i >= 0; i--) {
            const Finding finding = random_finding(&seed);
            if (readings * steps_of(&finding) <= MOST_READINGS) {
                readings *= steps_of(&finding);
                APPEND(&findings, finding);
            }
        }
        Verdict wanted = verdict_of_reading(&findings, 0, standard);
        for (int reading = 1; reading < readings && wanted != VERDICT_REVIEW; reading++) {
            wanted = verdict_of_reading(&findings, reading, standard) == wanted ? wanted : VERDICT_REVIEW;
        }
        const Verdict verdict = verdict_of(&findings, standard);
        if (verdict != wanted) {
            fail_msg("%s instead of %s in trial %d under %s", verdict_name(verdict), verdict_name(wanted),
                     (int)trial, changes);
        }
        seen[wanted]++;
        finding_list_free(&findings);
    }
    assert_true(seen[VERDICT_PASS] > 20 && seen[VERDICT_FAIL] > 20 && seen[VERDICT_REVIEW] > 20);
    standard_free(standard);
}

static void the_verdict_is_that_of_trying_every_reading(void **state) {
    (void)state;
#define BASE "dots: {bright_from: 0.1, black_up_to: 0.5}\nzones: {A: {centre: 50%}, B: rest}\n"
#define FLAWS "flaws: {of: [dark_spot, particle, bubble, linear_particle, mura], allowed: any}"
#define DOTS "of: [bright_dot, black_dot]"
    compare_with_every_reading("kyocera-tft", "");
    compare_with_every_reading("example", "");
    compare_with_every_reading("iso-13406-2-class-4",
                               "rules: {dot_clusters: {allowed: 1, cluster_pixels: 1}, stuck_dots: {allowed: "
                               "4}, dark_pixels: {allowed: 0}}");
    compare_with_every_reading(NULL, BASE "rules: {" FLAWS ", all: {" DOTS ", allowed: 4}, dense: {" DOTS
                                          ", in_circle_mm: 0.4, allowed: 1}}");
    compare_with_every_reading(
        NULL, BASE
        "rules: {" FLAWS ", all: {" DOTS ", allowed: any}, b: {" DOTS ", zone: B, joined: 1, allowed: 1},"
        "green: {" DOTS ", colour: green, joined: 2, allowed: 0}, lines: {of: black_line, allowed: 0}}");
    compare_with_every_reading(
        NULL,
        BASE "rules: {" FLAWS ", one: {" DOTS ", joined: 1, allowed: 2}, a: {" DOTS ", zone: A, allowed: 2},"
             "red: {" DOTS ", colour: red, allowed: 1}, lines: {of: bright_line, allowed: 1}}");
    compare_with_every_reading(NULL,
                               BASE "---\ndots: {count_joined: each dot, corners_join: no}\nrules: {" FLAWS
                                    ", all: {" DOTS ", allowed: 4},"
                                    "mixed: {of: bright_dot, from: [black_dot, particle], apart_mm: 0.35}}");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_limit_within_the_uncertainty_matters_only_if_it_changes_the_verdict),
        cmocka_unit_test(the_rules_are_not_monotonic),
        cmocka_unit_test(the_deciding_defect_is_named),
        cmocka_unit_test(the_other_reading_of_a_doubt_is_listed_apart),
        cmocka_unit_test(many_doubts_do_not_explode),
        cmocka_unit_test(a_search_too_large_ends_in_review),
        cmocka_unit_test(the_verdict_is_that_of_trying_every_reading),
    };
    return cmocka_run_group_tests(tests, load, unload);
}
