// How much light each dot gives: backlight, mura, the pattern and the dot defects.
#pragma once

#include "capture/sim/shot.h"

typedef struct {
    int32_t cols, rows; // dots
    int32_t border;     // unlit dots on every side, so that a block of them can be read at the edge
    int32_t stride;
    float *lit;   // owned; what each dot gives when it is fully open
    float *shown; // owned; what it gives now
} DotLight;

DotLight sim_dot_light_new(const Shot *shot, int32_t border);
void sim_dot_light_free(DotLight *light);

static inline size_t dot_light_index(const DotLight *light, int32_t col, int32_t row) {
    return (size_t)(row + light->border) * light->stride + col + light->border;
}

// The panel's light as the lens scatters it far and wide, for each stripe.
typedef struct {
    int32_t cols, rows;
    float *cells; // owned; [row][col][stripe]
} Flare;

Flare sim_flare_new(const DotLight *light);
double sim_flare_at(const Flare *flare, SimPoint place, const double stripe_response[DOTS_PER_PIXEL]);
