// The PSF that the engine measures, against the lens that the simulator was given.
#include "capture/pattern.h"
#include "engine/frame_set.h"
#include "engine/lock/lock.h"
#include "engine/optics/psf.h"
#include "tests/support/scenes.h"
#include "tests/support/testing.h"

#include <stdlib.h>
#include <string.h>

static const double SAMPLING_PX = 6.5, BLUR_PX = 0.7, CORNER_BLUR = 0.7, SKIRT = 0.15, SKIRT_WIDTH = 4;

static SimScene scene_with_real_lens(SimCamera camera) {
    SimScene scene = sim_scene(&small_panel, camera, 3);
    scene.optics.sampling_px = SAMPLING_PX;
    scene.optics.blur_px = BLUR_PX;
    scene.optics.corner_blur = CORNER_BLUR;
    scene.optics.red_blur = 0.25;
    scene.optics.halo = 0;
    scene.optics.skirt = SKIRT;
    scene.optics.skirt_width = SKIRT_WIDTH;
    scene.unit.sparkle = 0.04;
    scene.part.rim_shade = 0.06;
    scene.part.rim_shade_mm = 1.5;
    return scene;
}

// In cells, with the area of a camera pixel.
static double true_blur(Point cell, double colour_factor) {
    const double field = (square(cell.x - COLS / 2.0) + square(cell.y - ROWS / 2.0)) /
                         (square(COLS / 2.0) + square(ROWS / 2.0));
    return sqrt(square(colour_factor * BLUR_PX * (1 + CORNER_BLUR * field)) + 1.0 / 12) / SAMPLING_PX;
}

static void measure_at(const SimScene *scene, const Point *cells, size_t count, Psf *psfs) {
    Frame white = sim_render(scene, FRAME_WHITE);
    FrameSet frames;
    Error error;
    assert_true(frame_set_open((const Frame *[FRAME_ROLE_COUNT]){&white}, NULL, false, &frames, &error));
    Lock lock;
    const Picture *picture = frames.pictures[FRAME_WHITE];
    assert_true(lock_panel(picture, NULL, &small_panel, UP_AUTO, &lock, &(FrameQuality){0}, &(Retake){0}));
    View view = {FRAME_WHITE,
                 picture,
                 .white = &view,
                 .exposure = 1,
                 .grid = lock.grid,
                 .optics = &lock.optics,
                 .deviation = dot_map_sample(picture, &lock.grid, &lock.optics, false)};
    view_classify(&view);
    Suspects suspects = suspects_find(&view);
    const PsfField field = psf_field_measure(&view, &suspects, lock.edges, NULL);
    for (size_t i = 0; i < count; i++) {
        psfs[i] = psf_at(&field, &view, cells[i]);
    }
    suspects_free(&suspects);
    view_free(&view);
    frame_set_close(&frames);
    frame_free(&white);
}

static void a_white_frame_gives_the_blur_across_the_field_and_for_each_colour(void **state) {
    (void)state;
    static const Point cells[] = {{COLS / 2.0, ROWS / 2.0}, {4, 4}, {COLS - 4, ROWS / 2.0}, {30, ROWS - 10}};
    static const SimCamera cameras[] = {SIM_MONO, SIM_RAW};
    for (size_t camera = 0; camera < 2; camera++) {
        SimScene scene = scene_with_real_lens(cameras[camera]);
        scene.optics.red_blur *= (double)camera;
        Psf psfs[4];
        measure_at(&scene, cells, 4, psfs);
        for (size_t i = 0; i < 4; i++) {
            for (int32_t c = 0; c < psfs[i].core.channels; c++) {
                const double truth = true_blur(cells[i], c == COLOUR_RED ? 1 + scene.optics.red_blur : 1);
                assert_near(psfs[i].core.blur[c][AXIS_U], truth, 0.15 * truth);
                assert_near(psfs[i].core.blur[c][AXIS_V], truth, 0.15 * truth);
            }
        }
        assert_near(psfs[0].skirt, SKIRT, 0.06);
        sim_scene_free(&scene);
    }
}

static bool measure_sparse(const SimScene *scene, Pattern shown, PsfCalibration *psf, Error *error) {
    float *drive = pattern_light(&small_panel, shown);
    Frame white = sim_render(scene, FRAME_WHITE), sparse = sim_render_pattern(scene, drive, 1);
    FindingList lit = pattern_sparse_dots(&small_panel);
    const bool ok = engine_measure_psf(&(EngineInput){&small_panel, {&white, &sparse}, .exposure_ratio = 1},
                                       &lit, psf, error);
    finding_list_free(&lit);
    frame_free(&white);
    frame_free(&sparse);
    free(drive);
    return ok;
}

static void a_sparse_pattern_gives_the_skirt_and_the_crosstalk(void **state) {
    (void)state;
    SimScene scene = scene_with_real_lens(SIM_MONO);
    scene.sensor.mono_response[COLOUR_RED] = 0.6;
    scene.sensor.mono_response[COLOUR_GREEN] = 1;
    scene.sensor.mono_response[COLOUR_BLUE] = 0.4;
    PsfCalibration psf;
    Error error;
    assert_true(measure_sparse(&scene, PATTERN_SPARSE, &psf, &error));
    assert_near(psf.skirt, SKIRT, 0.03);
    assert_near(psf.skirt_blur, SKIRT_WIDTH * BLUR_PX / SAMPLING_PX, 0.08);
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        assert_near(psf.mix[0][stripe], scene.sensor.mono_response[stripe] / 2, 0.025);
    }
    sim_scene_free(&scene);
}

static void a_panel_that_shows_another_pattern_gives_no_psf(void **state) {
    (void)state;
    SimScene scene = scene_with_real_lens(SIM_RAW);
    PsfCalibration psf;
    Error error;
    assert_true(measure_sparse(&scene, PATTERN_SPARSE, &psf, &error));
    assert_false(measure_sparse(&scene, PATTERN_BLACK, &psf, &error));
    assert_non_null(strstr(error.message, "only 0 of the sparse pattern's"));
    assert_false(measure_sparse(&scene, PATTERN_WHITE, &psf, &error));
    sim_scene_free(&scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_white_frame_gives_the_blur_across_the_field_and_for_each_colour),
        cmocka_unit_test(a_sparse_pattern_gives_the_skirt_and_the_crosstalk),
        cmocka_unit_test(a_panel_that_shows_another_pattern_gives_no_psf),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
