// Small arithmetic that every stage uses.
#pragma once

#include "common/vectorised.h"

#include <math.h>
#include <stddef.h>
#include <stdint.h>

// A normal distribution's standard deviation over its median absolute deviation.
static const double SIGMA_PER_MAD = 1.4826;

static inline double square(double value) {
    return value * value;
}

// Unlike fminf and fmaxf, these vectorise.
static inline float lesser(float a, float b) {
    return a < b ? a : b;
}

static inline float greater(float a, float b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

static inline int32_t min_int(int32_t a, int32_t b) {
    return a < b ? a : b;
}

static inline int32_t max_int(int32_t a, int32_t b) {
    return a > b ? a : b;
}

static inline int32_t clamp_int(int32_t value, int32_t low, int32_t high) {
    return max_int(low, min_int(value, high));
}

// Defined for any value, also the wild ones of a fit that went astray.
static inline int32_t floor_int(double value) {
    const double limit = 1e9;
    const double bounded = value > -limit ? (value < limit ? value : limit) : -limit;
    const int32_t truncated = (int32_t)bounded;
    return truncated - (bounded < truncated);
}

static inline int32_t ceil_int(double value) {
    return -floor_int(-value);
}

static inline int32_t round_int(double value) {
    return floor_int(value + 0.5);
}

// Never negative.
static inline int32_t modulo(int32_t value, int32_t period) {
    return (value % period + period) % period;
}

// These reorder the values, and give 0 for none.
float quantile(float *values, size_t count, double share);
float median(float *values, size_t count);
float trimmed_mean(float *values, size_t count); // with the outer quarters drawn in to the quartiles

float dot_product(const float *a, const float *b, size_t count);

// The share of a standard normal distribution below z, and its density there, from a table.
float normal_below(float z);
float normal_density(float z);
