// What the round and the linear fit share.
#pragma once

#include "engine/explain/model.h"

// The share of a bell that lies below z standard deviations: a polynomial, which vectorises.
static inline float bell_below(float z) {
    const float t = lesser(greater(z * (1 / 3.1F), -1), 1);
    const float t2 = t * t;
    return 0.5F + t * (35.0F / 32 + t2 * (-35.0F / 32 + t2 * (21.0F / 32 - t2 * (5.0F / 32))));
}

static inline float bell_between(float from, float to, float sharpness) {
    return bell_below(to * sharpness) - bell_below(from * sharpness);
}

// The blur was measured at the panel's edges, and differs a little from place to place.
float sharpness_residual(double log_sharper);

// A flaw too small to resolve shows only its light, which is size times strength. So the fit leans on the
// usual strength, as a logarithm; for a larger flaw the samples outweigh that.
double usual_log_strength(FrameRole role);
float strength_residual(FrameRole role, double log_strength);

// From the variance that the fit gives a size, in cells.
double size_uncertainty(const Patch *patch, double cost, double variance, double size);
