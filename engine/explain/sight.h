// What a sample sees of a lit panel. Its light comes from the dots' openings under the PSF's core, and is
// summed up as one narrower Gaussian, so that the share that a flaw covers is quick to compute.
#pragma once

#include "engine/optics/psf.h"

// Along one axis, in cells.
typedef struct {
    float light;     // its mean over a cell is 1
    float offset;    // of the light's centre from the sample
    float sharpness; // one over its standard deviation
} Sight;

enum {
    SIGHT_STEPS = 64, // across a cell
};

typedef struct {
    Psf psf;
    int32_t cells[AXIS_COUNT];
    Sight endless[COLOUR_COUNT][AXIS_COUNT][SIGHT_STEPS];
} Sights;

Sights sights_of(const Psf *psf, int32_t cols, int32_t rows);

// As if the lattice went on beyond the panel.
static inline Sight sight_endless(const Sights *sights, int32_t channel, Axis axis, double place) {
    return sights->endless[channel][axis][floor_int(place * SIGHT_STEPS) & (SIGHT_STEPS - 1)];
}

Sight sight_at(const Sights *sights, int32_t channel, Axis axis, double place);

// The light of the whole PSF at a place: of the panel, and of a lattice without end.
float sights_light(const Sights *sights, int32_t channel, Point cell);
float sights_endless_light(const Sights *sights, int32_t channel, Point cell);
