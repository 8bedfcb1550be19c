// The few cells among a million dots that deserve a closer look, in groups that lie together.
#pragma once

#include "engine/sample/view.h"

typedef struct {
    int32_t col, row;
} Cell;

typedef struct {
    Cell *items;
    size_t count, capacity;
} CellList;

typedef struct {
    const Cell *cells; // borrowed from the Suspects
    size_t count;
    Cell low, high; // the corners of its bounds, inclusive
} Cluster;

typedef struct {
    int32_t cols, rows;
    int32_t *owners; // for each cell: the index of its cluster + 1, or 0
    CellList cells;
    struct {
        Cluster *items;
        size_t count, capacity;
    } clusters;
    float dot_noise, cell_noise; // typical standard deviations of the view's deviations
    Plane noise;                 // the second of those, for each tile of the panel
} Suspects;

Suspects suspects_find(const View *view);
// Groups the cells whose flag is not 0; noise is left at 0.
Suspects suspects_group(const uint8_t *flags, int32_t cols, int32_t rows);
void suspects_free(Suspects *suspects); // safe on an empty one

// The standard deviation of a sound cell's deviation near a place. Only for those of suspects_find.
float suspects_noise(const Suspects *suspects, Point cell);

// 0 for a cell that is clean or outside the panel.
static inline int32_t suspects_owner(const Suspects *suspects, int32_t col, int32_t row) {
    const bool inside = col >= 0 && col < suspects->cols && row >= 0 && row < suspects->rows;
    return inside ? suspects->owners[(size_t)row * suspects->cols + col] : 0;
}

// In cells, along its longer side.
static inline int32_t cluster_extent(const Cluster *cluster) {
    return 1 + max_int(cluster->high.col - cluster->low.col, cluster->high.row - cluster->low.row);
}
