#include "engine/sample/suspects.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/opencv.h"

#include <stdlib.h>
#include <string.h>

// Among a million values of pure noise, hardly one lies this many standard deviations out.
static const float SUSPECT_SIGMAS = 5.5F;
// However noisy the frame, this much deviation is looked at.
static const float ALWAYS_SUSPECT = 0.3F;
// JPEG leaves as little as this of a dot that has lost half its light. That is looked at too, from
// so many standard deviations.
static const float HALF_DEAD = 0.12F, HALF_DEAD_SIGMAS = 4;

// However clean the frame, less than this is not looked at: for one dot, one cell, and a streak of cells.
typedef struct {
    float dot, cell, streak;
} Floors;

static const Floors floors[] = {
    // Real dots differ by a few percent. The thinnest fibre that a standard counts takes 4% of a cell.
    [FRAME_WHITE] = {0.08F, 0.05F, 0.025F},
    // A tenth of what the densest filter in use hides.
    [FRAME_BLACK] = {0.005F, 0.005F, 0.004F},
    // A polarizer's sheen is uneven by this much.
    [FRAME_SURFACE] = {0.5F, 0.25F, 0.12F},
};

// Light that bleeds at an edge rises faster than the normal level can follow, by up to this share.
static const float GLOW_SLACK = 0.5F;

enum {
    NOISE_TILE_CELLS = 32,
    NOISE_ROW_STEP = 5,
    STREAK_REACH = 3, // cells each way
    STREAK_CELLS = 2 * STREAK_REACH + 1,
    STREAK_DIRECTIONS = 8,
    CLUSTER_REACH = 2,
    LAYERS = DOTS_PER_PIXEL + 1, // the stripes, then the cells
};

typedef struct {
    const View *view;
    Plane limits[LAYERS]; // for each tile
    float typical_noise[LAYERS];
    Plane cell_noise, streak_limits;
    uint8_t *flags;
} Job;

static const Plane *layer_of(const View *view, size_t layer) {
    return layer < DOTS_PER_PIXEL ? &view->deviation.stripes[layer] : &view->cell_deviation;
}

// From the side away from defects, which they leave alone.
static Plane measure_noise(const Plane *deviation) {
    Plane noise = plane_new((deviation->width + NOISE_TILE_CELLS - 1) / NOISE_TILE_CELLS,
                            (deviation->height + NOISE_TILE_CELLS - 1) / NOISE_TILE_CELLS);
    for (size_t tile = 0; tile < plane_size(&noise); tile++) {
        const int32_t left = max_int(0, min_int((int32_t)(tile % noise.width) * NOISE_TILE_CELLS,
                                                deviation->width - NOISE_TILE_CELLS));
        const int32_t top = max_int(0, min_int((int32_t)(tile / noise.width) * NOISE_TILE_CELLS,
                                               deviation->height - NOISE_TILE_CELLS));
        const int32_t width = min_int(NOISE_TILE_CELLS, deviation->width);
        float squares = 0;
        int32_t count = 0;
        for (int32_t y = top; y < min_int(top + NOISE_TILE_CELLS, deviation->height); y += NOISE_ROW_STEP) {
            float below[NOISE_TILE_CELLS];
            for (int32_t x = 0; x < width; x++) {
                below[x] = lesser(plane_row(deviation, y)[left + x], 0);
            }
            squares += dot_product(below, below, width);
            count += width;
        }
        noise.values[tile] = sqrtf(2 * squares / (float)count);
    }
    cv_median_blur(&noise, 3);
    return noise;
}

// The noise by the differences between neighbours. Thousands of defects shift the normal level and so seem
// noise to measure_noise, but not to this.
static float roughness(const Plane *deviation) {
    enum {
        PAIRS = 1024,
    };
    float differences[PAIRS];
    const size_t below = deviation->height > 2 ? 2 * (size_t)deviation->width + 1 : 0;
    for (size_t i = 0; i < PAIRS; i++) {
        const float *at = deviation->values + (plane_size(deviation) - below) * i / PAIRS;
        differences[i] = fabsf(at[0] - at[below]);
    }
    return (float)(SIGMA_PER_MAD / M_SQRT2) * median(differences, PAIRS);
}

static float limit_for(const View *view, float noise, float floor, size_t tile, const Plane *tiles) {
    if (view->role == FRAME_BLACK) {
        const size_t row = tile / tiles->width;
        const Point cell = {((double)(tile % tiles->width) + 0.5) * NOISE_TILE_CELLS,
                            ((double)row + 0.5) * NOISE_TILE_CELLS};
        floor += GLOW_SLACK * greater(view_normal(view, 1, cell), 0) / view_unit(view, 1, cell);
    }
    const float most = view->role == FRAME_SURFACE
                           ? INFINITY
                           : lesser(greater(HALF_DEAD, HALF_DEAD_SIGMAS * noise), ALWAYS_SUSPECT);
    return greater(floor, lesser(SUSPECT_SIGMAS * noise, most));
}

static void set_limits(void *context, size_t layer) {
    Job *job = context;
    const Floors *floor = &floors[job->view->role];
    Plane limits = measure_noise(layer_of(job->view, layer));
    job->typical_noise[layer] = lesser(plane_quantile(&limits, 0.5), roughness(layer_of(job->view, layer)));
    if (layer == DOTS_PER_PIXEL) {
        job->cell_noise = plane_copy(&limits);
        job->streak_limits = plane_copy(&limits);
    }
    for (size_t i = 0; i < plane_size(&limits); i++) {
        if (layer == DOTS_PER_PIXEL) {
            // What is left of moire runs in streaks too, so averaging gains less than it would on noise.
            const float streak_noise = 0.5F * limits.values[i];
            job->streak_limits.values[i] = limit_for(job->view, streak_noise, floor->streak, i, &limits);
        }
        limits.values[i] = limit_for(job->view, limits.values[i],
                                     layer < DOTS_PER_PIXEL ? floor->dot : floor->cell, i, &limits);
    }
    job->limits[layer] = limits;
}

// The best mean along a short straight streak through a cell. Each cell's say is capped, so that one
// strong cell makes no streak.
static float best_streak(const Plane *deviation, int32_t col, int32_t row, float cap) {
    static const int8_t steps[STREAK_DIRECTIONS][STREAK_REACH][2] = {
        {{1, 0}, {2, 0}, {3, 0}},    {{1, 0}, {2, 1}, {3, 1}},    {{1, 1}, {2, 2}, {3, 3}},
        {{0, 1}, {1, 2}, {1, 3}},    {{0, 1}, {0, 2}, {0, 3}},    {{0, 1}, {-1, 2}, {-1, 3}},
        {{-1, 1}, {-2, 2}, {-3, 3}}, {{-1, 0}, {-2, 1}, {-3, 1}},
    };
    float best = 0;
    for (int32_t direction = 0; direction < STREAK_DIRECTIONS; direction++) {
        float sum = lesser(plane_row(deviation, row)[col], cap);
        for (int32_t i = 0; i < 2 * STREAK_REACH; i++) {
            const int8_t *step = steps[direction][i / 2];
            const int32_t x = i % 2 ? col + step[0] : col - step[0];
            const int32_t y = i % 2 ? row + step[1] : row - step[1];
            if (x >= 0 && x < deviation->width && y >= 0 && y < deviation->height) {
                sum += lesser(plane_row(deviation, y)[x], cap);
            }
        }
        best = greater(best, sum);
    }
    return best / STREAK_CELLS;
}

static void spread_tiles(const Plane *tiles, int32_t tile_row, int32_t cols, float *row) {
    for (int32_t x = 0; x < cols; x++) {
        row[x] = plane_row(tiles, tile_row)[x / NOISE_TILE_CELLS];
    }
}

static void flag_tile_row(void *context, size_t tile_row) {
    enum {
        SUSPECT = 1,
        MAYBE_STREAK = 2,
    };
    const Job *job = context;
    const Plane *cells = &job->view->cell_deviation;
    const Kernels *kernels = chosen_kernels();
    const int32_t first = (int32_t)tile_row * NOISE_TILE_CELLS;
    const int32_t end = min_int(first + NOISE_TILE_CELLS, cells->height);
    float *limits = NEW(float, cells->width);
    for (size_t layer = 0; layer < LAYERS; layer++) {
        spread_tiles(&job->limits[layer], (int32_t)tile_row, cells->width, limits);
        for (int32_t row = first; row < end; row++) {
            kernels->flag_above(plane_row(layer_of(job->view, layer), row), limits, cells->width, SUSPECT,
                                job->flags + (size_t)row * cells->width);
        }
    }
    spread_tiles(&job->streak_limits, (int32_t)tile_row, cells->width, limits);
    for (int32_t row = first; row < end; row++) {
        uint8_t *flags = job->flags + (size_t)row * cells->width;
        kernels->flag_above(plane_row(cells, row), limits, cells->width, MAYBE_STREAK, flags);
        for (uint8_t *flag = flags; (flag = memchr(flag, MAYBE_STREAK, flags + cells->width - flag));
             flag++) {
            const int32_t col = (int32_t)(flag - flags);
            *flag = best_streak(cells, col, row, 2 * limits[col]) > limits[col];
        }
    }
    free(limits);
}

static void grow_cluster(Suspects *suspects, const uint8_t *flags, Cell seed) {
    const int32_t owner = (int32_t)suspects->clusters.count + 1;
    const size_t first = suspects->cells.count;
    Cluster cluster = {.low = seed, .high = seed};
    suspects->owners[(size_t)seed.row * suspects->cols + seed.col] = owner;
    APPEND(&suspects->cells, seed);
    for (size_t next = first; next < suspects->cells.count; next++) {
        const Cell cell = suspects->cells.items[next];
        cluster.low = (Cell){min_int(cluster.low.col, cell.col), min_int(cluster.low.row, cell.row)};
        cluster.high = (Cell){max_int(cluster.high.col, cell.col), max_int(cluster.high.row, cell.row)};
        for (int32_t row = max_int(cell.row - CLUSTER_REACH, 0);
             row <= min_int(cell.row + CLUSTER_REACH, suspects->rows - 1); row++) {
            for (int32_t col = max_int(cell.col - CLUSTER_REACH, 0);
                 col <= min_int(cell.col + CLUSTER_REACH, suspects->cols - 1); col++) {
                const size_t index = (size_t)row * suspects->cols + col;
                if (flags[index] && !suspects->owners[index]) {
                    suspects->owners[index] = owner;
                    APPEND(&suspects->cells, (Cell){col, row});
                }
            }
        }
    }
    cluster.count = suspects->cells.count - first;
    APPEND(&suspects->clusters, cluster);
}

Suspects suspects_group(const uint8_t *flags, int32_t cols, int32_t rows) {
    const size_t size = (size_t)cols * rows;
    Suspects suspects = {cols, rows, .owners = NEW(int32_t, size)};
    for (size_t i = 0; i < size; i++) {
        if (flags[i] && !suspects.owners[i]) {
            grow_cluster(&suspects, flags, (Cell){(int32_t)(i % cols), (int32_t)(i / cols)});
        }
    }
    // Only now has the list of cells stopped moving.
    for (size_t i = 0, first = 0; i < suspects.clusters.count; i++) {
        suspects.clusters.items[i].cells = suspects.cells.items + first;
        first += suspects.clusters.items[i].count;
    }
    return suspects;
}

Suspects suspects_find(const View *view) {
    const Plane *cells = &view->cell_deviation;
    Job job = {view, .flags = NEW(uint8_t, plane_size(cells))};
    parallel_for(LAYERS, set_limits, &job);
    parallel_for(job.streak_limits.height, flag_tile_row, &job);
    Suspects suspects = suspects_group(job.flags, cells->width, cells->height);
    suspects.noise = job.cell_noise;
    for (size_t layer = 0; layer < LAYERS; layer++) {
        float *noise = layer < DOTS_PER_PIXEL ? &suspects.dot_noise : &suspects.cell_noise;
        *noise = greater(*noise, job.typical_noise[layer]);
        plane_free(&job.limits[layer]);
    }
    plane_free(&job.streak_limits);
    free(job.flags);
    return suspects;
}

float suspects_noise(const Suspects *suspects, Point cell) {
    return plane_between(&suspects->noise, cell.x / NOISE_TILE_CELLS - 0.5, cell.y / NOISE_TILE_CELLS - 0.5);
}

void suspects_free(Suspects *suspects) {
    plane_free(&suspects->noise);
    free(suspects->owners);
    free(suspects->cells.items);
    free(suspects->clusters.items);
    *suspects = (Suspects){0};
}
