// The failed dots and dead lines of a photograph whose dots are resolved, from its dot map.
#pragma once

#include "engine/lock/grid.h"
#include "engine/scan.h"
#include "engine/scan/field.h"

typedef struct {
    const Picture *picture;
    const Field *field;
    const Grid *grid; // NULL where the photograph shows none
    double pitch_px;  // 0 without a grid
    bool lit;
    const DebugSink *debug;
} Photograph;

// Returns a flag for each cell of the grid, for the caller to free: set where the cell is now explained.
uint8_t *scan_dots(const Photograph *photograph, const Colour stripes[DOTS_PER_PIXEL],
                   SightingList *sightings);
