#include "rules/cells.h"

#include "common/memory.h"
#include "rules/ordering.h"

#include <stdlib.h>

typedef struct {
    int32_t row, col;
    uint32_t parent; // in a union-find forest, whose roots are the first place of each group
    uint32_t cells;  // at a root: how many its group has, then where the next one goes
    bool anchored;
} Place;

void cells_add_dots(CellList *cells, const Finding *finding, Cell pattern) {
    const bool is_line = defect_kind_is_line(finding->kind);
    const DotAddress a = finding->dot, b = is_line ? finding->last_dot : a;
    for (pattern.row = a.row < b.row ? a.row : b.row; pattern.row <= (a.row < b.row ? b.row : a.row);
         pattern.row++) {
        for (pattern.col = a.col < b.col ? a.col : b.col; pattern.col <= (a.col < b.col ? b.col : a.col);
             pattern.col++) {
            APPEND(cells, pattern);
        }
    }
}

static int compare_cells(const void *left, const void *right) {
    const Cell *a = left, *b = right;
    RETURN_IF_UNEQUAL(a->row, b->row);
    RETURN_IF_UNEQUAL(a->col, b->col);
    RETURN_IF_UNEQUAL(b->anchor, a->anchor);
    RETURN_IF_UNEQUAL(a->uncertain, b->uncertain);
    RETURN_IF_UNEQUAL(a->owner, b->owner);
    return 0;
}

void cells_sort(CellList *cells) {
    if (cells->count > 1) {
        qsort(cells->items, cells->count, sizeof(Cell), compare_cells);
    }
}

static uint32_t root_of(Place *places, uint32_t index) {
    while (places[index].parent != index) {
        index = places[index].parent = places[places[index].parent].parent;
    }
    return index;
}

static void unite(Place *places, uint32_t a, uint32_t b) {
    a = root_of(places, a);
    b = root_of(places, b);
    if (!places[a].anchored || !places[b].anchored) {
        const uint32_t first = a < b ? a : b;
        places[first].anchored = places[a].anchored || places[b].anchored;
        places[a].parent = places[b].parent = first;
    }
}

// Joins each place with those `up` rows above it.
static void join_rows(Place *places, uint32_t count, int32_t up, int32_t cols) {
    for (uint32_t i = 0, first = 0; i < count; i++) {
        const int32_t row = places[i].row - up, col = places[i].col;
        while (places[first].row < row || (places[first].row == row && places[first].col < col - cols)) {
            first++;
        }
        for (uint32_t j = first; j < i && places[j].row == row && places[j].col <= col + cols; j++) {
            unite(places, i, j);
        }
    }
}

void cells_group(CellList *cells, Reach reach) {
    if (cells->count < 2) {
        return;
    }
    Place *places = NEW(Place, cells->count);
    uint32_t count = 0;
    for (size_t i = 0; i < cells->count; i++) {
        Cell *cell = &cells->items[i];
        if (i == 0 || !cells_share_place(cell, cell - 1)) {
            places[count] =
                (Place){.row = cell->row, .col = cell->col, .parent = count, .anchored = cell->anchor};
            count++;
        }
        cell->group = count - 1;
    }
    for (int32_t up = 0; up <= reach.rows; up++) {
        join_rows(places, count, up, up == 0 ? reach.cols_in_row : reach.cols_across_rows);
    }
    for (size_t i = 0; i < cells->count; i++) {
        cells->items[i].group = root_of(places, cells->items[i].group);
        places[cells->items[i].group].cells++;
    }
    for (uint32_t i = 0, start = 0; i < count; i++) {
        start += places[i].cells;
        places[i].cells = start - places[i].cells;
    }
    Cell *grouped = NEW(Cell, cells->count);
    for (size_t i = 0; i < cells->count; i++) {
        grouped[places[cells->items[i].group].cells++] = cells->items[i];
    }
    free(places);
    free(cells->items);
    *cells = (CellList){grouped, cells->count, cells->count};
}

size_t cells_group_end(const CellList *cells, size_t start) {
    size_t end = start + 1;
    while (end < cells->count && cells->items[end].group == cells->items[start].group) {
        end++;
    }
    return end;
}
