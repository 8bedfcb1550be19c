// What a sample sees of a lit panel. Its light comes from the dots' openings under the blur's bell, and is
// summed up as a narrower bell, so that the share that a flaw covers is quick to compute.
#pragma once

#include "engine/lock/optics.h"

// Along one axis, in cells.
typedef struct {
    float light;     // its mean over a cell is 1
    float offset;    // of the light's centre from the sample
    float sharpness; // one over its standard deviation
} Sight;

enum {
    SIGHT_STEPS = 128, // across a cell
};

typedef struct {
    Optics optics;
    int32_t cells[AXIS_COUNT];
    Sight endless[COLOUR_COUNT][AXIS_COUNT][SIGHT_STEPS];
} Sights;

Sights sights_of(const Optics *optics, int32_t cols, int32_t rows);

// As if the lattice went on beyond the panel.
static inline Sight sight_endless(const Sights *sights, int32_t channel, Axis axis, double place) {
    return sights->endless[channel][axis][floor_int(place * SIGHT_STEPS) & (SIGHT_STEPS - 1)];
}

Sight sight_at(const Sights *sights, int32_t channel, Axis axis, double place);
