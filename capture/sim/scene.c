// Benches: a typical one for each kind of camera, and the whole range.
// Every random value has a statement of its own, since C leaves the order within an initializer open.
#include "capture/sim/sim.h"

#include "capture/sim/streams.h"

#include <math.h>
#include <stdlib.h>

static SimSensor typical_sensor(SimCamera camera) {
    SimSensor sensor = {
        .layout = LAYOUT_RGB,
        .crosstalk = 0.2,
        .mono_response = {0.7, 1, 0.55},
        .bits = 16,
        .adc_bits = 12,
        .full_well = 10000,
        .read_noise = 2.2e-4,
        .hot_per_million = 6,
        .matrix_share = 1,
    };
    if (camera == SIM_MONO) {
        sensor.layout = LAYOUT_MONO;
    } else if (camera == SIM_JPEG) {
        sensor.bits = 8;
        sensor.jpeg_quality = 94;
        sensor.jpeg_subsampled = true;
    } else if (camera == SIM_RAW) {
        sensor.layout = LAYOUT_MOSAIC;
        sensor.adc_bits = 14;
        sensor.low_aligned = true;
        sensor.pedestal = 1.0 / 32;
        sensor.full_well = 25000;
    }
    return sensor;
}

static void pose(SimOptics *optics, Random *random, double angle_deg, double keystone) {
    optics->angle_deg = random_within(random, angle_deg);
    optics->keystone_x = random_within(random, keystone);
    optics->keystone_y = random_within(random, keystone);
    optics->off_axis_x = random_within(random, 0.02);
    optics->off_axis_y = random_within(random, 0.02);
}

SimScene sim_scene(const Panel *panel, SimCamera camera, uint64_t seed) {
    SimScene scene = {
        .panel = *panel,
        .glass = {.fill_x = 0.8,
                  .fill_y = 0.78,
                  .contrast_ratio = 900,
                  .dot_variation = 0.012,
                  .unevenness = 0.06,
                  .bleed = 1.3},
        // Nothing of these shows until there is light on them, or an amount beside the size.
        .part = {.white_nits = 400,
                 .gap_mm = 1.2,
                 .bezel_mm = 3,
                 .bezel_reflectance = 0.45,
                 .glass_reflectance = 0.01,
                 .rim_leak_mm = 0.2,
                 .rim_shade_mm = 1.5,
                 .led_pitch_mm = 6},
        .unit = {.dust_mm = 0.1},
        .room = {.table_reflectance = 0.15},
        .optics = {.sampling_px = 6.3,
                   .distortion = 0.008,
                   .margin = 0.06,
                   .blur_px = 0.75,
                   .halo = 0.03,
                   .fringe_px = 0.3,
                   .vignetting = 0.2,
                   .flare = 0.025,
                   .skirt_width = 4},
        .sensor = typical_sensor(camera),
        .shot = {.white_peak = 0.78, .exposure_ratio = 4, .side_light = 0.015},
        .seed = seed,
        .camera_seed = seed,
    };
    Random random = random_new(seed, STREAM_POSE);
    pose(&scene.optics, &random, 1.5, 0.008);
    scene.shot.nudge_x_px = random_within(&random, 0.3);
    scene.shot.nudge_y_px = random_within(&random, 0.3);
    return scene;
}

static void vary_glass(SimGlass *glass, Random *random) {
    glass->shape =
        random_chance(random, 0.3) ? SIM_DOT_PLAIN : (SimDotShape)random_below(random, SIM_DOT_SHAPE_COUNT);
    glass->fill_x = random_between(random, 0.68, 0.88);
    glass->fill_y = random_between(random, 0.7, 0.88);
    glass->contrast_ratio = random_log_between(random, 350, 1200);
    glass->dot_variation = random_between(random, 0.004, 0.02);
    glass->unevenness = random_between(random, 0.02, 0.12);
    glass->bleed = random_between(random, 0, 2.5);
}

static void vary_optics(SimScene *scene, Random *random) {
    // Nobody gives a large panel many more camera pixels than it needs.
    const double usual_megapixels = 20;
    const double affordable =
        sqrt(usual_megapixels * 1e6 / scene->panel.pixel_cols / scene->panel.pixel_rows);
    SimOptics *optics = &scene->optics;
    const double skew = pow(random_between(random, 0, 1), 2);
    optics->sampling_px = 5.02 * pow(fmin(fmax(affordable, 5.5), 12) / 5.02, skew);
    pose(optics, random, random_chance(random, 0.5) ? 5 : 2, 0.02);
    const int32_t turns = random_chance(random, 0.5) ? 0 : random_below(random, 4);
    optics->angle_deg += 90 * (scene->sensor.layout == LAYOUT_MONO ? turns % 2 : turns);
    optics->distortion = random_between(random, -0.012, 0.025);
    optics->margin = random_between(random, 0.03, 0.09);
    optics->blur_px = random_between(random, 0.5, 0.19 * optics->sampling_px);
    optics->halo = random_chance(random, 0.5) ? random_between(random, 0, 0.12) : 0;
    optics->fringe_px = random_within(random, 0.8);
    optics->vignetting = random_between(random, 0.05, 0.35);
    optics->flare = random_between(random, 0.005, 0.04);
}

static void vary_sensor(SimSensor *sensor, Random *random) {
    sensor->mosaic_phase = random_below(random, 4);
    sensor->sharp_demosaic = random_chance(random, 0.4);
    sensor->crosstalk = random_between(random, 0.06, 0.3);
    const bool nearly_equal = random_chance(random, 0.3);
    sensor->mono_response[COLOUR_RED] = random_between(random, nearly_equal ? 0.93 : 0.45, 1);
    sensor->mono_response[COLOUR_BLUE] =
        random_between(random, nearly_equal ? 0.93 : 0.35, nearly_equal ? 1 : 0.8);
    sensor->full_well = random_log_between(random, 6000, 40000);
    sensor->read_noise = random_log_between(random, 1e-4, 4e-4);
    sensor->hot_per_million = random_log_between(random, 1, 25);
    if (sensor->jpeg_quality > 0) {
        sensor->jpeg_quality = 88 + random_below(random, 11);
        sensor->jpeg_subsampled = random_chance(random, 0.7);
    } else if (sensor->layout != LAYOUT_MOSAIC && random_chance(random, 0.15)) {
        sensor->bits = 8;
    } else {
        sensor->adc_bits = 10 + 2 * random_below(random, 4);
        sensor->low_aligned = random_chance(random, 0.35);
        sensor->pedestal = random_chance(random, 0.5) ? random_log_between(random, 0.004, 0.06) : 0;
    }
}

// A glow that drowns in the converter's first step is a lens cap to anyone: its operator would be told to
// expose longer.
double sim_least_exposure_ratio(const SimScene *scene) {
    const double step = fmax(ldexp(1, -scene->sensor.adc_bits), scene->sensor.read_noise);
    const double glow = 0.35 * scene->shot.white_peak / scene->glass.contrast_ratio;
    return ceil(step / glow);
}

static void vary_shot(SimScene *scene, Random *random) {
    SimShot *shot = &scene->shot;
    shot->white_peak =
        random_chance(random, 0.2) ? random_between(random, 0.25, 0.6) : random_between(random, 0.6, 0.88);
    shot->exposure_ratio = random_chance(random, 0.2) ? 1 : round(random_log_between(random, 1.5, 64));
    shot->exposure_ratio = fmax(shot->exposure_ratio, sim_least_exposure_ratio(scene));
    const double nudge_px = random_chance(random, 0.5) ? random_between(random, 0, 2) : 0;
    const double angle = random_within(random, M_PI);
    shot->nudge_x_px = nudge_px * cos(angle);
    shot->nudge_y_px = nudge_px * sin(angle);
    shot->side_light = random_log_between(random, 0.008, 0.04);
}

SimScene sim_scene_anywhere(const Panel *panel, SimCamera camera, uint64_t seed) {
    SimScene scene = sim_scene(panel, camera, seed);
    Random random = random_new(seed, STREAM_RANGE);
    vary_glass(&scene.glass, &random);
    vary_optics(&scene, &random);
    vary_sensor(&scene.sensor, &random);
    vary_shot(&scene, &random);
    return scene;
}

void sim_scene_free(SimScene *scene) {
    free(scene->defects.items);
    scene->defects = (SimDefectList){0};
}

const char *sim_camera_name(SimCamera camera) {
    static const char *const names[SIM_CAMERA_COUNT] = {"colour", "mono", "jpeg", "raw"};
    return names[camera];
}

const char *sim_dot_shape_name(SimDotShape shape) {
    static const char *const names[SIM_DOT_SHAPE_COUNT] = {"plain", "slanted", "notched", "split"};
    return names[shape];
}

const char *sim_fault_name(SimFault fault) {
    static const char *const names[SIM_FAULT_COUNT] = {
        [SIM_FAULT_NONE] = "none",
        [SIM_FAULT_NO_PANEL] = "no_panel",
        [SIM_FAULT_CUT_OFF] = "cut_off",
        [SIM_FAULT_FEW_PIXELS] = "few_pixels",
        [SIM_FAULT_DEFOCUS] = "defocus",
        [SIM_FAULT_WRONG_PANEL] = "wrong_panel",
        [SIM_FAULT_SWAPPED] = "swapped",
        [SIM_FAULT_WHITE_TWICE] = "white_twice",
        [SIM_FAULT_BLACK_TWICE] = "black_twice",
        [SIM_FAULT_WHITE_CLIPPED] = "white_clipped",
        [SIM_FAULT_WHITE_DARK] = "white_dark",
        [SIM_FAULT_BLACK_CLIPPED] = "black_clipped",
        [SIM_FAULT_LENS_CAP] = "lens_cap",
        [SIM_FAULT_MOVED] = "moved",
        [SIM_FAULT_BAD_SURFACE] = "bad_surface",
        [SIM_FAULT_BAD_DARK] = "bad_dark",
        [SIM_FAULT_FLICKER] = "flicker",
        [SIM_FAULT_LAMP_OFF] = "lamp_off",
        [SIM_FAULT_CEILING] = "ceiling",
        [SIM_FAULT_TURNED] = "turned",
        [SIM_FAULT_NO_MARGIN] = "no_margin",
    };
    return names[fault];
}
