// What part of a lit frame would show without its defect. Nearby lie places where lattice and sensor meet
// in almost the same way: twins. Their mean has the dots' true shape, and the moire, the demosaicing and
// the compression too, with no model of any of them.
#pragma once

#include "engine/lock/grid.h"
#include "engine/picture.h"

enum {
    MAX_TWINS = 10,
};

typedef struct {
    int32_t cols, rows; // cells away
    int32_t x, y;       // pixels away; even, to keep the mosaic's sites
    Point miss;         // in pixels, from where the lattice truly repeats
    float weight;       // together they make 1, and cancel the misses
} Twin;

typedef struct {
    Twin items[MAX_TWINS];
    int32_t count;
} Twins;

// Whether the place that many cells away is whole and free of defects.
typedef bool TwinFilter(const void *context, int32_t cols, int32_t rows);

// May find fewer than MAX_TWINS, or none.
Twins twins_find(const Grid *grid, const Tangent *place, TwinFilter *usable, const void *context);
