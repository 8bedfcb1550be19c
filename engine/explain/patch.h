// What the shots show of one suspect place, with all that a model needs to predict it.
#pragma once

#include "engine/explain/tuning.h"
#include "engine/optics/psf.h"

// The shadow that a dark place casts in another backlit shot, where failed dots change nothing.
typedef struct {
    float *shadow; // for each cell of the patch: the share of that shot's light that is missing
    float *weight; // one over its expected error; 0 where the cell tells nothing
    bool glints;   // the place is a little brighter there instead
} Witness;

// One entry for each sample of the shot in which the place stands out, in columns so that a model's loop
// vectorises. Places are in cells from `origin`, each channel's fringe taken out. Light is in units of the
// channel's mean over a normal lit cell.
typedef struct {
    size_t count, capacity;
    Cell origin;
    int32_t cols, rows;             // of the cells that it spans
    DotAddress first_dot, last_dot; // of the panel, counted from `origin`; both 0 where there is no lattice
    FrameRole role;
    const Trust *trust;
    Psf psf;
    double pitch_px;
    double noise; // of a sound cell's mean

    float *u, *v;
    float *signal;      // toward a defect: light lost under white, else gained
    float *weight;      // one over the signal's expected error
    float *null_weight; // the same where nothing is claimed, and so no model can err
    float *clipped;     // 1 where the true signal is at least this, else 0
    float *texture;     // what the real panel gives here, over what the model's would
    float *channel;
    // Of that channel: each stripe's share and chroma, and one over the blur of the PSF's core.
    float *mix[DOTS_PER_PIXEL], *chroma[DOTS_PER_PIXEL], *core_u, *core_v;
    // The light that would reach it through that core: how much, its centre, and one over its spread.
    float *lit, *seen_u, *seen_v, *sharp_u, *sharp_v;

    int32_t *band_starts; // where each band of rows starts, once the samples are sorted

    Witness witness; // empty where there is none
} Patch;

// Has no samples yet, and room for that many.
Patch patch_new(size_t capacity);
void patch_free(Patch *patch);

// Appends a sample of evenly lit glass with no lattice, and returns its index. The caller sets its weight.
size_t patch_add(Patch *patch, Point place, int32_t channel, float signal);

// Fills in what a sample has from the patch's PSF.
void patch_take_psf(const Patch *patch, size_t index);

// Puts the samples in order from top to bottom. The models need that, and no more may be added.
void patch_sort(Patch *patch);

typedef struct {
    size_t first, end;
} Span;

// The samples that lie from `top` to `bottom`, and a few more.
Span patch_span(const Patch *patch, double top, double bottom);

// The expected error of a sample, from the noise of a cell there and the signal around it and in the patch.
float patch_error(const Patch *patch, double noise, double signal_around, double strongest);

static inline size_t patch_cells(const Patch *patch) {
    return (size_t)patch->cols * (size_t)patch->rows;
}

bool patch_has_clipped(const Patch *patch); // in any sample

// The mean over each cell of one value for each sample, for the caller to free.
float *patch_cell_means(const Patch *patch, const float *values);

// The same of a signal, in standard errors of that mean.
float *patch_cell_sigmas(const Patch *patch, const float *signal);

// Writes the signal that a prediction leaves; the two arrays may be one.
void patch_leftover(const Patch *patch, const float *prediction, float *leftover);
