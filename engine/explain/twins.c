#include "engine/explain/twins.h"

#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"

enum {
    REACH_CELLS = 24,
    SHORTLIST = 2 * MAX_TWINS,
    ROW_STEP = 2, // the dots' shape may alternate from row to row
};

// A twin this far away, in cells, is as bad as one that misses by a pixel: light and pitch drift.
static const double COSTLY_DISTANCE = 160;
// A miss of this many pixels adds as much error as the noise does.
static const double TOLERABLE_MISS_PX = 0.25;

static Twin twin_at(int32_t cols, int32_t rows, Point pixels) {
    const int32_t x = 2 * round_int(pixels.x / 2);
    const int32_t y = 2 * round_int(pixels.y / 2);
    return (Twin){cols, rows, x, y, {x - pixels.x, y - pixels.y}, 0};
}

static double twin_cost(const Twin *twin) {
    return square(twin->miss.x) + square(twin->miss.y) +
           (twin->cols * twin->cols + twin->rows * twin->rows) / square(COSTLY_DISTANCE);
}

// Keeps the list sorted by cost.
static void insert(Twin *list, int32_t *count, int32_t capacity, Twin twin) {
    int32_t place = *count;
    *count = min_int(*count + 1, capacity);
    for (; place > 0 && twin_cost(&list[place - 1]) > twin_cost(&twin); place--) {
        if (place < capacity) {
            list[place] = list[place - 1];
        }
    }
    if (place < capacity) {
        list[place] = twin;
    }
}

// The weights of a plane fitted through the twins, read where the miss is 0.
static void weigh(Twins *twins) {
    LinearFit fit = {.size = 3};
    double trust[MAX_TWINS];
    for (int32_t i = 0; i < twins->count; i++) {
        const Point miss = twins->items[i].miss;
        trust[i] = 1 / (1 + square((square(miss.x) + square(miss.y)) / square(TOLERABLE_MISS_PX)));
        linear_fit_add(&fit, (double[]){1, miss.x, miss.y}, 0, trust[i]);
    }
    linear_fit_damp(&fit, 1, square(TOLERABLE_MISS_PX) / 50);
    linear_fit_damp(&fit, 2, square(TOLERABLE_MISS_PX) / 50);
    fit.vector[0] = 1;
    double plane[3];
    linear_fit_solve(&fit, plane);
    for (int32_t i = 0; i < twins->count; i++) {
        Twin *twin = &twins->items[i];
        twin->weight = (float)(trust[i] * (plane[0] + plane[1] * twin->miss.x + plane[2] * twin->miss.y));
    }
}

Twins twins_find(const Grid *grid, const Tangent *place, TwinFilter *usable, const void *context) {
    Twin shortlist[SHORTLIST];
    int32_t count = 0;
    for (int32_t rows = -REACH_CELLS; rows <= REACH_CELLS; rows += ROW_STEP) {
        for (int32_t cols = -REACH_CELLS; cols <= REACH_CELLS; cols++) {
            const Twin twin = twin_at(cols, rows,
                                      (Point){cols * place->per_u.x + rows * place->per_v.x,
                                              cols * place->per_u.y + rows * place->per_v.y});
            if ((count < SHORTLIST || twin_cost(&twin) < twin_cost(&shortlist[SHORTLIST - 1])) &&
                (cols || rows) && usable(context, cols, rows)) {
                insert(shortlist, &count, SHORTLIST, twin);
            }
        }
    }
    // The shortlist took the lattice for straight.
    Twins twins = {.count = 0};
    for (int32_t i = 0; i < count; i++) {
        const Twin *twin = &shortlist[i];
        const Point there = grid_at(grid, (Point){place->cell.x + twin->cols, place->cell.y + twin->rows});
        insert(twins.items, &twins.count, MAX_TWINS,
               twin_at(twin->cols, twin->rows, (Point){there.x - place->pixel.x, there.y - place->pixel.y}));
    }
    weigh(&twins);
    return twins;
}
