// Places on a grid of dots or pixels, and the groups that they form by lying near each other.
#pragma once

#include "common/finding.h"

typedef struct {
    int32_t row, col;
    uint32_t owner; // for the caller: the finding or the item that it stands for
    uint32_t group;
    bool uncertain;
    bool anchor; // two anchors are never put into one group, unless they share a place
} Cell;

typedef struct {
    Cell *items;
    size_t count, capacity;
} CellList;

// How far apart two cells may be to join.
typedef struct {
    int32_t cols_in_row, rows, cols_across_rows;
} Reach;

static inline Reach reach_of_touching(bool by_corners) {
    return (Reach){1, 1, by_corners};
}

// Adds a copy of `pattern` for each dot of a dot or a line.
void cells_add_dots(CellList *cells, const Finding *finding, Cell pattern);

// Row by row, from the left. In one place anchors come first, then what is certain.
void cells_sort(CellList *cells);

// Takes sorted cells, and brings each group together, still sorted within itself.
void cells_group(CellList *cells, Reach reach);
size_t cells_group_end(const CellList *cells, size_t start);

static inline bool cells_share_place(const Cell *a, const Cell *b) {
    return a->row == b->row && a->col == b->col;
}
