// The station on a watched folder. The pattern command plays the camera's software, and copies files in.
#include "capture/image.h"
#include "tests/support/station.h"

#include <sys/stat.h>

// Shots 1 to 6 are white and black of the three panels.
static void write_shots(void) {
    mkdir("in", 0700);
    for (int shot = 0; shot < 2 * FAKE_PANEL_COUNT; shot++) {
        SimScene scene = fake_bench_scene(SIM_JPEG, (FakePanel)(shot / 2));
        Frame frame = sim_render(&scene, shot % 2 ? FRAME_BLACK : FRAME_WHITE);
        assert_true(image_write_jpeg(scratch_format("%d.jpg", shot + 1), &frame, (JpegOptions){.quality = 97},
                                     &(Error){""}));
        frame_free(&frame);
        sim_scene_free(&scene);
    }
}

// In `script`, $n is the number of the call, from 1.
static void write_bench(const char *script) {
    fake_bench_write("");
    write_shots();
    write_text("software", scratch_format("#!/bin/bash\necho >>calls\nn=$(wc -l <calls)\n%s\n", script));
    chmod("software", 0700);
}

static Run run_with(const char *script, const char *input, const char *timeout_s) {
    write_bench(script);
    return station(input, "folder:in", "--pattern-command", "./software", "--camera-timeout-s", timeout_s);
}

static void new_files_are_graded_and_left_in_place(void **state) {
    (void)state;
    assert_status(shell("mkdir in && echo old >in/IMG_0.JPG"), 0);
    const Run run =
        run_with("echo note >in/$n.txt; cp $n.jpg in/.$n; mv in/.$n in/IMG_$n.JPG", "A1\nA2\nA3\n", "20");
    assert_three_panels_recorded(run);
    assert_string_equal(text_at(station_result(run, 1), "frames.black.name"), "IMG_4.JPG");
    assert_true(file_exists("in/IMG_1.JPG"));
}

static void a_file_is_awaited_until_it_is_whole(void **state) {
    (void)state;
    const char *script = "head -c 9000 $n.jpg >in/$n.jpg; (sleep 0.5; tail -c +9001 $n.jpg >>in/$n.jpg) &";
    assert_status(run_with(script, "A1\n", "20"), 0);
    assert_recorded_as("A1", FAKE_CLEAN);
}

static void one_name_may_be_overwritten_and_twins_are_passed_over(void **state) {
    (void)state;
    const char *script = "((n > 1)) && cp 3.jpg in/$n.dng; cp $n.jpg in/capture.jpg";
    assert_three_panels_recorded(run_with(script, "A1\nA2\nA3\n", "20"));
}

static void a_file_from_before_is_never_graded(void **state) {
    (void)state;
    write_shots();
    assert_status(shell("cp 1.jpg 2.jpg in && head -c 9000 1.jpg >in/late.jpg"), 0);
    const Run run = run_with("tail -c +9001 1.jpg >>in/late.jpg", "A1\n", "1");
    assert_contains(assert_status(run, 2).err, "no new file came within 1 s");
    assert_string_equal(read_text("calls"), "\n");
    assert_not_recorded("A1");
}

// A1's clean black frame turns up under a new name while A3's, with its bright dot, is awaited.
static void an_old_picture_is_known_under_a_new_name(void **state) {
    (void)state;
    const char *script = "((n == 6)) && mv in/2.jpg in/A1-black.jpg; cp $n.jpg in";
    assert_three_panels_recorded(run_with(script, "A1\nA2\nA3\n", "20"));
}

// It comes back with A1's clean white frame, while A2's is awaited.
static void a_folder_that_was_away_gives_no_old_picture(void **state) {
    (void)state;
    const char *script = "case $n in 1) cp 1.jpg in; mv in away;; 2) mv away in;; *) cp 4.jpg in;; esac";
    assert_status(run_with(script, "A1\nA2\n", "20"), 2);
    assert_string_equal(read_text("verdicts"), "ERROR A1\nERROR A2\n");
}

// The pictures are white for aiming, and then the reference's white and black.
static void calibrate_says_why_it_has_no_tone_curve(void **state) {
    (void)state;
    write_bench("cp $((n < 3 ? 1 : 2)).jpg in/$n.jpg");
    const Run run = expect(0, "calibrate", "--bench", "bench.yaml", "--camera", "folder:in",
                           "--pattern-command", "./software", "--unattended");
    assert_contains(run.err, "no tone curve, so the pictures' tags or sRGB are trusted");
    assert_contains(run.err, "save RAW");
}

// A picture of the bad panel slips in ahead of the white one that was asked for.
static void an_extra_picture_voids_the_set(void **state) {
    (void)state;
    const char *script =
        "if ((n == 1)); then cp 3.jpg in/early.jpg; sleep 0.05; fi; cp $((2 - n % 2)).jpg in/$n.jpg";
    assert_contains(run_with(script, "A1\n", "20").err, "may be an older one");
    assert_recorded_as("A1", FAKE_CLEAN);
}

static void the_frames_must_prove_that_the_pattern_changed(void **state) {
    (void)state;
    const Run run = assert_status(run_with("cp 1.jpg in/$n.jpg", "A1\n", "20"), 0);
    assert_string_equal(text_at(run.json, "verdict"), "RETAKE");
}

static void a_file_that_stays_cut_off_and_a_missing_folder_are_named(void **state) {
    (void)state;
    const Run run = run_with("head -c 9000 1.jpg >in/cut.jpg", "A1\n", "2");
    assert_contains(assert_status(run, 2).err, "cut.jpg: damaged or cut-off JPEG");
    assert_refused(station("A1\n", "folder:absent"), "folder:absent: No such file");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(new_files_are_graded_and_left_in_place),
        scratch_test(a_file_is_awaited_until_it_is_whole),
        scratch_test(one_name_may_be_overwritten_and_twins_are_passed_over),
        scratch_test(a_file_from_before_is_never_graded),
        scratch_test(an_old_picture_is_known_under_a_new_name),
        scratch_test(a_folder_that_was_away_gives_no_old_picture),
        scratch_test(calibrate_says_why_it_has_no_tone_curve),
        scratch_test(an_extra_picture_voids_the_set),
        scratch_test(the_frames_must_prove_that_the_pattern_changed),
        scratch_test(a_file_that_stays_cut_off_and_a_missing_folder_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
