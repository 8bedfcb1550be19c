// What a good cell looks like, learnt from a clean part of the white frame. Real dots are slanted, notched
// or split, and may alternate from row to row.
#pragma once

#include "engine/explain/sight.h"
#include "engine/sample/suspects.h"

enum {
    TEXTURE_STEPS = 16, // across a cell
    TEXTURE_ROWS = 2,
};

typedef struct {
    int32_t bin;      // patches take squares of this many pixels a side as one
    Mosaic mosaic;    // of the samples that patches take; none where pixels are binned
    Optics developed; // of all samples of such a square
    Sights sights;    // of the samples that patches take
    // The real light over the blurred rectangles', for each channel.
    float texture[COLOUR_COUNT][TEXTURE_ROWS * TEXTURE_STEPS][TEXTURE_STEPS];
    // A channel's mean over a cell is `mean_per_sample` times the normal sample of `stripe`.
    int32_t stripe[COLOUR_COUNT];
    float mean_per_sample[COLOUR_COUNT];
} Appearance;

Appearance appearance_learn(const View *white, const Suspects *suspects, const Edge edges[SIDE_COUNT]);

// Where a channel of those samples sees the lattice, from where the grid has it.
Point appearance_fringe(const Appearance *appearance, const Grid *grid, int32_t channel, Point cell);

static inline float appearance_texture(const Appearance *appearance, int32_t channel, Point cell) {
    return appearance
        ->texture[channel][floor_int(cell.y * TEXTURE_STEPS) & (TEXTURE_ROWS * TEXTURE_STEPS - 1)]
                 [floor_int(cell.x * TEXTURE_STEPS) & (TEXTURE_STEPS - 1)];
}
