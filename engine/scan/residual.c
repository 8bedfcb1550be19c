#include "engine/scan/residual.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/explain/twins.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <stdlib.h>

// The unit of light in a black picture is at least this share of full scale, or noise would stand out.
static const float LEAST_UNIT = 0.01F;
// Twins are sought this many pixels away, or this many cells if that is further.
static const double TWIN_REACH_PX = 120, TWIN_REACH_CELLS = 4;
// Through a microscope the rims of real dots lie this share of a cell off their places.
static const double RIM_TOLERANCE = 0.05;
// A failed dot darkens this much of a cell around its own.
static const double SPILL_CELLS = 0.35;

enum {
    BLOCK_PX = 48,
    LEAST_TWINS = 4,
    BORDER_PX = 2, // demosaicing has no neighbours there
};

typedef struct {
    const Photograph *photograph;
    const uint8_t *explained;
    Residual *residual;
    int32_t across;
    Plane lowest, highest; // the light's, within the tolerance
} Job;

typedef struct {
    const Job *job;
    Tangent tangent;
} Place;

static bool is_explained(const Job *job, const Tangent *tangent, Point pixel) {
    const Grid *grid = job->photograph->grid;
    const Point cell = tangent_cell(tangent, pixel);
    for (int32_t corner = 0; corner < 4 && job->explained; corner++) {
        const int32_t col = floor_int(cell.x + (corner % 2 ? SPILL_CELLS : -SPILL_CELLS));
        const int32_t row = floor_int(cell.y + (corner < 2 ? SPILL_CELLS : -SPILL_CELLS));
        if (col >= 0 && col < grid->cols && row >= 0 && row < grid->rows &&
            job->explained[(size_t)row * (size_t)grid->cols + col]) {
            return true;
        }
    }
    return false;
}

// Not in its own row or column, which may be dead.
static bool is_usable_twin(const void *context, int32_t cols, int32_t rows) {
    const Place *place = context;
    const Point there =
        tangent_pixel(&place->tangent, (Point){place->tangent.cell.x + cols, place->tangent.cell.y + rows});
    const double reach = fmax(TWIN_REACH_CELLS, TWIN_REACH_PX / tangent_pitch_px(&place->tangent));
    return cols && rows && max_int(abs(cols), abs(rows)) <= reach &&
           field_has(place->job->photograph->field, there, BLOCK_PX / 2.0 + 1) &&
           !is_explained(place->job, &place->tangent, there);
}

static void sort_few(float *values, int32_t count) {
    for (int32_t i = 1; i < count; i++) {
        for (int32_t j = i; j > 0; j--) {
            const float low = lesser(values[j - 1], values[j]);
            values[j] = greater(values[j - 1], values[j]);
            values[j - 1] = low;
        }
    }
}

// The value of that rank, from the lowest, among a pixel's twins.
static float twins_rank(const Plane *plane, const Twins *twins, int32_t x, int32_t y, int32_t rank) {
    float values[MAX_TWINS] = {0};
    for (int32_t i = 0; i < twins->count; i++) {
        values[i] = plane_row(
            plane, clamp_int(y + twins->items[i].y, 0,
                             plane->height - 1))[clamp_int(x + twins->items[i].x, 0, plane->width - 1)];
    }
    sort_few(values, twins->count);
    return values[rank];
}

static void compare_with_twins(const Job *job, const Twins *twins, int32_t x, int32_t y) {
    const Residual *residual = job->residual;
    const float own = plane_row(&residual->light, y)[x];
    const float normal = twins_rank(&residual->light, twins, x, y, twins->count / 2);
    // One twin may have a defect of its own.
    const float bound = own < normal ? greater(own, twins_rank(&job->lowest, twins, x, y, 1))
                                     : lesser(own, twins_rank(&job->highest, twins, x, y, twins->count - 2));
    plane_row(&residual->normal, y)[x] = normal;
    plane_row(&residual->beyond, y)[x] = (own - bound) / greater(bound, 1);
}

static void measure_block(void *context, size_t index) {
    const Job *job = context;
    const Photograph *photograph = job->photograph;
    const Residual *residual = job->residual;
    const int32_t left = (int32_t)(index % job->across) * BLOCK_PX;
    const int32_t top = (int32_t)(index / job->across) * BLOCK_PX;
    const int32_t right = min_int(left + BLOCK_PX, residual->light.width);
    const int32_t bottom = min_int(top + BLOCK_PX, residual->light.height);
    Place place = {.job = job};
    Twins twins = {.count = 0};
    if (photograph->grid) {
        place.tangent =
            grid_tangent(photograph->grid,
                         grid_cell_of(photograph->grid, (Point){(left + right) / 2.0, (top + bottom) / 2.0}));
        twins = twins_find(photograph->grid, &place.tangent, is_usable_twin, &place);
    }
    for (int32_t y = top; y < bottom; y++) {
        for (int32_t x = left; x < right; x++) {
            const Point pixel = {x, y};
            if (!field_has(photograph->field, pixel, BORDER_PX) ||
                (photograph->grid &&
                 (twins.count < LEAST_TWINS || is_explained(job, &place.tangent, pixel)))) {
                plane_row(&residual->normal, y)[x] = plane_row(&residual->light, y)[x];
            } else if (photograph->grid) {
                compare_with_twins(job, &twins, x, y);
            } else {
                plane_row(&residual->normal, y)[x] = 1;
                plane_row(&residual->beyond, y)[x] = plane_row(&residual->light, y)[x] - 1;
            }
        }
    }
}

Residual residual_measure(const Photograph *photograph, const uint8_t *explained) {
    const Field *field = photograph->field;
    Residual residual = {picture_read_grey(photograph->picture, (Area){0, 0, field->width, field->height, 1}),
                         plane_new(field->width, field->height), plane_new(field->width, field->height)};
    float *broad = NEW(float, field->width);
    for (int32_t y = 0; y < field->height; y++) {
        plane_enlarge_row(&field->light, field->block_px, y, field->width, broad);
        float *row = plane_row(&residual.light, y);
        for (int32_t x = 0; x < field->width; x++) {
            row[x] = 1 + (row[x] - broad[x]) / greater(broad[x], LEAST_UNIT);
        }
    }
    free(broad);
    Job job = {photograph,
               explained,
               &residual,
               (field->width + BLOCK_PX - 1) / BLOCK_PX,
               plane_copy(&residual.light),
               plane_copy(&residual.light)};
    cv_erode(&job.lowest, round_int(RIM_TOLERANCE * photograph->pitch_px));
    cv_dilate(&job.highest, round_int(RIM_TOLERANCE * photograph->pitch_px));
    parallel_for((size_t)job.across * ((field->height + BLOCK_PX - 1) / BLOCK_PX), measure_block, &job);
    plane_free(&job.lowest);
    plane_free(&job.highest);
    return residual;
}

void residual_free(Residual *residual) {
    plane_free(&residual->light);
    plane_free(&residual->normal);
    plane_free(&residual->beyond);
}
