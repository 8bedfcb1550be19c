#include "cli/pipeline/analysis_options.h"
#include "tests/support/samples.h"

#define FRAMES(folder)                                                                                       \
    "--panel", "small.yaml", "--white", (folder "/white.jpg"), "--black", (folder "/black.jpg")

static const char *count_archived(void) {
    return shell("find records.db.frames -type f 2>/dev/null | wc -l | tr -d '\n'").out;
}

static void a_verdict_is_on_record_with_its_frames(void **state) {
    (void)state;
    write_frames("a", 1, "bright_dot:100,30");
    const Run run = assert_status(inspect_frames("A17", "a"), 0);
    assert_string_equal(text_at(run.json, "verdict"), "PASS");
    assert_int_equal(number_at(run.json, "defects.0.dots.0.0"), 100);
    assert_true(number_at(run.json, "quality.sampling_px") > 5);
    assert_string_equal(text_at(run.json, "options.exposure_source"), "exif");
    assert_true(number_at(run.json, "timing_ms.analysis") > 0);
    assert_contains(shell("sha256sum a/white.jpg").out, text_at(run.json, "frames.white.sha256"));
    assert_status(shell(scratch_format("cmp a/black.jpg %s", archived_path(run, "black"))), 0);

    const Run trace = expect(0, "trace", "A17", "--json");
    assert_true(json_equal(json_at(trace.json, "gradings.0.defects"), json_at(run.json, "defects")));
    assert_true(json_equal(json_at(trace.json, "gradings.0.checks"), json_at(run.json, "checks")));
    assert_true(json_equal(json_at(trace.json, "gradings.0.quality"), json_at(run.json, "quality")));
    assert_string_equal(text_at(trace.json, "gradings.0.operator"), "tester");

    write_strict_standard();
    assert_contains(expect(1, "inspect", FRAMES("a"), "--standard", "strict.yaml").out, "unnamed-");
    assert_string_equal(count_archived(), "2");
}

static void a_retake_is_kept_but_is_no_verdict(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    const char *const swapped[] = {"inspect", "--panel",     "small.yaml", "--white", "a/black.jpg",
                                   "--black", "a/white.jpg", "--serial",   "A",       "--lot",
                                   "L",       "--json",      NULL};
    const Run run = assert_status(run_program((RunOptions){0}, swapped), 4);
    assert_string_equal(text_at(run.json, "retake.message"), text_at(run.json, "reasons.0"));
    const Run trace = expect(0, "trace", "A", "--json");
    assert_true(json_is_null(json_at(trace.json, "verdict")));
    assert_string_equal(text_at(trace.json, "inspections.0.retake.cause"), text_at(run.json, "retake.cause"));
    assert_int_equal(number_at(expect(0, "lot", "L", "--json").json, "units"), 0);
    assert_int_equal(size_at(expect(0, "list", "--verdict", "retake", "--json").json, "units"), 1);
    assert_refused(dotgrade("review", "A", "--verdict", "pass", "--reason", "x"), "only RETAKE");

    assert_status(inspect_frames("A", "a"), 0);
    assert_status(run_program((RunOptions){0}, swapped), 4);
    assert_string_equal(verdict_now("A"), "PASS");
    assert_near(number_at(expect(0, "lot", "L", "--json").json, "first_pass_yield"), 1, 0);
    expect(0, "db", "verify");
}

static void bad_input_records_nothing(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    expect(0, "simulate", "--panel", "small.yaml", "--set", "sampling_px=9", "-o", "larger");
    assert_status(shell("mkdir cut none; cp a/white.jpg cut; head -c 3000 a/black.jpg >cut/black.jpg;"
                        "cp a/white.jpg none; cp a/white.jpg larger"),
                  0);
    assert_refused(dotgrade("inspect", FRAMES("cut")), "cut/black.jpg");
    assert_refused(dotgrade("inspect", FRAMES("none")), "none/black.jpg");
    assert_refused(dotgrade("inspect", FRAMES("larger")), "larger/black.jpg");
    assert_refused(dotgrade("inspect", FRAMES("a"), "--lot", LABEL), PART);
    assert_refused(dotgrade("inspect", FRAMES("a"), "--serial", "A\033[2J"), "control character");
    assert_refused(dotgrade("inspect", FRAMES("a"), "--serial", "  "), "empty");
    assert_refused(dotgrade("inspect", FRAMES("a"), "--serial", scratch_format("%0201d", 7)),
                   "longer than 200");
    assert_refused(dotgrade("inspect", FRAMES("a"), "--tone", "log"), "no tone curve");
    assert_refused(dotgrade("inspect", FRAMES("a"), "--exposure-ratio", "0"), "out of range");
    assert_refused(dotgrade("inspect", FRAMES("a"), "--db", "a"), "not a file");
    assert_refused(dotgrade("inspect", "--panel", "small.yaml", "--white", "a/white.jpg"), "--black");
    assert_string_equal(run_sql("records.db", "SELECT count(*) FROM inspections"), "0");
    assert_string_equal(count_archived(), "0");
}

static void a_site_may_keep_only_what_did_not_pass(void **state) {
    (void)state;
    write_frames("a", 1, "bright_dot:100,30");
    write_strict_standard();
    expect(0, "inspect", FRAMES("a"), "--keep-frames", "not-passed", "--serial", "A");
    assert_string_equal(count_archived(), "0");
    expect(0, "db", "verify");
    assert_int_equal(number_at(expect(0, "regrade", "--reanalyse", "--json").json, "without_frames"), 1);
    const RunOptions site = {.environment = WORDS("DOTGRADE_KEEP_FRAMES=not-passed")};
    assert_status(run_program(site, WORDS("inspect", FRAMES("a"))), 0);
    assert_string_equal(count_archived(), "0");
    assert_status(run_program(site, WORDS("inspect", FRAMES("a"), "--standard", "strict.yaml")), 1);
    assert_string_equal(count_archived(), "2");
}

static void the_same_file_again_mends_a_damaged_copy(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    const char *path = archived_path(inspect_frames("A", "a"), "white");
    assert_status(shell(scratch_format("chmod u+w %s; echo x >>%s", path, path)), 0);
    expect(1, "db", "verify");
    assert_status(inspect_frames("B", "a"), 0);
    expect(0, "db", "verify");
    assert_string_equal(count_archived(), "2");
}

static void options_are_recorded_and_stages_can_be_seen(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    expect(0, "inspect", FRAMES("a"), "--serial", "A", "--tone", "2.2", "--up", "top", "--exposure-ratio",
           "3.5", "--operator", "Zoë", "--debug-dir", "see/why");
    const Run trace = expect(0, "trace", "A", "--json");
    assert_near(number_at(trace.json, "inspections.0.options.gamma"), 2.2, 0);
    assert_near(number_at(trace.json, "inspections.0.options.exposure_ratio"), 3.5, 0);
    assert_string_equal(text_at(trace.json, "inspections.0.options.up"), "top");
    assert_string_equal(text_at(trace.json, "inspections.0.operator"), "Zoë");
    assert_status(shell("ls see/why/01-*.png"), 0);
}

static void records_default_to_the_data_folder(void **state) {
    (void)state;
    write_text("list.csv", "kind,col,row\n");
    const char *const judge[] = {"judge", "--panel", PART, "list.csv", "--serial", "A", NULL};
    expect(0, "judge", "--panel", PART, "list.csv");
    assert_false(file_exists("records.db"));
    assert_status(run_program((RunOptions){.environment = WORDS("DOTGRADE_DB=")}, judge), 0);
    assert_true(file_exists(".local/share/dotgrade/records.db"));
    assert_status(
        run_program((RunOptions){.environment = WORDS("DOTGRADE_DB=", "XDG_DATA_HOME=data")}, judge), 0);
    assert_true(file_exists("data/dotgrade/records.db"));
    assert_status(run_program((RunOptions){.environment = WORDS("DOTGRADE_DB=file:é 100%?#.db")}, judge), 0);
    assert_true(file_exists("file:é 100%?#.db"));
    assert_refused(dotgrade("list"), "there are no records here");
}

static void the_exposure_ratio_trusts_only_tags_that_are_there(void **state) {
    (void)state;
    const Exposure white = {.time_s = 0.01, .f_number = 8, .iso = 100};
    const ExposureRatio tagged =
        exposure_ratio_of(0, &white, &(Exposure){.time_s = 0.02, .f_number = 4, .iso = 400});
    assert_near(tagged.ratio, 32, 1e-9);
    assert_string_equal(tagged.note, "");
    const ExposureRatio manual_lens = exposure_ratio_of(0, &white, &(Exposure){.time_s = 0.08, .iso = 100});
    assert_near(manual_lens.ratio, 8, 1e-9);
    assert_contains(manual_lens.note, "the black frame has no aperture tag");
    const ExposureRatio untimed = exposure_ratio_of(0, &(Exposure){.iso = 100}, &white);
    assert_near(untimed.ratio, 1, 0);
    assert_contains(untimed.note, "the white frame has no exposure time");
    assert_string_equal(exposure_ratio_of(0, &white, &(Exposure){.time_s = 4e9}).source, "assumed");
    assert_near(exposure_ratio_of(5, &white, &white).ratio, 5, 0);
}

static void the_result_fits_a_small_screen_and_shows_what_fails(void **state) {
    (void)state;
    write_small_panel();
    expect(0, "simulate", "--panel", "small.yaml", "-o", "a", "--defect", "bright_dot:100,30", "--defect",
           "bright_dot:130,30", "--defect", "black_dot:20,60", "--defect", "black_dot:200,10", "--defect",
           "dark_spot:15,11,0.7,0.7");
    const Run run =
        assert_status(shell("script -qec \"stty rows 24 cols 80; '" DOTGRADE_PROGRAM
                            "' inspect --panel small.yaml --white a/white.jpg --black a/black.jpg\" "
                            "/dev/null >screen; cat screen; test $(wc -l <screen) -lt 24"),
                      0);
    assert_contains(run.out, "dark_spot");
}

static void the_last_panels_photographs_draw_a_warning(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    write_frames("b", 2, NULL);
    expect(0, "inspect", "--panel", "small.yaml", "--white", "a/white.jpg", "--black", "a/black.jpg");
    assert_string_equal(inspect_frames("A", "a").err, "");
    assert_string_equal(inspect_frames("A", "a").err, "");
    assert_string_equal(inspect_frames("B", "b").err, "");
    assert_contains(inspect_frames("C", "a").err, "already on record for A");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_result_fits_a_small_screen_and_shows_what_fails),
        scratch_test(a_verdict_is_on_record_with_its_frames),
        scratch_test(a_retake_is_kept_but_is_no_verdict),
        scratch_test(the_last_panels_photographs_draw_a_warning),
        scratch_test(bad_input_records_nothing),
        scratch_test(a_site_may_keep_only_what_did_not_pass),
        scratch_test(the_same_file_again_mends_a_damaged_copy),
        scratch_test(options_are_recorded_and_stages_can_be_seen),
        scratch_test(records_default_to_the_data_folder),
        cmocka_unit_test(the_exposure_ratio_trusts_only_tags_that_are_there),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
