// The lattice's waves over the whole panel, each with its standard error. Only light that has come through
// the panel carries them, so they prove the backlight and place a frame whatever else is in the picture.
#pragma once

#include "engine/lock/phase.h"

typedef struct {
    float complex value; // as in a Tile
    float error;         // of its real part, and of its imaginary part
} Harmonic;

typedef struct {
    Harmonic of[COLOUR_COUNT][WAVE_COUNT];
    double twist; // of the lattice about the grid's centre, in radians; the waves are those without it
} Harmonics;

Harmonics harmonics_measure(const Picture *picture, const Grid *grid);

// Whether noise could not have made it.
bool harmonic_shows(Harmonic harmonic);
// The standard error of its angle, in radians; infinite where it does not show.
double harmonic_phase_error(Harmonic harmonic);

// The stronger of the rows' two waves in a channel.
Wave harmonics_row_wave(const Harmonics *harmonics, int32_t channel);
