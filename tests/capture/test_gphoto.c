// The station through libgphoto2's real ptp2 driver, against a camera on loopback.
#include "tests/support/ptp_camera.h"
#include "tests/support/station.h"

#include <math.h>
#include <stdlib.h>

#define THREE_SERIALS "A1\nA2\nA3\n"
// With the exposure given, the releases are A1's white and black, then A2's, and so on.
#define FIXED "white_exposure_s: 1/50\ncamera_timeout_s: 3\n"

static Run run_station(const char *yaml, const char *input, PtpBehaviour behaviour, PtpTally *tally) {
    fake_bench_write(yaml);
    PtpCamera *camera = ptp_camera_start(behaviour);
    const Run run = station(input, ptp_camera_spec(camera));
    const PtpTally final = ptp_camera_stop(camera);
    if (tally) {
        *tally = final;
    }
    return run;
}

static void it_meters_sets_shoots_and_empties_the_card(void **state) {
    (void)state;
    PtpTally tally;
    const Run run =
        run_station("camera_settings: {iso: 100, aperture: 8}", THREE_SERIALS, (PtpBehaviour){0}, &tally);
    assert_three_panels_recorded(run);
    assert_string_equal(text_at(station_result(run, 0), "details.camera"), "Test Body");
    assert_near(number_at(station_result(run, 2), "options.exposure_ratio"), 8, 1.5);
    assert_int_equal(tally.iso, 100);
    assert_int_equal(tally.connections, 1);
    assert_int_equal(tally.files_left, 0);
}

static void raw_files_are_graded(void **state) {
    (void)state;
    assert_three_panels_recorded(run_station(FIXED, THREE_SERIALS, (PtpBehaviour){.raw = true}, NULL));
}

static void late_twins_and_undeleted_files_are_never_graded(void **state) {
    (void)state;
    PtpTally tally;
    const PtpBehaviour behaviour = {.late_twins = true, .keeps_files = true};
    assert_three_panels_recorded(run_station(FIXED, THREE_SERIALS, behaviour, &tally));
    assert_int_equal(tally.releases, 6);
}

static void a_busy_sleeping_unplugged_or_frozen_camera_is_recovered(void **state) {
    (void)state;
    PtpTally tally;
    const PtpBehaviour behaviour = {
        .faults = {PTP_BUSY, PTP_BUSY, PTP_WORKS, PTP_SLEEPS, PTP_WORKS, PTP_UNPLUGGED, [9] = PTP_FROZEN}};
    const Run run = run_station(FIXED, THREE_SERIALS, behaviour, &tally);
    assert_three_panels_recorded(run);
    assert_contains(run.err, "connecting again");
    assert_int_equal(tally.connections, 4);
}

// A2's white frame, with its three black dots, turns up as A3's.
static void a_picture_from_the_panel_before_is_not_graded(void **state) {
    (void)state;
    const PtpBehaviour behaviour = {.faults = {[2] = PTP_HELD_BACK, PTP_NO_PICTURE}};
    const Run run = assert_status(run_station(FIXED, THREE_SERIALS, behaviour, NULL), 2);
    assert_contains(run.err, "A2 was NOT graded: camera gphoto");
    assert_contains(run.err, "may be an older one");
    assert_string_equal(read_text("verdicts"), "PASS A1\nERROR A2\nPASS A3\n");
    assert_not_recorded("A2");
    assert_recorded_as("A3", FAKE_BRIGHT_DOT);
}

// A second picture of A1's black waits behind other events, and must not be taken for A2's white.
static void the_event_queue_is_emptied_before_a_shot(void **state) {
    (void)state;
    PtpTally tally;
    const PtpBehaviour behaviour = {.faults = {[1] = PTP_CHATTERS}};
    assert_three_panels_recorded(run_station(FIXED, THREE_SERIALS, behaviour, &tally));
    assert_int_equal(tally.releases, 6);
}

static void each_lasting_fault_is_named_with_its_cure(void **state) {
    (void)state;
    const char *quick = "white_exposure_s: 1/50\ncamera_timeout_s: 0.5";
    PtpBehaviour busy = {0};
    for (size_t i = 0; i < PTP_MOST_RELEASES; i++) {
        busy.faults[i] = PTP_BUSY;
    }
    const struct {
        const char *yaml;
        PtpBehaviour behaviour;
        const char *cure;
    } cases[] = {
        {quick,
         {.faults = {PTP_NO_PICTURE, PTP_NO_PICTURE}, .autofocus = true},
         "screen: set the lens to manual focus"},
        {quick, {.faults = {PTP_NO_PICTURE, PTP_NO_PICTURE}}, "capturetarget"},
        {quick, {.faults = {PTP_CARD_FULL}}, "empty the card"},
        {quick, {.faults = {PTP_UNPLUGGED, PTP_UNPLUGGED}}, "check the cable"},
        {quick, busy, "it stays busy"},
        {"camera_settings: {iso: lots}", {.raw = false}, "choose from: 100, 200"},
        {"camera_settings: {zoom: 3}", {.raw = false}, "no setting \"zoom\""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_contains(assert_status(run_station(cases[i].yaml, "A1\n", cases[i].behaviour, NULL), 2).err,
                        cases[i].cure);
        assert_not_recorded("A1");
    }
}

static void the_tag_counts_where_a_setting_is_not_applied(void **state) {
    (void)state;
    const Run run = run_station(FIXED, "A1\n", (PtpBehaviour){.ignores_exposure = true}, NULL);
    assert_contains(run.err, "exposed the black frame for 0.02 s");
    assert_near(number_at(station_result(run, 0), "options.exposure_ratio"), 1, 1e-6);
}

static void calibrate_measures_a_tone_curve_that_is_not_srgb(void **state) {
    (void)state;
    const double contrast = 0.3;
    fake_bench_write("");
    PtpCamera *camera = ptp_camera_start((PtpBehaviour){.contrast = contrast});
    const Run calibrated = dotgrade("calibrate", "--bench", "bench.yaml", "--camera", ptp_camera_spec(camera),
                                    "--unattended", "--json");
    const Run proved = dotgrade("selftest", "--bench", "bench.yaml", "--camera", ptp_camera_spec(camera),
                                "--unattended", "--shots", "1");
    ptp_camera_stop(camera);
    assert_status(calibrated, 0);
    assert_status(proved, 0);
    const double values[] = {0.25, 0.5, 0.8};
    double ratios[3]; // of the measured light to the true; their common scale means nothing
    for (size_t i = 0; i < 3; i++) {
        const long code = lround(255 * ptp_camera_bend(values[i], contrast));
        ratios[i] = number_at(calibrated.json, scratch_format("tone_curve.%ld", code)) /
                    pow((values[i] + 0.055) / 1.055, 2.4);
    }
    assert_near(ratios[0] / ratios[1], 1, 0.06); // sRGB would give 0.67
    assert_near(ratios[2] / ratios[1], 1, 0.06);
}

// Here the operator confirms each prompt without changing the pattern.
static void without_an_output_the_operator_is_asked(void **state) {
    (void)state;
    fake_bench_write(FIXED "black_exposure_s: 1/50\noutput: prompt\nretakes: 0");
    assert_status(shell(DOTGRADE_PROGRAM " pattern --panel panel.yaml -o . && cp white.png shown.png"), 0);
    PtpCamera *camera = ptp_camera_start((PtpBehaviour){0});
    const Run asked = dotgrade_with_input("A1\n\nB2\nOK\n", "station", "--bench", "bench.yaml", "--camera",
                                          ptp_camera_spec(camera));
    const Run alone = station("A1\n", ptp_camera_spec(camera));
    assert_int_equal(ptp_camera_stop(camera).releases, 2);
    assert_contains(assert_status(asked, 0).err, "Show BLACK on the panel");
    assert_contains(asked.err, "\"B2\" was not taken");
    assert_string_equal(read_text("verdicts"), "RETAKE A1\n");
    assert_refused(alone, "nobody to change the pattern");
}

static void listing_finds_no_body_where_there_is_none(void **state) {
    (void)state;
    PtpCamera *camera = ptp_camera_start((PtpBehaviour){0});
    // Without the Aravis driver, so that no real bus is searched.
    assert_status(shell("mkdir drivers && ln -s " DOTGRADE_PROGRAM "-gphoto drivers"), 0);
    const Run run = run_program((RunOptions){.environment = WORDS("DOTGRADE_DRIVERS=drivers")},
                                WORDS("cameras", "--json"));
    assert_int_equal(ptp_camera_stop(camera).connections, 0);
    assert_int_equal(size_at(assert_status(run, 0).json, "cameras"), 2);
    assert_contains(run.err, "aravis: cannot run its driver");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(it_meters_sets_shoots_and_empties_the_card),
        scratch_test(raw_files_are_graded),
        scratch_test(late_twins_and_undeleted_files_are_never_graded),
        scratch_test(a_busy_sleeping_unplugged_or_frozen_camera_is_recovered),
        scratch_test(a_picture_from_the_panel_before_is_not_graded),
        scratch_test(the_event_queue_is_emptied_before_a_shot),
        scratch_test(each_lasting_fault_is_named_with_its_cure),
        scratch_test(the_tag_counts_where_a_setting_is_not_applied),
        scratch_test(calibrate_measures_a_tone_curve_that_is_not_srgb),
        scratch_test(without_an_output_the_operator_is_asked),
        scratch_test(listing_finds_no_body_where_there_is_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
