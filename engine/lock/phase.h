// Locks a rough grid onto the lattice, by the lattice's phase in some hundreds of tiles.
#pragma once

#include "engine/lock/grid.h"
#include "engine/picture.h"

#include <complex.h>

typedef enum {
    WAVE_COLUMNS = AXIS_U,
    WAVE_ROWS = AXIS_V,
    WAVE_HALF_ROWS, // split dots can cancel the rows' own wave
    WAVE_STRIPES,   // three to a cell: all that a mono camera sees across stripes that look alike
    WAVE_HALF_COLUMNS,
    WAVE_COUNT,
} Wave;

int32_t wave_harmonic(Wave wave); // its periods in a cell
Axis wave_axis(Wave wave);

// Each wave's size is its swing in light, and its angle says where its crests lie on the grid.
typedef struct {
    float complex waves[COLOUR_COUNT][WAVE_COUNT];
    float mean;
    float clipped_share; // of its samples, at or above the picture's ceiling
} Tile;

// Measures the waves before `wave_count`; the others are 0.
Tile tile_measure(const Picture *picture, const Grid *grid, Point cell, double size_cells, Wave wave_count);
double tile_size_cells(const Grid *grid); // the usual one

// How far along its axis a wave's crests lie from whole cells, from -1/2 to 1/2 of its period, in cells.
double crest_cells(float complex value, Wave wave);

enum {
    LENS_DEGREE = 5, // follows distortion that changes sign toward the corners
};

typedef struct {
    bool locked[AXIS_COUNT]; // along an axis without a lock the grid is as it was
    double residual_px;
} PhaseLock;

// Bends the grid until the lattice repeats with every cell, and measures its fringes. Where a cell starts
// stays as rough as it was. The tiles spread from `start`, where the picture must show the lattice.
// The bend is a polynomial of `max_degree` at most: 1 only moves, turns and stretches the grid.
PhaseLock phase_lock(const Picture *picture, Grid *grid, Point start, int32_t max_degree);
