// A few dozen panels of the accuracy study, from the engine's whole range.
#include "tests/support/study_score.h"
#include "tests/support/testing.h"

enum {
    CASES = 48,
};

static void no_bad_panel_passes_and_most_verdicts_are_right(void **state) {
    (void)state;
    Error error;
    Standard *standard = standard_load("kyocera-tft", &error);
    static Tally tally;
    for (size_t number = 0; number < CASES; number++) {
        StudyCase study_case;
        Analysis analysis;
        StudyCost cost;
        assert_true(study_case_new(&(Study){.seed = 1, .part = "small"}, number, &study_case, &error));
        // Thousands of defects take too long for a test; the benchmark has them.
        if (!study_case.gross) {
            assert_true(study_case_analyse(&study_case, &analysis, &cost, &error));
            study_score(&study_case, &analysis, standard, &tally, stdout);
            analysis_free(&analysis);
        }
        study_case_free(&study_case);
    }
    standard_free(standard);
    assert_int_equal(
        tally.clear.escapes + tally.clear.false_fails + tally.clear.retakes + tally.clear.unnoticed, 0);
    assert_in_range(tally.clear.reviews, 0, 2);
    assert_in_range(tally.dots.found, tally.dots.planted - 1, tally.dots.planted);
    assert_true(100 * tally.sized.found >= 95 * tally.sized.planted);
}

static void a_clipped_slanted_dot_is_no_short_line(void **state) {
    (void)state;
    Error error;
    Standard *standard = standard_load("kyocera-tft", &error);
    static Tally tally;
    StudyCase study_case;
    Analysis analysis;
    StudyCost cost;
    assert_true(study_case_new(&(Study){.seed = 9, .only = "dots"}, 22, &study_case, &error));
    assert_true(study_case_analyse(&study_case, &analysis, &cost, &error));
    study_score(&study_case, &analysis, standard, &tally, stdout);
    assert_int_equal(tally.clear.right, 1);
    assert_int_equal(tally.dots.found, 6);
    analysis_free(&analysis);
    study_case_free(&study_case);
    standard_free(standard);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_bad_panel_passes_and_most_verdicts_are_right),
                                       cmocka_unit_test(a_clipped_slanted_dot_is_no_short_line)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
