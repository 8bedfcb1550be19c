// Lifelike benches. Every random value has a statement of its own, since C leaves the order within an
// initializer open.
#include "capture/sim/sim.h"

#include "capture/sim/streams.h"

#include <math.h>

typedef struct {
    Random random;
    bool careful;
} Draw;

static double between(Draw *draw, double low, double high) {
    return random_between(&draw->random, low, high);
}

static double within(Draw *draw, double reach) {
    return random_within(&draw->random, reach);
}

// From the first range on the careful bench, and from the second on the ordinary one.
static double either(Draw *draw, double careful_low, double careful_high, double low, double high) {
    return draw->careful ? between(draw, careful_low, careful_high) : between(draw, low, high);
}

static void draw_pose(SimScene *scene, Draw *draw) {
    SimOptics *optics = &scene->optics;
    const double half_diagonal_mm =
        hypot(scene->panel.pixel_cols, scene->panel.pixel_rows) / 2 * panel_pitch_mm(&scene->panel);
    optics->angle_deg = 90 * round(optics->angle_deg / 90) + within(draw, draw->careful ? 2 : 4);
    optics->keystone_x = within(draw, draw->careful ? 0.01 : 0.02);
    optics->keystone_y = within(draw, draw->careful ? 0.01 : 0.02);
    optics->off_axis_x = within(draw, 0.02);
    optics->off_axis_y = within(draw, 0.02);
    optics->margin = between(draw, 0.02, 0.07);
    optics->margin += between(draw, 1.5, 3) / half_diagonal_mm;
    scene->unit.laid_mm = 1.0 / 3;
    scene->unit.laid_deg = 0.15;
    scene->shot.nudge_x_px = within(draw, draw->careful ? 0.4 : 1);
    scene->shot.nudge_y_px = within(draw, draw->careful ? 0.4 : 1);
}

static void draw_lens(SimOptics *optics, Draw *draw) {
    optics->blur_px = fmax(0.5, optics->sampling_px * either(draw, 0.085, 0.135, 0.1, 0.15));
    optics->corner_blur = either(draw, 0.1, 0.55, 0.4, 1);
    optics->astigmatism = within(draw, draw->careful ? 0.15 : 0.22);
    // Whoever sets up a bench stops the lens down until the corners show their rows.
    const double softest_px = optics->sampling_px * (draw->careful ? 0.2 : 0.24);
    optics->blur_px =
        fmin(optics->blur_px, softest_px / (1 + optics->corner_blur) / (1 + fabs(optics->astigmatism)));
    optics->sharpest_x = within(draw, 0.15);
    optics->sharpest_y = within(draw, 0.15);
    optics->red_blur = either(draw, -0.05, 0.2, -0.05, 0.25);
    optics->blue_blur = either(draw, -0.05, 0.2, -0.05, 0.25);
    optics->halo = 0;
    optics->skirt = either(draw, 0.06, 0.2, 0.1, 0.22);
    optics->skirt_width = between(draw, 2.5, 6);
    optics->fringe_px = within(draw, draw->careful ? 0.5 : 0.9);
    optics->vignetting = either(draw, 0.05, 0.3, 0.1, 0.4);
    optics->flare = either(draw, 0.005, 0.03, 0.01, 0.04);
    optics->distortion = either(draw, -0.006, 0.012, -0.01, 0.022);
    optics->moustache = -optics->distortion * either(draw, 0, 0.4, 0.6, 1.5);
}

static void draw_part(SimScene *scene, Draw *draw) {
    SimPart *part = &scene->part;
    scene->glass.unevenness = between(draw, 0.02, 0.12);
    scene->glass.bleed = between(draw, 0, 1.5);
    part->white_nits = between(draw, 300, 600);
    part->gap_mm = random_log_between(&draw->random, 0.5, 2.5);
    part->bezel_mm = between(draw, 1.5, 6);
    part->bezel_reflectance = between(draw, 0.1, 0.7);
    part->glass_reflectance = between(draw, 0.005, 0.02);
    part->rim_leak = either(draw, 0.002, 0.015, 0.008, 0.035);
    part->rim_leak_mm = between(draw, 0.1, 0.35);
    part->rim_shade = between(draw, 0.02, 0.09);
    part->rim_shade_mm = between(draw, 0.7, 2);
    part->led_ripple = between(draw, 0.01, 0.045);
    part->led_pitch_mm = between(draw, 4, 10);
    part->led_edge = random_below(&draw->random, 4);
    part->black_rise = either(draw, 0.5, 1.8, 1.5, 3.2);
    part->black_red = between(draw, -0.2, 0.3);
    part->black_blue = between(draw, 0.3, 1.6);
}

static void draw_unit(SimUnit *unit, Draw *draw) {
    unit->unevenness = between(draw, 0.003, 0.012);
    unit->sparkle = either(draw, 0.02, 0.045, 0.03, 0.065);
    unit->sparkle *= random_chance(&draw->random, 0.85) ? 1 : 0; // a glossy polarizer has none
    unit->black_grain = between(draw, 0.05, 0.15);
    unit->clouds = either(draw, 0.04, 0.16, 0.08, 0.22);
    unit->bleed_spots = either(draw, 0.5, 2.5, 1, 3.5);
    unit->dust = (int32_t)either(draw, 3, 15, 10, 36);
    unit->dust_mm = 0.1;
    unit->dust_glow = either(draw, 0.005, 0.05, 0.03, 0.12);
    unit->ragged = between(draw, 0.06, 0.2);
    unit->curl_deg = between(draw, 15, 55);
}

static void draw_room(SimRoom *room, Draw *draw) {
    room->lux = exp(either(draw, log(0.3), log(3), log(10), log(60)));
    room->warmth = between(draw, -0.1, 0.5);
    room->bounce = either(draw, 0.002, 0.02, 0, 0.005);
    room->table_reflectance = between(draw, 0.04, draw->careful ? 0.3 : 0.6);
    room->reflection = either(draw, 0.5, 4, 1, 6);
    room->clutter = (int32_t)either(draw, 0, 3, 1, 7);
}

static void draw_sensor(SimSensor *sensor, Draw *draw) {
    const bool consumer = sensor->layout == LAYOUT_MOSAIC || sensor->jpeg_quality > 0;
    const double red_loss = consumer ? between(draw, 0.35, 0.62) : between(draw, 0, 0.2);
    const double blue_loss = consumer ? between(draw, 0.15, 0.5) : between(draw, 0, 0.2);
    sensor->filter_loss[COLOUR_RED] = red_loss;
    sensor->filter_loss[COLOUR_BLUE] = blue_loss;
    sensor->crosstalk = between(draw, 0.12, 0.4);
    sensor->matrix_share = between(draw, 0.6, 1.1);
    sensor->balance_error = within(draw, 0.08);
    sensor->response_noise = between(draw, 0.003, 0.012);
    sensor->row_noise = sensor->read_noise * either(draw, 0.05, 0.35, 0.1, 0.5);
    sensor->column_noise = sensor->read_noise * either(draw, 0.05, 0.35, 0.1, 0.5);
    sensor->dust = (int32_t)either(draw, 1, 5, 2, 9);
    sensor->dust_shade = either(draw, 0.015, 0.05, 0.025, 0.08);
}

static void draw_exposure(SimScene *scene, Draw *draw) {
    SimShot *shot = &scene->shot;
    shot->white_peak = between(draw, 0.5, 0.8);
    const bool usual = random_chance(&draw->random, 0.85);
    shot->exposure_ratio = round(random_log_between(&draw->random, usual ? 4 : 2, usual ? 16 : 32));
    shot->exposure_ratio = fmax(shot->exposure_ratio, sim_least_exposure_ratio(scene));
}

void sim_set_bench(SimScene *scene, SimBench bench, uint64_t bench_seed) {
    if (bench == SIM_BENCH_IDEAL) {
        return;
    }
    Draw draw = {random_new(bench_seed, STREAM_BENCH), bench == SIM_BENCH_CAREFUL};
    scene->camera_seed = bench_seed;
    scene->part_seed = random_bits(&draw.random) | 1;
    draw_pose(scene, &draw);
    draw_lens(&scene->optics, &draw);
    draw_part(scene, &draw);
    draw_unit(&scene->unit, &draw);
    draw_room(&scene->room, &draw);
    draw_sensor(&scene->sensor, &draw);
    draw_exposure(scene, &draw);
    if (scene->sensor.jpeg_quality > 0 && scene->sensor.development == SIM_DEVELOP_OWN) {
        sim_set_development(scene, SIM_DEVELOP_LIBRAW);
    }
}

void sim_set_development(SimScene *scene, SimDevelopment development) {
    scene->sensor.development = development;
    if (development == SIM_DEVELOP_STYLED) {
        Draw draw = {.random = random_new(scene->camera_seed, STREAM_STYLE)};
        SimStyle *style = &scene->sensor.style;
        style->curve = between(&draw, 0.35, 0.8);
        style->saturation = between(&draw, 0.05, 0.3);
        style->sharpen = between(&draw, 0.3, 1.2);
        style->sharpen_px = between(&draw, 0.6, 1.2);
        style->chroma_blur_px = between(&draw, 0.6, 1.8);
    }
}

void sim_add_held_out(SimScene *scene, int32_t effect) {
    Draw draw = {.random = random_new(scene->camera_seed, STREAM_HELD_OUT)};
    if (effect == 1) {
        scene->shot.shake_px = scene->optics.sampling_px * between(&draw, 0.07, 0.16);
        scene->shot.shake_deg = 90 * random_below(&draw.random, 2);
        scene->shot.shake_deg += within(&draw, 20);
    } else if (effect == 2) {
        scene->unit.smear = between(&draw, 0.05, 0.15);
        scene->unit.smear_glow = random_log_between(&draw.random, 0.0005, 0.004);
    }
}

const char *sim_bench_name(SimBench bench) {
    static const char *const names[SIM_BENCH_COUNT] = {"ideal", "careful", "ordinary"};
    return names[bench];
}

const char *sim_development_name(SimDevelopment development) {
    static const char *const names[SIM_DEVELOPMENT_COUNT] = {"own", "libraw", "styled"};
    return names[development];
}
