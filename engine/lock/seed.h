// A place that is known to lie on the panel, because the lattice shows there. A lamp, a label or a bright
// table may outshine the panel, but none of them has that.
#pragma once

#include "engine/lock/grid.h"
#include "engine/lock/lattice.h"

typedef struct {
    Point place;
    Lattice lattice;
} Seed;

// Tries places all over the frame, the brightest first. `greatest_pitch_px` is that of a panel that fills it.
bool seed_find(const Picture *picture, double greatest_pitch_px, Seed *seed);

// The seed's lattice carried on straight, so many cells each way from its place.
Grid seed_grid(const Seed *seed, double reach_cells);

// Whether the same lattice shows at another place.
bool seed_repeats_at(const Seed *seed, const Picture *picture, Point place);

// Whether, some way from the seed, the lattice ends while the light goes on.
bool seed_meets_bright_surround(const Seed *seed, const Picture *picture);
