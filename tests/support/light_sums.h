// Checks the simulator by plain sums of light, without the engine.
#pragma once

#include "capture/sim/sim.h"

extern const Panel sums_panel; // 64 x 48
extern const double sums_pitch_mm;

// That panel with even light, equal stripes and no noise.
SimScene plain_scene(SimCamera camera);

typedef struct {
    double sum, x, y, variance_x, variance_y, covariance;
} LightSums;

// Of `frame` less `base`, which may be NULL.
LightSums light_sums(const Frame *frame, const Frame *base, int32_t channel);
// Of one scene's frame less another's.
LightSums difference(const SimScene *scene, const SimScene *base, FrameRole role, int32_t channel);
LightSums change_by_defects(const SimScene *scene, FrameRole role, int32_t channel);
double total_light(const SimScene *scene, FrameRole role);
double light_per_mm2(const SimScene *clean);
bool same_frames(Frame a, Frame b); // frees both
