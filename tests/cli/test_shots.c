// The frames' way to the engine, where a command's output cannot show when something was done.
#include "capture/sim/sim.h"
#include "cli/pipeline/shots.h"
#include "tests/support/testing.h"

#include <stdlib.h>

static void the_white_frame_is_analysed_before_the_black_one_comes(void **state) {
    (void)state;
    static const Panel panel = {"small", 120, 90, 220500, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    setenv("DOTGRADE_THREADS", "2", 1);
    for (SimCamera camera = 0; camera < SIM_CAMERA_COUNT; camera++) {
        SimScene scene = sim_scene(&panel, camera, 1);
        sim_add_dot(&scene, KIND_BLACK_DOT, 100, 30, 0.002);
        const AnalysisOptions options = {.exposure_ratio = scene.shot.exposure_ratio};
        Shots shots = {.early_panel = &panel};
        Analysis analysis;
        Error error;
        shots_add_frame(&shots, FRAME_WHITE, sim_render(&scene, FRAME_WHITE));
        assert_true(shots_wait(&shots, &error));
        assert_non_null(shots.of[FRAME_WHITE].head_start);
        shots_add_frame(&shots, FRAME_BLACK, sim_render(&scene, FRAME_BLACK));
        assert_true(shots_analyse(&shots, &panel, &options, &analysis, &error));
        assert_int_equal(analysis.findings.count, 1);
        assert_int_equal(analysis.findings.items[0].dot.col, 100);
        analysis_free(&analysis);
        shots_free(&shots);
        sim_scene_free(&scene);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_white_frame_is_analysed_before_the_black_one_comes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
