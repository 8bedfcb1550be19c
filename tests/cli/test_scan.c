#include "capture/image.h"
#include "capture/sim/sim.h"
#include "tests/support/program.h"

#include <math.h>
#include <string.h>

static const Panel panel = {"small", 96, 72, 220500, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};

// The middle of the panel fills the photograph, as through a loupe.
static SimScene close_up(SimCamera camera, double sampling_px) {
    SimScene scene = sim_scene(&panel, camera, 1);
    scene.optics.sampling_px = sampling_px;
    scene.optics.angle_deg = 3;
    scene.optics.width = (int32_t)fmin(76 * sampling_px, 700);
    scene.optics.height = (int32_t)fmin(56 * sampling_px, 500);
    return scene;
}

static json_t *scan(const SimScene *scene, FrameRole role) {
    Frame frame = sim_render(scene, role);
    Error error;
    assert_true(image_write_png("photo.png", &frame, &error));
    frame_free(&frame);
    return expect(0, "scan", "photo.png", "--json").json;
}

static void assert_sees(const json_t *result, const SimScene *scene, FrameRole role, size_t planted,
                        const char *kind) {
    const Finding *truth = &scene->defects.items[planted].truth;
    const SimPoint place = sim_locate(scene, role, truth->x_um / 1000.0, truth->y_um / 1000.0);
    for (size_t i = 0; i < size_at(result, "defects"); i++) {
        const json_t *defect = json_at(result, scratch_format("defects.%zu", i));
        if (strcmp(text_at(defect, "kind"), kind) == 0 &&
            hypot(number_at(defect, "x_px") - place.x, number_at(defect, "y_px") - place.y) <
                1 + scene->optics.sampling_px / 4) {
            return;
        }
    }
    fail_msg("no %s at %.1f, %.1f in %s", kind, place.x, place.y, json_dumps(result, 0));
}

static void finds_the_pitch_a_dot_a_speck_and_a_fibre(void **state) {
    (void)state;
    const double samplings[] = {6.5, 30};
    for (int i = 0; i < 4; i++) {
        SimScene scene = close_up(i % 2 ? SIM_MONO : SIM_COLOUR, samplings[i / 2]);
        sim_add_dot(&scene, KIND_BLACK_DOT, 129, 33, 0.002);
        sim_add_flaw(&scene, KIND_DARK_SPOT, 11.7, 7.2, 0.45, 0.35, 20);
        sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 10.4, 8.7, 2, 0.06, 15);
        const json_t *result = scan(&scene, FRAME_WHITE);
        assert_near(number_at(result, "grid.pitch_px") / scene.optics.sampling_px, 1, 0.04);
        assert_near(number_at(result, "grid.angle_deg"), 3, 0.3);
        assert_sees(result, &scene, FRAME_WHITE, 0, "black_dot");
        assert_sees(result, &scene, FRAME_WHITE, 1, "dark_spot");
        assert_sees(result, &scene, FRAME_WHITE, 2, "linear_particle");
        assert_int_equal(size_at(result, "defects"), 3);
        sim_scene_free(&scene);
    }
}

static void finds_a_bright_dot_among_hot_pixels_in_a_black_picture(void **state) {
    (void)state;
    SimScene scene = close_up(SIM_COLOUR, 7);
    scene.sensor.hot_per_million = 100;
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 130, 33, 0.6);
    const json_t *result = scan(&scene, FRAME_BLACK);
    assert_string_equal(text_at(result, "pattern"), "black");
    assert_sees(result, &scene, FRAME_BLACK, 0, "bright_dot");
    assert_int_equal(size_at(result, "defects"), 1);
    sim_scene_free(&scene);
}

static void without_a_grid_it_still_finds_spots_and_dead_lines(void **state) {
    (void)state;
    SimScene scene = close_up(SIM_MONO, 2.4);
    scene.optics.blur_px = 1.3;
    sim_add_flaw(&scene, KIND_DARK_SPOT, 8, 5, 0.6, 0.5, 20);
    sim_add_line(&scene, KIND_BLACK_LINE, (DotAddress){0, 45}, (DotAddress){287, 45}, 0.002);
    const json_t *result = scan(&scene, FRAME_WHITE);
    assert_true(json_is_null(json_at(result, "grid")));
    assert_sees(result, &scene, FRAME_WHITE, 0, "dark_spot");
    assert_int_equal(size_at(result, "defects"), 2);
    assert_contains(expect(0, "scan", "photo.png", "--annotate", "marked.png").out, "black_line");
    assert_true(file_exists("marked.png"));
    sim_scene_free(&scene);
}

static void what_lies_beside_the_panel_is_no_defect(void **state) {
    (void)state;
    SimScene scene = sim_scene(&panel, SIM_COLOUR, 2);
    sim_add_dot(&scene, KIND_BLACK_DOT, 130, 33, 0.002);
    const json_t *result = scan(&scene, FRAME_WHITE);
    assert_sees(result, &scene, FRAME_WHITE, 0, "black_dot");
    assert_int_equal(size_at(result, "defects"), 1);
    sim_scene_free(&scene);
}

static void a_given_tone_curve_sets_the_levels(void **state) {
    (void)state;
    SimScene scene = close_up(SIM_JPEG, 12);
    sim_add_dot(&scene, KIND_BLACK_DOT, 130, 33, 0.002);
    const double as_srgb = number_at(scan(&scene, FRAME_WHITE), "defects.0.level");
    const json_t *as_linear = expect(0, "scan", "photo.png", "--tone", "linear", "--json").json;
    assert_true(number_at(as_linear, "defects.0.level") > as_srgb + 0.1);
    assert_refused(dotgrade("scan", "photo.png", "--tone", "flat"), "no tone curve");
    sim_scene_free(&scene);
}

static void assert_unreadable(const json_t *result, const char *reason) {
    assert_true(json_is_false(json_at(result, "readable")));
    assert_contains(text_at(result, "reason"), reason);
    assert_int_equal(size_at(result, "defects"), 0);
}

static void text_is_unreadable_and_a_few_figures_are_defects(void **state) {
    (void)state;
    for (int32_t letters = 2; letters <= 12; letters += 10) {
        SimScene scene = close_up(SIM_COLOUR, 7);
        for (int32_t i = 0; i < letters * 6 * DOTS_PER_PIXEL; i++) {
            const int32_t letter = i / (6 * DOTS_PER_PIXEL),
                          cell = i / DOTS_PER_PIXEL % 6; // an L of six cells
            const int32_t col = 25 + letter % 6 * 8 + (cell > 3 ? cell - 3 : 0);
            sim_add_dot(&scene, KIND_BLACK_DOT, col * DOTS_PER_PIXEL + i % DOTS_PER_PIXEL,
                        25 + letter / 6 * 10 + (cell > 3 ? 3 : cell), 0.002);
        }
        const json_t *result = scan(&scene, FRAME_WHITE);
        if (letters == 2) {
            assert_true(json_is_true(json_at(result, "readable")) && json_is_null(json_at(result, "reason")));
            for (size_t i = 0; i < scene.defects.count; i++) {
                assert_sees(result, &scene, FRAME_WHITE, i, "black_dot");
            }
        } else {
            assert_unreadable(result, "text");
            assert_contains(expect(0, "scan", "photo.png").out, "not readable");
        }
        sim_scene_free(&scene);
    }
}

static json_t *scan_drawing(double (*value)(int32_t x, int32_t y), int32_t width, int32_t height) {
    Frame frame = frame_new(width, height, LAYOUT_MONO, 8);
    for (int32_t i = 0; i < width * height; i++) {
        ((uint8_t *)frame.samples)[i] = (uint8_t)value(i % width, i / width);
    }
    Error error;
    assert_true(image_write_png("photo.png", &frame, &error));
    frame_free(&frame);
    return expect(0, "scan", "photo.png", "--json").json;
}

static double hills(int32_t x, int32_t y) {
    return 150 + 40 * sin(x / 23.0 + 2 * sin(y / 31.0)) + 30 * sin(y / 17.0 + x * x / 9000.0);
}

static double vignetted(int32_t x, int32_t y) {
    return 200 - (pow(x - 200, 2) + pow(y - 150, 2)) / 800;
}

static void a_scene_is_unreadable_and_a_vignetted_field_is_not(void **state) {
    (void)state;
    assert_unreadable(scan_drawing(hills, 400, 300), "not even");
    assert_true(json_is_true(json_at(scan_drawing(vignetted, 400, 300), "readable")));
}

static void a_macro_cut_through_its_dots_has_no_defects_along_the_border(void **state) {
    (void)state;
    for (int32_t height = 430; height < 500; height += 23) {
        SimScene scene = close_up(SIM_COLOUR, 55);
        scene.glass.shape = SIM_DOT_SLANTED;
        scene.optics.angle_deg = 0.1;
        scene.optics.height = height;
        const json_t *result = scan(&scene, FRAME_WHITE);
        assert_true(json_is_true(json_at(result, "readable")) &&
                    json_is_true(json_at(result, "grid.dots_resolved")));
        assert_int_equal(size_at(result, "defects"), 0);
    }
}

static void refuses_what_is_no_picture(void **state) {
    (void)state;
    write_text("notes.png", "not a picture");
    assert_refused(dotgrade("scan", "notes.png"), "notes.png");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(finds_the_pitch_a_dot_a_speck_and_a_fibre),
        scratch_test(finds_a_bright_dot_among_hot_pixels_in_a_black_picture),
        scratch_test(without_a_grid_it_still_finds_spots_and_dead_lines),
        scratch_test(what_lies_beside_the_panel_is_no_defect),
        scratch_test(a_given_tone_curve_sets_the_levels),
        scratch_test(text_is_unreadable_and_a_few_figures_are_defects),
        scratch_test(a_scene_is_unreadable_and_a_vignetted_field_is_not),
        scratch_test(a_macro_cut_through_its_dots_has_no_defects_along_the_border),
        scratch_test(refuses_what_is_no_picture),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
