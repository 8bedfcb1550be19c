// Failing defects that look like harmless ones, or lie beneath them.
#include "tests/support/scenes.h"
#include "tests/support/testing.h"

static void assert_does_not_pass(SimScene *scene, FrameRole last_role) {
    Analysis analysis = analyse_with(scene, last_role, UP_AUTO);
    assert_int_not_equal(verdict_of(&analysis), VERDICT_PASS);
    analysis_free(&analysis);
    sim_scene_free(scene);
}

static void a_translucent_flaw_too_small_for_mura_does_not_pass(void **state) {
    (void)state;
    for (int32_t tenths_mm = 12; tenths_mm <= 30; tenths_mm += 6) {
        SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 7);
        sim_add_flaw(&scene, KIND_DARK_SPOT, 12, 9, tenths_mm / 10.0, tenths_mm / 10.0, 0)->truth.level =
            0.75;
        assert_does_not_pass(&scene, FRAME_BLACK);
    }
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 7);
    sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 12, 9, 8, 0.5, 30)->truth.level = 0.72;
    assert_does_not_pass(&scene, FRAME_BLACK);
}

static void a_weak_column_is_no_thin_fibre(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 7);
    sim_add_line(&scene, KIND_BLACK_LINE, (DotAddress){150, 0}, (DotAddress){150, ROWS - 1}, 0.72);
    assert_does_not_pass(&scene, FRAME_BLACK);
}

static void a_bubble_does_not_hide_dead_dots(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 7);
    const Finding middle = sim_add_dot(&scene, KIND_BLACK_DOT, 151, 40, 0.002)->truth;
    sim_add_dot(&scene, KIND_BLACK_DOT, 150, 40, 0.002);
    sim_add_dot(&scene, KIND_BLACK_DOT, 152, 40, 0.002);
    sim_add_flaw(&scene, KIND_BUBBLE, middle.x_um / 1000.0, middle.y_um / 1000.0, 0.28, 0.28, 0);
    assert_does_not_pass(&scene, FRAME_SURFACE);
}

static void a_thin_fibre_or_scratch_does_not_hide_mura(void **state) {
    (void)state;
    for (int32_t i = 0; i < 4; i++) {
        const bool scratch = i % 2;
        SimScene scene = sim_scene(&small_panel, i < 2 ? SIM_COLOUR : SIM_MONO, 7);
        sim_add_flaw(&scene, KIND_MURA, 12, 9, 4, 3, 0)->truth.contrast = -0.12;
        sim_add_flaw(&scene, scratch ? KIND_POLARIZER_SCRATCH : KIND_LINEAR_PARTICLE, 12, 9, 4,
                     scratch ? 0.06 : 0.016, 30);
        assert_does_not_pass(&scene, scratch ? FRAME_SURFACE : FRAME_BLACK);
    }
}

static void a_particle_does_not_hide_the_bubble_around_it(void **state) {
    (void)state;
    for (SimCamera camera = SIM_COLOUR; camera <= SIM_MONO; camera++) {
        SimScene scene = sim_scene(&small_panel, camera, 7);
        SimDefect *particle = sim_add_flaw(&scene, KIND_PARTICLE, 12, 9, 0.35, 0.3, 0);
        particle->scatter = 20;
        SimDefect *bubble = sim_add_flaw(&scene, KIND_BUBBLE, 12, 9, 1, 0.9, 0);
        bubble->scatter = 5;
        Analysis analysis = analyse_with(&scene, FRAME_SURFACE, UP_AUTO);
        assert_near(match_of(&analysis, &bubble->truth)->length_um, 1000, 60);
        analysis_free(&analysis);
        sim_scene_free(&scene);
    }
}

static void a_white_spot_does_not_hide_bright_dots(void **state) {
    (void)state;
    for (SimCamera camera = SIM_COLOUR; camera <= SIM_MONO; camera++) {
        SimScene scene = sim_scene(&small_panel, camera, 7);
        scene.shot.exposure_ratio = 1;
        const Finding middle = sim_add_dot(&scene, KIND_BRIGHT_DOT, 151, 40, 0.8)->truth;
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 150, 40, 0.8);
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 152, 40, 0.8);
        sim_add_flaw(&scene, KIND_WHITE_SPOT, middle.x_um / 1000.0, middle.y_um / 1000.0, 0.45, 0.42, 0)
            ->truth.level = 0.2;
        assert_does_not_pass(&scene, FRAME_BLACK);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_translucent_flaw_too_small_for_mura_does_not_pass),
        cmocka_unit_test(a_weak_column_is_no_thin_fibre),
        cmocka_unit_test(a_bubble_does_not_hide_dead_dots),
        cmocka_unit_test(a_thin_fibre_or_scratch_does_not_hide_mura),
        cmocka_unit_test(a_particle_does_not_hide_the_bubble_around_it),
        cmocka_unit_test(a_white_spot_does_not_hide_bright_dots),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
