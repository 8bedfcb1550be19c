// Finds a square lattice of unknown pitch and angle in part of a picture.
#pragma once

#include "engine/picture.h"

typedef struct {
    // In cycles for each pixel: the wave that runs closest to the frame's x axis, then the other one.
    Point waves[2];
    // A mono camera may see three like stripes as none. An unseen wave is the other one, turned.
    bool seen[2];
    double swings[2]; // as a share of the mean light
} Lattice;

// Moire can look like a coarser lattice, so one at `expected_pitch_px` is preferred; that may be 0.
bool lattice_find(const Picture *picture, Area area, double expected_pitch_px, Lattice *lattice);

double lattice_pitch_px(const Lattice *lattice);
