// One number for each dot of the panel.
#pragma once

#include "engine/lock/optics.h"

typedef struct {
    int32_t cols, rows;            // in cells
    Plane stripes[DOTS_PER_PIXEL]; // they share one block of memory
} DotMap;

DotMap dot_map_new(int32_t cols, int32_t rows); // not zeroed
void dot_map_free(DotMap *map);                 // safe on an empty map

static inline float *dot_map_at(const DotMap *map, int32_t dot_col, int32_t row) {
    return plane_row(&map->stripes[dot_col % DOTS_PER_PIXEL], row) + dot_col / DOTS_PER_PIXEL;
}

// The mean light over each dot, in the channel that shows it best, straight from the frame's integers.
// Outside the frame it is dark. With `undo_matrix` the channels are a sensor's, as SENSOR_FROM_SRGB gives
// them.
DotMap dot_map_sample(const Picture *picture, const Grid *grid, const Optics *optics, bool undo_matrix);

enum {
    SPILL_REACH = 3, // dots each way along a row; down a column it is one
};

// The shares of a dot's sample that come from itself and its neighbours, when all are lit.
typedef struct {
    float across[DOTS_PER_PIXEL][2 * SPILL_REACH + 1]; // by the sampled dot's stripe
    float down[3];
} Spill;

Spill spill_of(const Optics *optics, bool undo_matrix, double pitch_px);

static inline float spill_own_share(const Spill *spill, int32_t stripe) {
    return spill->across[stripe][SPILL_REACH] * spill->down[1];
}

// 0 outside the map.
static inline float dot_map_or_none(const DotMap *map, int32_t col, int32_t row) {
    return col >= 0 && col < map->cols * DOTS_PER_PIXEL && row >= 0 && row < map->rows
               ? *dot_map_at(map, col, row)
               : 0;
}
