// The camera's samples around a suspect place, with all that a model needs to predict them.
#pragma once

#include "engine/lock/optics.h"

// One entry for each sample that the sensor measured, in columns so that a model's loop vectorises. Places
// are in cells from `origin`, each channel's fringe taken out. Light is in units of the channel's mean over a
// normal lit cell.
typedef struct {
    size_t count, capacity;
    Point origin, panel_cells;
    FrameRole role;
    double pitch_px, samples_per_cell;
    const Optics *optics; // borrowed; with the blur of binning added

    bool lossy, coarse_colour; // as in Frame
    double overexposure;       // the mean light of a lit cell, as a share of full scale

    float *u, *v;
    float *channel;
    float *signal;  // toward a defect: light lost under white, else gained
    float *weight;  // one over the signal's expected error
    float *clipped; // 1 where the true signal is at least this, else 0
    float *texture; // what a real dot gives here, over what the blurred rectangle would
    // The light that would reach the sample from a lit panel: how much, its centre, and one over its spread.
    float *lit, *seen_u, *seen_v, *sharp_u, *sharp_v;
} Patch;

// Has no samples yet, and room for that many.
Patch patch_new(size_t capacity);
void patch_free(Patch *patch);

// How far its samples reach from the origin, in cells.
Point patch_size(const Patch *patch);

bool patch_has_clipped(const Patch *patch);

// The greatest mean signal over one cell. Moire and ringing add up to nothing there; a defect does not.
float patch_strongest_cell(const Patch *patch);
// The same with each cell's strongest sample cut to its next: it may be a hot pixel that JPEG has disguised.
float patch_strongest_spread(const Patch *patch);

// Writes the weighted differences between a prediction and the signal; the two arrays may be one.
void patch_residuals(const Patch *patch, const float *prediction, float *residuals);
// The sum of their squares; NULL predicts no signal.
double patch_cost(const Patch *patch, const float *prediction);
// The cost of one prediction over that of another, in the samples that either touches.
double patch_misfit_ratio(const Patch *patch, const float *one, const float *other);
