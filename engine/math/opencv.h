// All that the engine takes from OpenCV. No exception crosses this header: the arguments are always valid,
// so the only failure left is memory, which ends the program as common/memory.h says.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "common/frame.h"
#include "engine/math/plane.h"

// In place. `size` is 3 or 5.
void cv_median_blur(Plane *plane, int32_t size);
void cv_gaussian_blur(Plane *plane, double sigma_x, double sigma_y);

// In place: the least or the greatest value within `reach` each way.
void cv_erode(Plane *plane, int32_t reach);
void cv_dilate(Plane *plane, int32_t reach);

// Adds the squared magnitude of the plane's Fourier transform to `power`, which has the same size.
void cv_add_power_spectrum(const Plane *plane, Plane *power);

// Numbers the groups of non-zero bytes that touch by a side or a corner, from 1, and returns how many.
int32_t cv_label(const uint8_t *mask, int32_t width, int32_t height, int32_t *labels);

// Solves the symmetric system `matrix` x = `vector` into `vector`; false unless it is positive definite.
bool cv_solve(const double *matrix, double *vector, int32_t size);

// `rgb` is a frame of the same size and depth.
void cv_demosaic(const Frame *mosaic, Frame *rgb);

// Transposes first, then flips. `turned` has the size that results.
void cv_turn(const Frame *frame, bool transpose, bool flip_x, bool flip_y, Frame *turned);

#ifdef __cplusplus
}
#endif
