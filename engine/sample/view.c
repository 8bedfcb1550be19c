#include "engine/sample/view.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/opencv.h"
#include "engine/sample/moire.h"
#include "engine/sample/rim.h"

#include <stdlib.h>

// The normal level follows shading and mura, but only this far from the backlight's: whatever is darker
// under white, or brighter otherwise, is a defect however large it is.
static const float DARKEST_NORMAL = 0.55F, BRIGHTEST_SURFACE = 2;
// Light bleeding at the edge of a black panel stays below this share of white.
static const float BRIGHTEST_GLOW = 0.03F;
// Blocks below this share of the bright ones are dead, and say nothing about the backlight.
static const float LIVE_SHARE = 0.3F;
static const double BACKLIGHT_SCATTER = 0.03;
// With this many pixels for a cell, a dot spans so many that the mosaic cancels.
static const double MOIRE_FREE_PITCH_PX = 20;
// The most that is taken off a line of dots for lying at the rim: half of what a thin fibre takes, and a
// quarter of a dot at the densest filter's threshold.
static const float most_at_rim[] = {[FRAME_WHITE] = 0.06F, [FRAME_BLACK] = 0.01F, [FRAME_SURFACE] = 0};
// A side-lit panel can be all but black; its unit is at least this share of full scale.
static const float LEAST_SURFACE_UNIT = 0.01F;

enum {
    BACKLIGHT_DEGREE = 4,
    BACKLIGHT_SIDE = 14,
    BACKLIGHT_PATCH = 5,

    ROWS_PER_JOB = 32,
};

static Polynomial fit_backlight(const Plane *stripe) {
    Observation observations[BACKLIGHT_SIDE * BACKLIGHT_SIDE];
    float levels[COUNT_OF(observations)];
    const int32_t side = min_int(BACKLIGHT_PATCH, min_int(stripe->width, stripe->height));
    for (size_t i = 0; i < COUNT_OF(observations); i++) {
        const int32_t left = (stripe->width - side) * (int32_t)(i % BACKLIGHT_SIDE) / (BACKLIGHT_SIDE - 1);
        const int32_t top = (stripe->height - side) * (int32_t)(i / BACKLIGHT_SIDE) / (BACKLIGHT_SIDE - 1);
        float patch[BACKLIGHT_PATCH * BACKLIGHT_PATCH];
        for (int32_t j = 0; j < side * side; j++) {
            patch[j] = plane_row(stripe, top + j / side)[left + j % side];
        }
        levels[i] = median(patch, (size_t)side * side);
        observations[i] = (Observation){(2.0 * left + side) / stripe->width - 1,
                                        (2.0 * top + side) / stripe->height - 1, levels[i], 1};
    }
    const float bright = quantile(levels, COUNT_OF(levels), 0.9);
    for (size_t i = 0; i < COUNT_OF(observations); i++) {
        // A dead part is taken to be as bright as the rest, faintly, so that the fit stays tame there.
        if (observations[i].value < LIVE_SHARE * bright) {
            observations[i].value = bright;
            observations[i].weight = 0.01;
        }
    }
    return polynomial_fit(observations, COUNT_OF(observations), (Degree){BACKLIGHT_DEGREE, BACKLIGHT_DEGREE},
                          BACKLIGHT_SCATTER * bright);
}

typedef struct {
    View *view;
    Polynomial backlight[DOTS_PER_PIXEL];
} Job;

static void fit_stripe_backlight(void *context, size_t stripe) {
    Job *job = context;
    job->backlight[stripe] = fit_backlight(&job->view->deviation.stripes[stripe]);
}

static void keep_above_backlight(Plane *normal, const Polynomial *backlight) {
    enum {
        BLOCK = 8,
    };
    Plane least = plane_new(normal->width / BLOCK + 1, normal->height / BLOCK + 1);
    for (int32_t y = 0; y < least.height; y++) {
        for (int32_t x = 0; x < least.width; x++) {
            const double level = polynomial_at(backlight, fmin(2 * (x + 0.5) * BLOCK / normal->width - 1, 1),
                                               fmin(2 * (y + 0.5) * BLOCK / normal->height - 1, 1));
            plane_row(&least, y)[x] = (float)fmax(level, 1e-6);
        }
    }
    float *levels = NEW(float, normal->width);
    for (int32_t y = 0; y < normal->height; y++) {
        plane_enlarge_row(&least, BLOCK, y, normal->width, levels);
        float *row = plane_row(normal, y);
        for (int32_t x = 0; x < normal->width; x++) {
            row[x] = row[x] < DARKEST_NORMAL * levels[x] ? levels[x] : row[x];
        }
    }
    free(levels);
    plane_free(&least);
}

static void find_normal(void *context, size_t stripe) {
    const Job *job = context;
    View *view = job->view;
    Plane normal = plane_shrink(&view->deviation.stripes[stripe], NORMAL_BLOCK_CELLS);
    // Side light is even, and its scratches are long and strong.
    cv_median_blur(&normal, view->role == FRAME_SURFACE ? 5 : 3);
    if (view->role == FRAME_WHITE) {
        keep_above_backlight(&normal, &job->backlight[stripe]);
    } else {
        const float usual = plane_quantile(&normal, 0.25);
        const float *white = view->white->normal[stripe].values;
        for (size_t i = 0; i < plane_size(&normal); i++) {
            const float most =
                view->role == FRAME_BLACK
                    ? lesser(BRIGHTEST_GLOW * (float)view->exposure * white[i], CLIPPED_LIGHT / 2)
                    : BRIGHTEST_SURFACE * greater(usual, LEAST_SURFACE_UNIT);
            normal.values[i] = normal.values[i] - usual > most ? usual : normal.values[i];
        }
    }
    view->normal[stripe] = normal;
}

float view_unit(const View *view, int32_t stripe, Point cell) {
    return view->role == FRAME_SURFACE ? greater(view_normal(view, stripe, cell), LEAST_SURFACE_UNIT)
                                       : (float)view->exposure * view_normal(view->white, stripe, cell);
}

static void deviate_row(const View *view, int32_t row, float *restrict normal, float *restrict white) {
    const int32_t cols = view->deviation.cols;

    const float per_exposure = (float)(1 / view->exposure);
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        float *restrict values = plane_row(&view->deviation.stripes[stripe], row);
        plane_enlarge_row(&view->normal[stripe], NORMAL_BLOCK_CELLS, row, cols, normal);
        if (view->role == FRAME_WHITE) {
            for (int32_t x = 0; x < cols; x++) {
                values[x] = 1 - values[x] / normal[x];
            }
        } else if (view->role == FRAME_BLACK) {
            plane_enlarge_row(&view->white->normal[stripe], NORMAL_BLOCK_CELLS, row, cols, white);
            for (int32_t x = 0; x < cols; x++) {
                values[x] = (values[x] - normal[x]) * per_exposure / white[x];
            }
        } else {
            for (int32_t x = 0; x < cols; x++) {
                values[x] = (values[x] - normal[x]) / greater(normal[x], LEAST_SURFACE_UNIT);
            }
        }
    }
}

static void deviate_rows(void *context, size_t index) {
    const View *view = context;
    float *scratch = NEW(float, 2 * (size_t)view->deviation.cols);
    const int32_t first = (int32_t)index * ROWS_PER_JOB;
    for (int32_t row = first; row < min_int(first + ROWS_PER_JOB, view->deviation.rows); row++) {
        deviate_row(view, row, scratch, scratch + view->deviation.cols);
    }
    free(scratch);
}

void view_classify(View *view) {
    const Tangent centre = grid_tangent(&view->grid, grid_centre(&view->grid));
    view->pitch_px = tangent_pitch_px(&centre);
    view->spill = spill_of(view->optics, view->undo_matrix, view->pitch_px);
    Job job = {.view = view};
    if (view->role == FRAME_WHITE) {
        parallel_for(DOTS_PER_PIXEL, fit_stripe_backlight, &job);
        if (view->pitch_px < MOIRE_FREE_PITCH_PX) {
            moire_remove(&view->deviation, &view->grid, view->optics, job.backlight);
        }
        rim_restore_crosstalk(&view->deviation, &view->spill);
    }
    parallel_for(DOTS_PER_PIXEL, find_normal, &job);

    parallel_for((view->deviation.rows + ROWS_PER_JOB - 1) / ROWS_PER_JOB, deviate_rows, view);
    rim_level(&view->deviation, most_at_rim[view->role]);
    view->cell_deviation = plane_new(view->deviation.cols, view->deviation.rows);
    const Plane *stripes = view->deviation.stripes;
    for (size_t i = 0; i < plane_size(stripes); i++) {
        view->cell_deviation.values[i] =
            (stripes[0].values[i] + stripes[1].values[i] + stripes[2].values[i]) / DOTS_PER_PIXEL;
    }
}

void view_free(View *view) {
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        plane_free(&view->normal[stripe]);
    }
    dot_map_free(&view->deviation);
    plane_free(&view->cell_deviation);
}
