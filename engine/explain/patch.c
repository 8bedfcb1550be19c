#include "engine/explain/patch.h"

#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    COLUMNS = 21,
    BANDS_PER_CELL = 8,
};

Patch patch_new(size_t capacity) {
    Patch patch = {.capacity = capacity};
    float **columns[COLUMNS] = {&patch.u,           &patch.v,         &patch.signal,  &patch.weight,
                                &patch.null_weight, &patch.clipped,   &patch.texture, &patch.channel,
                                &patch.mix[0],      &patch.mix[1],    &patch.mix[2],  &patch.chroma[0],
                                &patch.chroma[1],   &patch.chroma[2], &patch.core_u,  &patch.core_v,
                                &patch.lit,         &patch.seen_u,    &patch.seen_v,  &patch.sharp_u,
                                &patch.sharp_v};
    float *memory = allocate_large(COUNT_OF(columns) * capacity * sizeof(float));
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        *columns[i] = memory + i * capacity;
    }
    return patch;
}

void patch_free(Patch *patch) {
    free(patch->u);
    free(patch->band_starts);
    free(patch->witness.shadow);
    free(patch->witness.weight);
    *patch = (Patch){0};
}

void patch_take_psf(const Patch *patch, size_t index) {
    const Optics *core = &patch->psf.core;
    const int32_t channel = (int32_t)patch->channel[index];
    patch->sharp_u[index] = patch->core_u[index] = 1 / core->blur[channel][AXIS_U];
    patch->sharp_v[index] = patch->core_v[index] = 1 / core->blur[channel][AXIS_V];
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        patch->mix[stripe][index] = core->mix[channel][stripe];
        patch->chroma[stripe][index] = patch->psf.chroma[channel][stripe];
    }
}

size_t patch_add(Patch *patch, Point place, int32_t channel, float signal) {
    const size_t i = patch->count++;
    patch->seen_u[i] = patch->u[i] = (float)(place.x - patch->origin.col);
    patch->seen_v[i] = patch->v[i] = (float)(place.y - patch->origin.row);
    patch->channel[i] = (float)channel;
    patch_take_psf(patch, i);
    patch->signal[i] = signal;
    patch->clipped[i] = 0;
    patch->lit[i] = patch->texture[i] = 1;
    return i;
}

static int32_t band_of(const Patch *patch, double v) {
    return clamp_int(floor_int(v * BANDS_PER_CELL), 0, patch->rows * BANDS_PER_CELL - 1);
}

void patch_sort(Patch *patch) {
    const int32_t bands = patch->rows * BANDS_PER_CELL;
    int32_t *starts = patch->band_starts = NEW(int32_t, bands + 2), *places = NEW(int32_t, patch->count);
    for (size_t i = 0; i < patch->count; i++) {
        starts[band_of(patch, patch->v[i]) + 2]++;
    }
    for (int32_t band = 1; band <= bands; band++) {
        starts[band + 1] += starts[band];
    }
    for (size_t i = 0; i < patch->count; i++) {
        places[i] = starts[band_of(patch, patch->v[i]) + 1]++;
    }
    float *unsorted = NEW(float, patch->count);
    for (float *column = patch->u; column < patch->u + COLUMNS * patch->capacity; column += patch->capacity) {
        memcpy(unsorted, column, patch->count * sizeof *column);
        for (size_t i = 0; i < patch->count; i++) {
            column[places[i]] = unsorted[i];
        }
    }
    free(unsorted);
    free(places);
}

Span patch_span(const Patch *patch, double top, double bottom) {
    return (Span){patch->band_starts[band_of(patch, top)], patch->band_starts[band_of(patch, bottom) + 1]};
}

// Sparkle, grain and the model's own errors are shared by neighbouring samples. So errors are stated for a
// whole cell, and each sample gets its part of a cell's weight, however many the cell has.
float patch_error(const Patch *patch, double noise, double signal_around, double strongest) {
    return (float)(patch->pitch_px * sqrt(square(noise) + square(patch->trust->misfit * signal_around) +
                                          square(patch->trust->far_misfit * strongest)));
}

bool patch_has_clipped(const Patch *patch) {
    return dot_product(patch->clipped, patch->clipped, patch->count) > 0;
}

float *patch_cell_means(const Patch *patch, const float *values) {
    float *means = NEW(float, patch_cells(patch));
    const float share = (float)(1 / square(patch->pitch_px));
    for (size_t i = 0; i < patch->count; i++) {
        means[clamp_int((int32_t)patch->v[i], 0, patch->rows - 1) * patch->cols +
              clamp_int((int32_t)patch->u[i], 0, patch->cols - 1)] += share * values[i];
    }
    return means;
}

float *patch_cell_sigmas(const Patch *patch, const float *signal) {
    float *scaled = NEW(float, patch->count);
    for (size_t i = 0; i < patch->count; i++) {
        scaled[i] = signal[i] * patch->weight[i] * (float)patch->pitch_px;
    }
    float *sigmas = patch_cell_means(patch, scaled);
    free(scaled);
    return sigmas;
}

VECTORISED void patch_leftover(const Patch *patch, const float *prediction, float *leftover) {
    const float *signal = patch->signal, *clipped = patch->clipped;
    for (size_t i = 0; i < patch->count; i++) {
        const float left = signal[i] - prediction[i];
        leftover[i] = left - clipped[i] * lesser(left, 0);
    }
}
