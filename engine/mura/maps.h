// Arithmetic on maps of broad light, which have one value for each block of a panel or a frame.
#pragma once

#include "engine/engine.h"
#include "engine/math/least_squares.h"
#include "engine/math/plane.h"

// The width at half height, in blocks, of map_smoothed with the median that took the small defects out.
static const double SMOOTHED_WIDTH = 2.8;

enum {
    OBSERVED_SIDE = 26,
    OBSERVATIONS = OBSERVED_SIDE * OBSERVED_SIDE,
};

// These two share the values.
static inline Plane plane_of(const LightMap *map) {
    return (Plane){map->cols, map->rows, map->values};
}

static inline LightMap light_map_of(Plane plane) {
    return (LightMap){plane.width, plane.height, plane.values};
}

// The middle of one of `count` blocks, from -1 to 1.
static inline double block_place(int32_t index, int32_t count) {
    return 2 * (index + 0.5) / count - 1;
}

// From the nearest edge, in whole blocks.
int32_t map_depth(const Plane *map, int32_t x, int32_t y);
double map_block_mm(const Panel *panel);

// Each of these is for the caller to free.
Plane map_smoothed(const Plane *map);
Plane map_mirrored(const Plane *map, int32_t border); // carried on over its edges by less than its size
Plane map_logarithm(const Plane *light);
Plane map_of_polynomial(const Polynomial *polynomial, int32_t width, int32_t height);
Plane map_resized(const LightMap *map, int32_t width, int32_t height);
// A map over the whole frame, as it falls on the blocks of that panel.
Plane map_on_panel(const LightMap *on_sensor, const Shading *panel);

// The standard deviation of most of its values.
double map_noise(const Plane *map);

void map_add(const Plane *sum, float factor, const Plane *term); // both have one size
// The smoothed map at even steps, each with a weight of 1.
void map_observe(const Plane *map, Observation observations[OBSERVATIONS]);
