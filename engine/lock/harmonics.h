// The lattice's waves over the whole panel, each with its standard error. Only light that has come through
// the panel carries them, so they prove the backlight and place a frame whatever else is in the picture.
#pragma once

#include "engine/lock/phase.h"

typedef struct {
    float complex value; // as in a Tile
    float error;         // of its real part, and of its imaginary part
} Harmonic;

enum {
    HARMONIC_TILES = 128,
};

// One of the tiles that were averaged, in the main channel.
typedef struct {
    Point cell;
    float light, rows; // its mean, and the amplitudes of the rows' two waves together
} TileSummary;

typedef struct {
    TileSummary tiles[HARMONIC_TILES];
    Harmonic of[COLOUR_COUNT][WAVE_COUNT];
    float light;  // the median tile's, in the main channel
    bool drowned; // nearly every tile has clipped samples, which can turn a wave upside down
    double twist; // of the lattice about the grid's centre, in radians; the waves are those without it
} Harmonics;

// Tiles that reach the picture's ceiling are left out, if enough others remain.
Harmonics harmonics_measure(const Picture *picture, const Grid *grid);

// The same on a grid whose cell (0, 0) starts at `origin` of the one that they were measured on.
void harmonics_move(Harmonics *harmonics, Point origin);

// Whether noise could not have made it.
bool harmonic_shows(Harmonic harmonic);

// Where a wave's crests lie, up to whole periods, in cells. The error is infinite where it does not show.
typedef struct {
    double place, error, period;
} Crest;

Crest harmonics_crest(const Harmonics *harmonics, int32_t channel, Wave wave);

// Three stripes of any brightness turn the columns' first and second harmonic by opposite angles. So the
// product of the two has the stripes' own crests, whatever the colour, and it survives more blur.
Crest harmonics_colourless_crest(const Harmonics *harmonics, int32_t channel);

// The stronger of the rows' two waves in a channel.
Wave harmonics_row_wave(const Harmonics *harmonics, int32_t channel);
