// The effects of the lifelike benches, each alone and against the amount that was asked for.
#include "capture/camera.h"
#include "capture/sim/settings.h"
#include "common/memory.h"
#include "tests/support/light_sums.h"
#include "tests/support/testing.h"

#include <math.h>
#include <stdlib.h>

static const double width_mm = 64 * 0.24, height_mm = 48 * 0.24;

// Upright, with 6 camera pixels to a panel pixel, so that whole pixels can be summed.
static SimScene square_scene(SimCamera camera) {
    SimScene scene = plain_scene(camera);
    scene.optics.angle_deg = 0;
    scene.optics.sampling_px = 6;
    return scene;
}

static double mean_of(const Frame *frame, int32_t left, int32_t top, int32_t size, int32_t channel) {
    double sum = 0;
    for (int32_t i = 0; i < size * size; i++) {
        sum += frame_sample(frame, left + i % size, top + i / size, channel);
    }
    return sum / (size * size);
}

// The mean over one panel pixel about a place.
static double light_at(const SimScene *scene, FrameRole role, double x_mm, double y_mm) {
    Frame frame = sim_render(scene, role);
    const SimPoint at = sim_locate(scene, role, x_mm, y_mm);
    const double mean = mean_of(&frame, (int32_t)lround(at.x - 2.5), (int32_t)lround(at.y - 2.5), 6, 0);
    frame_free(&frame);
    return mean;
}

static void a_dead_dot_leaks_under_black_and_a_speck_does_not(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_MONO);
    scene.glass.contrast_ratio = 500;
    scene.shot.exposure_ratio = 250;
    sim_add_dot(&scene, KIND_BLACK_DOT, 90, 20, 0);
    assert_true(change_by_defects(&scene, FRAME_WHITE, 0).sum < 0);
    assert_near(change_by_defects(&scene, FRAME_BLACK, 0).sum, 0, 0.5);
    scene.defects.count = 0;
    sim_add_flaw(&scene, KIND_DARK_SPOT, 7, 6, 0.3, 0.2, 0);
    assert_near(change_by_defects(&scene, FRAME_BLACK, 0).sum / change_by_defects(&scene, FRAME_WHITE, 0).sum,
                0.5, 0.01);
    sim_scene_free(&scene);
}

static void the_varying_blur_agrees_with_the_even_one(void **state) {
    (void)state;
    for (SimDotShape shape = 0; shape < SIM_DOT_SHAPE_COUNT; shape++) {
        SimScene even = plain_scene(SIM_RAW);
        even.glass.shape = shape;
        even.optics.halo = shape % 2 * 0.1;
        SimScene varying = even;
        varying.optics.corner_blur = 1e-6;
        Frame a = sim_render(&even, FRAME_WHITE);
        Frame b = sim_render(&varying, FRAME_WHITE);
        int32_t worst = 0;
        for (int32_t i = 0; i < a.width * a.height; i++) {
            const int32_t gap = abs(((uint16_t *)a.samples)[i] - ((uint16_t *)b.samples)[i]);
            worst = gap > worst ? gap : worst;
        }
        assert_in_range(worst, 0, UINT16_MAX / 33);
        frame_free(&a);
        frame_free(&b);
    }
}

// Of the lens alone: the dot's own size and a camera pixel's are taken off.
static LightSums spread_of_dot(SimScene scene, int32_t col, int32_t row) {
    sim_add_dot(&scene, KIND_BRIGHT_DOT, col, row, 1);
    LightSums seen = change_by_defects(&scene, FRAME_BLACK, 0);
    seen.variance_x -= (pow(0.8 * 6 / DOTS_PER_PIXEL, 2) + 1) / 12;
    seen.variance_y -= (pow(0.8 * 6, 2) + 1) / 12;
    sim_scene_free(&scene);
    return seen;
}

static void blur_follows_the_field_and_the_colour(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.optics.corner_blur = 0.5;
    scene.optics.blue_blur = 0.25;
    assert_near(sqrt(spread_of_dot(scene, 97, 24).variance_x), 0.8, 0.03);
    assert_near(sqrt(spread_of_dot(scene, 98, 24).variance_x), 0.8 * 1.25, 0.03);
    const LightSums round = spread_of_dot(scene, 1, 0);
    assert_near(sqrt(round.variance_x), 0.8 * 1.5, 0.06);
    assert_near(round.covariance, 0, 0.02);

    scene.optics.astigmatism = 0.2;
    const LightSums oval = spread_of_dot(scene, 1, 0);
    const double excess = round.variance_x * (1.2 * 1.2 - 1 / (1.2 * 1.2));
    assert_near(oval.covariance, excess * 0.8 * 0.6, 0.06); // the diagonal of a panel of 4 by 3
    assert_near(oval.variance_x - oval.variance_y, excess * (0.8 * 0.8 - 0.6 * 0.6), 0.08);
    assert_true(spread_of_dot(scene, 1, 47).covariance < -0.3);
}

static void a_swaying_stand_blurs_a_long_exposure_one_way(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.shot.white_peak = 0.2;
    scene.shot.shake_px = 0.8;
    scene.shot.shake_deg = 90;
    assert_near(spread_of_dot(scene, 97, 24).variance_y, 0.8 * 0.8 + 0.2 * 0.2, 0.04);
    scene.shot.exposure_ratio = 4;
    assert_near(spread_of_dot(scene, 97, 24).variance_y, 2 * 0.8 * 0.8, 0.06);
    assert_near(spread_of_dot(scene, 97, 24).variance_x, 0.8 * 0.8, 0.04);
}

static void a_fingerprint_hardly_dims_white_and_shows_under_black(void **state) {
    (void)state;
    const SimScene clean = plain_scene(SIM_MONO);
    SimScene scene = clean;
    scene.unit.smear = 0.15;
    const double white = total_light(&clean, FRAME_WHITE);
    assert_near(total_light(&scene, FRAME_WHITE) / white, 0.99, 0.009);
    scene.unit.smear_glow = 0.004;
    assert_near(difference(&scene, &clean, FRAME_BLACK, 0).sum / white, 0.0012, 0.001);
}

static void the_skirt_moves_light_and_loses_none(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.optics.skirt = 0.2;
    scene.optics.skirt_width = 5;
    const LightSums dot = spread_of_dot(scene, 97, 24);
    assert_near(dot.sum / (light_per_mm2(&scene) * 0.24 * 0.08), 1, 0.01);
    assert_near(dot.variance_x / (0.8 * 0.8), 0.8 + 0.2 * 5 * 5, 0.3);
    const SimPoint place = sim_locate(&scene, FRAME_BLACK, 97.5 * 0.08, 24.5 * 0.24);
    assert_near(hypot(dot.x - place.x, dot.y - place.y), 0, 0.05);
}

// Flaws and dots are drawn by different means, which must agree for nothing to be left.
static void an_opaque_spot_is_dark_through_any_lens(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.optics.corner_blur = 0.8;
    scene.optics.astigmatism = 0.2;
    scene.optics.red_blur = 0.25;
    scene.optics.skirt = 0.15;
    scene.optics.skirt_width = 3;
    scene.sensor.pedestal = 0.1;
    sim_add_flaw(&scene, KIND_DARK_SPOT, 2, 2, 1.6, 1.6, 0)->truth.level = 0;
    Frame frame = sim_render(&scene, FRAME_WHITE);
    const SimPoint at = sim_locate(&scene, FRAME_WHITE, 2, 2);
    for (int32_t i = 0; i < 10 * 10; i++) {
        const int32_t sample =
            frame_sample(&frame, (int32_t)at.x - 5 + i % 10, (int32_t)at.y - 5 + i / 10, 0);
        assert_near((double)sample / UINT16_MAX, 0.1, 0.025);
    }
    frame_free(&frame);
    sim_scene_free(&scene);
}

static void ragged_specks_and_curling_fibres_keep_their_size_and_place(void **state) {
    (void)state;
    for (int32_t i = 0; i < 6; i++) {
        const bool fibre = i % 2;
        SimScene smooth = plain_scene(SIM_MONO);
        smooth.glass.fill_x = smooth.glass.fill_y = 1;
        sim_add_flaw(&smooth, fibre ? KIND_LINEAR_PARTICLE : KIND_DARK_SPOT, 5 + i, 6, fibre ? 4 : 0.6,
                     fibre ? 0.05 : 0.4, 30);
        SimScene worn = smooth;
        worn.unit.ragged = 0.2;
        worn.unit.curl_deg = 55;
        const LightSums before = change_by_defects(&smooth, FRAME_WHITE, 0);
        const LightSums after = change_by_defects(&worn, FRAME_WHITE, 0);
        assert_near(after.sum / before.sum, 1, 0.02);
        assert_near(hypot(after.x - before.x, after.y - before.y), 0, 0.4);
        assert_false(same_frames(sim_render(&worn, FRAME_WHITE), sim_render(&smooth, FRAME_WHITE)));
        sim_scene_free(&smooth);
    }
}

// The amplitude of the rows' wave in the middle of the black frame, over its mean.
static double lattice_contrast(const SimScene *scene) {
    Frame frame = sim_render(scene, FRAME_BLACK);
    double sum = 0;
    SimPoint wave = {0, 0};
    for (int32_t y = frame.height / 2; y < frame.height / 2 + 60; y++) {
        const double light = frame_sample(&frame, frame.width / 2, y, 0);
        sum += light;
        wave = (SimPoint){wave.x + light * cos(M_PI * y / 3), wave.y + light * sin(M_PI * y / 3)};
    }
    frame_free(&frame);
    return 2 * hypot(wave.x, wave.y) / sum;
}

static void room_light_has_its_level_and_no_lattice(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.optics.margin = 0.8;
    scene.glass.contrast_ratio = 500;
    scene.shot.exposure_ratio = 16;
    const double white = 16 * light_at(&scene, FRAME_WHITE, 7, 6);
    assert_true(lattice_contrast(&scene) > 0.25);

    scene.room.lux = 150;
    scene.fault = SIM_FAULT_LAMP_OFF;
    const double paper = white * 150 / M_PI / scene.part.white_nits;
    assert_near(lattice_contrast(&scene), 0, 0.01);
    assert_near(light_at(&scene, FRAME_BLACK, width_mm / 2, height_mm / 2) / paper, 0.01, 0.0005);
    const double bezel =
        light_at(&scene, FRAME_BLACK, -3, 6) + light_at(&scene, FRAME_BLACK, width_mm + 3, 6);
    const double table =
        light_at(&scene, FRAME_BLACK, -6, 6) + light_at(&scene, FRAME_BLACK, width_mm + 6, 6);
    assert_near(bezel / 2 / paper, 0.45, 0.1);
    assert_near(table / 2 / paper, 0.15, 0.03);
}

static void the_rim_leaks_beside_the_active_area_while_the_backlight_is_on(void **state) {
    (void)state;
    SimScene dark = square_scene(SIM_MONO);
    dark.optics.margin = 0.3;
    SimScene scene = dark;
    scene.part.rim_leak = 0.02;
    const double around_mm = 2 * (width_mm + height_mm) + 8 * scene.part.gap_mm;
    const double level = difference(&scene, &dark, FRAME_BLACK, 0).sum /
                         (light_per_mm2(&dark) * around_mm * scene.part.rim_leak_mm);
    assert_near(level, 0.013, 0.008); // only one side has it all
    assert_near(light_at(&scene, FRAME_BLACK, 0.2, 6), 0, 0.5);
    scene.fault = dark.fault = SIM_FAULT_LAMP_OFF;
    assert_true(same_frames(sim_render(&scene, FRAME_BLACK), sim_render(&dark, FRAME_BLACK)));
}

static void black_rises_off_axis_and_is_bluish(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.glass.contrast_ratio = 500;
    scene.shot.exposure_ratio = 64;
    const double neutral = total_light(&scene, FRAME_BLACK);
    scene.part.black_blue = 0.9;
    assert_near(total_light(&scene, FRAME_BLACK) / neutral, 1.3, 0.005);
    scene.part.black_rise = 2;
    double corners = 0;
    for (int32_t i = 0; i < 4; i++) {
        corners +=
            light_at(&scene, FRAME_BLACK, fabs((i & 1) * width_mm - 0.3), fabs((i >> 1) * height_mm - 0.3));
    }
    assert_near(corners / 4 / light_at(&scene, FRAME_BLACK, width_mm / 2, height_mm / 2), 2.8, 0.3);
}

static void the_rim_is_shaded_and_one_edge_ripples(void **state) {
    (void)state;
    const SimScene even = square_scene(SIM_MONO);
    SimScene scene = even;
    scene.part.rim_shade = 0.06;
    assert_near(light_at(&scene, FRAME_WHITE, 0.12, 6) / light_at(&even, FRAME_WHITE, 0.12, 6), 0.94, 0.008);
    assert_near(light_at(&scene, FRAME_WHITE, 5, 6) / light_at(&even, FRAME_WHITE, 5, 6), 1, 0.001);
    scene = even;
    scene.part.led_ripple = 0.03;
    scene.part.led_edge = 3;
    for (int32_t bottom = 0; bottom < 2; bottom++) {
        const double y_mm = bottom ? height_mm - 0.12 : 0.12;
        const double plain = light_at(&even, FRAME_WHITE, 4.8, y_mm);
        const double quarter_on = 4.8 + scene.part.led_pitch_mm / 4;
        assert_near(hypot(light_at(&scene, FRAME_WHITE, 4.8, y_mm) / plain - 1,
                          light_at(&scene, FRAME_WHITE, quarter_on, y_mm) / plain - 1),
                    bottom * 0.03, 0.005);
    }
}

static void sparkle_belongs_to_the_panel_and_shading_to_the_part(void **state) {
    (void)state;
    SimScene scene = square_scene(SIM_MONO);
    scene.glass.contrast_ratio = 500;
    scene.shot.exposure_ratio = 500;
    scene.glass.unevenness = 0.1;
    scene.part_seed = 5;
    SimScene next = scene;
    next.seed++;
    assert_near(light_at(&next, FRAME_WHITE, 2, 2), light_at(&scene, FRAME_WHITE, 2, 2), 1);
    next.unit.sparkle = scene.unit.sparkle = 0.05;
    double squares = 0;
    for (int32_t i = 1; i <= 10; i++) {
        const double white = light_at(&scene, FRAME_WHITE, i, i);
        assert_near(light_at(&scene, FRAME_BLACK, i, i), white, 1);
        squares += pow(light_at(&next, FRAME_WHITE, i, i) / white - 1, 2);
    }
    assert_near(sqrt(squares / 10), 0.03, 0.018); // less than a dot's, since a pixel has three
}

static void dust_shades_white_and_shines_in_black_but_is_no_defect(void **state) {
    (void)state;
    const SimScene clean = plain_scene(SIM_MONO);
    SimScene scene = clean;
    scene.unit.dust = 10;
    scene.unit.dust_glow = 0.05;
    const double shaded_mm2 = -difference(&scene, &clean, FRAME_WHITE, 0).sum / light_per_mm2(&clean);
    assert_true(shaded_mm2 > 0.003 && shaded_mm2 < 10 * M_PI / 4 * 0.1 * 0.1);
    assert_true(difference(&scene, &clean, FRAME_BLACK, 0).sum > 0);
    assert_int_equal(sim_truth(&scene).count, 0);

    scene = clean;
    scene.sensor.dust = 1;
    scene.sensor.dust_shade = 0.05;
    const LightSums here = difference(&scene, &clean, FRAME_WHITE, 0);
    SimScene moved = clean;
    moved.unit.laid_mm = scene.unit.laid_mm = 0.4;
    const LightSums there = difference(&scene, &moved, FRAME_WHITE, 0);
    assert_true(here.sum < 0);
    assert_near(hypot(here.x - there.x, here.y - there.y), 0, 0.5); // it stays with the sensor
}

static void row_noise_is_fresh_and_column_noise_stays(void **state) {
    (void)state;
    for (int32_t rows = 0; rows < 2; rows++) {
        SimScene scene = plain_scene(SIM_MONO);
        scene.sensor.pedestal = 0.1;
        scene.sensor.full_well = INFINITY;
        *(rows ? &scene.sensor.row_noise : &scene.sensor.column_noise) = 0.001;
        Frame frame = sim_render(&scene, FRAME_DARK);
        double squares = 0;
        for (int32_t i = 0; i < frame.height; i++) {
            assert_int_equal(frame_sample(&frame, i, i, 0),
                             frame_sample(&frame, rows ? 0 : i, rows ? i : 0, 0));
            squares += pow(frame_sample(&frame, i, i, 0) / (double)UINT16_MAX - 0.1, 2);
        }
        assert_near(sqrt(squares / frame.height), 0.0009, 0.0001);
        scene.take++;
        assert_int_equal(same_frames(frame, sim_render(&scene, FRAME_DARK)), !rows);
    }
}

static void panels_on_one_bench_lie_a_little_apart(void **state) {
    (void)state;
    SimScene first = sim_scene(&sums_panel, SIM_MONO, 1);
    sim_set_bench(&first, SIM_BENCH_CAREFUL, 7);
    const SimPoint mark = sim_locate(&first, FRAME_WHITE, 7, 6);
    double sum_mm = 0;
    for (uint64_t seed = 2; seed < 22; seed++) {
        SimScene scene = sim_scene(&sums_panel, SIM_MONO, seed);
        sim_set_bench(&scene, SIM_BENCH_CAREFUL, 7);
        for (size_t i = 0; sim_setting_name(i); i++) {
            assert_near(sim_setting_value(&scene, i), sim_setting_value(&first, i), 0);
        }
        const SimPoint at = sim_locate(&scene, FRAME_WHITE, 7, 6);
        sum_mm += hypot(at.x - mark.x, at.y - mark.y) / 6.3 * sums_pitch_mm;
    }
    assert_near(sum_mm / 20, 0.4, 0.15);
}

static LightSums shot_of(Camera *camera, SubjectKind kind, const char *serial) {
    Photo photo;
    Error error;
    assert_true(camera_shoot(camera, &(Subject){kind, serial, PATTERN_WHITE, false}, 0.05, &photo, &error));
    const LightSums sums = light_sums(&photo.frame, NULL, 0);
    photo_free(&photo);
    return sums;
}

static void the_camera_lays_each_serial_in_its_own_place(void **state) {
    (void)state;
    Error error;
    Camera *camera =
        camera_open(&(CameraConfig){.spec = "sim:careful,mono,clean", .panel = &sums_panel}, &error);
    assert_non_null(camera);
    for (SubjectKind kind = SUBJECT_UNIT; kind <= SUBJECT_GOOD_PANEL; kind++) {
        const LightSums first = shot_of(camera, kind, "1");
        const LightSums again = shot_of(camera, kind, "1");
        const LightSums next = shot_of(camera, kind, "2");
        assert_near(hypot(again.x - first.x, again.y - first.y), 0, 0.05);
        assert_true(hypot(next.x - first.x, next.y - first.y) > 1);
    }
    camera_close(camera);
}

static void lifelike_benches_keep_the_panel_in_the_frame(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        SimScene scene = sim_scene_anywhere(&sums_panel, seed % SIM_CAMERA_COUNT, seed);
        sim_set_bench(&scene, seed % 3 ? SIM_BENCH_ORDINARY : SIM_BENCH_CAREFUL, seed);
        sim_set_development(&scene, SIM_DEVELOP_STYLED);
        int32_t width;
        int32_t height;
        sim_frame_size(&scene, &width, &height);
        for (int32_t i = 0; i < 4; i++) {
            const SimPoint at = sim_locate(&scene, FRAME_BLACK, (i & 1) * width_mm, (i >> 1) * height_mm);
            assert_true(at.x > 12 && at.y > 12 && at.x < width - 13 && at.y < height - 13);
        }
        for (size_t i = 0; sim_setting_name(i); i++) {
            Error error;
            char *assignment = format_text("%s=%g", sim_setting_name(i), sim_setting_value(&scene, i));
            assert_true(sim_setting_apply(&scene, assignment, &error));
            free(assignment);
        }
    }
}

static void lifelike_frames_do_not_depend_on_threads(void **state) {
    (void)state;
    SimScene scene = sim_scene(&sums_panel, SIM_JPEG, 5);
    sim_set_bench(&scene, SIM_BENCH_ORDINARY, 5);
    sim_set_development(&scene, SIM_DEVELOP_STYLED);
    setenv("DOTGRADE_THREADS", "1", 1);
    const Frame alone = sim_render(&scene, FRAME_WHITE);
    setenv("DOTGRADE_THREADS", "5", 1);
    assert_true(same_frames(alone, sim_render(&scene, FRAME_WHITE)));
    unsetenv("DOTGRADE_THREADS");
}

static void a_pattern_shows_all_that_a_white_frame_does(void **state) {
    (void)state;
    SimScene scene = sim_scene(&sums_panel, SIM_MONO, 5);
    sim_set_bench(&scene, SIM_BENCH_ORDINARY, 5);
    scene.sensor.full_well = INFINITY;
    scene.sensor.read_noise = scene.sensor.row_noise = 0;
    const int32_t dots = panel_dot_cols(&sums_panel) * sums_panel.pixel_rows;
    float *drive = NEW(float, dots);
    for (int32_t i = 0; i < dots; i++) {
        drive[i] = 1;
    }
    assert_true(same_frames(sim_render_pattern(&scene, drive, 1), sim_render(&scene, FRAME_WHITE)));
    free(drive);
}

static double linear_sum(const Frame *frame, Colour colour) {
    double sum = 0;
    for (int32_t i = 0; i < frame->width * frame->height; i++) {
        sum += srgb_light(frame_sample(frame, i % frame->width, i / frame->width, colour) / 255.0);
    }
    return sum;
}

static void libraw_balances_white_and_undoes_the_crosstalk(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_JPEG);
    scene.optics.blur_px = 5; // so that no colour leaves the gamut
    scene.sensor.filter_loss[COLOUR_RED] = 0.5;
    scene.sensor.filter_loss[COLOUR_BLUE] = 0.3;
    sim_set_development(&scene, SIM_DEVELOP_LIBRAW);
    Frame frame = sim_render(&scene, FRAME_WHITE);
    assert_true(frame.layout == LAYOUT_RGB && frame.bits == 8 && frame.exposure.time_s > 0);
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        assert_near(srgb_light(mean_of(&frame, 200, 150, 19, colour) / 255), 0.8, 0.02);
    }
    frame_free(&frame);

    sim_add_line(&scene, KIND_BRIGHT_LINE, (DotAddress){90, 0}, (DotAddress){90, 47}, 1);
    for (int32_t whole = 0; whole < 2; whole++) {
        scene.sensor.matrix_share = whole;
        frame = sim_render(&scene, FRAME_BLACK);
        assert_near(linear_sum(&frame, COLOUR_GREEN) / linear_sum(&frame, COLOUR_RED), whole ? 0 : 0.18,
                    0.03);
        frame_free(&frame);
    }
    sim_scene_free(&scene);
}

static void a_style_deepens_shadows_and_sharpens(void **state) {
    (void)state;
    SimScene plain = square_scene(SIM_JPEG);
    plain.glass.contrast_ratio = 100;
    plain.sensor.development = SIM_DEVELOP_LIBRAW;
    SimScene styled = plain;
    styled.sensor.development = SIM_DEVELOP_STYLED;
    const double level = light_at(&plain, FRAME_BLACK, 7, 6);
    assert_near(light_at(&styled, FRAME_BLACK, 7, 6), level, 1); // every amount is 0
    styled.sensor.style.curve = 0.8;
    assert_true(light_at(&styled, FRAME_BLACK, 7, 6) < 0.7 * level);
    styled.sensor.style = (SimStyle){.sharpen = 1, .sharpen_px = 1};
    assert_true(lattice_contrast(&styled) > 1.2 * lattice_contrast(&plain));
}

static int32_t brightest(const SimScene *scene) {
    Frame frame = sim_render(scene, FRAME_WHITE);
    int32_t most = 0;
    for (int32_t i = 0; i < frame.width * frame.height; i++) {
        most = ((uint16_t *)frame.samples)[i] > most ? ((uint16_t *)frame.samples)[i] : most;
    }
    frame_free(&frame);
    return most;
}

static void the_faults_of_a_real_bench_have_their_amounts(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 4; seed++) {
        SimScene scene = square_scene(SIM_MONO);
        scene.seed = seed;
        const double white = light_at(&scene, FRAME_WHITE, 7, 6);
        scene.fault = SIM_FAULT_CEILING;
        assert_in_range(brightest(&scene), UINT16_MAX * 3 / 4, UINT16_MAX * 92 / 100);
        assert_true(light_at(&scene, FRAME_WHITE, 7, 6) > 0.8 * brightest(&scene));

        scene.fault = SIM_FAULT_NO_MARGIN;
        assert_near(light_at(&scene, FRAME_WHITE, -0.3, 6) / white, 1, 0.2);

        scene.fault = SIM_FAULT_FLICKER;
        double least = INFINITY;
        for (int32_t row = 20; row < 30; row++) {
            const double left = light_at(&scene, FRAME_WHITE, 2.4, row * sums_pitch_mm);
            assert_near(light_at(&scene, FRAME_WHITE, 12, row * sums_pitch_mm) / left, 1, 0.002);
            least = fmin(least, left);
        }
        assert_true(least < 0.93 * white);

        scene.fault = SIM_FAULT_TURNED;
        const SimPoint from = sim_locate(&scene, FRAME_WHITE, 0, 0);
        const SimPoint to = sim_locate(&scene, FRAME_WHITE, 10, 0);
        assert_near(fabs(atan2(to.y - from.y, to.x - from.x)) * 180 / M_PI, 24, 16);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dead_dot_leaks_under_black_and_a_speck_does_not),
        cmocka_unit_test(the_varying_blur_agrees_with_the_even_one),
        cmocka_unit_test(blur_follows_the_field_and_the_colour),
        cmocka_unit_test(a_swaying_stand_blurs_a_long_exposure_one_way),
        cmocka_unit_test(a_fingerprint_hardly_dims_white_and_shows_under_black),
        cmocka_unit_test(the_skirt_moves_light_and_loses_none),
        cmocka_unit_test(an_opaque_spot_is_dark_through_any_lens),
        cmocka_unit_test(ragged_specks_and_curling_fibres_keep_their_size_and_place),
        cmocka_unit_test(room_light_has_its_level_and_no_lattice),
        cmocka_unit_test(the_rim_leaks_beside_the_active_area_while_the_backlight_is_on),
        cmocka_unit_test(black_rises_off_axis_and_is_bluish),
        cmocka_unit_test(the_rim_is_shaded_and_one_edge_ripples),
        cmocka_unit_test(sparkle_belongs_to_the_panel_and_shading_to_the_part),
        cmocka_unit_test(dust_shades_white_and_shines_in_black_but_is_no_defect),
        cmocka_unit_test(row_noise_is_fresh_and_column_noise_stays),
        cmocka_unit_test(panels_on_one_bench_lie_a_little_apart),
        cmocka_unit_test(the_camera_lays_each_serial_in_its_own_place),
        cmocka_unit_test(lifelike_benches_keep_the_panel_in_the_frame),
        cmocka_unit_test(lifelike_frames_do_not_depend_on_threads),
        cmocka_unit_test(a_pattern_shows_all_that_a_white_frame_does),
        cmocka_unit_test(libraw_balances_white_and_undoes_the_crosstalk),
        cmocka_unit_test(a_style_deepens_shadows_and_sharpens),
        cmocka_unit_test(the_faults_of_a_real_bench_have_their_amounts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
