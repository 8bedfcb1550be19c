// Real specks are ragged and real fibres curl. Both keep the area and the length of their truth.
#pragma once

#include "capture/sim/sim.h"

enum {
    RAGGED_WAVES = 5,
    PATH_STEPS = 64,
};

typedef struct {
    double extent; // how far it reaches beyond its ellipse at most, as a factor
    double mean_radius;
    SimPoint waves[RAGGED_WAVES]; // the cosine's and the sine's amplitude, from three periods a turn upward
    bool curls;
    SimPoint path[PATH_STEPS + 1]; // in lengths from its centroid
} Outline;

Outline sim_outline_new(const SimScene *scene, const SimDefect *flaw);
// The speck's radius toward a point, where the ellipse is a circle of radius 1.
double sim_outline_radius(const Outline *outline, double along, double across);
// A place `along` a curling fibre, from -1/2 to 1/2, and `aside` from it. All are in its lengths.
SimPoint sim_outline_path(const Outline *outline, double along, double aside);
