// Where the lattice ends on each side. The waves that run along a side stop at the active area, whatever
// light lies beyond it: a leaking rim, a lit bezel or a table has none of them.
#pragma once

#include "engine/lock/harmonics.h"
#include "engine/orientation.h"

typedef enum {
    BORDER_UNSEEN, // no wave runs along this side, or none is left there
    BORDER_HIDDEN, // by lines stuck bright
    BORDER_FOUND,
    BORDER_OVERRUN, // the lattice goes on for cells beyond the grid
} BorderState;

typedef struct {
    BorderState state;
    double depth_cells, error_cells; // inward from the grid's edge, where it was found
} Border;

// `harmonics` are those of this picture on this grid. Samples above its ceiling are defects.
void borders_measure(const Picture *picture, const Grid *grid, const Harmonics *harmonics,
                     Border borders[SIDE_COUNT]);
