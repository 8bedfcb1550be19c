// The engine on small simulated panels, against what was planted.
#include "common/memory.h"
#include "tests/support/scenes.h"
#include "tests/support/study_score.h"
#include "tests/support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static SimScene scene_with_dots(SimCamera camera, uint64_t seed) {
    SimScene scene = sim_scene(&small_panel, camera, seed);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 0, 0, 0.7);
    sim_add_dot(&scene, KIND_BLACK_DOT, LAST_COL, 0, 0.002);
    sim_add_dot(&scene, KIND_BLACK_DOT, 0, ROWS - 1, 0.002);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, LAST_COL, ROWS - 1, 0.7);
    sim_add_dot(&scene, KIND_BLACK_DOT, 100, 30, 0.002);
    sim_add_dot(&scene, KIND_BLACK_DOT, 101, 30, 0.002);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 200, 60, 0.5);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 201, 61, 0.5);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 50, 70, 0.03);
    return scene;
}

static void every_camera_finds_corner_joined_and_dim_dots(void **state) {
    (void)state;
    for (SimCamera camera = 0; camera < SIM_CAMERA_COUNT; camera++) {
        SimScene scene = scene_with_dots(camera, 1);
        scene.sensor.hot_per_million = 100;
        assert_finds_the_truth(&scene, analyse(&scene));
        sim_scene_free(&scene);
    }
}

static void a_turned_or_nudged_frame_keeps_its_addresses(void **state) {
    (void)state;
    for (int quarter = 0; quarter < 4; quarter++) {
        for (SimCamera camera = SIM_COLOUR; camera <= SIM_MONO; camera++) {
            SimScene scene = scene_with_dots(camera, 2 + quarter);
            scene.optics.angle_deg = 90 * quarter + (quarter % 2 ? 4.5 : -4.5);
            scene.shot.nudge_x_px = 1.4;
            scene.shot.nudge_y_px = quarter < 2 ? -1.4 : 1.4;
            assert_finds_the_truth(
                &scene,
                analyse_with(&scene, FRAME_DARK, camera == SIM_MONO ? (Up)(UP_TOP + quarter) : UP_AUTO));
            sim_scene_free(&scene);
        }
    }
}

static void stripes_that_look_alike_still_lock(void **state) {
    (void)state;
    SimScene scene = scene_with_dots(SIM_MONO, 3);
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        scene.sensor.mono_response[colour] = 1;
    }
    assert_finds_the_truth(&scene, analyse(&scene));
    sim_scene_free(&scene);
}

static void every_dot_shape_is_learnt(void **state) {
    (void)state;
    for (SimDotShape shape = 0; shape < SIM_DOT_SHAPE_COUNT; shape++) {
        SimScene scene = scene_with_dots(SIM_MONO, 4);
        scene.glass.shape = shape;
        assert_finds_the_truth(&scene, analyse(&scene));
        sim_scene_free(&scene);
    }
}

static void dead_lines_are_one_finding_each_also_at_the_edge(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 5);
    sim_add_line(&scene, KIND_BLACK_LINE, (DotAddress){0, 0}, (DotAddress){LAST_COL, 0}, 0.002);
    sim_add_line(&scene, KIND_BRIGHT_LINE, (DotAddress){77, 10}, (DotAddress){77, ROWS - 1}, 1);
    assert_finds_the_truth(&scene, analyse(&scene));
    sim_scene_free(&scene);
}

static void half_a_dead_panel_is_found_and_not_retaken(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 6);
    for (int32_t row = ROWS / 2; row < ROWS; row++) {
        sim_add_line(&scene, KIND_BLACK_LINE, (DotAddress){0, row}, (DotAddress){LAST_COL, row}, 0.002);
    }
    assert_finds_the_truth(&scene, analyse(&scene));
    sim_scene_free(&scene);
}

static void spots_and_fibres_are_measured_and_are_no_dots(void **state) {
    (void)state;
    for (SimCamera camera = SIM_COLOUR; camera <= SIM_MONO; camera++) {
        SimScene scene = sim_scene(&small_panel, camera, 7);
        sim_add_flaw(&scene, KIND_DARK_SPOT, 3, 3, 0.45, 0.3, 30);
        sim_add_flaw(&scene, KIND_WHITE_SPOT, 8, 3, 0.35, 0.3, 100);
        sim_add_flaw(&scene, KIND_DARK_SPOT, 180.5 * 0.0735, 14.5 * 0.2205, 0.15, 0.14, 0); // right on a dot
        sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 5, 12, 3, 0.04, 40);
        sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 160.5 * 0.0735, 12, 4.4, 0.05, 89); // along a stripe
        sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 20, 12, 6, 0.06, 120)->bend_deg = 80;
        assert_finds_the_truth(&scene, analyse(&scene));
        sim_scene_free(&scene);
    }
}

static void a_dot_beside_a_speck_is_still_found(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 8);
    sim_add_flaw(&scene, KIND_DARK_SPOT, 10, 10, 0.4, 0.3, 0);
    sim_add_dot(&scene, KIND_BLACK_DOT, 142, 45, 0.002);
    assert_finds_the_truth(&scene, analyse(&scene));
    sim_scene_free(&scene);
}

static void side_light_tells_the_polarizer_from_the_glass(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 9);
    scene.shot.nudge_x_px = 2;
    sim_add_flaw(&scene, KIND_BUBBLE, 3, 3, 0.45, 0.35, 30);
    sim_add_flaw(&scene, KIND_PARTICLE, 9, 3, 0.35, 0.3, 30);
    sim_add_flaw(&scene, KIND_DARK_SPOT, 15, 3, 0.35, 0.3, 30);
    sim_add_flaw(&scene, KIND_POLARIZER_SCRATCH, 7, 12, 7, 0.15, 30);
    sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 19, 12, 3, 0.06, 60);
    assert_finds_the_truth(&scene, analyse_with(&scene, FRAME_SURFACE, UP_AUTO));
    sim_scene_free(&scene);
}

static void a_spot_that_is_too_bright_under_white_is_unexplained(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 10);
    scene.shot.white_peak = 0.55;
    sim_add_flaw(&scene, KIND_MURA, 12, 9, 0.6, 0.6, 0)->truth.contrast = 0.4;
    Analysis analysis = analyse(&scene);
    match_of(&analysis, &(Finding){.kind = KIND_UNEXPLAINED, .x_um = 12000, .y_um = 9000});
    assert_int_equal(analysis.findings.count, 1);
    analysis_free(&analysis);
    sim_scene_free(&scene);
}

static void threads_and_instruction_set_change_nothing(void **state) {
    (void)state;
    SimScene scene = scene_with_dots(SIM_COLOUR, 12);
    sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 15, 5, 3, 0.04, 40);
    setenv("DOTGRADE_THREADS", "5", 1);
    Analysis usual = analyse(&scene);
    setenv("DOTGRADE_THREADS", "1", 1);
    setenv("DOTGRADE_SIMD", "off", 1);
    Analysis plain = analyse(&scene);
    unsetenv("DOTGRADE_THREADS");
    unsetenv("DOTGRADE_SIMD");
    assert_int_equal(plain.findings.count, usual.findings.count);
    for (size_t i = 0; i < usual.findings.count; i++) {
        const Finding *one = &usual.findings.items[i];
        const Finding *other = &plain.findings.items[i];
        assert_true(one->kind == other->kind && one->x_um == other->x_um && one->y_um == other->y_um &&
                    one->level == other->level && one->length_um == other->length_um &&
                    one->width_um == other->width_um);
    }
    assert_memory_equal(usual.maps, plain.maps, sizeof usual.maps);
    analysis_free(&plain);
    assert_finds_the_truth(&scene, usual);
    sim_scene_free(&scene);
}

static void levels_are_right_on_every_mosaic(void **state) {
    (void)state;
    for (int32_t i = 0; i < 8; i++) {
        SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 5);
        scene.optics.sampling_px = 5.1;
        scene.optics.blur_px = 0.55;
        scene.sensor.mosaic_phase = i % 4;
        scene.sensor.sharp_demosaic = i / 4;
        scene.shot.exposure_ratio = 1;
        for (int32_t dot = 0; dot < 9; dot++) {
            sim_add_dot(&scene, KIND_BRIGHT_DOT, 30 + 34 * dot, 10 + 8 * dot, 0.5);
        }
        Analysis analysis = analyse(&scene);
        double errors = 0;
        for (size_t j = 0; j < scene.defects.count; j++) {
            errors += fabs(match_of(&analysis, &scene.defects.items[j].truth)->level - 0.5);
        }
        assert_near(errors / (double)scene.defects.count, 0, 0.045);
        analysis_free(&analysis);
        sim_scene_free(&scene);
    }
}

static void the_middle_one_of_three_clipped_dots_is_kept(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 6);
    scene.optics.sampling_px = 5.5;
    scene.shot.exposure_ratio = 20;
    for (int32_t dot = 0; dot < 9; dot++) {
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 60 + dot / 3 * 91 + dot % 3, 20 + dot / 3 * 20, 1);
    }
    Analysis analysis = analyse(&scene);
    for (size_t i = 0; i < scene.defects.count; i++) {
        assert_true(match_of(&analysis, &scene.defects.items[i].truth)->level > 0.4);
    }
    analysis_free(&analysis);
    sim_scene_free(&scene);
}

static void red_and_blue_levels_are_right_in_a_jpeg_with_coarse_colour(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_JPEG, 5);
    scene.optics.sampling_px = 5.2;
    scene.sensor.jpeg_subsampled = true;
    scene.shot.exposure_ratio = 1;
    for (int32_t dot = 0; dot < 40; dot++) {
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 30 + 39 * (dot % 8) + 2 * (dot % 2), 10 + 17 * (dot / 8), 0.3);
    }
    Analysis analysis = analyse_as_jpeg(&scene);
    double levels = 0;
    for (size_t i = 0; i < scene.defects.count; i++) {
        levels += match_of(&analysis, &scene.defects.items[i].truth)->level;
    }
    assert_near(levels / (double)scene.defects.count, 0.3, 0.02);
    analysis_free(&analysis);
    sim_scene_free(&scene);
}

static void hot_pixels_side_by_side_are_no_defect(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 5);
    Frame white = sim_render(&scene, FRAME_WHITE);
    Frame black = sim_render(&scene, FRAME_BLACK);
    for (int32_t pair = 0; pair < 8; pair++) {
        uint16_t *row = (uint16_t *)black.samples + (size_t)black.width * (black.height / 3 + 23 * pair);
        row[black.width / 2 + pair] = 50000;
        row[black.width / 2 + pair + 2] = 56000;
    }
    const EngineInput input = {&small_panel, {&white, &black}, .exposure_ratio = scene.shot.exposure_ratio};
    Analysis analysis;
    Error error;
    assert_true(engine_analyse(&input, &analysis, &error));
    assert_finds_the_truth(&scene, analysis);
    frame_free(&white);
    frame_free(&black);
    sim_scene_free(&scene);
}

static void assert_same_findings(const FindingList *one, const FindingList *other) {
    assert_int_equal(one->count, other->count);
    for (size_t i = 0; i < one->count; i++) {
        const Finding *a = &one->items[i], *b = &other->items[i];
        assert_true(a->kind == b->kind && a->x_um == b->x_um && a->y_um == b->y_um && a->level == b->level &&
                    a->length_um == b->length_um && a->width_um == b->width_um && a->doubt == b->doubt);
    }
}

static void a_head_start_changes_no_finding(void **state) {
    (void)state;
    for (int32_t i = 0; i < 2 * SIM_CAMERA_COUNT; i++) {
        SimScene scene = scene_with_dots((SimCamera)(i / 2), 3);
        scene.sensor.pedestal = 0.03;
        Frame white = sim_render(&scene, FRAME_WHITE);
        Frame black = sim_render(&scene, FRAME_BLACK);
        // Tags that differ change how the white frame is read, and its work must be done again.
        white.orientation = i % 2 ? 6 : 1;
        black.orientation = 1;
        EngineInput input = {&small_panel, {&white, &black}, .exposure_ratio = scene.shot.exposure_ratio};
        Analysis plain;
        Analysis early;
        Error error;
        assert_true(engine_analyse(&input, &plain, &error));
        input.head_start = engine_head_start(&input);
        assert_non_null(input.head_start);
        assert_true(engine_analyse(&input, &early, &error));
        assert_true(plain.findings.count >= scene.defects.count);
        assert_same_findings(&plain.findings, &early.findings);
        analysis_free(&plain);
        analysis_free(&early);
        frame_free(&white);
        frame_free(&black);
        sim_scene_free(&scene);
    }
}

// With the frame's samples spoilt afterwards, only the head start can still know its defects.
static void a_head_start_has_the_white_frame_sampled(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_JPEG, 3);
    sim_add_dot(&scene, KIND_BLACK_DOT, 180, 60, 0.002);
    Frame white = sim_render(&scene, FRAME_WHITE);
    Frame black = sim_render(&scene, FRAME_BLACK);

    EngineInput input = {&small_panel, {&white, &black}, .exposure_ratio = scene.shot.exposure_ratio};
    input.head_start = engine_head_start(&input);
    // Sampling it again would find these rows dead.
    memset(frame_row(&white, white.height / 4), 0, frame_row_bytes(&white) * 20);
    Analysis analysis;
    Error error;
    assert_true(engine_analyse(&input, &analysis, &error));
    assert_finds_the_truth(&scene, analysis);
    frame_free(&white);
    frame_free(&black);

    sim_scene_free(&scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_camera_finds_corner_joined_and_dim_dots),
        cmocka_unit_test(levels_are_right_on_every_mosaic),
        cmocka_unit_test(the_middle_one_of_three_clipped_dots_is_kept),
        cmocka_unit_test(red_and_blue_levels_are_right_in_a_jpeg_with_coarse_colour),
        cmocka_unit_test(hot_pixels_side_by_side_are_no_defect),
        cmocka_unit_test(a_head_start_changes_no_finding),
        cmocka_unit_test(a_head_start_has_the_white_frame_sampled),
        cmocka_unit_test(a_turned_or_nudged_frame_keeps_its_addresses),
        cmocka_unit_test(stripes_that_look_alike_still_lock),
        cmocka_unit_test(every_dot_shape_is_learnt),
        cmocka_unit_test(dead_lines_are_one_finding_each_also_at_the_edge),
        cmocka_unit_test(half_a_dead_panel_is_found_and_not_retaken),
        cmocka_unit_test(spots_and_fibres_are_measured_and_are_no_dots),
        cmocka_unit_test(a_dot_beside_a_speck_is_still_found),
        cmocka_unit_test(side_light_tells_the_polarizer_from_the_glass),
        cmocka_unit_test(a_spot_that_is_too_bright_under_white_is_unexplained),
        cmocka_unit_test(threads_and_instruction_set_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
