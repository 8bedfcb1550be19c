// The dots through a lens whose point spread changes across the field and with the colour. One table of
// weights for each place would be too large, so the blur is taken apart: a profile along the rows times one
// down the columns, plus the product of their slopes, which tilts the spread to first order.
#pragma once

#include "capture/sim/lattice.h"
#include "capture/sim/light.h"
#include "capture/sim/span.h"

typedef struct {
    int32_t cols, rows; // of the block of dots that a sample sees; cols is a multiple of LATTICE_LANES
    int32_t row_kinds, parts;
    double scale, weight; // of this Gaussian: its width over the core's, and its share of the light
    double least_sigma;   // of the core, in panel pixels; the tables go up from it in small steps
    int32_t steps;
    float *across; // owned; [step][the first dot's stripe][position][part][profile, slope][col]
    float *down;   // owned; [step][the first row's kind][position][part][row][profiles by stripe, slope]
} Psf;

Psf sim_psf_new(const SimScene *scene, const Lens *lens, double scale, double weight);
void sim_psf_free(Psf *psf); // safe on an empty one
// As sim_kernel_peak, where the lens is sharpest.
double sim_psf_peak(const Psf *psf, const Lens *lens, const double stripe_light[DOTS_PER_PIXEL]);
// Adds the dots' light to a span. `col_response` is for each column of `light`, whose border is at least
// psf->cols.
void sim_psf_draw(const Psf *psf, const Lens *lens, const DotLight *light, const float *col_response,
                  const Span *span);
