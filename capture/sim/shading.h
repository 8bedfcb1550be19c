// What every good edge-lit panel has: a shaded rim, LED ripple and sparkle in its light, and a black that is
// tinted, grainy, cloudy and brighter off axis.
#pragma once

#include "capture/sim/sim.h"

// A cosine of random phase with `low` to `high` periods over `count` places. Free it.
float *sim_random_wave(Random *random, int32_t count, double low, double high);

// Each multiplies one value for each dot, in rows that are `stride` apart.
void sim_shade_light(const SimScene *scene, float *lit, int32_t stride);
void sim_shade_leakage(const SimScene *scene, float *leakage, int32_t stride);
