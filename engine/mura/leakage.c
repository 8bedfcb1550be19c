#include "engine/mura/leakage.h"

#include "common/memory.h"
#include "engine/math/numbers.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"

#include <stdlib.h>

enum {
    TILE_BLOCKS = 2, // the side of a tile, in which the lattice is measured
    TILE_SAMPLES = 96,
    MOST_ROUNDS = 4,
};

// A sample with so many times the light around it shows a bright dot or a speck.
static const float OUTLYING_SAMPLE = 4;

double leakage_usual(const Plane *leakage) {
    return fmax(plane_quantile(leakage, 0.25), LEAST_LEAKAGE);
}

Plane leakage_allowed(const Plane *leakage) {
    const double usual = leakage_usual(leakage);
    Observation observations[OBSERVATIONS];
    map_observe(leakage, observations);
    const Polynomial off_axis = polynomial_fit(observations, OBSERVATIONS, (Degree){2, 2}, usual / 10);
    const Plane allowed = map_of_polynomial(&off_axis, leakage->width, leakage->height);
    const int32_t shorter = min_int(allowed.width, allowed.height);
    double *beyond_level = NEW(double, shorter);
    for (int32_t depth = 0; depth < shorter; depth++) {
        beyond_level[depth] = MOST_CLOUD + MOST_BLEED * exp(-depth / (BLEED_FADE * shorter));
    }
    for (int32_t y = 0; y < allowed.height; y++) {
        float *row = plane_row(&allowed, y);
        for (int32_t x = 0; x < allowed.width; x++) {
            const double off_centre =
                (square(block_place(x, allowed.width)) + square(block_place(y, allowed.height))) / 2;
            const double level = clamp(row[x], usual, usual * (1 + (MOST_RISE - 1) * off_centre));
            row[x] = (float)(level * (1 + beyond_level[map_depth(&allowed, x, y)]));
        }
    }
    free(beyond_level);
    return allowed;
}

static float light_at(const Picture *picture, const Tangent *tangent, Point cell) {
    float light[COLOUR_COUNT];
    picture_between(picture, tangent_pixel(tangent, cell), light);
    return light[picture_main_channel(picture)];
}

// The slope of black's light against white's over a tile. It needs no model of the dots, and even light does
// not change it.
static double lattice_share(const View *black, int32_t tile_x, int32_t tile_y) {
    // The R2 sequence meets the lattice evenly at all its phases.
    const Point step = {0.7548776662, 0.5698402910};
    const Grid *grid = &black->grid;
    const Point size = {fmin(TILE_BLOCKS * NORMAL_BLOCK_CELLS, grid->cols),
                        fmin(TILE_BLOCKS * NORMAL_BLOCK_CELLS, grid->rows)};
    const Point corner = {fmin(tile_x * size.x, grid->cols - size.x),
                          fmin(tile_y * size.y, grid->rows - size.y)};
    const Point centre = {corner.x + size.x / 2, corner.y + size.y / 2};
    const Tangent in_black = grid_tangent(grid, centre), in_white = grid_tangent(&black->white->grid, centre);
    const float most = OUTLYING_SAMPLE * view_normal(black, 1, centre);
    double lit_sum = 0, dim_sum = 0, squares = 0, products = 0;
    for (int32_t i = 0; i < TILE_SAMPLES; i++) {
        const Point cell = {corner.x + size.x * (i * step.x - floor(i * step.x)),
                            corner.y + size.y * (i * step.y - floor(i * step.y))};
        const double lit = light_at(black->white->picture, &in_white, cell);
        const double dim = lesser(light_at(black->picture, &in_black, cell), most);
        lit_sum += lit;
        dim_sum += dim;
        squares += lit * lit;
        products += lit * dim;
    }
    const double variance = squares - lit_sum * lit_sum / TILE_SAMPLES;
    // Where white itself has little lattice, as on a dead part, nothing is proved to be the room's.
    const double least_modulation = 0.02;
    return variance > square(least_modulation * lit_sum) / TILE_SAMPLES
               ? fmax((products - lit_sum * dim_sum / TILE_SAMPLES) / variance / black->exposure, 0)
               : INFINITY;
}

// False where nothing new is above what is allowed.
static bool measure_excess(const Plane *leakage, const View *black, bool *measured) {
    Plane allowed = leakage_allowed(leakage), smooth = map_smoothed(leakage);
    const int32_t tile_cols = (leakage->width + TILE_BLOCKS - 1) / TILE_BLOCKS;
    bool any = false;
    for (size_t i = 0; i < plane_size(leakage); i++) {
        const int32_t tile_x = (int32_t)(i % leakage->width) / TILE_BLOCKS,
                      tile_y = (int32_t)(i / leakage->width) / TILE_BLOCKS;
        if (smooth.values[i] <= allowed.values[i] || measured[tile_y * tile_cols + tile_x]) {
            continue;
        }
        any = measured[tile_y * tile_cols + tile_x] = true;
        const float own = (float)lattice_share(black, tile_x, tile_y);
        for (int32_t y = tile_y * TILE_BLOCKS; y < min_int((tile_y + 1) * TILE_BLOCKS, leakage->height);
             y++) {
            for (int32_t x = tile_x * TILE_BLOCKS; x < min_int((tile_x + 1) * TILE_BLOCKS, leakage->width);
                 x++) {
                plane_row(leakage, y)[x] = lesser(plane_row(leakage, y)[x], own);
            }
        }
    }
    plane_free(&allowed);
    plane_free(&smooth);
    return any;
}

// A wide reflection raises what is allowed, so its skirt shows only once its middle is gone.
void leakage_drop_room_light(const Plane *leakage, const View *black) {
    bool *measured = NEW(bool, plane_size(leakage));
    for (int32_t round = 0; round < MOST_ROUNDS && measure_excess(leakage, black, measured);) {
        round++;
    }
    free(measured);
}
