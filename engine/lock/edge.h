// The light across one edge of the active area, averaged along it. The lattice alone repeats; only the
// edges say where a cell starts, how the lens blurs and how the camera mixes the colours.
#pragma once

#include "engine/lock/mosaic.h"
#include "engine/orientation.h"

enum {
    EDGE_STEPS = 12, // for each cell
    EDGE_OUTSIDE_CELLS = 4,
    EDGE_INSIDE_CELLS = 5,
    EDGE_SAMPLES = (EDGE_OUTSIDE_CELLS + EDGE_INSIDE_CELLS) * EDGE_STEPS,
};

typedef struct {
    Side side; // of the panel
    bool found;
    double depth_cells; // of the light's edge, inward from the grid's
    double pitch_px;
    double added_variance; // the blur of reading between pixels, in square cells
    float step;            // from outside to inside, in light
    // Scaled to run from 0 outside to a mean of 1 inside.
    float light[COLOUR_COUNT][EDGE_SAMPLES];
} Edge;

// Samples brighter than `ceiling` count as that bright.
void edges_measure(const Picture *picture, const Grid *grid, float ceiling, Edge edges[SIDE_COUNT]);
// From the samples that the mosaic measured.
void edges_measure_on(const Mosaic *mosaic, const Picture *picture, const Grid *grid, Edge edges[SIDE_COUNT]);

// For a profile of EDGE_SAMPLES: its mean over one cell, and the depth at which it steps up by about 1.
float edge_cell_mean(const float *profile, int32_t first);
bool edge_locate_step(const float *profile, double *depth_cells);

// The place at that depth from a side, and that far along it.
Point edge_cell(const Grid *grid, Side side, double along_cells, double depth_cells);

static inline double edge_sample_depth(int32_t index) {
    return (index + 0.5) / EDGE_STEPS - EDGE_OUTSIDE_CELLS;
}

// The two sides across an axis: where it starts, and where it ends.
static inline Side axis_start(Axis axis) {
    return axis == AXIS_U ? SIDE_LEFT : SIDE_TOP;
}

static inline Side axis_end(Axis axis) {
    return axis == AXIS_U ? SIDE_RIGHT : SIDE_BOTTOM;
}
