// The simulator is the engine's yardstick, so it is checked here by plain sums of light, without the engine.
#include "capture/sim/settings.h"
#include "capture/sim/sim.h"
#include "common/memory.h"
#include "tests/support/light_sums.h"
#include "tests/support/testing.h"

#include <math.h>
#include <stdlib.h>

static void frames_depend_on_the_seed_and_not_on_threads(void **state) {
    (void)state;
    for (SimCamera camera = 0; camera < SIM_CAMERA_COUNT; camera++) {
        SimScene scene = sim_scene_anywhere(&sums_panel, camera, 5);
        sim_add_flaw(&scene, KIND_DARK_SPOT, 3, 4, 0.4, 0.3, 20);
        sim_add_flaw(&scene, KIND_LINEAR_PARTICLE, 3, 4, 2, 0.05, 70);
        setenv("DOTGRADE_THREADS", "1", 1);
        const Frame alone = sim_render(&scene, FRAME_WHITE);
        setenv("DOTGRADE_THREADS", "5", 1);
        assert_true(same_frames(alone, sim_render(&scene, FRAME_WHITE)));
        SimScene again = scene;
        again.take++;
        assert_false(same_frames(sim_render(&again, FRAME_WHITE), sim_render(&scene, FRAME_WHITE)));
        sim_scene_free(&scene);
    }
    unsetenv("DOTGRADE_THREADS");
}

static void the_pose_is_the_one_asked_for(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_MONO);
    scene.optics.angle_deg = 93;
    scene.shot.nudge_x_px = 1.5;
    const SimPoint origin = sim_locate(&scene, FRAME_WHITE, 0, 0);
    const SimPoint along = sim_locate(&scene, FRAME_WHITE, 10 * sums_pitch_mm, 0);
    assert_near(along.x - origin.x, 63 * cos(93 * M_PI / 180), 1e-6);
    assert_near(along.y - origin.y, 63 * sin(93 * M_PI / 180), 1e-6);
    assert_true(sim_locate(&scene, FRAME_WHITE, 0, 1).x < origin.x); // turned, not mirrored
    assert_near(sim_locate(&scene, FRAME_BLACK, 0, 0).x - origin.x, 1.5, 1e-9);

    scene.optics.angle_deg = 0;
    scene.optics.distortion = 0.02;
    const SimPoint corner = sim_locate(&scene, FRAME_WHITE, 0, 0);
    assert_true(sim_locate(&scene, FRAME_WHITE, 32 * sums_pitch_mm, 0).y <
                corner.y - 1); // a barrel's edge bulges
    assert_near(sim_locate(&scene, FRAME_WHITE, sums_pitch_mm, 0).x - corner.x, 6.3, 0.05);
}

static void a_dot_gives_its_light_at_its_place(void **state) {
    (void)state;
    for (SimDotShape shape = 0; shape < SIM_DOT_SHAPE_COUNT; shape++) {
        SimScene scene = plain_scene(SIM_MONO);
        scene.glass.shape = shape;
        scene.optics.angle_deg += 90 * shape;
        const double dot_light = light_per_mm2(&scene) * sums_pitch_mm * sums_pitch_mm / DOTS_PER_PIXEL;
        const Finding dot = sim_add_dot(&scene, KIND_BRIGHT_DOT, 191, 47, 0.4)->truth;
        assert_near(change_by_defects(&scene, FRAME_BLACK, 0).sum / dot_light, 0.4, 0.01);
        scene.optics.keystone_x = scene.optics.distortion = 0.02;
        const LightSums seen = change_by_defects(&scene, FRAME_BLACK, 0);
        const SimPoint place = sim_locate(&scene, FRAME_BLACK, dot.x_um / 1000.0, dot.y_um / 1000.0);
        assert_near(hypot(seen.x - place.x, seen.y - place.y), 0, shape == SIM_DOT_NOTCHED ? 0.4 : 0.05);
        sim_scene_free(&scene);
    }
}

static void blur_has_the_stated_width(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_MONO);
    scene.optics.angle_deg = 0;
    sim_add_dot(&scene, KIND_BLACK_DOT, 90, 20, 0);
    const double dot_width_px = 6.3 / DOTS_PER_PIXEL * 0.8;
    for (int32_t tenths = 7; tenths < 40; tenths *= 2) {
        scene.optics.blur_px = tenths / 10.0;
        const double variance =
            change_by_defects(&scene, FRAME_WHITE, 0).variance_x - (dot_width_px * dot_width_px + 1) / 12;
        assert_near(sqrt(variance) / scene.optics.blur_px, 1, 0.04);
    }
    sim_scene_free(&scene);
}

static void colour_follows_stripes_crosstalk_and_fringing(void **state) {
    (void)state;
    for (int32_t phase = 0; phase < 4; phase++) {
        SimScene scene = plain_scene(SIM_COLOUR);
        scene.panel.stripes[0] = COLOUR_BLUE;
        scene.panel.stripes[2] = COLOUR_RED;
        scene.sensor.mosaic_phase = phase;
        scene.optics.fringe_px = 1;
        sim_add_line(&scene, KIND_BRIGHT_LINE, (DotAddress){0, 0}, (DotAddress){0, 47}, 1);
        const LightSums red = change_by_defects(&scene, FRAME_BLACK, COLOUR_RED);
        const LightSums blue = change_by_defects(&scene, FRAME_BLACK, COLOUR_BLUE);
        assert_near(red.sum / blue.sum, scene.sensor.crosstalk / 4, 0.005);
        assert_near(blue.x - red.x, 2 * 0.8, 0.1); // the left edge is 0.8 of the way to a corner
        sim_scene_free(&scene);
    }
}

static void flaws_take_or_give_light_by_their_area(void **state) {
    (void)state;
    const struct {
        DefectKind kind;
        double length_mm, width_mm, bend_deg, area_mm2;
    } flaws[] = {
        {KIND_DARK_SPOT, 1.2, 0.8, 0, M_PI / 4 * 1.2 * 0.8},
        {KIND_WHITE_SPOT, 1.2, 0.8, 0, M_PI / 4 * 1.2 * 0.8},
        {KIND_LINEAR_PARTICLE, 6, 0.015, 0, 6 * 0.015},
        {KIND_LINEAR_PARTICLE, 6, 0.06, 100, 6 * 0.06},
    };
    for (size_t i = 0; i < COUNT_OF(flaws); i++) {
        SimScene scene = plain_scene(SIM_MONO);
        const double per_mm2 = light_per_mm2(&scene);
        SimDefect *flaw =
            sim_add_flaw(&scene, flaws[i].kind, 7, 6, flaws[i].length_mm, flaws[i].width_mm, 70);
        flaw->bend_deg = flaws[i].bend_deg;
        const bool white = flaws[i].kind == KIND_WHITE_SPOT;
        const LightSums seen = change_by_defects(&scene, white ? FRAME_BLACK : FRAME_WHITE, 0);
        assert_near(seen.sum / per_mm2 / flaws[i].area_mm2, flaw->truth.level - !white, 0.02);
        const SimPoint place = sim_locate(&scene, FRAME_WHITE, 7, 6);
        assert_near(hypot(seen.x - place.x, seen.y - place.y), 0, 1.5);
        sim_scene_free(&scene);
    }
}

static void only_flaws_on_the_surface_scatter(void **state) {
    (void)state;
    for (DefectKind kind = KIND_WHITE_SPOT; kind <= KIND_MURA; kind++) {
        SimScene scene = plain_scene(SIM_MONO);
        sim_add_flaw(&scene, kind, 7, 6, 0.5, 0.2, 0);
        assert_int_equal(change_by_defects(&scene, FRAME_SURFACE, 0).sum > 0,
                         kind >= KIND_PARTICLE && kind != KIND_MURA);
        sim_scene_free(&scene);
    }
}

static void mura_is_a_bell_of_its_size(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_MONO);
    const double per_mm2 = light_per_mm2(&scene);
    sim_add_flaw(&scene, KIND_MURA, 7, 6, 3, 2, 40)->truth.contrast = -0.1;
    assert_near(change_by_defects(&scene, FRAME_WHITE, 0).sum / per_mm2, -0.1 * M_PI * 3 * 2 / (4 * M_LN2),
                0.01);
    sim_scene_free(&scene);
}

static void a_pattern_is_shown_with_the_defects(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_MONO);
    const double white = total_light(&scene, FRAME_WHITE);
    const int32_t dots = panel_dot_cols(&sums_panel) * sums_panel.pixel_rows;
    float *drive = NEW(float, dots);
    for (int32_t i = 0; i < dots / 2; i++) {
        drive[i] = 0.25F;
    }
    sim_add_line(&scene, KIND_BLACK_LINE, (DotAddress){0, 3}, (DotAddress){191, 3}, 0);
    Frame frame = sim_render_pattern(&scene, drive, 2);
    assert_near(light_sums(&frame, NULL, 0).sum / white, 2 * 0.25 * 23 / 48, 0.002);
    frame_free(&frame);
    free(drive);
    sim_scene_free(&scene);
}

static void the_sensor_has_its_pedestal_noise_and_hot_pixels(void **state) {
    (void)state;
    SimScene scene = sim_scene(&sums_panel, SIM_MONO, 3);
    scene.sensor.low_aligned = true;
    scene.sensor.pedestal = 200.0 / 4095;
    scene.sensor.read_noise = 3.0 / (4095 - 200);
    scene.sensor.hot_per_million = 100;
    Frame dark = sim_render(&scene, FRAME_DARK);
    Frame black = sim_render(&scene, FRAME_BLACK);
    double squares = 0;
    int32_t hot = 0;
    for (int32_t i = 0; i < dark.width * dark.height; i++) {
        const int32_t above = ((uint16_t *)dark.samples)[i] - 200;
        if (above > 40) {
            hot++;
            assert_true(((uint16_t *)black.samples)[i] > 230);
        } else {
            squares += above * above;
        }
    }
    assert_near(hot, 1e-4 * dark.width * dark.height, 1);
    assert_near(sqrt(squares / (dark.width * dark.height)), 3, 0.05);
    frame_free(&dark);
    frame_free(&black);
}

static void a_long_exposure_scales_the_leak(void **state) {
    (void)state;
    SimScene scene = plain_scene(SIM_MONO);
    scene.glass.contrast_ratio = 500;
    scene.shot.exposure_ratio = 64;
    assert_near(total_light(&scene, FRAME_BLACK) / total_light(&scene, FRAME_WHITE), 64.0 / 500, 1e-3);
}

static void every_fault_changes_a_frame_but_not_its_size(void **state) {
    (void)state;
    const SimScene good = sim_scene(&sums_panel, SIM_MONO, 4);
    for (SimFault fault = SIM_FAULT_NONE + 1; fault < SIM_FAULT_COUNT; fault++) {
        SimScene scene = good;
        scene.fault = fault;
        int32_t width;
        int32_t height;
        sim_frame_size(&scene, &width, &height);
        bool changed = false;
        for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
            const Frame frame = sim_render(&scene, role);
            assert_true(frame.width == width && frame.height == height);
            changed |= !same_frames(frame, sim_render(&good, role));
        }
        assert_true(changed);
    }
}

static void the_whole_range_keeps_the_panel_in_the_frame(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        SimScene scene = sim_scene_anywhere(&sums_panel, seed % SIM_CAMERA_COUNT, seed);
        int32_t width;
        int32_t height;
        sim_frame_size(&scene, &width, &height);
        for (int32_t corner = 0; corner < 4; corner++) {
            const SimPoint at = sim_locate(&scene, FRAME_BLACK, (corner & 1) * 64 * sums_pitch_mm,
                                           (corner >> 1) * 48 * sums_pitch_mm);
            assert_true(at.x > 2 && at.y > 2 && at.x < width - 3 && at.y < height - 3);
        }
        // Whatever is drawn can be asked for again.
        for (size_t i = 0; sim_setting_name(i); i++) {
            Error error;
            char *assignment = format_text("%s=%g", sim_setting_name(i), sim_setting_value(&scene, i));
            assert_true(sim_setting_apply(&scene, assignment, &error));
            free(assignment);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_depend_on_the_seed_and_not_on_threads),
        cmocka_unit_test(the_pose_is_the_one_asked_for),
        cmocka_unit_test(a_dot_gives_its_light_at_its_place),
        cmocka_unit_test(blur_has_the_stated_width),
        cmocka_unit_test(colour_follows_stripes_crosstalk_and_fringing),
        cmocka_unit_test(flaws_take_or_give_light_by_their_area),
        cmocka_unit_test(only_flaws_on_the_surface_scatter),
        cmocka_unit_test(mura_is_a_bell_of_its_size),
        cmocka_unit_test(a_pattern_is_shown_with_the_defects),
        cmocka_unit_test(the_sensor_has_its_pedestal_noise_and_hot_pixels),
        cmocka_unit_test(a_long_exposure_scales_the_leak),
        cmocka_unit_test(every_fault_changes_a_frame_but_not_its_size),
        cmocka_unit_test(the_whole_range_keeps_the_panel_in_the_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
