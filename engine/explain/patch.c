#include "engine/explain/patch.h"

#include "common/memory.h"

#include <stdlib.h>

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
