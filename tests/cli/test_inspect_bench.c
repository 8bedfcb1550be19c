// inspect --bench: files and batches, graded as the station would.
#include "capture/image.h"
#include "tests/support/station.h"

#define on_bench(status, ...) expect(status, "inspect", "--bench", "bench.yaml", "--json", __VA_ARGS__)
#define FILES "--white", "in/A/white.jpg", "--black", "in/A/black.jpg"

// Calibrates, and leaves in the folder in/A what the station photographed. Returns the calibration's name.
static const char *calibrate_and_photograph(const char *more_yaml) {
    fake_bench_write(scratch_format("camera: sim:clean\ndb: line.db\n%s", more_yaml));
    const json_t *calibration =
        expect(0, "calibrate", "--bench", "bench.yaml", "--limit-sample", "--json").json;
    const json_t *unit = station("S1\n", "sim:clean").json;
    const char *white = text_at(unit, "frames.white.sha256"), *black = text_at(unit, "frames.black.sha256");
    assert_status(shell(scratch_format("mkdir -p in/A; cp line.db.frames/*/%s in/A/white.jpg; "
                                       "cp line.db.frames/*/%s in/A/black.jpg",
                                       white, black)),
                  0);
    return text_at(calibration, "calibration");
}

static const json_t *trace(const char *serial) {
    return expect(0, "trace", serial, "--db", "line.db", "--json").json;
}

static void assert_graded_as_at_the_station(const char *serial, const char *calibration) {
    const json_t *unit = trace(serial), *at_station = trace("S1");
    assert_string_equal(text_at(unit, "inspections.0.calibration_sha256"), calibration);
    static const char *const same[] = {"inspections.0.bench", "inspections.0.frames.dark.sha256",
                                       "gradings.0.standard_sha256", "gradings.0.verdict"};
    for (size_t i = 0; i < sizeof same / sizeof *same; i++) {
        assert_string_equal(text_at(unit, same[i]), text_at(at_station, same[i]));
    }
    const json_t *again = expect(0, "regrade", "--reanalyse", "--db", "line.db", "--json").json;
    assert_int_equal(number_at(again, "regraded"), 2);
    assert_int_equal(size_at(again, "changed"), 0);
    expect(0, "db", "verify", "--db", "line.db");
}

static void files_get_the_calibration_and_keep_it_on_record(void **state) {
    (void)state;
    const char *calibration = calibrate_and_photograph("up: top");
    assert_string_equal(text_at(on_bench(0, FILES, "--serial", "A").json, "options.up"), "top");
    assert_graded_as_at_the_station("A", calibration);
    assert_false(file_exists("records.db"));
}

static void a_batch_gets_it_too_for_the_one_part(void **state) {
    (void)state;
    const char *calibration = calibrate_and_photograph("");
    write_text("in/list.csv", "serial,white,black,panel\nB,A/white.jpg,A/black.jpg,TCG035QVLPAANN-AN00\n");
    assert_refused(dotgrade("inspect", "--bench", "bench.yaml", "--batch", "in/list.csv"), FAKE_PART);
    assert_int_equal(number_at(on_bench(0, "--batch", "in").json, "inspected"), 1);
    assert_graded_as_at_the_station("A", calibration);
}

static void flags_win_or_are_refused(void **state) {
    (void)state;
    calibrate_and_photograph("");
    fake_bench_write("camera: sim:clean\ndb: line.db\nup: bottom\nstandard: example");
    on_bench(4, FILES);
    const json_t *result =
        on_bench(0, FILES, "--up", "top", "--standard", "kyocera-tft", "--exposure-ratio", "7").json;
    assert_string_equal(text_at(result, "standard"), "kyocera-tft");
    assert_near(number_at(result, "options.exposure_ratio"), 7, 0);
    assert_refused(dotgrade("inspect", "--bench", "bench.yaml", FILES, "--tone", "srgb"), "tone curve");
    result = on_bench(0, FILES, "--up", "top", "--tone", "srgb", "--no-calibration").json;
    assert_null(json_at(result, "frames.dark"));
    assert_refused(dotgrade("inspect", "--panel", "panel.yaml", FILES, "--camera", "sim"), "--bench");
}

static void write_untagged_frames(void) {
    SimScene scene = fake_bench_scene(SIM_JPEG, FAKE_CLEAN);
    scene.optics.sampling_px = 7;
    scene.shot.exposure_ratio = 8;
    for (FrameRole role = FRAME_WHITE; role <= FRAME_BLACK; role++) {
        Frame frame = sim_render(&scene, role);
        frame.exposure = (Exposure){0};
        assert_true(image_write_png(scratch_format("%s.png", frame_role_name(role)), &frame, &(Error){""}));
        frame_free(&frame);
    }
    sim_scene_free(&scene);
}

static void a_missing_or_unfitting_calibration_is_named(void **state) {
    (void)state;
    write_untagged_frames();
    fake_bench_write("white_exposure_s: 1/40\nblack_exposure_s: 1/5");
    const Run run = on_bench(0, "--white", "white.png", "--black", "black.png");
    assert_contains(run.err, "never calibrated");
    assert_near(number_at(run.json, "options.exposure_ratio"), 8, 1e-9);
    calibrate_and_photograph("");
    assert_refused(
        dotgrade("inspect", "--bench", "bench.yaml", "--white", "white.png", "--black", "black.png"),
        "not the one calibrated");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(files_get_the_calibration_and_keep_it_on_record),
        scratch_test(a_batch_gets_it_too_for_the_one_part),
        scratch_test(flags_win_or_are_refused),
        scratch_test(a_missing_or_unfitting_calibration_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
