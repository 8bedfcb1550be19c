// Mura: what good panels do not have.
#include "common/memory.h"
#include "engine/reference.h"
#include "tests/support/scenes.h"
#include "tests/support/testing.h"

#include <math.h>
#include <stdlib.h>

// Of the visible mura, with the last in `last`.
static size_t count_mura(const FindingList *findings, Finding *last) {
    size_t count = 0;
    for (size_t i = 0; i < findings->count; i++) {
        if (findings->items[i].kind == KIND_MURA && is_plain_reading(&findings->items[i])) {
            *last = findings->items[i];
            count++;
        }
    }
    return count;
}

// Both free the findings.
static void assert_no_mura(FindingList findings) {
    Finding mura = {0};
    if (count_mura(&findings, &mura) > 0) {
        fail_msg("mura of %.3f at %d, %d um", mura.contrast, mura.x_um, mura.y_um);
    }
    finding_list_free(&findings);
}

static Finding assert_one_mura(FindingList findings, double x_mm, double y_mm) {
    Finding mura = {0};
    assert_int_equal(count_mura(&findings, &mura), 1);
    assert_near(hypot(mura.x_um / 1000.0 - x_mm, mura.y_um / 1000.0 - y_mm), 0, 1.5);
    finding_list_free(&findings);
    return mura;
}

static FindingList findings_of(Analysis analysis) {
    assert_string_equal(analysis.retake.message, "");
    const FindingList findings = analysis.findings;
    analysis.findings = (FindingList){0};
    analysis_free(&analysis);
    return findings;
}

static void what_every_edge_lit_panel_has_is_no_mura_but_a_patch_on_it_is(void **state) {
    (void)state;
    for (int32_t edge = 0; edge < 4; edge++) {
        SimScene scene = sim_scene(&small_panel, edge % 2 ? SIM_MONO : SIM_COLOUR, 11);
        scene.optics.vignetting = 0.3;
        scene.part = (SimPart){.rim_shade = 0.1,
                               .rim_shade_mm = 1.5,
                               .led_ripple = 0.06,
                               .led_pitch_mm = 6,
                               .led_edge = edge,
                               .black_rise = 3,
                               .black_blue = 1};
        scene.unit = (SimUnit){.sparkle = 0.05, .black_grain = 0.1, .clouds = 0.15, .bleed_spots = 3};
        assert_no_mura(findings_of(analyse(&scene)));
        const double contrast = edge < 2 ? -0.06 : 0.06;
        sim_add_flaw(&scene, KIND_MURA, 11, 10, 5, 5, 0)->truth.contrast = contrast;
        assert_near(assert_one_mura(findings_of(analyse(&scene)), 11, 10).contrast, contrast, 0.02);
        sim_scene_free(&scene);
    }
}

static void a_patch_on_an_edge_or_in_a_corner_is_not_taken_for_the_rim(void **state) {
    (void)state;
    const Point size = {COLS * panel_pitch_mm(&small_panel), ROWS * panel_pitch_mm(&small_panel)};
    const struct {
        double x_mm, y_mm, width_mm, contrast;
    } patches[] = {{0, 10, 5, -0.1}, {15, 0, 5, 0.1}, {10, size.y, 5, -0.12}, {size.x, 0, 6, -0.2}};
    for (size_t i = 0; i <= COUNT_OF(patches); i++) {
        SimScene scene = sim_scene(&small_panel, SIM_MONO, 13);
        scene.part = (SimPart){
            .rim_shade = 0.06, .rim_shade_mm = 1.5, .led_ripple = 0.03, .led_pitch_mm = 6, .led_edge = 3};
        scene.unit.sparkle = 0.035;
        if (i == COUNT_OF(patches)) {
            assert_no_mura(findings_of(analyse(&scene)));
        } else {
            sim_add_flaw(&scene, KIND_MURA, patches[i].x_mm, patches[i].y_mm, patches[i].width_mm,
                         patches[i].width_mm, 0)
                ->truth.contrast = patches[i].contrast;
            FindingList findings = findings_of(analyse(&scene));
            Finding mura = {0};
            assert_int_equal(count_mura(&findings, &mura), 1);
            assert_true(mura.contrast / patches[i].contrast > 0);
            assert_near(hypot(mura.x_um / 1000.0 - patches[i].x_mm, mura.y_um / 1000.0 - patches[i].y_mm), 0,
                        3);
            finding_list_free(&findings);
        }
        sim_scene_free(&scene);
    }
}

// Adds a bell of light without a lattice, 6 mm wide, to a linear mono frame.
static void reflect(const SimScene *scene, FrameRole role, double share_of_full_scale, Frame *frame) {
    const SimPoint centre = sim_locate(scene, role, 12, 9), rim = sim_locate(scene, role, 15, 9);
    for (int32_t i = 0; i < frame->width * frame->height; i++) {
        const int32_t row = i / frame->width;
        const double radii =
            hypot(i % frame->width - centre.x, row - centre.y) / hypot(rim.x - centre.x, rim.y - centre.y);
        ((uint16_t *)frame->samples)[i] +=
            (uint16_t)(UINT16_MAX * share_of_full_scale * exp2(-radii * radii));
    }
}

static FindingList findings_under_a_reflection(const SimScene *scene) {
    Frame white = sim_render(scene, FRAME_WHITE), black = sim_render(scene, FRAME_BLACK);
    const double reflection = 0.01; // about 2% of white
    reflect(scene, FRAME_WHITE, reflection, &white);
    reflect(scene, FRAME_BLACK, reflection * scene->shot.exposure_ratio, &black);
    const EngineInput input = {&small_panel, .frames = {[FRAME_WHITE] = &white, [FRAME_BLACK] = &black},
                               .exposure_ratio = scene->shot.exposure_ratio};
    Analysis analysis;
    assert_true(engine_analyse(&input, &analysis, &(Error){""}));
    frame_free(&white);
    frame_free(&black);
    return findings_of(analysis);
}

static void a_reflection_is_no_glow_and_hides_none(void **state) {
    (void)state;
    SimScene scene = sim_scene(&small_panel, SIM_MONO, 12);
    scene.shot.exposure_ratio = 8;
    scene.glass.contrast_ratio = 1000;
    assert_no_mura(findings_under_a_reflection(&scene));
    sim_add_flaw(&scene, KIND_WHITE_SPOT, 12, 9, 5, 5, 0)->truth.level = 0.006;
    assert_near(assert_one_mura(findings_under_a_reflection(&scene), 12, 9).level, 0.005, 0.0015);
    sim_scene_free(&scene);
}

// The maps of a panel of 70 x 53 mm, with 24 camera pixels for each block, that lies so far to the right in
// its frame.
static const Panel part = {"part", 320, 240, 220500, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
static const double BLOCK_MM = 0.882, BLOCK_PX = 24;

static double bell(double x_mm, double y_mm, double width_mm) {
    return exp2(-4 * (x_mm * x_mm + y_mm * y_mm) / (width_mm * width_mm));
}

// The part has a bright patch and a glow, the sensor a speck of dust, and the lens vignetting.
static Shading shading_at(double right_mm, uint64_t seed) {
    enum {
        MAP_COLS = 80,
        MAP_ROWS = 60,
        WIDTH = 2400,
        HEIGHT = 1700
    };
    Shading shading = {{MAP_COLS, MAP_ROWS, NEW(float, MAP_COLS *MAP_ROWS)},
                       {MAP_COLS, MAP_ROWS, NEW(float, MAP_COLS *MAP_ROWS)},
                       {.x = {WIDTH / 2.0 + right_mm / BLOCK_MM * BLOCK_PX, MAP_COLS * BLOCK_PX / 2},
                        .y = {HEIGHT / 2.0, 0, MAP_ROWS * BLOCK_PX / 2}},
                       WIDTH,
                       HEIGHT};
    Random random = random_new(seed, 0);
    for (int32_t i = 0; i < MAP_COLS * MAP_ROWS; i++) {
        const int32_t row = i / MAP_COLS;
        const double x = (i % MAP_COLS + 0.5) * BLOCK_MM, y = (row + 0.5) * BLOCK_MM,
                     on_sensor = x + right_mm;
        const double lens = exp(-0.4 * (pow(on_sensor - 35, 2) + pow(y - 26, 2)) / pow(44, 2));
        shading.white.values[i] =
            (float)(lens * (1 - 0.1 * bell(on_sensor - 50, y - 15, 3)) *
                    (1 + 0.08 * bell(x - 20, y - 35, 6)) * (1 + random_within(&random, 0.01)));
        shading.black.values[i] = (float)(0.001 + 0.005 * bell(x - 40, y - 40, 6));
    }
    return shading;
}

static void add_patch(const LightMap *map, double x_mm, double y_mm, double width_mm, double contrast) {
    for (int32_t i = 0; i < map->cols * map->rows; i++) {
        const int32_t row = i / map->cols;
        map->values[i] *= (float)(1 + contrast * bell((i % map->cols + 0.5) * BLOCK_MM - x_mm,
                                                      (row + 0.5) * BLOCK_MM - y_mm, width_mm));
    }
}

static void the_part_moves_with_the_panel_and_the_dust_stays(void **state) {
    (void)state;
    Shading references[] = {shading_at(0, 1), shading_at(-3, 2), shading_at(2, 3)};
    FindingList uncalibrated = reference_compare(&part, NULL, 0, &references[0]);
    assert_int_equal(count_mura(&uncalibrated, &(Finding){0}), 3);
    finding_list_free(&uncalibrated);
    static const double shifts_mm[] = {0.33, -2, 5};
    for (size_t count = 1; count <= COUNT_OF(references); count++) {
        for (size_t i = 0; i < COUNT_OF(shifts_mm); i++) {
            Shading unit = shading_at(shifts_mm[i], 4 + i);
            assert_no_mura(reference_compare(&part, references, count, &unit));
            add_patch(&unit.white, 30, 20, 5, -0.06);
            assert_near(assert_one_mura(reference_compare(&part, references, count, &unit), 30, 20).contrast,
                        -0.06, 0.015);
            shading_free(&unit);
        }
    }
    for (size_t i = 0; i < COUNT_OF(references); i++) {
        shading_free(&references[i]);
    }
}

static void a_small_dark_patch_that_moves_with_the_references_is_the_parts(void **state) {
    (void)state;
    Shading panels[] = {shading_at(0, 1), shading_at(-5, 2), shading_at(5, 3), shading_at(2.5, 4)};
    for (size_t i = 0; i < COUNT_OF(panels); i++) {
        add_patch(&panels[i].white, 25, 15, 5, -0.08);
    }
    assert_no_mura(reference_compare(&part, panels, 3, &panels[3]));
    for (size_t i = 0; i < COUNT_OF(panels); i++) {
        shading_free(&panels[i]);
    }
}

static void references_that_agree_show_mura_that_one_alone_does_not(void **state) {
    (void)state;
    Shading panels[] = {shading_at(0, 1), shading_at(-2, 2), shading_at(2, 3), shading_at(1, 4)};
    add_patch(&panels[3].white, 35, 26, 32, -0.14);
    assert_no_mura(reference_compare(&part, panels, 1, &panels[3]));
    assert_one_mura(reference_compare(&part, panels, 3, &panels[3]), 35, 26);
    for (size_t i = 0; i < COUNT_OF(panels); i++) {
        shading_free(&panels[i]);
    }
}

static void a_band_along_an_edge_is_mura_where_it_is_no_shade(void **state) {
    (void)state;
    static const struct {
        double depth_mm, width_mm, contrast;
        bool is_mura;
    } bands[] = {{0, 3, -0.15, false}, {3, 5, -0.1, true}, {0, 10, -0.25, true}};
    Shading reference = shading_at(0, 1);
    for (size_t i = 0; i < COUNT_OF(bands); i++) {
        Shading unit = shading_at(0, 2);
        for (int32_t j = 0; j < unit.white.cols * unit.white.rows; j++) {
            const double depth_mm = (j % unit.white.cols + 0.5) * BLOCK_MM;
            unit.white.values[j] *=
                (float)(1 + bands[i].contrast * bell(depth_mm - bands[i].depth_mm, 0, bands[i].width_mm));
        }
        FindingList findings = reference_compare(&part, &reference, 1, &unit);
        assert_int_equal(count_mura(&findings, &(Finding){0}) > 0, bands[i].is_mura);
        finding_list_free(&findings);
        shading_free(&unit);
    }
    shading_free(&reference);
}

static void where_good_panels_vary_more_is_allowed(void **state) {
    (void)state;
    Shading references[] = {shading_at(0, 1), shading_at(0, 2), shading_at(0, 3)}, unit = shading_at(0, 4);
    add_patch(&references[0].white, 30, 20, 5, 0.025);
    add_patch(&references[1].white, 30, 20, 5, -0.025);
    add_patch(&unit.white, 30, 20, 5, -0.045);
    assert_no_mura(reference_compare(&part, references, 3, &unit));
    add_patch(&unit.white, 55, 35, 5, -0.045);
    assert_one_mura(reference_compare(&part, references, 3, &unit), 55, 35);
    for (size_t i = 0; i < COUNT_OF(references); i++) {
        shading_free(&references[i]);
    }
    shading_free(&unit);
}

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
        cmocka_unit_test(what_every_edge_lit_panel_has_is_no_mura_but_a_patch_on_it_is),
        cmocka_unit_test(a_patch_on_an_edge_or_in_a_corner_is_not_taken_for_the_rim),
        cmocka_unit_test(a_band_along_an_edge_is_mura_where_it_is_no_shade),
        cmocka_unit_test(a_reflection_is_no_glow_and_hides_none),
        cmocka_unit_test(the_part_moves_with_the_panel_and_the_dust_stays),
        cmocka_unit_test(a_small_dark_patch_that_moves_with_the_references_is_the_parts),
        cmocka_unit_test(references_that_agree_show_mura_that_one_alone_does_not),
        cmocka_unit_test(where_good_panels_vary_more_is_allowed),
        cmocka_unit_test(mura_is_found_on_an_uneven_backlight),
        cmocka_unit_test(mura_as_wide_as_the_panel_is_not_taken_for_the_backlight),
        cmocka_unit_test(a_glowing_patch_is_mura_but_bleeding_edges_and_vignetting_are_not),
        cmocka_unit_test(a_stain_that_takes_only_blue_is_mura),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
