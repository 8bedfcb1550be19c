// A few dozen panels of the accuracy study, from the engine's whole range.
#include "common/memory.h"
#include "tests/support/study_score.h"
#include "tests/support/testing.h"

enum {
    CASES = 48,
};

typedef struct {
    const char *what;
    Study study;
    size_t number;
} Trap;

// Returns how many things it got wrong.
static size_t grade_case(const Study *study, size_t number, Tally *tally) {
    Error error;
    Standard *standard = standard_load("kyocera-tft", &error);
    StudyCase study_case;
    Analysis analysis;
    StudyCost cost;
    assert_true(study_case_new(study, number, &study_case, &error));
    assert_true(study_case_analyse(&study_case, &analysis, &cost, &error));
    const size_t misses = study_score(&study_case, &analysis, standard, tally, stdout);
    analysis_free(&analysis);
    study_case_free(&study_case);
    standard_free(standard);
    return misses;
}

static void no_bad_panel_passes_and_most_verdicts_are_right(void **state) {
    (void)state;
    static Tally tally;
    for (size_t number = 0; number < CASES; number++) {
        grade_case(&(Study){.seed = 1, .part = "small"}, number, &tally);
    }
    assert_int_equal(
        tally.clear.escapes + tally.clear.false_fails + tally.clear.retakes + tally.clear.unnoticed, 0);
    assert_in_range(tally.clear.reviews, 0, 2);
    assert_in_range(tally.dots.found, tally.dots.planted - 1, tally.dots.planted);
    // So few flaws scatter too much to be held to the study's 95%.
    assert_true(100 * tally.sized.found >= 90 * tally.sized.planted);
}

static void rare_benches_get_everything_right(void **state) {
    (void)state;
    static const Trap traps[] = {
        {"a clipped, slanted dot looks like a short line", {.seed = 9, .only = "dots"}, 22},
        {"a part stuck bright spills over the black frame's edge", {.seed = 1}, 987},
        {"split dots cancel the rows' wave in the black frame", {.seed = 1}, 376},
        {"split dots cancel it in the white frame", {.seed = 4}, 832},
        {"moire is stronger than the lattice", {.seed = 3}, 343},
        {"a hot pixel lies beside a bubble", {.seed = 2}, 91},
        {"JPEG disguises hot pixels", {.seed = 3}, 593},
        {"the backlight bends in a corner", {.seed = 2}, 160},
        {"half rows drift by nearly half their period from tile to tile", {.seed = 7}, 392},
        {"a mono camera sees the columns too faintly for a supple fit", {.seed = 7}, 518},
        {"a weak bright dot touches a full one at a corner", {.seed = 11}, 205},
        {"a dead second row hides the edge, and the glow bleeds beyond it", {.seed = 11}, 547},
        {"two groups of dots share a patch", {.seed = 21, .part = "small", .only = "neighbours"}, 1327},
        {"a dot lies a pixel from a pair", {.seed = 21, .part = "small", .only = "neighbours"}, 1000},
        {"shading along the edge fits a sliver of an ellipse",
         {.seed = 21, .part = "small", .only = "levels"},
         1570},
        {"a mono camera sees a panel with a few columns too many", {.seed = 2}, 378},
        {"an alias of the stronger wave gives nearly the right count", {.seed = 19}, 926},
        {"noise gives one quarter of the black frame a phase", {.seed = 19}, 725},
    };
    for (const Trap *trap = traps; trap < traps + COUNT_OF(traps); trap++) {
        static Tally tally;
        if (grade_case(&trap->study, trap->number, &tally) > 0) {
            fail_msg("wrong where %s", trap->what);
        }
    }
}

static void well_hidden_defects_do_not_pass(void **state) {
    (void)state;
    static const Trap traps[] = {
        {"a spot looks just like two dots", {.seed = 11}, 487},
        {"moire in a JPEG hides a half-dead dot", {.seed = 22, .part = "small", .only = "levels"}, 1274},
        {"JPEG all but erases such a dot", {.seed = 22, .part = "small", .only = "levels"}, 1775},
        {"dead dots lie in a stain", {.seed = 31, .part = "small", .only = "overlaps"}, 2},
        {"a fibre crosses dead dots", {.seed = 31, .part = "small", .only = "overlaps"}, 146},
        {"bright dots lie in a glow that clips", {.seed = 31, .part = "small", .only = "overlaps"}, 120},
        {"a particle outshines its bubble", {.seed = 31, .part = "small", .only = "overlaps"}, 153},
        {"three dots fit a spot with two dots in it",
         {.seed = 32, .part = "small", .only = "neighbours"},
         595},
        {"a mono camera sees a weak blue dot beside a full green one",
         {.seed = 32, .part = "small", .only = "neighbours"},
         294},
        {"a JPEG shows such a pair", {.seed = 16}, 91},
        {"coarse colour dims a weak blue dot", {.seed = 17}, 499},
    };
    for (const Trap *trap = traps; trap < traps + COUNT_OF(traps); trap++) {
        static Tally tally;
        grade_case(&trap->study, trap->number, &tally);
        if (tally.clear.escapes + tally.near.escapes + tally.clear.retakes + tally.near.retakes > 0) {
            fail_msg("not caught where %s", trap->what);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_bad_panel_passes_and_most_verdicts_are_right),
                                       cmocka_unit_test(rare_benches_get_everything_right),
                                       cmocka_unit_test(well_hidden_defects_do_not_pass)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
