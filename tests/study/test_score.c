// The study's figures are only as good as its scorer, which is fed made-up findings here.
#include "common/memory.h"
#include "tests/support/light_sums.h"
#include "tests/support/program.h"
#include "tests/support/study_score.h"
#include "tests/support/testing.h"

static const Panel panel = {"test", 160, 120, 240000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};

static Tally score(const StudyCase *study_case, Analysis analysis) {
    Error error;
    Standard *standard = standard_load("kyocera-tft", &error);
    Tally tally = {0};
    study_score(study_case, &analysis, standard, &tally, NULL);
    finding_list_free(&analysis.findings);
    standard_free(standard);
    return tally;
}

static Analysis perfect(const StudyCase *study_case) {
    return (Analysis){.findings = sim_truth(&study_case->simulation.scene)};
}

static StudyCase dot_and_spot(double diameter_mm) {
    StudyCase study_case = {.simulation.scene = sim_scene(&panel, SIM_MONO, 1)};
    sim_add_dot(&study_case.simulation.scene, KIND_BRIGHT_DOT, 40, 30, 0.8);
    sim_add_flaw(&study_case.simulation.scene, KIND_DARK_SPOT, 20, 20, diameter_mm, diameter_mm, 0);
    return study_case;
}

static void the_truth_itself_meets_every_target(void **state) {
    (void)state;
    size_t verdicts[2] = {0};
    for (size_t number = 0; number < 300; number++) {
        StudyCase study_case;
        Error error;
        assert_true(study_case_new(&(Study){.seed = 1, .part = "small"}, number, &study_case, &error));
        const Tally tally = score(&study_case, perfect(&study_case));
        if (study_case.simulation.scene.fault == SIM_FAULT_NONE) {
            assert_int_equal(tally.clear.right + tally.near.right, 1);
            assert_true(tally.near.cases == 1 || study_meets_targets(&tally));
            verdicts[tally.near.cases]++;
        } else {
            assert_int_equal(tally.clear.escapes + tally.clear.unnoticed, 1);
        }
        study_case_free(&study_case);
    }
    assert_true(verdicts[0] > 200 && verdicts[1] > 10);
}

static void a_missed_flaw_is_an_escape(void **state) {
    (void)state;
    StudyCase study_case = dot_and_spot(0.7);
    Analysis analysis = perfect(&study_case);
    analysis.findings.count = 1;
    const Tally tally = score(&study_case, analysis);
    assert_int_equal(tally.clear.escapes, 1);
    assert_true(tally.sized.planted == 1 && tally.sized.found == 0);
    assert_false(study_meets_targets(&tally));
    study_case_free(&study_case);
}

static void a_dot_one_address_off_is_missed_and_false(void **state) {
    (void)state;
    StudyCase study_case = dot_and_spot(0.3);
    Analysis analysis = perfect(&study_case);
    analysis.findings.items[0] =
        finding_of_dots(&panel, KIND_BRIGHT_DOT, (DotAddress){41, 30}, (DotAddress){41, 30}, 0.8);
    const Tally tally = score(&study_case, analysis);
    assert_true(tally.clear.right == 1 && tally.dots.planted == 1 && tally.dots.found == 0);
    assert_int_equal(tally.false_defects, 1);
    study_case_free(&study_case);
}

static void size_and_uncertainty_are_scored_apart(void **state) {
    (void)state;
    StudyCase study_case = dot_and_spot(0.48);
    Analysis analysis = perfect(&study_case);
    Finding *spot = &analysis.findings.items[1];
    spot->length_um += 62;
    spot->length_uncertainty_um = spot->width_uncertainty_um = 40;
    const Tally tally = score(&study_case, analysis);
    assert_int_equal(tally.near.reviews, 1);
    const KindTally *kind = &tally.kinds[KIND_DARK_SPOT];
    assert_true(kind->right_kind == 1 && kind->well_sized == 0 && kind->size.covered == 1);
    assert_near(kind->size.sum, 0.031, 1e-9);
    study_case_free(&study_case);
}

static void a_retake_needs_its_cause(void **state) {
    (void)state;
    StudyCase study_case = dot_and_spot(0.3);
    assert_int_equal(score(&study_case, (Analysis){.retake.cause = RETAKE_MOVED}).clear.retakes, 1);
    study_case.simulation.scene.fault = SIM_FAULT_LENS_CAP;
    assert_int_equal(
        score(&study_case, (Analysis){.retake.cause = RETAKE_MOVED}).faults[SIM_FAULT_LENS_CAP].found, 0);
    assert_int_equal(
        score(&study_case, (Analysis){.retake.cause = RETAKE_NO_GLOW}).faults[SIM_FAULT_LENS_CAP].found, 1);
    study_case_free(&study_case);
}

static void a_speck_too_small_to_count_is_not_false(void **state) {
    (void)state;
    StudyCase study_case = dot_and_spot(0.3);
    for (int32_t large = 0; large < 2; large++) {
        Analysis analysis = perfect(&study_case);
        const int32_t size_um = large ? 250 : 120;
        APPEND(&analysis.findings, (Finding){.kind = KIND_DARK_SPOT,
                                             .x_um = 5000,
                                             .y_um = 5000,
                                             .length_um = size_um,
                                             .width_um = size_um});
        assert_int_equal(score(&study_case, analysis).false_defects, large);
    }
    study_case_free(&study_case);
}

static void good_panels_are_counted_when_they_pass_unaided(void **state) {
    (void)state;
    StudyCase good = dot_and_spot(0.3);
    StudyCase bad = dot_and_spot(0.7);
    const Hits passed = score(&good, perfect(&good)).good;
    const Hits stopped = score(&good, (Analysis){.retake.cause = RETAKE_MOVED}).good;
    assert_true(passed.planted == 1 && passed.found == 1 && stopped.planted == 1 && stopped.found == 0);
    assert_int_equal(score(&bad, perfect(&bad)).good.planted, 0);
    study_case_free(&good);
    study_case_free(&bad);
}

static void only_ordinary_or_styled_cases_get_the_wider_targets(void **state) {
    (void)state;
    Tally tally = {
        .clear = {.cases = 100, .right = 85, .reviews = 15}, .dots = {100, 97}, .false_defects = 30};
    assert_false(study_meets_targets(&tally));
    tally.ordinary = 100;
    assert_true(study_meets_targets(&tally));
    tally.false_defects++;
    assert_false(study_meets_targets(&tally));

    const Study studies[] = {{.part = "small", .bench = SIM_BENCH_CAREFUL, .camera = "jpeg"},
                             {.part = "small", .bench = SIM_BENCH_CAREFUL, .camera = "styled"},
                             {.part = "small", .bench = SIM_BENCH_ORDINARY, .camera = "mono"}};
    for (size_t i = 0; i < COUNT_OF(studies); i++) {
        StudyCase study_case;
        Error error;
        assert_true(study_case_new(&studies[i], 0, &study_case, &error));
        assert_string_equal(study_camera_name(&study_case), studies[i].camera);
        assert_int_equal(score(&study_case, perfect(&study_case)).ordinary, i > 0);
        study_case_free(&study_case);
    }
}

static void the_cache_gives_back_a_frame_for_its_own_scene_alone(void **state) {
    (void)state;
    SimScene scene = sim_scene(&sums_panel, SIM_RAW, 1);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 40, 30, 0.8);
    Frame kept;
    Error error;
    assert_false(study_cache_read("cache", &scene, FRAME_BLACK, &kept));
    const Frame frame = sim_render(&scene, FRAME_BLACK);
    assert_true(study_cache_write("cache", &scene, FRAME_BLACK, &frame, &error));
    assert_true(study_cache_read("cache", &scene, FRAME_BLACK, &kept));
    assert_true(kept.black_level == frame.black_level && kept.exposure.time_s == frame.exposure.time_s);
    assert_true(same_frames(kept, frame));

    assert_false(study_cache_read("cache", &scene, FRAME_WHITE, &kept));
    SimScene other = scene;
    other.unit.sparkle = 0.03;
    assert_false(study_cache_read("cache", &other, FRAME_BLACK, &kept));
    assert_status(shell("truncate -s -1 cache/*"), 0);
    assert_false(study_cache_read("cache", &scene, FRAME_BLACK, &kept));
    sim_scene_free(&scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_truth_itself_meets_every_target),
        cmocka_unit_test(a_missed_flaw_is_an_escape),
        cmocka_unit_test(a_dot_one_address_off_is_missed_and_false),
        cmocka_unit_test(size_and_uncertainty_are_scored_apart),
        cmocka_unit_test(a_retake_needs_its_cause),
        cmocka_unit_test(a_speck_too_small_to_count_is_not_false),
        cmocka_unit_test(good_panels_are_counted_when_they_pass_unaided),
        cmocka_unit_test(only_ordinary_or_styled_cases_get_the_wider_targets),
        scratch_test(the_cache_gives_back_a_frame_for_its_own_scene_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
