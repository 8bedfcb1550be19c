// A small picture of floats: a thumbnail, a spectrum, or one value for each panel pixel.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int32_t width, height;
    float *values; // owned; row by row
} Plane;

Plane plane_new(int32_t width, int32_t height); // zeroed
Plane plane_copy(const Plane *plane);
void plane_free(Plane *plane); // safe on an empty plane

static inline size_t plane_size(const Plane *plane) {
    return (size_t)plane->width * (size_t)plane->height;
}

static inline float *plane_row(const Plane *plane, int32_t y) {
    return plane->values + (size_t)y * (size_t)plane->width;
}

// Between the values, where (0, 0) is the first; beyond the border, the border's.
float plane_between(const Plane *plane, double x, double y);
float plane_quantile(const Plane *plane, double share);

// The mean of each square block; blocks on the far borders may be smaller.
Plane plane_shrink(const Plane *plane, int32_t block);
// Row y, `width` long, of the plane that `shrunk` was made from, interpolated.
void plane_enlarge_row(const Plane *shrunk, int32_t block, int32_t y, int32_t width, float *row);
