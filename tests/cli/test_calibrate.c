// pattern, calibrate and selftest, and what the station makes of them.
#include "capture/image.h"
#include "capture/pattern.h"
#include "cli/bench/metering.h"
#include "cli/bench/scorecard.h"
#include "cli/pipeline/calibration.h"
#include "common/memory.h"
#include "tests/support/ptp_camera.h"
#include "tests/support/station.h"

#include <stdlib.h>
#include <string.h>

#define on_bench(status, command, ...) expect(status, command, "--bench", "bench.yaml", "--json", __VA_ARGS__)

static void patterns_are_exact_for_any_stripe_order(void **state) {
    (void)state;
    const json_t *result =
        expect(0, "pattern", "--panel", "TCG062HVLQAVNN-GN20", "-o", "a/b", "--json").json; // BGR
    assert_int_equal(size_at(result, "files"), 8);
    Frame picture;
    assert_true(image_read("a/b/selftest-black.png", &picture, &(Error){""}));
    assert_int_equal(picture.width * 1000 + picture.height, 640240);
    int lit = 0, planted = 0;
    for (int32_t i = 0; i < 640 * 240 * 3; i++) {
        lit += ((const uint8_t *)picture.samples)[i] != 0;
    }
    for (size_t i = 0; i < size_at(result, "planted"); i++) {
        const json_t *dot = json_array_get(json_at(result, "planted"), i);
        const int32_t col = (int32_t)number_at(dot, "dot.0"), row = (int32_t)number_at(dot, "dot.1");
        if (strcmp(text_at(dot, "kind"), "bright_dot") == 0) {
            planted++;
            assert_true(frame_sample(&picture, col / 3, row, 2 - col % 3) > 100);
        }
    }
    assert_true(planted > 30);
    assert_int_equal(lit, planted);
    frame_free(&picture);
}

static void planted_dots_cover_corners_colours_and_levels(void **state) {
    (void)state;
    const Panel panel = {"P", 320, 240, 200000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    FindingList dots = pattern_planted_dots(&panel);
    bool seen[2][COLOUR_COUNT][2] = {0};
    int corners = 0, joins = 0;
    for (const Finding *dot = dots.items; dot < dots.items + dots.count; dot++) {
        seen[dot->kind == KIND_BLACK_DOT][dot->dot.col % 3][dot->level == 0.25] = true;
        corners += dot->dot.col % 959 == 0 && dot->dot.row % 239 == 0;
        joins += dot > dots.items && abs(dot->dot.col - dot[-1].dot.col) <= 1 &&
                 abs(dot->dot.row - dot[-1].dot.row) <= 1;
    }
    assert_null(memchr(seen, false, sizeof seen));
    assert_int_equal(corners, 4);
    assert_true(joins >= 6);
    finding_list_free(&dots);
}

static void selftest_passes_on_a_good_bench_and_fails_on_a_defocused_one(void **state) {
    (void)state;
    fake_bench_write("");
    assert_contains(station("", "sim").err, "Self-test due: this bench has had none");
    const json_t *good = on_bench(0, "selftest", "--camera", "sim").json;
    assert_near(number_at(good, "found"), 3 * number_at(good, "planted"), 0);
    assert_near(number_at(good, "repeatability.always_found"), number_at(good, "planted"), 0);
    const Run after = station("A1\n", "sim");
    assert_contains(after.err, "due again on");
    assert_true(json_is_false(json_at(after.json, "details.selftest_due")));

    assert_true(json_is_false(json_at(on_bench(1, "selftest", "--camera", "sim:defocus").json, "ok")));
    assert_contains(station("", "sim:defocus").err, "the last one FAILED");
}

static void photograph(SimScene *scene, Pattern pattern, double exposure, const char *path) {
    float *light = pattern_light(&scene->panel, pattern);
    Frame frame = sim_render_pattern(scene, light, exposure);
    assert_true(image_write_png(path, &frame, &(Error){""}));
    frame_free(&frame);
    free(light);
}

static void selftest_takes_photographs_and_spots_a_panel_upside_down(void **state) {
    (void)state;
    fake_bench_write("");
    SimScene scene = fake_bench_scene(SIM_MONO, FAKE_CLEAN);
    scene.optics.angle_deg += 180;
    photograph(&scene, PATTERN_SELFTEST_WHITE, 1, "w.png");
    photograph(&scene, PATTERN_SELFTEST_BLACK, 4, "b.png");
    on_bench(0, "selftest", "--white", "w.png", "--black", "b.png", "--up", "bottom");
    const Run turned = on_bench(1, "selftest", "--white", "w.png", "--black", "b.png", "--up", "top");
    assert_contains(text_at(turned.json, "advice"), "upside down");
    assert_refused(dotgrade("selftest", "--bench", "bench.yaml", "--white", "w.png"), "--black");
    sim_scene_free(&scene);
}

static void the_scorecard_tells_missed_misplaced_and_false_apart(void **state) {
    (void)state;
    const Panel panel = {"P", 320, 240, 200000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    Standard *standard = standard_load("kyocera-tft", &(Error){""});
    Scorecard card = scorecard_new(&panel, standard);
    const DotAddress own = {100, 20}, stray = {500, 20};
    APPEND(&card.own, finding_of_dots(&panel, KIND_BLACK_DOT, own, own, 0));
    Analysis analysis = {.findings = pattern_planted_dots(&panel)};
    APPEND(&analysis.findings, finding_of_dots(&panel, KIND_BLACK_DOT, own, own, 0));
    scorecard_add_shot(&card, &analysis);
    assert_true(scorecard_passed(&card));

    Finding *found = analysis.findings.items;
    found[0].dot.row = ++found[0].last_dot.row;
    found[1].level = found[1].kind == KIND_BRIGHT_DOT ? 0.02 : 0.95;
    APPEND(&analysis.findings, finding_of_dots(&panel, KIND_BRIGHT_DOT, stray, stray, 1));
    scorecard_add_shot(&card, &analysis);
    assert_false(scorecard_passed(&card));
    assert_int_equal(card.found, 2 * card.planted.count - 2);
    assert_int_equal(card.misplaced, 1);
    assert_int_equal(card.missed, 1);
    assert_int_equal(card.false_defects, 1);
    analysis_free(&analysis);
    scorecard_free(&card);
    standard_free(standard);
}

static void records_name_their_calibration_and_reanalysis_uses_it(void **state) {
    (void)state;
    fake_bench_write("");
    const json_t *first = on_bench(0, "calibrate", "--camera", "sim").json;
    assert_near(number_at(first, "quality.white_peak"), 0.75, 0.17);
    assert_near(number_at(first, "tone_curve.128") / number_at(first, "tone_curve.200"), 0.2159 / 0.5776,
                0.02);
    const Run run = station("A1\nA2\nA3\n", "sim");
    assert_contains(run.err, "Calibrated on");
    assert_non_null(json_at(station_result(run, 0), "frames.dark"));
    on_bench(0, "calibrate", "--camera", "sim", "--limit-sample");
    assert_contains(expect(0, "trace", "A1", "--json").out, text_at(first, "calibration"));
    assert_int_equal(size_at(expect(0, "regrade", "--reanalyse", "--json").json, "changed"), 0);
    expect(0, "db", "verify");
    assert_contains(station("", "sim:mono").err, "Not calibrated");
    assert_contains(station("", "sim", "--no-calibration").err, "Not calibrated");
}

static void the_limit_sample_sets_the_threshold_and_is_kept(void **state) {
    (void)state;
    fake_bench_write("");
    const char *camera = "sim:mono,clean";
    assert_int_equal(station_result_count(station("A0\n", camera)), 1);
    const double level =
        number_at(on_bench(0, "calibrate", "--camera", camera, "--limit-sample").json, "limit_sample.level");
    assert_near(level, 0.14, 0.03);
    assert_near(number_at(on_bench(0, "calibrate", "--camera", camera).json, "limit_sample.level"), level, 0);
    assert_int_equal(station_result_count(station("A1\n", camera)), 1);
    assert_string_not_equal(text_at(expect(0, "trace", "A0", "--json").json, "gradings.0.standard_sha256"),
                            text_at(expect(0, "trace", "A1", "--json").json, "gradings.0.standard_sha256"));
    assert_true(json_is_null(
        json_at(on_bench(0, "calibrate", "--camera", camera, "--forget-limit-sample").json, "limit_sample")));
    assert_contains(on_bench(2, "calibrate", "--camera", camera, "--limit-dot", "1,1").err, "145,36 at");
}

static void write_reference(int number, double mura_contrast) {
    SimScene scene = fake_bench_scene(SIM_JPEG, FAKE_CLEAN);
    scene.seed += (uint64_t)number;
    sim_add_flaw(&scene, KIND_MURA, 8, 7, 4, 4, 0)->truth.contrast = mura_contrast;
    static const FrameRole roles[] = {FRAME_WHITE, FRAME_BLACK, FRAME_DARK};
    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        Frame frame = sim_render(&scene, roles[i]);
        assert_true(image_write_jpeg(scratch_format("%s%d.jpg", frame_role_name(roles[i]), number), &frame,
                                     (JpegOptions){.quality = 97}, &(Error){""}));
        frame_free(&frame);
    }
    sim_scene_free(&scene);
}

// The pattern command plays the camera's software, and copies in the next picture of its list.
static void a_reference_with_mura_is_named_and_not_learnt(void **state) {
    (void)state;
    fake_bench_write("camera: folder:in");
    write_text("software", "#!/bin/bash\necho >>calls\nn=$(wc -l <calls)\n"
                           "shots=(- white1 white1 black1 dark1 dark1 white2 black2 white3 black3)\n"
                           "cp ${shots[n]}.jpg in/$n.jpg\n");
    assert_status(shell("mkdir in; chmod +x software"), 0);
    for (int number = 1; number <= 3; number++) {
        write_reference(number, number == 2 ? -0.12 : 0);
    }
    const Run run =
        assert_status(dotgrade_with_input("ok\nok\nok\nok\nok\n", "calibrate", "--bench", "bench.yaml",
                                          "--json", "--pattern-command", "./software", "--references", "3"),
                      0);
    assert_contains(run.err, "reference panel 2 is left out");
    assert_int_equal(number_at(run.json, "reference_panels"), 2);
    assert_int_equal(number_at(run.json, "references_left_out.0"), 2);
    assert_contains(on_bench(3, "inspect", "--white", "white2.jpg", "--black", "black2.jpg").out,
                    "\"kind\": \"mura\"");
    on_bench(0, "inspect", "--white", "white3.jpg", "--black", "black3.jpg");
    assert_contains(on_bench(2, "calibrate", "--references", "2", "--unattended").err, "nobody to mount");
}

static void the_simulated_camera_gives_several_references_unattended(void **state) {
    (void)state;
    fake_bench_write("");
    const json_t *result =
        on_bench(0, "calibrate", "--camera", "sim:mono,careful", "--references", "3", "--unattended").json;
    assert_int_equal(number_at(result, "reference_panels"), 3);
    assert_int_equal(size_at(result, "references_left_out"), 0);
    assert_int_equal(number_at(result, "shading.white.cols"), 24);
}

static void the_sparse_pattern_gives_a_psf_that_station_and_reanalysis_share(void **state) {
    (void)state;
    fake_bench_write("");
    static const char *const cameras[] = {"sim:mono,careful", "sim:raw,careful", "sim:jpeg,careful"};
    for (size_t i = 0; i < COUNT_OF(cameras); i++) {
        const json_t *result = on_bench(0, "calibrate", "--camera", cameras[i], "--limit-sample").json;
        assert_int_equal(size_at(result, "psf.crosstalk"), i == 0 ? 1 : COLOUR_COUNT);
        assert_int_equal(number_at(result, "psf.bits"), i == 2 ? 8 : 16);
        // A JPEG's coarse colour spreads a dot's light as a skirt does.
        assert_near(number_at(result, "psf.skirt"), 0.15, i == 2 ? 0.15 : 0.06);
        assert_near(number_at(result, "limit_sample.level"), 0.14, 0.025);
        assert_int_equal(station_result_count(station(scratch_format("A%zu\n", i), cameras[i])), 1);
    }
    assert_int_equal(size_at(expect(0, "regrade", "--reanalyse", "--json").json, "changed"), 0);
    assert_contains(expect(0, "calibrate", "--bench", "bench.yaml", "--camera", cameras[0]).out,
                    "of a dot's light in a skirt");
    assert_true(json_is_null(
        json_at(on_bench(0, "calibrate", "--camera", cameras[0], "--sparse", "no").json, "psf")));
}

static void a_pattern_command_that_does_not_know_sparse_still_calibrates(void **state) {
    (void)state;
    static const char *const otherwise[] = {"exit 1", "exit 0", "cp $1 shown.png"};
    fake_bench_write("white_exposure_s: 1/50");
    for (size_t i = 0; i < COUNT_OF(otherwise); i++) {
        const bool knows = i == 2;
        write_text("show",
                   scratch_format("#!/bin/sh\nset -- $DOTGRADE_PATTERN_FILE\n"
                                  "case $DOTGRADE_PATTERN in white|black) cp $1 shown.png;; *) %s;; esac\n",
                                  otherwise[i]));
        assert_status(shell("chmod +x show"), 0);
        PtpCamera *camera = ptp_camera_start((PtpBehaviour){.raw = true});
        const Run run = dotgrade("calibrate", "--bench", "bench.yaml", "--json", "--unattended", "--camera",
                                 ptp_camera_spec(camera), "--pattern-command", "./show");
        const Run insisted =
            dotgrade("calibrate", "--bench", "bench.yaml", "--unattended", "--camera",
                     ptp_camera_spec(camera), "--pattern-command", "./show", "--sparse", "yes");
        ptp_camera_stop(camera);
        assert_status(run, 0);
        assert_int_equal(json_is_object(json_at(run.json, "psf")), knows);
        assert_int_equal(strstr(run.err, "going on without the sparse pattern") == NULL, knows);
        assert_status(insisted, knows ? 0 : 2);
    }
}

static void a_folder_camera_is_asked_for_the_sparse_pattern_only_on_request(void **state) {
    (void)state;
    fake_bench_write("camera: folder:in\nexposure_ratio: 4");
    SimScene scene = fake_bench_scene(SIM_MONO, FAKE_CLEAN);
    photograph(&scene, PATTERN_WHITE, 1, "white.png");
    photograph(&scene, PATTERN_BLACK, 4, "black.png");
    photograph(&scene, PATTERN_SPARSE, 1, "sparse.png");
    sim_scene_free(&scene);
    write_text("software", "#!/bin/sh\necho $DOTGRADE_PATTERN >>calls\ncp $DOTGRADE_PATTERN.png in/$$.png\n");
    assert_status(shell("mkdir in; chmod +x software"), 0);
    on_bench(0, "calibrate", "--unattended", "--pattern-command", "./software");
    assert_string_equal(read_text("calls"), "white\nwhite\nblack\n");
    const Run asked =
        on_bench(0, "calibrate", "--unattended", "--pattern-command", "./software", "--sparse", "yes");
    assert_contains(read_text("calls"), "black\nsparse\nwhite\n");
    assert_int_equal(size_at(asked.json, "psf.crosstalk"), 1);
}

static void a_stored_psf_is_checked(void **state) {
    (void)state;
    static const char *const psfs[] = {
        "'bits': 16, 'skirt': 0.1, 'skirt_blur': 0.5, 'blur_share': [[1, 1.1]], 'crosstalk': [[0.3, 0.5, "
        "0.2]]",
        "'bits': 16, 'skirt': 0.9, 'skirt_blur': 0.5, 'blur_share': [[1, 1.1]], 'crosstalk': [[0.3, 0.5, "
        "0.2]]",
        "'bits': 16, 'skirt': 0.1, 'skirt_blur': 1e300, 'blur_share': [[1, 1.1]], 'crosstalk': [[0.3, 0.5, "
        "0.2]]",
        "'bits': 16, 'skirt': 0.1, 'skirt_blur': 0.5, 'blur_share': [[0, 1.1]], 'crosstalk': [[0.3, 0.5, "
        "0.2]]",
        "'bits': 16, 'skirt': 0.1, 'skirt_blur': 0.5, 'blur_share': [[1, 1.1]], 'crosstalk': [[0.3, null, "
        "0.2]]",
        "'bits': 16, 'skirt': 0.1, 'skirt_blur': 0.5, 'blur_share': [], 'crosstalk': []",
    };
    for (size_t i = 0; i < COUNT_OF(psfs); i++) {
        char *text = format_text("{'format': 2, 'at': '', 'camera': '', 'psf': {%s}}", psfs[i]);
        for (char *quote = text; (quote = strchr(quote, '\''));) {
            *quote = '"';
        }
        Calibration calibration;
        assert_int_equal(calibration_parse(text, &calibration, &(Error){""}), i == 0);
        const PsfCalibration *psf = calibration_for_engine(&calibration).psf;
        assert_near(psf ? psf->mix[0][1] : 0, i == 0 ? 0.5 : 0, 0);
        calibration_free(&calibration);
        free(text);
    }
}

static void a_bench_that_will_not_do_is_not_calibrated(void **state) {
    (void)state;
    fake_bench_write("");
    assert_contains(on_bench(2, "calibrate", "--camera", "sim:defocus").err, "focus");
    assert_contains(station("", "sim:defocus").err, "Not calibrated");
}

static void flicker_gives_no_tone_curve(void **state) {
    (void)state;
    const TonePoint points[] = {{1, 230}, {0.5, 170}, {0.25, 125}, {0.125, 131}, {0.06, 60}, {0.03, 40}};
    float curve[TONE_CURVE_POINTS];
    Error error;
    assert_false(tone_curve_fit(points, COUNT_OF(points), curve, &error));
    assert_contains(error.message, "backlight");
    assert_false(tone_curve_fit(points, 3, curve, &error));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(patterns_are_exact_for_any_stripe_order),
        cmocka_unit_test(planted_dots_cover_corners_colours_and_levels),
        scratch_test(selftest_passes_on_a_good_bench_and_fails_on_a_defocused_one),
        scratch_test(selftest_takes_photographs_and_spots_a_panel_upside_down),
        cmocka_unit_test(the_scorecard_tells_missed_misplaced_and_false_apart),
        scratch_test(records_name_their_calibration_and_reanalysis_uses_it),
        scratch_test(the_limit_sample_sets_the_threshold_and_is_kept),
        scratch_test(a_reference_with_mura_is_named_and_not_learnt),
        scratch_test(the_simulated_camera_gives_several_references_unattended),
        scratch_test(the_sparse_pattern_gives_a_psf_that_station_and_reanalysis_share),
        scratch_test(a_pattern_command_that_does_not_know_sparse_still_calibrates),
        scratch_test(a_folder_camera_is_asked_for_the_sparse_pattern_only_on_request),
        cmocka_unit_test(a_stored_psf_is_checked),
        scratch_test(a_bench_that_will_not_do_is_not_calibrated),
        cmocka_unit_test(flicker_gives_no_tone_curve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
