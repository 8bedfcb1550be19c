// Both sides of every limit in the Kyocera table.
#include "tests/rules/judging.h"

#include <math.h>
#include <stdio.h>

static int load(void **state) {
    *state = make_standard("kyocera-tft", "");
    return 0;
}

static int unload(void **state) {
    standard_free(*state);
    return 0;
}

// So many singles and pairs of each polarity, far apart.
static void assert_dots(const Standard *standard, int bright, int black, int bright_pairs, int black_pairs,
                        const char *wanted) {
    char rows[1000] = "", *end = rows;
    const int counts[] = {bright, black, bright_pairs, black_pairs};
    for (int sort = 0; sort < 4; sort++) {
        for (int i = 0; i < counts[sort] * (1 + sort / 2); i++) {
            const int col = sort < 2 ? 100 * i : 100 * (i / 2) + i % 2;
            end += sprintf(end, "%s,%d,%d\n", sort % 2 ? "black_dot" : "bright_dot", col, 50 * sort);
        }
    }
    assert_outcome(standard, rows, wanted);
}

static void counts_of_dots(void **state) {
    assert_dots(*state, 0, 0, 0, 0, "PASS");
    assert_dots(*state, 4, 0, 0, 0, "PASS");
    assert_dots(*state, 5, 0, 0, 0, "FAIL bright_singles");
    assert_dots(*state, 0, 5, 0, 0, "PASS");
    assert_dots(*state, 0, 6, 0, 0, "FAIL black_singles dot_total");
    assert_dots(*state, 0, 0, 2, 3, "PASS");
    assert_dots(*state, 0, 0, 3, 0, "FAIL bright_pairs");
    assert_dots(*state, 0, 0, 0, 4, "FAIL black_pairs");
    assert_dots(*state, 4, 0, 1, 0, "PASS");
    assert_dots(*state, 2, 2, 1, 1, "FAIL dot_total");
}

static void dots_join_by_sides_and_corners_within_their_kind(void **state) {
    assert_outcome(*state, "black_dot,5,5\nblack_dot,6,6\n", "PASS");
    assert_outcome(*state, "black_dot,5,5\nblack_dot,6,6\nblack_dot,5,7\n", "FAIL three_joined");
    assert_outcome(*state, "black_dot,5,5\nblack_dot,7,5\nblack_dot,6,6\n", "FAIL three_joined");
    assert_outcome(*state, "black_dot,5,5\nblack_dot,6,5\nbright_dot,7,5\n", "PASS");
    assert_outcome(*state, "black_dot,1199,5\nblack_dot,0,6\nblack_dot,1,6\n", "PASS");
    assert_outcome(*state, "black_dot,5,5\nblack_dot,5,5\nblack_dot,6,5\n", "PASS");
}

static void exactly_five_millimetres_pass(void **state) {
    assert_outcome(*state, "bright_dot,0,0\nbright_dot,50,0\n", "PASS");
    assert_outcome(*state, "bright_dot,0,0\nbright_dot,49,0\n", "FAIL bright_spacing");
    assert_outcome(*state, "black_dot,7,3\nblack_dot,47,13\n", "PASS"); // 3, 4, 5
    assert_outcome(*state, "black_dot,7,3\nblack_dot,46,13\n", "FAIL black_spacing");
    assert_outcome(*state, "black_dot,0,0\nblack_dot,1,0\nblack_dot,50,0\n", "FAIL black_spacing");
    assert_outcome(*state, "black_dot,0,0\nbright_dot,2,0\n", "PASS");
}

static void a_broken_spacing_is_not_rounded_up_to_its_limit(void **state) {
    const Panel panel = {"FINE", 400, 300, 299990, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    FindingList findings = make_findings(&panel, "bright_dot,0,0\nbright_dot,50,0\n");
    Judgement judgement = judge(&findings, &panel, *state);
    assert_string_equal(judgement.reasons.items[0], "2 bright dots are 4.99 mm apart; the limit is 5 mm");
    const Check check = check_named(&judgement, "bright_spacing");
    assert_near(check_found_rounded(&check, 3), 4.999, 1e-9);
    assert_int_equal(abs(check.to_x_um - check.from_x_um), 5000);
    judgement_free(&judgement);
    finding_list_free(&findings);
}

static void slight_dots_are_dim_and_join_nothing(void **state) {
    assert_outcome(*state, "bright_dot,0,0\nbright_dot,9,0,,,,,0.1\n", "FAIL bright_spacing");
    assert_outcome(*state, "black_dot,0,0\nblack_dot,9,0,,,,,0.5\n", "FAIL black_spacing");
    FindingList findings =
        make_findings(&test_panel, "bright_dot,1,0,,,,,0.0999\nblack_dot,1,9,,,,,0.5001\ndim_dot,9,9\n"
                                   "black_dot,2,9\nblack_dot,3,9\n");
    Judgement judgement = judge(&findings, &test_panel, *state);
    assert_int_equal(judgement.verdict, VERDICT_PASS);
    assert_int_equal(judgement.defects.count, 4);
    assert_int_equal(judgement.defects.items[0].finding_count, 2);
    for (size_t i = 1; i < 4; i++) {
        assert_int_equal(judgement.defects.items[i].whole.kind, KIND_DIM_DOT);
        assert_false(judgement.defects.items[i].counted);
    }
    judgement_free(&judgement);
    finding_list_free(&findings);
}

static void a_line_is_one_defect_with_the_dots_that_touch_it(void **state) {
    assert_outcome(*state, "bright_line,7,\n", "FAIL three_joined");
    assert_outcome(*state, "bright_line,7,,,,,,0.05\n", "REVIEW undefined");
    FindingList findings = make_findings(
        &test_panel, "black_dot,501,201\nblack_line,,7\nblack_line,500,\nblack_dot,502,202\nblack_dot,9,8\n");
    Judgement judgement = judge(&findings, &test_panel, *state);
    assert_int_equal(judgement.defects.count, 2);
    assert_int_equal(judgement.defects.items[0].finding_count, 2);
    assert_int_equal(judgement.defects.items[1].finding_count, 3);
    assert_int_equal(judgement.defects.items[1].whole.kind, KIND_BLACK_LINE);
    assert_int_equal(check_named(&judgement, "three_joined").defects.count, 2);
    judgement_free(&judgement);
    finding_list_free(&findings);
}

static void assert_flaws(const Standard *standard, const char *kind, int count, const char *size,
                         const char *wanted) {
    char rows[1000] = "", *end = rows;
    for (int i = 0; i < count; i++) {
        end += sprintf(end, "%s,,,%d,20,%s\n", kind, 10 + i, size);
    }
    assert_outcome(standard, rows, wanted);
}

static void sizes_and_counts_of_flaws(void **state) {
    static const struct {
        const char *kind, *size;
        int allowed; // or -1 for any number
        const char *rule;
    } rows[] = {
        {"dark_spot", "0.3,0.1", -1, ""},
        {"dark_spot", "0.301,0.1", 5, "spots_small"},
        {"white_spot", "0.7,0.1", 5, "spots_small"},
        {"white_spot", "0.401,0.4", 3, "spots_medium"},
        {"dark_spot", "0.5,0.5", 3, "spots_medium"},
        {"dark_spot", "0.501,0.5", 0, "spots_large"},
        {"particle", "0.2,0.2", -1, ""},
        {"particle", "0.201,0.2", 5, "particles_small"},
        {"particle", "0.4,0.4", 5, "particles_small"},
        {"particle", "0.401,0.4", 3, "particles_medium"},
        {"particle", "0.5,0.5", 3, "particles_medium"},
        {"particle", "0.501,0.5", 0, "particles_large"},
        {"bubble", "0.2,0.2", -1, ""},
        {"bubble", "0.201,0.2", 5, "bubbles_small"},
        {"bubble", "0.4,0.2", 5, "bubbles_small"},
        {"bubble", "0.301,0.3", 3, "bubbles_medium"},
        {"bubble", "0.5,0.5", 3, "bubbles_medium"},
        {"bubble", "0.501,0.5", 0, "bubbles_large"},
        {"polarizer_scratch", "50,0.1", -1, ""},
        {"polarizer_scratch", "5,0.3", -1, ""},
        {"polarizer_scratch", "5.001,0.101", 0, "scratches_long"},
        {"polarizer_scratch", "0.4,0.301", 0, "scratches_wide"},
        {"linear_particle", "50,0.03", -1, ""},
        {"linear_particle", "2,0.1", -1, ""},
        {"linear_particle", "2.001,0.031", 3, "linear_medium"},
        {"linear_particle", "4,0.1", 3, "linear_medium"},
        {"linear_particle", "4.001,0.031", 0, "linear_long"},
        {"linear_particle", "0.299,0.101", -1, ""},
        {"linear_particle", "0.3,0.101", 5, "particles_small"},
        {"linear_particle", "0.9,0.101", 0, "particles_large"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_flaws(*state, rows[i].kind, rows[i].allowed < 0 ? 20 : rows[i].allowed, rows[i].size, "PASS");
        char *failure = format_text("FAIL %s", rows[i].rule);
        if (rows[i].allowed >= 0) {
            assert_flaws(*state, rows[i].kind, rows[i].allowed + 1, rows[i].size, failure);
        }
        free(failure);
    }
}

static void spots_are_pooled_and_other_flaws_are_not(void **state) {
#define TWO(kind) kind ",,,5,5,0.45,0.45\n" kind ",,,9,9,0.45,0.45\n"
    assert_outcome(*state, TWO("white_spot") TWO("dark_spot"), "FAIL spots_medium");
    assert_outcome(*state, TWO("white_spot") TWO("particle") TWO("bubble"), "PASS");
    assert_outcome(*state, TWO("particle") TWO("linear_particle"), "FAIL particles_medium");
}

static void only_what_reaches_the_active_area_is_judged(void **state) {
    assert_outcome(*state, "bubble,,,-0.6,5,1,1\n", "PASS");
    assert_outcome(*state, "bubble,,,-0.4,5,1,1\n", "FAIL bubbles_large");
    assert_outcome(*state, "bubble,,,120.4,5,1,1\n", "FAIL bubbles_large");
}

static void mura_and_the_unexplained_go_to_a_person(void **state) {
    assert_outcome(*state, "mura,,,30,30,9,7\n", "REVIEW mura");
    assert_outcome(*state, "unexplained,,,30,30\n", "REVIEW undefined");
    assert_outcome(*state, "mura,,,30,30\nbubble,,,5,5,1,1\n", "FAIL bubbles_large mura");
    FindingList findings = make_findings(&test_panel, "mura,,,30,30,9,7\n");
    findings.items[0].contrast = -0.034;
    findings.items[0].semi_index = 2.6;
    Judgement judgement = judge(&findings, &test_panel, *state);
    assert_int_equal(judgement.verdict, VERDICT_PASS);
    assert_int_equal(judgement.defects.count, 0);
    assert_int_equal(judgement.faint_mura.count, 1);
    judgement_free(&judgement);
    finding_list_free(&findings);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_of_dots),
        cmocka_unit_test(dots_join_by_sides_and_corners_within_their_kind),
        cmocka_unit_test(exactly_five_millimetres_pass),
        cmocka_unit_test(a_broken_spacing_is_not_rounded_up_to_its_limit),
        cmocka_unit_test(slight_dots_are_dim_and_join_nothing),
        cmocka_unit_test(a_line_is_one_defect_with_the_dots_that_touch_it),
        cmocka_unit_test(sizes_and_counts_of_flaws),
        cmocka_unit_test(spots_are_pooled_and_other_flaws_are_not),
        cmocka_unit_test(only_what_reaches_the_active_area_is_judged),
        cmocka_unit_test(mura_and_the_unexplained_go_to_a_person),
    };
    return cmocka_run_group_tests(tests, load, unload);
}
