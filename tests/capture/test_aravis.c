// The station through Aravis's fake camera. Naming it switches the GigE and USB interfaces off.
#include "tests/support/station.h"

#include <stdlib.h>

#define THREE_SERIALS "A1\nA2\nA3\n"

static Run run_station(const char *format, const char *fault, const char *input) {
#ifdef FAKE_DRIVERS
    setenv("DOTGRADE_DRIVERS", FAKE_DRIVERS, 1);
#else
    skip(); // built without Aravis
#endif
    if (fault) {
        setenv("FAKE_FAULT", fault, 1);
    }
    fake_bench_write(scratch_format(
        "camera_timeout_s: 2\ncamera_settings: {Width: 760, Height: 600, PixelFormat: %s}", format));
    const Run run = station(input, "aravis:Fake_1");
    unsetenv("FAKE_FAULT");
    return run;
}

static void mono_frames_are_graded(void **state) {
    (void)state;
    const Run run = run_station("Mono16", NULL, THREE_SERIALS);
    assert_three_panels_recorded(run);
    assert_string_equal(text_at(station_result(run, 0), "frames.white.name"), "white.png");
    assert_near(number_at(station_result(run, 0), "options.exposure_ratio"), 8, 0.01);
}

static void a_bayer_buffer_is_kept_as_a_mosaic(void **state) {
    (void)state;
    const Run run = run_station("BayerRG8", NULL, THREE_SERIALS);
    assert_three_panels_recorded(run);
    assert_string_equal(text_at(station_result(run, 0), "frames.white.name"), "white.dng");
    assert_int_equal(size_at(expect(0, "regrade", "--reanalyse", "--json").json, "changed"), 0);
}

static void check_recovery(const char *fault) {
    const Run run = run_station("Mono16", fault, THREE_SERIALS);
    assert_three_panels_recorded(run);
    assert_true(file_exists("struck"));
    assert_contains(run.err, "connecting again");
}

static void a_driver_that_dies_is_started_again(void **state) {
    (void)state;
    check_recovery("dies");
}

static void a_driver_that_hangs_is_ended(void **state) {
    (void)state;
    check_recovery("hangs");
}

static void frames_that_cannot_be_used_are_not_graded(void **state) {
    (void)state;
    check_recovery("garbles");
}

static void a_wrong_setting_is_named(void **state) {
    (void)state;
    assert_refused(run_station("Mono16, Zoom: 2", NULL, "A1\n"), "no feature \"Zoom\"");
    assert_refused(run_station("Sepia", NULL, "A1\n"), "Sepia");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(mono_frames_are_graded),
        scratch_test(a_bayer_buffer_is_kept_as_a_mosaic),
        scratch_test(a_driver_that_dies_is_started_again),
        scratch_test(a_driver_that_hangs_is_ended),
        scratch_test(frames_that_cannot_be_used_are_not_graded),
        scratch_test(a_wrong_setting_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
