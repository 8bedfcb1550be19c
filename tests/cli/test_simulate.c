#include "capture/image.h"
#include "capture/sim/sim.h"
#include "common/memory.h"
#include "tests/support/program.h"

#define simulate(...) dotgrade("simulate", "--panel", "small.yaml", "-o", "out", __VA_ARGS__)

static void write_panel(void) {
    write_text("small.yaml", "part: SMALL\npixels: 48 x 36\ndot_pitch_mm: 0.08 x 0.24\n");
}

static void the_truth_has_arguments_verdict_and_defects(void **state) {
    (void)state;
    write_panel();
    const Run run = assert_status(simulate("--defect", "bright_dot:10,5", "--defect", "bright_dot:40,5,0.5",
                                           "--defect", "bubble:6,6,0.4,0.3,20", "--json"),
                                  0);
    assert_string_equal(text_at(run.json, "verdict"), "FAIL");
    assert_contains(text_at(run.json, "because.0"), "apart");
    assert_int_equal(size_at(run.json, "defects"), 3);
    assert_int_equal(number_at(run.json, "defects.1.dots.0.0"), 40);
    assert_near(number_at(run.json, "defects.2.length_mm"), 0.4, 1e-9);
    assert_string_equal(text_at(run.json, "args.7"), "surface.jpg");
    assert_int_equal(text_at(run.json, "args.1")[0], '/');
    assert_contains(read_text("out/truth.json"), "\"FAIL\"");
}

static void each_camera_writes_its_own_format(void **state) {
    (void)state;
    write_panel();
    const struct {
        const char *camera, *path;
        FrameLayout layout;
        int32_t bits;
    } cameras[] = {{"jpeg", "out/black.jpg", LAYOUT_RGB, 8},
                   {"colour", "out/black.png", LAYOUT_RGB, 16},
                   {"mono", "out/black.png", LAYOUT_MONO, 16},
                   {"raw", "out/black.dng", LAYOUT_MOSAIC, 16}};
    for (size_t i = 0; i < COUNT_OF(cameras); i++) {
        assert_contains(
            assert_status(simulate("--camera", cameras[i].camera, "--set", "exposure_ratio=16"), 0).out,
            cameras[i].path);
        Frame frame;
        Error error;
        assert_true(image_read(cameras[i].path, &frame, &error));
        assert_true(frame.layout == cameras[i].layout && frame.bits == cameras[i].bits);
        assert_near(frame.exposure.time_s, 16.0 / 64, 1e-4);
        frame_free(&frame);
    }
}

static void the_seed_decides_the_frames(void **state) {
    (void)state;
    write_panel();
    const char *hashes[3];
    for (size_t i = 0; i < COUNT_OF(hashes); i++) {
        assert_status(simulate("--anywhere", "--random", "4", "--seed", i < 2 ? "7" : "8"), 0);
        hashes[i] = assert_status(shell("cat out/* | sha256sum"), 0).out;
    }
    assert_string_equal(hashes[0], hashes[1]);
    assert_string_not_equal(hashes[0], hashes[2]);
}

static void choices_mean_what_they_say(void **state) {
    (void)state;
    write_panel();
    for (SimFault fault = SIM_FAULT_NONE + 1; fault < SIM_FAULT_COUNT; fault++) {
        const char *shape = sim_dot_shape_name(fault % SIM_DOT_SHAPE_COUNT);
        const Run run =
            assert_status(simulate("--fault", sim_fault_name(fault), "--dot-shape", shape, "--json"), 0);
        assert_string_equal(text_at(run.json, "verdict"), "RETAKE");
        assert_string_equal(text_at(run.json, "because.0"), sim_fault_name(fault));
        assert_string_equal(text_at(run.json, "bench.dot_shape"), shape);
    }
}

static void a_bench_seed_keeps_the_bench_while_the_panel_changes(void **state) {
    (void)state;
    write_panel();
    const Run ideal = assert_status(simulate("--json"), 0);
    assert_string_equal(text_at(ideal.json, "bench.develop"), "own");
    assert_near(number_at(ideal.json, "bench.room_lux"), 0, 0);
    const Run careful = assert_status(simulate("--bench", "careful", "--seed", "4", "--json"), 0);
    assert_string_equal(text_at(careful.json, "bench.develop"), "libraw");
    assert_string_equal(text_at(careful.json, "verdict"), "PASS");
    assert_near(number_at(careful.json, "bench.room_lux"), 1.65, 1.35);
    const char *first = assert_status(shell("sha256sum out/white.jpg"), 0).out;
    const Run next = assert_status(simulate("--bench", "careful", "--bench-seed", "4", "--json"), 0);
    assert_true(json_equal(json_object_get(careful.json, "bench"), json_object_get(next.json, "bench")));
    assert_string_not_equal(assert_status(shell("sha256sum out/white.jpg"), 0).out, first);
    const Run ordinary = assert_status(
        simulate("--bench", "ordinary", "--develop", "styled", "--set", "sparkle=0.07", "--json"), 0);
    assert_near(number_at(ordinary.json, "bench.room_lux"), 35, 25);
    assert_near(number_at(ordinary.json, "bench.sparkle"), 0.07, 0);
    assert_true(number_at(ordinary.json, "bench.sharpen") > 0);
}

static void bad_input_is_refused_and_writes_nothing(void **state) {
    (void)state;
    write_panel();
    assert_refused(simulate("--defect", "bright_dot:144,0"), "columns run from 0 to 143");
    assert_refused(simulate("--defect", "bright_dot:1.5,0"), "no such dot");
    assert_refused(simulate("--defect", "bright_dot:1"), "COL,ROW");
    assert_refused(simulate("--defect", "bright_dot:1,1,2"), "level");
    assert_refused(simulate("--defect", "black_line:1,1,5,5"), "along a row");
    assert_refused(simulate("--defect", "smudge:1,1"), "write a kind");
    assert_refused(simulate("--defect", "bubble:nan,1,1,1"), "write a kind");
    assert_refused(simulate("--defect", "bubble:90,1,1,1"), "active area");
    assert_refused(simulate("--defect", "bubble:1,1,0.2,0.3"), "width");
    assert_refused(simulate("--set", "blur_pix=1"), "did you mean blur_px");
    assert_refused(simulate("--set", "blur_px=99"), "from 0.2 to 10");
    assert_refused(simulate("--camera", "raw", "--develop", "styled"), "--camera jpeg");
    assert_refused(simulate("--develop", "libraw", "--set", "bits=16", "--set", "jpeg_quality=0"),
                   "8 for JPEG");
    assert_refused(simulate("--set", "bits=16"), "8 for JPEG");
    assert_refused(
        dotgrade("simulate", "--panel", "TCG084SVLBADNN-AN30", "-o", "out", "--set", "sampling_px=40"),
        "more than any camera");
    write_text("tiny.yaml", "part: TINY\npixels: 8 x 8\ndot_pitch_mm: 0.08 x 0.24\n");
    assert_refused(dotgrade("simulate", "--panel", "tiny.yaml", "-o", "out", "--develop", "libraw", "--set",
                            "sampling_px=2"),
                   "too few for LibRaw");
    assert_false(file_exists("out"));
    write_text("out", "a file");
    assert_refused(simulate("--seed", "2"), "out");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_truth_has_arguments_verdict_and_defects),
        scratch_test(each_camera_writes_its_own_format),
        scratch_test(the_seed_decides_the_frames),
        scratch_test(choices_mean_what_they_say),
        scratch_test(a_bench_seed_keeps_the_bench_while_the_panel_changes),
        scratch_test(bad_input_is_refused_and_writes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
