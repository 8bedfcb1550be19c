// Mura: what good panels do not have.
#include "common/memory.h"
#include "tests/support/scenes.h"
#include "tests/support/testing.h"

#include <math.h>

static void mura_is_found_on_an_uneven_backlight(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 10);
    scene.glass.unevenness = 0.08;
    assert_finds_the_truth(&scene, analyse(&scene));
    sim_add_flaw(&scene, KIND_MURA, 12, 9, 4, 4, 0)->truth.contrast = -0.12;
    assert_finds_the_truth(&scene, analyse(&scene));
    sim_scene_free(&scene);
}

static void mura_as_wide_as_the_panel_is_not_taken_for_the_backlight(void **state) {
    (void)state;
    static const struct {
        double x_mm, y_mm, contrast;
    } patches[] = {{13, 10, -0.35}, {0, 0, -0.55}, {26, 10, -0.45}};
    for (size_t i = 0; i < COUNT_OF(patches); i++) {
        SimScene scene = sim_scene(&small_panel, SIM_MONO, 10);
        sim_add_flaw(&scene, KIND_MURA, patches[i].x_mm, patches[i].y_mm, 20, 18, 0)->truth.contrast =
            patches[i].contrast;
        Analysis analysis = analyse(&scene);
        size_t seen = 0;
        for (size_t j = 0; j < analysis.findings.count; j++) {
            const Finding *found = &analysis.findings.items[j];
            seen += is_plain_reading(found) && found->kind == KIND_MURA && found->contrast < -0.12 &&
                    hypot(found->x_um / 1000.0 - patches[i].x_mm, found->y_um / 1000.0 - patches[i].y_mm) < 7;
        }
        assert_int_equal(seen, 1);
        analysis_free(&analysis);
        sim_scene_free(&scene);
    }
}

static void a_glowing_patch_is_mura_but_bleeding_edges_and_vignetting_are_not(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_JPEG, 10);
    scene.glass.bleed = 2.5;
    scene.glass.contrast_ratio = 800;
    scene.optics.vignetting = 0.35;
    assert_finds_the_truth(&scene, analyse(&scene));
    const double level = 0.006;
    sim_add_flaw(&scene, KIND_WHITE_SPOT, 12, 9, 6, 6, 0)->truth.level = level;
    sim_add_flaw(&scene, KIND_WHITE_SPOT, 24, 10, 4, 4, 0)->truth.level = 3 * level;
    Analysis analysis = analyse(&scene);
    const Finding *mura = match_of(&analysis, &(Finding){.kind = KIND_MURA, .x_um = 12000, .y_um = 9000});
    assert_near(mura->contrast, level * scene.glass.contrast_ratio - 1, 1.5);
    match_of(&analysis, &(Finding){.kind = KIND_MURA, .x_um = 24000, .y_um = 10000});
    analysis_free(&analysis);
    sim_scene_free(&scene);
}

static void a_stain_that_takes_only_blue_is_mura(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 10);
    Frame white = sim_render(&scene, FRAME_WHITE);
    Frame black = sim_render(&scene, FRAME_BLACK);
    Finding *truth = &sim_add_flaw(&scene, KIND_MURA, 12, 9, 5, 5, 0)->truth;
    truth->contrast = -0.28;
    Frame stained = sim_render(&scene, FRAME_WHITE);
    for (size_t i = COLOUR_BLUE; i < (size_t)white.width * white.height * COLOUR_COUNT; i += COLOUR_COUNT) {
        ((uint16_t *)white.samples)[i] = ((const uint16_t *)stained.samples)[i];
    }
    const EngineInput input = {&small_panel, .frames = {[FRAME_WHITE] = &white, [FRAME_BLACK] = &black},
                               .exposure_ratio = scene.shot.exposure_ratio};
    Analysis analysis;
    Error error;
    assert_true(engine_analyse(&input, &analysis, &error));
    assert_finds_the_truth(&scene, analysis);
    frame_free(&white);
    frame_free(&black);
    frame_free(&stained);
    sim_scene_free(&scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mura_is_found_on_an_uneven_backlight),
        cmocka_unit_test(mura_as_wide_as_the_panel_is_not_taken_for_the_backlight),
        cmocka_unit_test(a_glowing_patch_is_mura_but_bleeding_edges_and_vignetting_are_not),
        cmocka_unit_test(a_stain_that_takes_only_blue_is_mura),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
