// How much light a frame holds, without knowing where the panel is: for exposures and tone curves.
#pragma once

#include "cli/pipeline/calibration.h"

// The brightest ordinary samples, in linear light as a share of full scale. `tone_curve` may be NULL.
double metered_peak(const Frame *frame, const float *tone_curve);

// What to multiply a white frame's exposure by; exactly 1 where its peak will do. `fussy` accepts less,
// and is for a first try only, since a camera's steps may be too coarse to satisfy it.
double exposure_correction(double peak, bool fussy);

typedef struct {
    double exposure_s;
    double code; // 0 to 255
} TonePoint;

// The level of the bright green stripes in the middle of a white frame.
TonePoint tone_point_of(const Frame *frame, double exposure_s);

// From one scene at falling exposures. Fails where the points make no sense, as under a flickering light.
bool tone_curve_fit(const TonePoint *points, size_t count, float curve[TONE_CURVE_POINTS], Error *error);

// The most that the curve strays from sRGB over the middle tones, as a share.
double tone_curve_deviation(const float curve[TONE_CURVE_POINTS]);
