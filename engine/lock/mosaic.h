// Which colour each pixel of a colour camera really measured. The other two were interpolated: they add
// nothing to what is known, and a flaw's look in them depends on where it lies on the mosaic.
#pragma once

#include "engine/lock/grid.h"
#include "engine/picture.h"

typedef struct {
    bool present;         // without one, every sample counts as measured
    Colour filters[2][2]; // [y % 2][x % 2]
} Mosaic;

// From the white frame, whose lattice interpolation weakens. A colour frame that never had a mosaic, or lost
// it in resizing, gets any: all its samples are then as good as each other.
Mosaic mosaic_find(const Picture *white, const Grid *grid);

static inline bool mosaic_measured(const Mosaic *mosaic, int32_t x, int32_t y, int32_t channel) {
    return !mosaic->present || mosaic->filters[y & 1][x & 1] == (Colour)channel;
}

// Each channel's light at a place between pixels, from its measured samples alone.
void mosaic_between(const Mosaic *mosaic, const Picture *picture, Point at, float *light);

// The blur that such reading adds, in square pixels: the variance of the bell that is most like its tent.
static inline double mosaic_between_variance(const Mosaic *mosaic) {
    return mosaic->present ? 0.77 : 1.0 / 6;
}
