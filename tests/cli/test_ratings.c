#include "capture/image.h"
#include "common/memory.h"
#include "tests/support/station.h"

#include <stdlib.h>
#include <string.h>

static const double TRUE_CONTRAST = 800;

static void write_rated_panel(const char *more) {
    fake_bench_write("");
    write_text("panel.yaml",
               scratch_format("%sratings:\n  spot_mm: 3\n  contrast: {min: 700, typical: 1000}\n"
                              "  brightness_cd_m2: {min: 280, typical: 400}\n  uniformity_min: 70%%\n"
                              "  chromaticity: {red: [0.6, 0.35], green: [0.345, 0.58], blue: [0.16, 0.12],\n"
                              "                 white: [0.315, 0.33], tolerance: 0.05}\n%s",
                              read_text("panel.yaml"), more));
}

static void write_frames(double contrast) {
    SimScene scene = fake_bench_scene(SIM_MONO, FAKE_CLEAN);
    scene.glass.contrast_ratio = contrast;
    scene.glass.bleed = 0;
    scene.shot.exposure_ratio = 16;
    for (FrameRole role = FRAME_WHITE; role <= FRAME_BLACK; role++) {
        Frame frame = sim_render(&scene, role);
        assert_true(image_write_png(frame_role_name(role), &frame, &(Error){""}));
        frame_free(&frame);
    }
}

#define inspect(status, ...)                                                                                 \
    expect(status, "inspect", "--panel", "panel.yaml", "--white", "white", "--black", "black", "--serial",   \
           "A1", __VA_ARGS__)

static const json_t *rating(const json_t *result, const char *name) {
    for (size_t i = 0; i < size_at(result, "side_checks"); i++) {
        const json_t *check = json_array_get(json_at(result, "side_checks"), i);
        if (strcmp(text_at(check, "name"), name) == 0) {
            return check;
        }
    }
    fail_msg("no rating %s", name);
    return NULL;
}

static double contrast_in(const json_t *result) {
    return strtod(text_at(rating(result, "contrast"), "text") + strlen("contrast is about "), NULL);
}

static void frames_alone_are_indicative_and_never_fail_a_panel(void **state) {
    (void)state;
    write_rated_panel("");
    write_frames(TRUE_CONTRAST);
    const json_t *good = inspect(0, "--json").json;
    assert_near(contrast_in(good), TRUE_CONTRAST, 0.1 * TRUE_CONTRAST);
    assert_contains(text_at(rating(good, "uniformity"), "text"), "indicative");
    assert_contains(text_at(rating(good, "brightness"), "text"), "not measured");
    assert_contains(text_at(rating(good, "chromaticity"), "text"), "not measured");
    write_frames(300);
    const json_t *pale = inspect(0, "--json").json;
    assert_near(contrast_in(pale), 300, 30);
    assert_true(json_is_null(json_at(rating(pale, "contrast"), "verdict")));
}

static void readings_are_judged_on_both_sides_of_each_limit(void **state) {
    (void)state;
    write_rated_panel("");
    write_frames(TRUE_CONTRAST);
    static const char *const cases[][2] = {
        {"brightness=280", "brightness=279,9"},
        {"contrast=700", "contrast=699.9"},
        {"brightness=410/287/300/300/300", "brightness=410,286.9,300,300,300"},
        {"white=0.365/0.28", "white=0.3651,0.33"},
        {"Blue=0,11/0,17", "blue=0.16/0.069"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(inspect(1, "--meter", cases[i][1]).out, "by the meter");
        inspect(0, "--meter", cases[i][0]);
    }
    inspect(1, "--meter", cases[0][1]);
    assert_int_equal(size_at(expect(0, "regrade", "--json").json, "changed"), 0);
    static const char *const mistakes[] = {"412",       "brightness=", "brightness=1/2", "brightness=-4",
                                           "white=0.3", "white=31/33", "hue=1"};
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        assert_refused(inspect(2, "--meter", mistakes[i]), mistakes[i]);
    }
}

static void a_failed_reading_holds_until_it_is_taken_again(void **state) {
    (void)state;
    write_rated_panel("");
    write_frames(TRUE_CONTRAST);
    inspect(1, "--meter", "contrast=500");
    const char *reason = text_at(inspect(3, "--json").json, "reasons.0");
    assert_contains(reason, "not checked again since an earlier inspection: contrast is 500");
    assert_string_equal(text_at(inspect(3, "--json", "--meter", "brightness=400").json, "reasons.0"), reason);
    inspect(0, "--meter", "contrast=900");
    inspect(0, "--json");
}

static void a_mean_of_points_needs_all_five(void **state) {
    (void)state;
    write_rated_panel("  brightness_at: mean of points\n");
    write_frames(TRUE_CONTRAST);
    assert_contains(inspect(0, "--meter", "brightness=100").out, "mean of five");
    inspect(0, "--meter", "brightness=260/280/280/280/300");
    inspect(1, "--meter", "brightness=300/270/270/270/280");
}

static const char *contrast_verdict_after_calibrating(const char *reading) {
    expect(0, "calibrate", "--bench", "bench.yaml", "--camera", "sim:mono,clean", "--meter", reading);
    return json_string_value(json_at(rating(station("A1\n", "sim:mono,clean").json, "contrast"), "verdict"));
}

static void a_bench_matched_to_a_meter_judges_from_its_frames(void **state) {
    (void)state;
    write_rated_panel("");
    assert_null(contrast_verdict_after_calibrating("brightness=400/390/380/385/395"));
    assert_string_equal(text_at(rating(station("A1\n", "sim:mono,clean").json, "uniformity"), "verdict"),
                        "PASS");
    assert_string_equal(contrast_verdict_after_calibrating("contrast=1000"), "PASS");
    assert_string_equal(contrast_verdict_after_calibrating("contrast=710"), "REVIEW");
    assert_string_equal(contrast_verdict_after_calibrating("contrast=500"), "FAIL");
    const Run cold = station("A1\n", "sim:mono,clean", "--warm-up-minutes", "5");
    assert_contains(text_at(rating(cold.json, "contrast"), "text"), "indicative");
}

static void a_reading_at_the_station_is_for_the_next_panel_only(void **state) {
    (void)state;
    write_rated_panel("");
    station("meter brightness=100 white=0.3/0.3\nA1\nretake\nA1\nA2\n", "sim:clean");
    assert_string_equal(read_text("verdicts"), "FAIL A1\nFAIL A1\nFAIL A1\nPASS A2\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(frames_alone_are_indicative_and_never_fail_a_panel),
        scratch_test(readings_are_judged_on_both_sides_of_each_limit),
        scratch_test(a_failed_reading_holds_until_it_is_taken_again),
        scratch_test(a_mean_of_points_needs_all_five),
        scratch_test(a_bench_matched_to_a_meter_judges_from_its_frames),
        scratch_test(a_reading_at_the_station_is_for_the_next_panel_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
