// The one model of a place: light = PSF * (pattern x dot gains x flaws) + background.
#pragma once

#include "engine/explain/patch.h"
#include "engine/explain/path.h"

#include <stdlib.h>

typedef enum {
    FORM_DOT,
    FORM_ROUND,
    FORM_LINE,
} Form;

enum {
    MAX_DOTS = 72, // more than the longest fibre that a standard lets pass could imitate
    MAX_FLAWS = 4,
    MAX_FLAW_PARAMETERS = 18,
    FLAW_PRIORS = 15,
};

// What a fit may adjust besides the defects, each from 0.
typedef enum {
    NUISANCE_BACKGROUND,
    NUISANCE_LOG_GAIN,
    NUISANCE_LOG_BLUR,
    NUISANCE_SKIRT,
    NUISANCE_SHIFT_U, // this and the rest matter only where single openings are drawn
    NUISANCE_SHIFT_V,
    NUISANCE_SLANT,
    NUISANCE_LOG_ASTIGMATISM,
    NUISANCE_CROSSTALK,
    NUISANCE_COUNT,
} Nuisance;

typedef struct {
    DotAddress address;
    double strength, error; // the share of a normal dot's light that is lost or gained; its standard error
} Dot;

// In cells. Uncertainties hold the truth about 95 times in 100.
typedef struct {
    Point centre;
    double length, width, angle_rad;
    double length_uncertainty, width_uncertainty;
    double strength; // the share of the light that it takes or gives
    Path path;       // of a line, from end to end
} Shape;

// The samples of a patch, straightened along the rough course of a line.
typedef struct Band Band;

typedef struct {
    Form form;
    int32_t parameter_count;
    double parameters[MAX_FLAW_PARAMETERS]; // the first is the logarithm of its strength
    int32_t slabs;                          // of a round one
    bool by_openings;                       // it is small enough to be drawn opening by opening, as dots are
    const Band *band;                       // of a line; borrowed
    Shape shape;                            // set by a fit
} Flaw;

typedef struct {
    int32_t dot_count, flaw_count;
    Dot dots[MAX_DOTS];
    Flaw flaws[MAX_FLAWS];
    double nuisances[NUISANCE_COUNT];
    double cost; // set by a fit
} Explanation;

// The share of a Gaussian that lies below z standard deviations: a polynomial, which vectorises.
static inline float gaussian_below(float z) {
    const float t = lesser(greater(z * (1 / 3.36F), -1), 1), t2 = t * t;
    return 0.5F + t * (315.0F / 256 + t2 * (-420.0F / 256 +
                                            t2 * (378.0F / 256 + t2 * (-180.0F / 256 + t2 * (35.0F / 256)))));
}

static inline float gaussian_between(float from, float to, float sharpness) {
    return gaussian_below(to * sharpness) - gaussian_below(from * sharpness);
}

// The PSF and the lattice as a fit's nuisances have adjusted them.
typedef struct {
    float sharper, sharper_u; // times the core's sharpness: down the stripes, and across them
    float skirt, skirt_sharpness;
    float shift_u, shift_v, slant, crosstalk;
    double core_reach, skirt_reach; // in cells: they carry next to no light further
} Optical;

// `nuisances` may be NULL, for none.
Optical optical_of(const Patch *patch, const double *nuisances);

// In cells from the patch's origin.
typedef struct {
    float left, right, top, bottom;
} Box;

// Adds the light that the PSF's core draws of the dots' openings within a box, and to `shown` how many dots
// of each stripe that is. openings_finish then adds the skirt of all that, which fills its box, and scales
// the whole.
void openings_add(const Patch *patch, const Optical *optical, Box box, float strength, float *light,
                  float shown[DOTS_PER_PIXEL]);
void openings_finish(const Patch *patch, const Optical *optical, Box box, const float shown[DOTS_PER_PIXEL],
                     float strength, float *light);

static inline bool dots_touch(DotAddress a, DotAddress b) {
    return abs(a.col - b.col) <= 1 && abs(a.row - b.row) <= 1;
}

// Each `draw` writes the signal that it predicts for every sample, a dot's for a strength of 1. Each `start`
// guesses from `signal`, which is what other defects leave. `covariance` has a row of `stride` for each
// parameter.

void dot_draw(const Patch *patch, DotAddress address, const Optical *optical, float *light);

// Around the strongest part of the signal, or if `broad` around all of it.
Flaw round_start(const Patch *patch, const float *signal, bool broad);
void round_draw(const Patch *patch, const Flaw *flaw, const Optical *optical, float *light);
void round_priors(const Flaw *flaw, float priors[FLAW_PRIORS - 1]);
Shape round_shape(const Patch *patch, const Flaw *flaw, const double *covariance, int32_t stride);

// Along a rough path, which reaches a little past both ends. The caller frees the flaw's band.
Flaw line_start(const Patch *patch, const float *signal, const Path *rough, Band **band);
void line_draw(const Patch *patch, const Flaw *flaw, const Optical *optical, float *light);
void line_priors(const Flaw *flaw, float priors[FLAW_PRIORS - 1]);
Shape line_shape(const Patch *patch, const Flaw *flaw, const double *covariance, int32_t stride);
// Sets a line's path, and its centre, length and angle from that.
void shape_follow_path(Shape *shape, const Path *path);

// A flaw too small to resolve shows only its light, which is size times strength, so the fit leans on the
// usual strength. Far from that it is simply another kind of thing, such as a stain, and the pull fades.
static inline float strength_prior(FrameRole role, double log_strength) {
    const ShotTuning *shot = &SHOT[role];
    const double impossible = fmax(0, log_strength - log(shot->most_strength));
    return (float)(asinh((log_strength - log(shot->usual_strength)) / shot->strength_spread) +
                   100 * impossible);
}

// From the variance that a fit gives a size, in cells.
static inline double size_uncertainty(const Patch *patch, double variance, double size) {
    // Beyond a third of the size, the variance no longer describes the fit.
    return sqrt(clamp(4 * variance, 0, size > 0 ? square(size / 3) : 4) +
                square(SIZE_UNCERTAINTY_PX / patch->pitch_px) + square(SIZE_UNCERTAINTY_SHARE * size) +
                (patch->role == FRAME_SURFACE) * square(SCATTER_UNCERTAINTY));
}
