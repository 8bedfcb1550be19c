// The engine on the lifelike benches, with each kind of file.
#include "tests/support/scenes.h"
#include "tests/support/testing.h"

static SimScene scene_on(SimBench bench, SimCamera camera, uint64_t seed) {
    SimScene scene = sim_scene(&small_panel, camera, seed);
    sim_set_bench(&scene, bench, seed);
    return scene;
}

static Analysis analyse_saved(const SimScene *scene, SimCamera camera) {
    return camera == SIM_JPEG ? analyse_as_jpeg(scene) : analyse(scene);
}

// Everything planted, and nothing else but dust, which may pass for a slightly weak dot. Frees the analysis.
static void assert_finds_among_dust(const SimScene *scene, Analysis analysis) {
    size_t larger = 0;
    for (const Finding *found = analysis.findings.items;
         found < analysis.findings.items + analysis.findings.count; found++) {
        const bool dust = found->kind == KIND_BLACK_DOT
                              ? found->level > 0.6
                              : !defect_kind_has_dots(found->kind) && found->length_um < 200;
        larger += is_plain_reading(found) && !dust;
    }
    assert_int_equal(larger, scene->defects.count);
    for (size_t i = 0; i < scene->defects.count; i++) {
        assert_non_null(match_of(&analysis, &scene->defects.items[i].truth));
    }
    analysis_free(&analysis);
}

static void a_good_panel_passes_with_its_dots_at_their_addresses(void **state) {
    (void)state;
    for (SimBench bench = SIM_BENCH_CAREFUL; bench <= SIM_BENCH_ORDINARY; bench++) {
        for (SimCamera camera = SIM_MONO; camera <= SIM_RAW; camera++) {
            SimScene scene = scene_on(bench, camera, 10 * bench + camera);
            sim_add_dot(&scene, KIND_BRIGHT_DOT, 31, 12, 0.7);
            sim_add_dot(&scene, KIND_BLACK_DOT, 170, 70, 0.002);
            sim_add_dot(&scene, KIND_BLACK_DOT, LAST_COL - 2, 1, 0.002);
            Analysis analysis = analyse_saved(&scene, camera);
            assert_int_equal(verdict_of(&analysis), VERDICT_PASS);
            assert_finds_among_dust(&scene, analysis);

            sim_scene_free(&scene);
        }
    }
}

// Under white they look alike. Under black only the speck casts a shadow, which a JPEG may lose.
static void a_dead_pixel_is_told_from_a_speck_that_covers_one(void **state) {
    (void)state;
    for (SimCamera camera = SIM_MONO; camera <= SIM_RAW; camera += SIM_RAW - SIM_MONO) {
        SimScene dead = scene_on(SIM_BENCH_CAREFUL, camera, 3),
                 soiled = scene_on(SIM_BENCH_CAREFUL, camera, 3);
        const Finding middle = sim_add_dot(&dead, KIND_BLACK_DOT, 151, 40, 0.002)->truth;
        sim_add_dot(&dead, KIND_BLACK_DOT, 150, 40, 0.002);
        sim_add_dot(&dead, KIND_BLACK_DOT, 152, 40, 0.002);
        sim_add_flaw(&soiled, KIND_DARK_SPOT, middle.x_um / 1000.0, middle.y_um / 1000.0, 0.25, 0.22, 0);
        Analysis of_dead = analyse_saved(&dead, camera), of_soiled = analyse_saved(&soiled, camera);
        assert_int_equal(verdict_of(&of_dead), VERDICT_FAIL);
        assert_int_not_equal(verdict_of(&of_soiled), VERDICT_FAIL);
        assert_finds_among_dust(&dead, of_dead);
        assert_finds_among_dust(&soiled, of_soiled);
        sim_scene_free(&dead);
        sim_scene_free(&soiled);
    }
}

static void dead_dots_are_found_beneath_a_stain_and_a_fibre(void **state) {
    (void)state;
    for (int32_t i = 0; i < 4; i++) {
        SimScene scene = scene_on(SIM_BENCH_CAREFUL, i < 2 ? SIM_MONO : SIM_RAW, 4);
        const Finding middle = sim_add_dot(&scene, KIND_BLACK_DOT, 151, 40, 0.002)->truth;
        sim_add_dot(&scene, KIND_BLACK_DOT, 150, 40, 0.002);
        sim_add_dot(&scene, KIND_BLACK_DOT, 152, 40, 0.002);
        const double x_mm = middle.x_um / 1000.0 + 0.05, y_mm = middle.y_um / 1000.0;
        if (i % 2) {
            sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, x_mm, y_mm, 2, 0.04, 50);
        } else {
            sim_add_flaw(&scene, KIND_DARK_SPOT, x_mm, y_mm, 0.4, 0.36, 0)->truth.level = 0.7;
        }
        Analysis analysis = analyse(&scene);
        assert_int_equal(verdict_of(&analysis), VERDICT_FAIL);
        assert_non_null(match_of(&analysis, &middle));
        analysis_free(&analysis);
        sim_scene_free(&scene);
    }
}

// At this exposure full scale is less than the faintest flaw that is listed.
static void a_white_spot_that_clips_is_not_taken_for_shading(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 5);
    scene.shot.exposure_ratio = 60;
    sim_add_flaw(&scene, KIND_WHITE_SPOT, 12, 9, 0.8, 0.6, 40)->truth.level = 0.8;
    Analysis analysis = analyse(&scene);
    assert_int_equal(verdict_of(&analysis), VERDICT_FAIL);
    analysis_free(&analysis);
    sim_scene_free(&scene);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_good_panel_passes_with_its_dots_at_their_addresses),
        cmocka_unit_test(a_dead_pixel_is_told_from_a_speck_that_covers_one),
        cmocka_unit_test(dead_dots_are_found_beneath_a_stain_and_a_fibre),
        cmocka_unit_test(a_white_spot_that_clips_is_not_taken_for_shading),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
