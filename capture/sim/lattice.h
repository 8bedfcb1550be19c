// The shape of a dot, and what the lens makes of it.
#pragma once

#include "capture/sim/lens.h"

enum {
    LATTICE_LANES = 8, // floats in a vector
    MOST_DOT_PARTS = 3,
};

typedef float Lanes
    __attribute__((vector_size(LATTICE_LANES * sizeof(float)), aligned(sizeof(float)), may_alias));

typedef struct {
    double low, high;
} Interval;

// An upright strip of a dot's opening, in shares of the dot's width and height from its centre.
typedef struct {
    Interval across;
    Interval down[2][2]; // in even and in odd rows; the second piece may be empty
} DotPart;

// A dot as a few such strips, of which a slanted one makes a staircase. Returns how many.
int32_t sim_lattice_parts(const SimGlass *glass, DotPart parts[MOST_DOT_PARTS]);
double sim_lattice_open_share(const SimGlass *glass);

// Whether light passes at a place in panel pixels, and the dot that it belongs to.
bool sim_lattice_is_open(const SimGlass *glass, SimPoint place, DotAddress *dot);

// The light that one place gets from each of the rows x cols dots around it, for every position of the
// place within a dot. Position 0 lies half the block, less half a dot, from the block's top-left corner.
typedef struct {
    int32_t cols, rows;     // cols is a multiple of LATTICE_LANES
    int32_t x_bits, y_bits; // a dot has 2^x_bits x 2^y_bits positions
    int32_t row_kinds;      // 2 where odd rows differ from even ones, else 1
    float *weights;         // owned; [the first row's kind][y position][x position][row][col]
} Kernel;

Kernel sim_kernel_new(const SimGlass *glass, const Blur *blur);
// The brightest place of an evenly lit panel whose stripes give this light.
double sim_kernel_peak(const Kernel *kernel, const double stripe_light[DOTS_PER_PIXEL]);
