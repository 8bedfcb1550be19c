// The lock and the registration alone, against where the simulator put the panel.
#include "common/memory.h"
#include "engine/frame_set.h"
#include "engine/leakage.h"
#include "engine/lock/registration.h"
#include "tests/support/scenes.h"
#include "tests/support/testing.h"

#include <math.h>

typedef struct {
    Retake retake;
    double white_cells, black_cells; // each grid's greatest error
    double shift_px;                 // the error of the black grid's place on the white one
} Errors;

static Point error_cells(const SimScene *scene, FrameRole role, const Grid *grid, Point cell) {
    const double mm = panel_pitch_mm(&scene->panel);
    const SimPoint truth = sim_locate(scene, role, cell.x * mm, cell.y * mm);
    const Point found = grid_cell_of(grid, (Point){truth.x, truth.y});
    return (Point){found.x - cell.x, found.y - cell.y};
}

// `second` is the scene as it lay for the black frame.
static Errors lock_both(const SimScene *scene, const SimScene *second) {
    Frame white = sim_render(scene, FRAME_WHITE), black = sim_render(second, FRAME_BLACK);
    FrameSet set;
    Error error;
    assert_true(frame_set_open((const Frame *[FRAME_ROLE_COUNT]){&white, &black}, NULL, false, &set, &error));
    Errors errors = {0};
    Lock lock;
    Grid grid;
    FrameQuality quality = {0};
    if (lock_panel(set.pictures[FRAME_WHITE], set.pictures[FRAME_BLACK], &scene->panel, UP_AUTO, &lock,
                   &quality, &errors.retake)) {
        const Picture faint = leakage_picture(set.pictures, &lock, scene->shot.exposure_ratio);
        const Harmonics leakage = harmonics_measure(&faint, &lock.grid);
        if (check_leakage(set.pictures, &lock, &leakage, scene->shot.exposure_ratio, &quality,
                          &errors.retake)) {
            register_black(&lock, &faint, &leakage, &grid, &quality.shift_px, &errors.retake);
        }
    }
    for (int32_t i = 0; i < 9 && errors.retake.cause == RETAKE_NONE; i++) {
        const int32_t row = i / 3;
        const Point cell = {COLS * (i % 3) / 2.0, ROWS * row / 2.0};
        const Point lit = error_cells(scene, FRAME_WHITE, &lock.grid, cell);
        const Point dark = error_cells(second, FRAME_BLACK, &grid, cell);
        errors.white_cells = fmax(errors.white_cells, hypot(lit.x, lit.y));
        errors.black_cells = fmax(errors.black_cells, hypot(dark.x, dark.y));
        errors.shift_px =
            fmax(errors.shift_px, hypot(dark.x - lit.x, dark.y - lit.y) * scene->optics.sampling_px);
    }
    frame_set_close(&set);
    frame_free(&white);
    frame_free(&black);
    return errors;
}

// A room, a rim and a black as on a real bench, before a lens that is alike everywhere.
static SimScene lit_scene(SimCamera camera) {
    SimScene scene = sim_scene(&small_panel, camera, 1);
    scene.glass.shape = SIM_DOT_PLAIN;
    scene.optics.sampling_px = 6.4;
    scene.optics.blur_px = 0.8;
    scene.optics.angle_deg = 1.2;
    scene.optics.margin = 0.15;
    scene.shot.exposure_ratio = 8;
    scene.shot.nudge_x_px = scene.shot.nudge_y_px = 0;
    scene.part = (SimPart){.white_nits = 400,
                           .gap_mm = 0.8,
                           .bezel_mm = 2,
                           .bezel_reflectance = 0.45,
                           .glass_reflectance = 0.01,
                           .rim_leak = 0.02,
                           .rim_leak_mm = 0.25,
                           .rim_shade = 0.06,
                           .rim_shade_mm = 1.5,
                           .black_rise = 2,
                           .black_blue = 0.8};
    scene.unit.black_grain = 0.1;
    scene.room = (SimRoom){.lux = 30, .table_reflectance = 0.15};
    return scene;
}

// A dot is 2.1 pixels wide here, so the wave alone cannot tell these nudges from smaller ones.
static void a_bluish_black_is_registered_to_a_tenth_of_a_pixel(void **state) {
    (void)state;
    static const Point nudges[] = {{0, 0}, {1.9, -0.7}, {-1.4, 2}};
    for (SimCamera camera = 0; camera < SIM_CAMERA_COUNT; camera++) {
        for (size_t i = 0; i < COUNT_OF(nudges); i++) {
            SimScene scene = lit_scene(camera);
            scene.shot.nudge_x_px = nudges[i].x;
            scene.shot.nudge_y_px = nudges[i].y;
            const Errors errors = lock_both(&scene, &scene);
            assert_string_equal(errors.retake.message, "");
            assert_near(errors.white_cells, 0, 0.03);
            assert_near(errors.shift_px, 0, camera == SIM_JPEG ? 0.15 : 0.1);
        }
    }
}

static void a_twist_between_the_frames_is_followed(void **state) {
    (void)state;
    SimScene scene = lit_scene(SIM_MONO);
    sim_frame_size(&scene, &scene.optics.width, &scene.optics.height);
    SimScene second = scene;
    second.optics.angle_deg += 0.15;
    const Errors errors = lock_both(&scene, &second);
    assert_string_equal(errors.retake.message, "");
    assert_near(errors.black_cells, 0, 0.05);
}

static void a_slip_by_whole_cells_is_a_move(void **state) {
    (void)state;
    static const Point slips[] = {{1, 0}, {0, -1}, {-2, 0}, {0, 3}, {4, 0}, {0, 8}, {2.0 / 3, 0}};
    for (size_t i = 0; i < 2 * COUNT_OF(slips); i++) {
        SimScene scene = lit_scene(i % 2 ? SIM_MONO : SIM_COLOUR);
        scene.optics.angle_deg = scene.optics.keystone_x = scene.optics.keystone_y = scene.optics.distortion =
            0;
        scene.shot.nudge_x_px = slips[i / 2].x * scene.optics.sampling_px;
        scene.shot.nudge_y_px = slips[i / 2].y * scene.optics.sampling_px;
        assert_string_equal(retake_cause_name(lock_both(&scene, &scene).retake.cause), "moved");
    }
}

static void add_band(SimScene *scene, DefectKind kind, Axis across, int32_t first, int32_t count) {
    const int32_t each = across == AXIS_U ? DOTS_PER_PIXEL : 1;
    for (int32_t i = first * each; i < (first + count) * each; i++) {
        sim_add_line(scene, kind, across == AXIS_U ? (DotAddress){i, 0} : (DotAddress){0, i},
                     across == AXIS_U ? (DotAddress){i, ROWS - 1} : (DotAddress){LAST_COL, i},
                     kind == KIND_BRIGHT_LINE ? 1 : 0.002);
    }
}

static void dead_and_lit_bands_keep_the_lock(void **state) {
    (void)state;
    static const struct {
        Axis across;
        int32_t first, count;
    } bands[] = {{AXIS_V, 0, 1},          {AXIS_V, ROWS - 3, 3}, {AXIS_V, 30, 25},
                 {AXIS_V, 50, ROWS - 50}, {AXIS_V, 4, 6},        {AXIS_U, 0, 1},
                 {AXIS_U, 0, 40},         {AXIS_U, 40, 40},      {AXIS_U, COLS - 2, 2}};
    for (size_t i = 0; i < 4 * COUNT_OF(bands); i++) {
        SimScene scene = lit_scene(i % 4 < 2 ? SIM_MONO : SIM_COLOUR);
        scene.shot.nudge_x_px = scene.shot.nudge_y_px = 0.8;
        add_band(&scene, i % 2 ? KIND_BRIGHT_LINE : KIND_BLACK_LINE, bands[i / 4].across, bands[i / 4].first,
                 bands[i / 4].count);
        const Errors errors = lock_both(&scene, &scene);
        if (errors.retake.cause != RETAKE_NONE || errors.white_cells > 0.15 || errors.black_cells > 0.15) {
            fail_msg("case %zu: off by %.2f and %.2f cells. %s", i, errors.white_cells, errors.black_cells,
                     errors.retake.message);
        }
        sim_scene_free(&scene);
    }
}

static void soft_corners_lock_and_a_soft_middle_does_not(void **state) {
    (void)state;
    for (SimCamera camera = SIM_COLOUR; camera <= SIM_MONO; camera++) {
        SimScene scene = lit_scene(camera);
        scene.optics.blur_px = 1;
        scene.optics.corner_blur = 0.7;
        scene.optics.skirt = 0.15;
        scene.optics.skirt_width = 4;
        scene.optics.distortion = 0.015;
        scene.optics.moustache = -0.012;
        const Errors errors = lock_both(&scene, &scene);
        assert_string_equal(errors.retake.message, "");
        assert_near(errors.white_cells, 0, 0.08);
        scene.optics.blur_px = 2.4;
        assert_string_equal(retake_cause_name(lock_both(&scene, &scene).retake.cause), "out_of_focus");
    }
}

static void the_stripes_tell_the_top_through_noise_reduction(void **state) {
    (void)state;
    for (int32_t half_turns = 0; half_turns < 2; half_turns++) {
        SimScene scene = lit_scene(SIM_JPEG);
        scene.optics.sampling_px = 5.2;
        scene.optics.angle_deg += 180 * half_turns;
        sim_set_development(&scene, SIM_DEVELOP_STYLED);
        scene.sensor.style.chroma_blur_px = 1.6;
        const Errors errors = lock_both(&scene, &scene);
        assert_string_equal(errors.retake.message, "");
        assert_near(errors.white_cells, 0, 0.1);
    }
}

static void the_pedestal_is_not_taken_from_a_lit_table(void **state) {
    (void)state;
    SimScene scene = lit_scene(SIM_MONO);
    scene.sensor.pedestal = 0.03;
    scene.room.lux = 300;
    scene.part.glass_reflectance = 0.001;
    Frame white = sim_render(&scene, FRAME_WHITE);
    Coding codings[FRAME_ROLE_COUNT];
    codings_find((const Frame *[FRAME_ROLE_COUNT]){&white}, codings);
    assert_near(codings[FRAME_WHITE].pedestal / UINT16_MAX, 0.03, 0.005); // the table adds 0.015
    frame_free(&white);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bluish_black_is_registered_to_a_tenth_of_a_pixel),
        cmocka_unit_test(a_twist_between_the_frames_is_followed),
        cmocka_unit_test(a_slip_by_whole_cells_is_a_move),
        cmocka_unit_test(dead_and_lit_bands_keep_the_lock),
        cmocka_unit_test(soft_corners_lock_and_a_soft_middle_does_not),
        cmocka_unit_test(the_stripes_tell_the_top_through_noise_reduction),
        cmocka_unit_test(the_pedestal_is_not_taken_from_a_lit_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
