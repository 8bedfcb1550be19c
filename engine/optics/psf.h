// How the camera draws a dot: the dot's opening, the point spread function (PSF) of lens and sensor, and the
// crosstalk between colours. All of it is measured on the white frame.
#pragma once

#include "engine/engine.h"
#include "engine/math/least_squares.h"
#include "engine/optics/sensor.h"
#include "engine/sample/suspects.h"

// The height of the dark bar that crosses some panels' dots, in cells. Only its depth can be measured.
static const float BAR_HEIGHT = 0.15F;

// At one place. The PSF is a Gaussian core and a wider Gaussian skirt.
typedef struct {
    Optics core;
    float bar;        // the share of the light that the bar takes where it lies
    float skirt;      // the share of the light in the skirt; below 0 where the frames were sharpened
    float skirt_blur; // its standard deviation, in cells
    // Development keeps colour less sharp than brightness. The core has the crosstalk that the stripes show,
    // and this is the rest of each stripe's colour, which spreads as widely as the skirt. Each channel's adds
    // up to 0.
    float chroma[COLOUR_COUNT][DOTS_PER_PIXEL];
} Psf;

// Across the panel.
typedef struct {
    Sensor sensor;
    Psf at_edges;
    Point shift; // of the lattice from the grid, in cells
    // What to add to the square of the blur at the edges.
    Polynomial variance[COLOUR_COUNT][AXIS_COUNT];
    // A channel's mean over a lit cell is this many times the normal sample of `stripe`.
    Polynomial mean_per_sample[COLOUR_COUNT];
    int32_t stripe[COLOUR_COUNT];
    const PsfCalibration *calibrated; // borrowed; NULL where there is none for this camera
} PsfField;

// `edges` are the lock's, and say which sides are alive. `calibrated` may be NULL.
PsfField psf_field_measure(const View *white, const Suspects *suspects, const Edge edges[SIDE_COUNT],
                           const PsfCalibration *calibrated);

// In a view of any role. Lone lights are drawn as the calibration found them.
Psf psf_at(const PsfField *field, const View *view, Point cell);
void psf_calibrate(Psf *psf, const PsfCalibration *calibrated);
// A channel's mean over a normal lit cell, at the view's exposure.
float psf_field_unit(const PsfField *field, const View *view, int32_t channel, Point cell);
// Where a channel sees the lattice, from where the grid has it.
Point psf_field_offset(const PsfField *field, const Grid *grid, int32_t channel, Point cell);

// A row's light at a distance from its middle, through a Gaussian. It integrates to 1.
static inline float psf_row_light(const Psf *psf, float distance, float blur) {
    const float height = psf->core.aperture[AXIS_V], barred = psf->bar * BAR_HEIGHT;
    return (height * aperture_light(distance, height, blur) -
            barred * aperture_light(distance, BAR_HEIGHT, blur)) /
           (height - barred);
}
