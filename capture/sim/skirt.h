// The wide skirt of the point spread. It is so smooth that it is worked out once on the panel, for each dot
// and half row, and read between those places.
#pragma once

#include "capture/sim/light.h"
#include "capture/sim/span.h"

typedef struct {
    int32_t cols, rows;
    int32_t margin; // panel pixels on every side
    float *values;  // owned; NULL where there is no skirt
} Skirt;

// `sigma` is in panel pixels. An evenly lit panel gives the mean of `stripe_light`.
Skirt sim_skirt_new(const DotLight *light, double sigma, const double stripe_light[DOTS_PER_PIXEL]);
void sim_skirt_draw(const Skirt *skirt, const Span *span); // adds to it
