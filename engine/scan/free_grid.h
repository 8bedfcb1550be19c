// Locks a grid onto a lattice that has no edges in view.
#pragma once

#include "common/panel.h"
#include "engine/lock/grid.h"
#include "engine/lock/lattice.h"

// The grid covers the whole frame, and so reaches beyond it. Its rows cross the stripes, and `stripes` is
// their order where the camera sees colour. False where the lattice cannot be followed across the frame.
bool free_grid_lock(const Picture *picture, const Lattice *lattice, Grid *locked,
                    Colour stripes[DOTS_PER_PIXEL]);
