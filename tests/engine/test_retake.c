// Spoilt frames get their true cause, and frames that only resemble them get none.
#include "common/memory.h"
#include "engine/ceiling.h"
#include "engine/exposure.h"
#include "tests/support/scenes.h"
#include "tests/support/study_score.h"
#include "tests/support/testing.h"

#include <math.h>
#include <stdlib.h>

// A scene's two frames in 16 bits, for a test to spoil.
typedef struct {
    SimScene scene;
    Frame frames[2];
} Shots;

static SimScene plain_scene(SimCamera camera) {
    SimScene scene = sim_scene(&small_panel, camera, 1);
    scene.optics.angle_deg = 1.5;
    scene.optics.sampling_px = 6.3;
    scene.optics.margin = 0.2;
    scene.sensor.pedestal = 0;
    scene.sensor.hot_per_million = 0;
    scene.shot.white_peak = 0.6;
    scene.shot.exposure_ratio = 8;
    return scene;
}

static Shots shoot(SimScene scene) {
    return (Shots){scene, {sim_render(&scene, FRAME_WHITE), sim_render(&scene, FRAME_BLACK)}};
}

// Frees the shots.
static Retake retake_of(Shots *shots) {
    const EngineInput input = {&shots->scene.panel,
                               {&shots->frames[FRAME_WHITE], &shots->frames[FRAME_BLACK]},
                               .exposure_ratio = shots->scene.shot.exposure_ratio};
    Analysis analysis;
    Error error;
    assert_true(engine_analyse(&input, &analysis, &error));
    const Retake retake = analysis.retake;
    analysis_free(&analysis);
    frame_free(&shots->frames[FRAME_WHITE]);
    frame_free(&shots->frames[FRAME_BLACK]);
    sim_scene_free(&shots->scene);
    return retake;
}

#define assert_cause(shots, wanted) assert_string_equal(retake_cause_name(retake_of(shots).cause), wanted)

// Each sample becomes `gain` times itself, plus `light` of full scale.
typedef struct {
    double gain, light;
} Change;

static void change_pixel(Frame *frame, int32_t x, int32_t y, Change change) {
    uint16_t *samples = (uint16_t *)frame_row(frame, y) + x * frame_channels(frame);
    for (int32_t c = 0; c < frame_channels(frame); c++) {
        samples[c] = (uint16_t)fmin(change.gain * samples[c] + change.light * UINT16_MAX, UINT16_MAX);
    }
}

// The box is in shares of the frame.
static void change_box(Frame *frame, Point from, Point to, Change change) {
    for (int32_t y = (int32_t)(from.y * frame->height); y < to.y * frame->height; y++) {
        for (int32_t x = (int32_t)(from.x * frame->width); x < to.x * frame->width; x++) {
            change_pixel(frame, x, y, change);
        }
    }
}

// `slope` is that of the bands against the sensor's rows.
static void add_bands(Frame *frame, double period_px, double depth, double slope) {
    for (int32_t y = 0; y < frame->height; y++) {
        for (int32_t x = 0; x < frame->width; x++) {
            change_pixel(frame, x, y, (Change){1 + depth * sin(2 * M_PI * (y - slope * x) / period_px), 0});
        }
    }
}

static void every_fault_gets_its_own_cause(void **state) {
    (void)state;
    for (SimFault fault = SIM_FAULT_NONE; fault < SIM_FAULT_COUNT; fault++) {
        SimScene scene = sim_scene(&small_panel, SIM_COLOUR, 11);
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 200, 60, 0.5);
        scene.fault = fault;
        scene.shot.exposure_ratio = 1;
        scene.glass.shape = SIM_DOT_SPLIT; // the faintest rows
        Analysis analysis =
            analyse_with(&scene, fault == SIM_FAULT_BAD_SURFACE ? FRAME_SURFACE : FRAME_DARK, UP_AUTO);
        if (!study_cause_fits(fault, analysis.retake.cause)) {
            fail_msg("%s gave %s", sim_fault_name(fault), retake_cause_name(analysis.retake.cause));
        }
        assert_int_equal(analysis.findings.count > 0, fault == SIM_FAULT_NONE);
        analysis_free(&analysis);
        sim_scene_free(&scene);
    }
}

static void a_hand_before_part_of_the_black_frame_is_a_retake_dark_or_lit(void **state) {
    (void)state;
    for (int32_t lit = 0; lit < 2; lit++) {
        Shots shots = shoot(plain_scene(SIM_COLOUR));
        const double leak = 0.3 * 8 / shots.scene.glass.contrast_ratio;
        change_box(&shots.frames[FRAME_BLACK], (Point){0.5, 0.5}, (Point){0.7, 0.7}, (Change){0, lit * leak});
        assert_contains(retake_of(&shots).message, "part of the panel does not glow");
    }
    SimScene scene = plain_scene(SIM_COLOUR);
    sim_add_flaw(&scene, KIND_DARK_SPOT, 15, 10, 6, 6, 0)->truth.level = 0; // in both frames, so a defect
    Shots shots = shoot(scene);
    assert_cause(&shots, "none");
}

static void a_blank_black_frame_has_two_causes_and_a_lit_room_one(void **state) {
    (void)state;
    Shots shots = shoot(plain_scene(SIM_MONO));
    change_box(&shots.frames[FRAME_BLACK], (Point){0, 0}, (Point){1, 1}, (Change){0, 0});
    Retake retake = retake_of(&shots);
    assert_true(retake.cause == RETAKE_NO_GLOW && retake.also == RETAKE_BACKLIGHT_OFF);
    assert_contains(retake.message, "lens cap");
    assert_contains(retake.message, "; or the backlight");
    for (int32_t backlight = 0; backlight < 2; backlight++) {
        shots = shoot(plain_scene(SIM_MONO));
        change_box(&shots.frames[FRAME_BLACK], (Point){0, 0}, (Point){1, 1}, (Change){backlight, 0.004});
        change_box(&shots.frames[FRAME_BLACK], (Point){0, 0}, (Point){1, 0.1}, (Change){1, 0.05});
        retake = retake_of(&shots);
        assert_true(retake.cause == (backlight ? RETAKE_NONE : RETAKE_BACKLIGHT_OFF) &&
                    retake.also == RETAKE_NONE);
    }
}

static void a_black_frame_that_lost_its_focus_is_out_of_focus(void **state) {
    (void)state;
    Shots shots = shoot(plain_scene(SIM_MONO));
    SimScene soft = shots.scene;
    sim_frame_size(&soft, &soft.optics.width, &soft.optics.height);
    soft.optics.blur_px = 4.5;
    frame_free(&shots.frames[FRAME_BLACK]);
    shots.frames[FRAME_BLACK] = sim_render(&soft, FRAME_BLACK);
    assert_cause(&shots, "out_of_focus");
}

static void flicker_is_found_at_any_period_in_either_frame(void **state) {
    (void)state;
    static const double periods_px[] = {19, 47, 130, 220};
    for (size_t i = 0; i < 2 * COUNT_OF(periods_px); i++) {
        Shots shots = shoot(plain_scene(i % 4 < 2 ? SIM_MONO : SIM_COLOUR));
        const FrameRole role = (FrameRole)(i % 2);
        const double period_px = periods_px[i / 2];
        add_bands(&shots.frames[role], period_px, role == FRAME_BLACK || period_px > 200 ? 0.3 : 0.03, 0);
        const Retake retake = retake_of(&shots);
        if (retake.cause != RETAKE_FLICKER) {
            fail_msg("%.0f px in %s gave %s", period_px, frame_role_name(role),
                     retake_cause_name(retake.cause));
        }
        assert_contains(retake.message, frame_role_name(role));
    }
}

static void flicker_so_deep_that_it_breaks_the_lock_is_still_flicker(void **state) {
    (void)state;
    Shots shots = shoot(plain_scene(SIM_MONO));
    change_box(&shots.frames[FRAME_WHITE], (Point){0, 0}, (Point){1, 1}, (Change){0.6, 0});
    add_bands(&shots.frames[FRAME_WHITE], 90, 0.85, 0);
    assert_cause(&shots, "flicker");
}

static void the_panels_own_bands_are_no_flicker(void **state) {
    (void)state;
    Shots shots = shoot(plain_scene(SIM_MONO));
    add_bands(&shots.frames[FRAME_WHITE], 130, 0.05, tan(1.5 * M_PI / 180));
    assert_cause(&shots, "none");

    SimScene scene = plain_scene(SIM_MONO);
    scene.optics.angle_deg = 0;
    for (int32_t band = 0; band < 2; band++) {
        SimDefect *mura = sim_add_flaw(&scene, KIND_MURA, 13, 6 + 8 * band, 26, 3, 0);
        mura->band = true;
        mura->truth.contrast = -0.15;
    }
    shots = shoot(scene);
    assert_cause(&shots, "none");

    scene = plain_scene(SIM_MONO);
    scene.optics.angle_deg = 0;
    for (int32_t row = 0; row < ROWS; row++) {
        if (row % 12 == 5 || row % 12 == 6) {
            sim_add_line(&scene, KIND_BLACK_LINE, (DotAddress){0, row}, (DotAddress){LAST_COL, row}, 0.002);
        }
    }
    shots = shoot(scene);
    assert_cause(&shots, "none");
}

static void clip_at(Frame *frame, double share) {
    uint16_t *samples = frame->samples;
    for (size_t i = 0; i < frame_row_bytes(frame) * (size_t)frame->height / sizeof *samples; i++) {
        samples[i] = (uint16_t)fmin(samples[i], share * UINT16_MAX);
    }
}

static void clipping_is_found_below_the_stated_white_level(void **state) {
    (void)state;
    for (int32_t clipped = 0; clipped < 2; clipped++) {
        Shots shots = shoot(plain_scene(SIM_MONO));
        clip_at(&shots.frames[FRAME_WHITE], clipped ? 0.4 : 0.7);
        const Retake retake = retake_of(&shots);
        assert_int_equal(retake.cause, clipped ? RETAKE_CLIPPED_EARLY : RETAKE_NONE);
        assert_contains(retake.message, clipped ? "saturates at 40%" : "");
    }
}

static void clipping_is_found_beneath_the_overshoot_of_demosaicing(void **state) {
    (void)state;
    for (int32_t clipped = 0; clipped < 2; clipped++) {
        float light[4000];
        for (size_t i = 0; i < COUNT_OF(light); i++) {
            const float arriving = 0.1F + 0.0002F * (float)i;
            light[i] = clipped && i % 2 ? fminf(arriving, 0.7F) : arriving;
        }
        assert_near(ceiling_of_samples(light, COUNT_OF(light), false), CLIPPED_LIGHT * (clipped ? 0.7 : 1),
                    0.005);
    }
}

static void a_few_equal_peaks_give_the_black_frames_ceiling(void **state) {
    (void)state;
    for (int32_t clipped = 0; clipped < 2; clipped++) {
        SimScene scene = plain_scene(SIM_MONO);
        scene.shot.exposure_ratio = clipped ? 8 : 1;
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 100, 40, 1);
        Frame black = sim_render(&scene, FRAME_BLACK);
        clip_at(&black, 0.85);
        Picture picture = picture_new(&black, (Coding){0, UINT16_MAX, TONE_LINEAR}, NULL);
        ceiling_from_peaks(&black, &picture);
        assert_near(picture.ceiling[0], CLIPPED_LIGHT * (clipped ? 0.85 : 1), 0.001);
        picture_free(&picture);
        frame_free(&black);
        sim_scene_free(&scene);
    }
}

static void a_noisy_black_frame_is_a_retake_and_a_crowd_of_bright_dots_is_none(void **state) {
    (void)state;
    const FindingList none = {0};
    FindingList crowd = {0};
    for (int32_t i = 0; i < 300; i++) {
        APPEND(&crowd, (Finding){.kind = KIND_BRIGHT_DOT, .level = 0.5F});
    }
    Retake retake;
    assert_true(check_black_noise(0.002F, &none, &retake));
    assert_false(check_black_noise(0.02F, &none, &retake));
    assert_true(check_black_noise(0.02F, &crowd, &retake));
    assert_false(check_black_noise(0.1F, &crowd, &retake)); // such noise could have made them
    finding_list_free(&crowd);
}

static void a_panel_turned_beyond_the_range_says_so(void **state) {
    (void)state;
    static const double angles_deg[] = {5, 9, -17, 90 + 30, 44};
    for (size_t i = 0; i < COUNT_OF(angles_deg); i++) {
        SimScene scene = plain_scene(SIM_COLOUR);
        scene.optics.angle_deg = angles_deg[i];
        Shots shots = shoot(scene);
        assert_cause(&shots, i ? "turned" : "none");
    }
}

// Fills all that lies more than `gap_cells` outside the panel, in the white frame.
static void add_surround(Shots *shots, double gap_cells, double light) {
    const double mm = panel_pitch_mm(&small_panel);
    const SimPoint from = sim_locate(&shots->scene, FRAME_WHITE, -gap_cells * mm, -gap_cells * mm);
    const SimPoint to =
        sim_locate(&shots->scene, FRAME_WHITE, (COLS + gap_cells) * mm, (ROWS + gap_cells) * mm);
    Frame *white = &shots->frames[FRAME_WHITE];
    for (int32_t y = 0; y < white->height; y++) {
        for (int32_t x = 0; x < white->width; x++) {
            if (x < from.x || x > to.x || y < from.y || y > to.y) {
                change_pixel(white, x, y, (Change){1, light});
            }
        }
    }
}

static void a_bright_surround_needs_a_dark_margin(void **state) {
    (void)state;
    static const struct {
        double gap_cells, light;
        const char *cause;
    } cases[] = {{0, 0.35, "bright_surround"},
                 {0.7, 0.35, "bright_surround"},
                 {3, 0.35, "none"},
                 {4, 1, "none"},
                 {0, 0.02, "none"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        SimScene scene = plain_scene(SIM_MONO);
        scene.optics.angle_deg = scene.optics.keystone_x = scene.optics.keystone_y = scene.optics.distortion =
            0;
        Shots shots = shoot(scene);
        add_surround(&shots, cases[i].gap_cells, cases[i].light);
        assert_cause(&shots, cases[i].cause);
    }
}

static void a_lamp_and_a_label_beside_the_panel_change_nothing(void **state) {
    (void)state;
    Shots shots = shoot(plain_scene(SIM_COLOUR));
    for (FrameRole role = FRAME_WHITE; role <= FRAME_BLACK; role++) {
        change_box(&shots.frames[role], (Point){0, 0}, (Point){1, 0.11}, (Change){1, 1});
        change_box(&shots.frames[role], (Point){0.01, 0.3}, (Point){0.08, 0.9}, (Change){1, 0.4});
    }
    Random random = random_new(1, 0);
    for (int32_t bar = 0; bar < 200; bar++) { // a bar code along the bottom
        const Change paper_or_ink = {0, random_chance(&random, 0.7) ? 0.5 : 0.15};
        change_box(&shots.frames[FRAME_WHITE], (Point){bar / 200.0, 0.89}, (Point){(bar + 1) / 200.0, 1},
                   paper_or_ink);
    }
    assert_cause(&shots, "none");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_fault_gets_its_own_cause),
        cmocka_unit_test(a_hand_before_part_of_the_black_frame_is_a_retake_dark_or_lit),
        cmocka_unit_test(a_blank_black_frame_has_two_causes_and_a_lit_room_one),
        cmocka_unit_test(a_black_frame_that_lost_its_focus_is_out_of_focus),
        cmocka_unit_test(flicker_is_found_at_any_period_in_either_frame),
        cmocka_unit_test(flicker_so_deep_that_it_breaks_the_lock_is_still_flicker),
        cmocka_unit_test(the_panels_own_bands_are_no_flicker),
        cmocka_unit_test(clipping_is_found_below_the_stated_white_level),
        cmocka_unit_test(clipping_is_found_beneath_the_overshoot_of_demosaicing),
        cmocka_unit_test(a_few_equal_peaks_give_the_black_frames_ceiling),
        cmocka_unit_test(a_noisy_black_frame_is_a_retake_and_a_crowd_of_bright_dots_is_none),
        cmocka_unit_test(a_panel_turned_beyond_the_range_says_so),
        cmocka_unit_test(a_bright_surround_needs_a_dark_margin),
        cmocka_unit_test(a_lamp_and_a_label_beside_the_panel_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
