#include "engine/explain/shape_prior.h"

typedef struct {
    double usual, spread, most;
} Strength;

static const Strength strengths[] = {
    // Dirt is all but opaque. Neighbouring samples err together, so the spread is narrower than dirt's own.
    [FRAME_WHITE] = {0.88, 0.05, 1.02},
    // A flaw in the glass lets through anything up to all of the light.
    [FRAME_BLACK] = {0.5, 0.4, 1.1},
    [FRAME_SURFACE] = {10, 0.5, 1000},
};

// Beyond this many spreads a strength is simply another one: a bubble, a stain.
static const double UNUSUAL_SPREADS = 4;
static const double SHARPNESS_SPREAD = 0.04;
// In blurs, for each time that a lit dot would be e times the clipping level.
static const double CLIPPED_BLURS = 0.3;
// Demosaicing and compression make neighbouring samples err together: this many count as one.
static const double samples_per_error[] = {[FRAME_WHITE] = 4, [FRAME_BLACK] = 4, [FRAME_SURFACE] = 1.5};
// What no fit sees: an edge is not perfectly sharp, nor the blur quite a bell. In pixels, and of the size.
static const double LEAST_UNCERTAINTY_PX = 0.15, LEAST_UNCERTAINTY_SHARE = 0.02;

double usual_log_strength(FrameRole role) {
    return log(strengths[role].usual);
}

float strength_residual(FrameRole role, double log_strength) {
    const Strength *strength = &strengths[role];
    const double spreads = (log_strength - log(strength->usual)) / strength->spread;
    const double impossible = fmax(0, log_strength - log(strength->most));
    return (float)(UNUSUAL_SPREADS * asinh(spreads / UNUSUAL_SPREADS) + 100 * impossible);
}

float sharpness_residual(double log_sharper) {
    return (float)(log_sharper / SHARPNESS_SPREAD);
}

double size_uncertainty(const Patch *patch, double cost, double variance, double size) {
    const double misfit = fmax(1, cost / (double)patch->count);
    // Where the light clipped, only its skirt is left to go by, and a brighter flaw looks like a larger one.
    const double skirt = patch_has_clipped(patch) ? log(fmax(patch->overexposure, 1)) : 0;
    return sqrt(square(CLIPPED_BLURS * skirt * patch->optics->blur[0][AXIS_V]) +
                4 * samples_per_error[patch->role] * misfit * fmax(variance, 0) +
                square(LEAST_UNCERTAINTY_PX / patch->pitch_px) + square(LEAST_UNCERTAINTY_SHARE * size));
}
