// What must hold for any list, tried on seeded random ones.
#include "cli/pipeline/judgement_output.h"
#include "tests/rules/judging.h"

#include <math.h>

enum {
    TRIALS = 400,
};

// In the left half of the panel, and often touching.
static FindingList random_findings(uint64_t *seed, int32_t most) {
    FindingList findings = {0};
    DotAddress dot = {0};
    for (int32_t i = random_below(seed, most); i >= 0; i--) {
        dot = random_below(seed, 3) == 0 ? (DotAddress){dot.col + 1, dot.row + random_below(seed, 2)}
                                         : (DotAddress){random_below(seed, 300), random_below(seed, 100)};
        Finding finding = make_dot(random_below(seed, 2) ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, dot.col, dot.row,
                                   random_below(seed, 64) / 64.0);
        if (random_below(seed, 4) == 0) {
            finding.kind = KIND_WHITE_SPOT + random_below(seed, KIND_MURA - KIND_WHITE_SPOT);
            finding.width_um = 10 * (1 + random_below(seed, 40));
            finding.length_um = finding.width_um + 10 * random_below(seed, 40);
        }
        APPEND(&findings, finding);
    }
    return findings;
}

static json_t *result_of(const FindingList *findings, const Standard *standard) {
    Judgement judgement = judge(findings, &test_panel, standard);
    json_t *result = json_object();
    judgement_add_json(result, &judgement);
    judgement_free(&judgement);
    return result;
}

static void the_order_of_the_findings_never_matters(void **state) {
    (void)state;
    for (size_t s = 0; standard_builtin_name(s); s++) {
        Standard *standard = make_standard(standard_builtin_name(s), "");
        for (uint64_t trial = 0; trial < TRIALS; trial++) {
            uint64_t seed = trial;
            FindingList findings = random_findings(&seed, 14);
            json_t *before = result_of(&findings, standard);
            for (size_t i = findings.count; i > 1; i--) {
                Finding *other = &findings.items[random_below(&seed, (int32_t)i)];
                const Finding last = findings.items[i - 1];
                findings.items[i - 1] = *other;
                *other = last;
            }
            json_t *after = result_of(&findings, standard);
            assert_true(json_equal(before, after));
            json_decref(before);
            json_decref(after);
            finding_list_free(&findings);
        }
        standard_free(standard);
    }
}

static void one_more_defect_apart_from_the_others_never_mends_a_panel(void **state) {
    (void)state;
    Standard *standard = make_standard("kyocera-tft", "");
    int failures = 0;
    for (uint64_t trial = 0; trial < TRIALS; trial++) {
        uint64_t seed = trial;
        FindingList findings = random_findings(&seed, 14), extra = random_findings(&seed, 1);
        char *before = outcome_of(&findings, &test_panel, standard);
        extra.items[0].dot.col = extra.items[0].last_dot.col = 1000;
        APPEND(&findings, extra.items[0]);
        char *after = outcome_of(&findings, &test_panel, standard);
        if (before[0] == 'F') {
            assert_contains(after, "FAIL");
            failures++;
        }
        free(before);
        free(after);
        finding_list_free(&findings);
        finding_list_free(&extra);
    }
    assert_in_range(failures, TRIALS / 10, TRIALS - TRIALS / 10);
    standard_free(standard);
}

static void each_finding_is_in_exactly_one_defect(void **state) {
    (void)state;
    Standard *standard = make_standard("kyocera-tft", "");
    for (uint64_t trial = 0; trial < TRIALS; trial++) {
        uint64_t seed = trial;
        FindingList findings = random_findings(&seed, 200);
        Judgement judgement = judge(&findings, &test_panel, standard);
        int *uses = NEW(int, findings.count);
        for (size_t d = 0; d < judgement.defects.count; d++) {
            for (size_t i = 0; i < judgement.defects.items[d].finding_count; i++) {
                uses[judgement.defects.items[d].findings[i]]++;
            }
        }
        for (size_t i = 0; i < findings.count; i++) {
            assert_int_equal(uses[i], 1);
        }
        free(uses);
        judgement_free(&judgement);
        finding_list_free(&findings);
    }
    standard_free(standard);
}

static double distance_mm(const Finding *a, const Finding *b) {
    return hypot(a->x_um - b->x_um, a->y_um - b->y_um) / 1000;
}

// Of the circle of that diameter with both on its rim, on the left of the way from a to b.
static int count_in_circle(const FindingList *all, const Finding *a, const Finding *b, double diameter_um) {
    const double dx = b->x_um - a->x_um, dy = b->y_um - a->y_um;
    const double aside = sqrt(diameter_um * diameter_um / (dx * dx + dy * dy) - 1) / 2;
    const double x = a->x_um + dx / 2 - aside * dy, y = a->y_um + dy / 2 + aside * dx;
    int count = 0;
    for (size_t i = 0; i < all->count; i++) {
        count += hypot(all->items[i].x_um - x, all->items[i].y_um - y) <= diameter_um / 2 + 1e-6;
    }
    return count;
}

static void spacing_and_density_agree_with_trying_every_pair(void **state) {
    (void)state;
    Standard *standard = make_standard(
        "kyocera-tft",
        "rules: {apart: {of: bubble, apart_mm: 6}, dense: {of: bubble, in_circle_mm: 25, allowed: 9}}");
    for (uint64_t trial = 0; trial < TRIALS; trial++) {
        uint64_t seed = trial;
        FindingList all = {0};
        for (int32_t i = random_below(&seed, 60); i >= -1; i--) {
            APPEND(&all, (Finding){.kind = KIND_BUBBLE,
                                   .x_um = random_below(&seed, 120000),
                                   .y_um = random_below(&seed, 90000),
                                   .length_um = 500});
        }
        double shortest = INFINITY;
        int fullest = 1, too_close = 0;
        for (const Finding *a = all.items; a < all.items + all.count; a++) {
            double nearest = INFINITY;
            for (const Finding *b = all.items; b < all.items + all.count; b++) {
                nearest = a == b ? nearest : fmin(nearest, distance_mm(a, b));
                const int count = a != b && distance_mm(a, b) <= 25 ? count_in_circle(&all, a, b, 25000) : 0;
                fullest = count > fullest ? count : fullest;
            }
            shortest = fmin(shortest, nearest);
            too_close += nearest < 6;
        }
        Judgement judgement = judge(&all, &test_panel, standard);
        assert_near(check_named(&judgement, "apart").found, shortest, 1e-9);
        assert_int_equal(check_named(&judgement, "apart").defects.count, too_close > 0 ? too_close : 2);
        assert_near(check_named(&judgement, "dense").found, fullest, 0);
        judgement_free(&judgement);
        finding_list_free(&all);
    }
    standard_free(standard);
}

static void a_gross_panel_is_listed_whole(void **state) {
    (void)state;
    FindingList findings = {0};
    for (int32_t i = 0; i < 30000; i++) {
        APPEND(&findings, make_dot(KIND_BRIGHT_DOT, 2 * (i % 600), 2 * (i / 600), 1));
    }
    for (int32_t row = 0; row < 100; row++) {
        APPEND(&findings, finding_of_dots(&test_panel, KIND_BLACK_LINE, (DotAddress){0, row},
                                          (DotAddress){1199, row}, 0));
    }
    Standard *standard = make_standard("example", "");
    Judgement judgement = judge(&findings, &test_panel, standard);
    assert_int_equal(judgement.verdict, VERDICT_FAIL);
    assert_int_equal(judgement.defects.count, findings.count);
    assert_int_equal(check_named(&judgement, "bright_spacing").defects.count, 30000);
    assert_true(!check_named(&judgement, "density").ok && check_named(&judgement, "density").at_least);
    json_t *defects = judgement_defects_json(&judgement);
    assert_int_equal(json_integer_value(json_object_get(json_array_get(defects, 30000), "dots_left_out")),
                     1198);
    json_decref(defects);
    judgement_free(&judgement);
    standard_free(standard);
    finding_list_free(&findings);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_order_of_the_findings_never_matters),
        cmocka_unit_test(one_more_defect_apart_from_the_others_never_mends_a_panel),
        cmocka_unit_test(each_finding_is_in_exactly_one_defect),
        cmocka_unit_test(spacing_and_density_agree_with_trying_every_pair),
        cmocka_unit_test(a_gross_panel_is_listed_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
