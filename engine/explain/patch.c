#include "engine/explain/patch.h"

#include "common/memory.h"

#include <stdlib.h>

// Added to what every model leaves, so that a ratio of two good fits means nothing.
static const double MISFIT_FLOOR = 10;

Patch patch_new(size_t capacity) {
    Patch patch = {.capacity = capacity};
    float **columns[] = {&patch.u,      &patch.v,       &patch.channel, &patch.signal,
                         &patch.weight, &patch.clipped, &patch.texture, &patch.lit,
                         &patch.seen_u, &patch.seen_v,  &patch.sharp_u, &patch.sharp_v};
    float *memory = allocate_large(COUNT_OF(columns) * capacity * sizeof(float));
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        *columns[i] = memory + i * capacity;
    }
    return patch;
}

void patch_free(Patch *patch) {
    free(patch->u);
    *patch = (Patch){0};
}

Point patch_size(const Patch *patch) {
    float right = 0;
    float bottom = 0;
    for (size_t i = 0; i < patch->count; i++) {
        right = greater(right, patch->u[i]);
        bottom = greater(bottom, patch->v[i]);
    }
    return (Point){right, bottom};
}

bool patch_has_clipped(const Patch *patch) {
    return dot_product(patch->clipped, patch->clipped, patch->count) > 0;
}

VECTORISED void patch_residuals(const Patch *patch, const float *prediction, float *residuals) {
    const float *signal = patch->signal;
    const float *weight = patch->weight;
    const float *clipped = patch->clipped;
    for (size_t i = 0; i < patch->count; i++) {
        const float excess = prediction[i] - signal[i];
        residuals[i] = weight[i] * (excess - clipped[i] * greater(excess, 0));
    }
}

double patch_cost(const Patch *patch, const float *prediction) {
    float *residuals = NEW(float, patch->count);
    patch_residuals(patch, prediction ? prediction : residuals, residuals);
    const double cost = dot_product(residuals, residuals, patch->count);
    free(residuals);
    return cost;
}

typedef struct {
    float sum, first, second; // of its samples: all, the strongest, and the next
} CellSignal;

static float strongest_cell(const Patch *patch, bool cut_peaks) {
    const Point size = patch_size(patch);
    const size_t cols = floor_int(size.x) + 1;
    const size_t count = cols * (floor_int(size.y) + 1);
    CellSignal *cells = NEW(CellSignal, count);
    for (size_t i = 0; i < patch->count; i++) {
        const float signal = patch->clipped[i] > 0 ? greater(patch->signal[i], 0) : patch->signal[i];
        CellSignal *cell =
            &cells[max_int(floor_int(patch->v[i]), 0) * cols + max_int(floor_int(patch->u[i]), 0)];
        *cell = (CellSignal){cell->sum + signal, greater(cell->first, signal),
                             greater(cell->second, lesser(cell->first, signal))};
    }
    float strongest = 0;
    for (const CellSignal *cell = cells; cell < cells + count; cell++) {
        strongest = greater(strongest, cell->sum - (cut_peaks ? cell->first - cell->second : 0));
    }
    free(cells);
    return strongest / (float)patch->samples_per_cell;
}

float patch_strongest_cell(const Patch *patch) {
    return strongest_cell(patch, false);
}

float patch_strongest_spread(const Patch *patch) {
    return strongest_cell(patch, true);
}

double patch_misfit_ratio(const Patch *patch, const float *one, const float *other) {
    float *by_one = NEW(float, 2 * patch->count);
    float *by_other = by_one + patch->count;
    patch_residuals(patch, one, by_one);
    patch_residuals(patch, other, by_other);
    double one_cost = MISFIT_FLOOR;
    double other_cost = MISFIT_FLOOR;
    for (size_t i = 0; i < patch->count; i++) {
        if (greater(one[i], other[i]) * patch->weight[i] > 1) {
            one_cost += square(by_one[i]);
            other_cost += square(by_other[i]);
        }
    }
    free(by_one);
    return one_cost / other_cost;
}
