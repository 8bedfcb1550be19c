#include "capture/sim/light.h"

#include "capture/sim/shading.h"
#include "capture/sim/streams.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FLARE_CELL = 4,  // panel pixels
    FLARE_REACH = 4, // cells
    FLARE_BORDER = FLARE_REACH + 1,
};

static const double flare_sigma_cells = 1.2;

static void light_backlight(DotLight *light, const SimScene *scene) {
    Random random = random_new(sim_part_seed(scene), STREAM_BACKLIGHT);
    float *across = sim_random_wave(&random, light->cols, 0.3, 0.9);
    float *down = sim_random_wave(&random, light->rows, 0.3, 0.9);
    const float twist = (float)random_within(&random, 1);
    const float unevenness = (float)scene->glass.unevenness / 3;
    const float variation = (float)scene->glass.dot_variation;
    random = random_new(scene->seed, STREAM_DOT_VARIATION);
    for (int32_t row = 0; row < light->rows; row++) {
        float *lit = light->lit + dot_light_index(light, 0, row);
        for (int32_t col = 0; col < light->cols; col += NOISE_RUN) {
            sim_noise_fill(&random, lit + col, light->cols - col < NOISE_RUN ? light->cols - col : NOISE_RUN);
        }
        const float level = 1 + unevenness * down[row];
        const float swing = unevenness * (1 + twist * down[row]);
        for (int32_t col = 0; col < light->cols; col++) {
            lit[col] = (1 + variation * lit[col]) * (level + swing * across[col]);
        }
    }
    free(across);
    free(down);
    sim_shade_light(scene, light->lit + dot_light_index(light, 0, 0), light->stride);
}

static void light_mura(DotLight *light, const SimDefect *mura, double pitch_um) {
    const double half_height = 4 * M_LN2; // exp(-half_height (d / width)^2) is one half at d = width / 2
    const Finding *truth = &mura->truth;
    const double cosine = cos(truth->angle_deg * M_PI / 180);
    const double sine = sin(truth->angle_deg * M_PI / 180);
    const double per_length = mura->band ? 0 : 1.0 / truth->length_um;
    const double per_width = 1.0 / truth->width_um;
    for (int32_t row = 0; row < light->rows; row++) {
        float *lit = light->lit + dot_light_index(light, 0, row);
        const double y = (row + 0.5) * pitch_um - truth->y_um;
        for (int32_t col = 0; col < light->cols; col++) {
            const double x = (col + 0.5) * pitch_um / DOTS_PER_PIXEL - truth->x_um;
            const double along = (x * cosine + y * sine) * per_length;
            const double across = (y * cosine - x * sine) * per_width;
            const double exponent = half_height * (along * along + across * across);
            if (exponent < 10) {
                lit[col] *= (float)(1 + truth->contrast * exp(-exponent));
            }
        }
    }
}

// 1 at both ends, fading inward.
static float *edge_falloff(int32_t count, double depth) {
    float *falloff = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        falloff[i] = (float)(exp(-i / depth) + exp(-(count - 1 - i) / depth));
    }
    return falloff;
}

// The share of its light that each closed dot lets through, row by row. The frame presses on the glass in a
// few places, and more leaks there.
static float *leakage_new(const DotLight *light, const SimScene *scene) {
    float *leakage = allocate_large((size_t)light->cols * light->rows * sizeof *leakage);
    Random random = random_new(sim_part_seed(scene), STREAM_BLEED);
    const double depth_rows = random_between(&random, 0.02, 0.05) * light->rows;
    float *lobes_across = sim_random_wave(&random, light->cols, 1.5, 3.5);
    float *lobes_down = sim_random_wave(&random, light->rows, 1, 2.5);
    float *near_sides = edge_falloff(light->cols, depth_rows * DOTS_PER_PIXEL);
    float *near_ends = edge_falloff(light->rows, depth_rows);
    const float side_share = random_chance(&random, 0.5) ? 1 : 0;
    const float leak = (float)(1 / scene->glass.contrast_ratio);
    const float bleed = leak * (float)scene->glass.bleed / 2;
    for (int32_t row = 0; row < light->rows; row++) {
        float *closed = leakage + (size_t)row * light->cols;
        const float at_ends = bleed * near_ends[row];
        const float at_sides = bleed * side_share * (1 + lobes_down[row]);
        for (int32_t col = 0; col < light->cols; col++) {
            closed[col] = leak + at_ends * (1 + lobes_across[col]) + at_sides * near_sides[col];
        }
    }
    free(lobes_across);
    free(lobes_down);
    free(near_sides);
    free(near_ends);
    sim_shade_leakage(scene, leakage, light->cols);
    return leakage;
}

static void show_pattern(DotLight *light, const Shot *shot, const float *leakage) {
    for (int32_t row = 0; row < light->rows; row++) {
        const float *lit = light->lit + dot_light_index(light, 0, row);
        const float *closed = leakage + (size_t)row * light->cols;
        float *shown = light->shown + dot_light_index(light, 0, row);
        for (int32_t col = 0; col < light->cols; col++) {
            const float drive = shot->drive ? shot->drive[(size_t)row * light->cols + col] : shot->even_drive;
            shown[col] = lit[col] * (closed[col] + (1 - closed[col]) * drive);
        }
    }
}

// A dead dot is one that stays closed, so it leaks like any other.
static void stick_dots(DotLight *light, const Finding *truth, const float *leakage) {
    const bool bright = !defect_kind_is_black(truth->kind);
    for (int32_t row = truth->dot.row; row <= truth->last_dot.row && row < light->rows; row++) {
        for (int32_t col = truth->dot.col; col <= truth->last_dot.col && col < light->cols; col++) {
            const size_t index = dot_light_index(light, col, row);
            const float stuck =
                fmaxf((float)truth->level, leakage[(size_t)row * light->cols + col]) * light->lit[index];
            light->shown[index] = (bright ? fmaxf : fminf)(light->shown[index], stuck);
        }
    }
}

DotLight sim_dot_light_new(const Shot *shot, int32_t border) {
    const SimScene *scene = &shot->scene;
    DotLight light = {
        .cols = panel_dot_cols(&scene->panel), .rows = scene->panel.pixel_rows, .border = border};
    light.stride = light.cols + 2 * border;
    const size_t bytes = (size_t)light.stride * (light.rows + 2 * border) * sizeof(float);
    light.lit = memset(allocate_large(bytes), 0, bytes);
    light.shown = memset(allocate_large(bytes), 0, bytes);
    if (shot->backlight == 0) {
        return light;
    }
    light_backlight(&light, scene);
    for (size_t i = 0; i < scene->defects.count; i++) {
        if (scene->defects.items[i].truth.kind == KIND_MURA) {
            light_mura(&light, &scene->defects.items[i], scene->panel.pixel_pitch_nm / 1000.0);
        }
    }
    float *leakage = leakage_new(&light, scene);
    show_pattern(&light, shot, leakage);
    for (size_t i = 0; i < scene->defects.count; i++) {
        if (defect_kind_has_dots(scene->defects.items[i].truth.kind)) {
            stick_dots(&light, &scene->defects.items[i].truth, leakage);
        }
    }
    free(leakage);
    return light;
}

void sim_dot_light_free(DotLight *light) {
    free(light->lit);
    free(light->shown);
    *light = (DotLight){0};
}

// The border is wider than the reach, so nothing spills from one row's end into the next.
static void spread(Flare *flare, int32_t step) {
    const int32_t count = flare->cols * flare->rows * DOTS_PER_PIXEL;
    float *spread_cells = NEW(float, count);
    for (int32_t tap = -FLARE_REACH; tap <= FLARE_REACH; tap++) {
        const double distance = tap / flare_sigma_cells;
        const float weight = (float)(exp(-distance * distance / 2) / (flare_sigma_cells * sqrt(2 * M_PI)));
        for (int32_t i = FLARE_REACH * step; i < count - FLARE_REACH * step; i++) {
            spread_cells[i + tap * step] += weight * flare->cells[i];
        }
    }
    free(flare->cells);
    flare->cells = spread_cells;
}

Flare sim_flare_new(const DotLight *light) {
    Flare flare = {
        .cols = light->cols / DOTS_PER_PIXEL / FLARE_CELL + 1 + 2 * FLARE_BORDER,
        .rows = light->rows / FLARE_CELL + 1 + 2 * FLARE_BORDER,
    };
    flare.cells = NEW(float, (size_t)flare.cols *flare.rows *DOTS_PER_PIXEL);
    for (int32_t row = 0; row < light->rows; row++) {
        const float *shown = light->shown + dot_light_index(light, 0, row);
        float *cells =
            flare.cells + ((row / FLARE_CELL + FLARE_BORDER) * flare.cols + FLARE_BORDER) * DOTS_PER_PIXEL;
        for (int32_t pixel = 0; pixel < light->cols / DOTS_PER_PIXEL; pixel++) {
            for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
                cells[pixel / FLARE_CELL * DOTS_PER_PIXEL + stripe] +=
                    shown[pixel * DOTS_PER_PIXEL + stripe] / (FLARE_CELL * FLARE_CELL * DOTS_PER_PIXEL);
            }
        }
    }
    spread(&flare, DOTS_PER_PIXEL);
    spread(&flare, flare.cols * DOTS_PER_PIXEL);
    return flare;
}

double sim_flare_at(const Flare *flare, SimPoint place, const double stripe_response[DOTS_PER_PIXEL]) {
    const double x = place.x / FLARE_CELL + FLARE_BORDER - 0.5;
    const double y = place.y / FLARE_CELL + FLARE_BORDER - 0.5;
    if (x < 0 || y < 0 || x >= flare->cols - 1 || y >= flare->rows - 1) {
        return 0;
    }
    const int32_t col = (int32_t)x;
    const int32_t row = (int32_t)y;
    const float *above = flare->cells + (row * flare->cols + col) * DOTS_PER_PIXEL;
    const float *below = above + flare->cols * DOTS_PER_PIXEL;
    double sum = 0;
    for (int32_t i = 0; i < DOTS_PER_PIXEL; i++) {
        const double upper = above[i] + (x - col) * (above[i + DOTS_PER_PIXEL] - above[i]);
        const double lower = below[i] + (x - col) * (below[i + DOTS_PER_PIXEL] - below[i]);
        sum += stripe_response[i] * (upper + (y - row) * (lower - upper));
    }
    return sum;
}
