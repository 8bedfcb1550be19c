// The hot loops. The scalar ones are the reference; every other set gives the same bits, because it does
// the same operations in the same order. This folder depends on nothing else, so it can be cross-compiled.
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    KERNEL_LANES = 8, // a kernel may read and write up to this many items past the end of an array
    TONE_PIECES = 8,
    // Windows fade over two pixels. That cancels whatever alternates from pixel to pixel, as the sites of a
    // colour mosaic do, and so takes most of the moire out.
    WINDOW_FADE_PX = 2,
};

// Light from a sample's value v: a + v (b + v c) in the piece v >> shift. Eight pieces fill one register.
typedef struct {
    float a[TONE_PIECES], b[TONE_PIECES], c[TONE_PIECES];
    int32_t shift;
} ToneCurve;

// A row of windows. Window i is centred on first + i * step and weighs the pixel at distance d with
// (size / 2 - d) / WINDOW_FADE_PX + 1/2, held between 0 and 1. The weights add up to `size`.
typedef struct {
    float first, step;
    float size; // at least WINDOW_FADE_PX
    int32_t count;
} Windows;

typedef struct {
    const void *samples; // the first window's sample in row 0
    size_t row_bytes;
    int32_t rows; // rows outside the frame count as dark
    int32_t bits; // 8 or 16
    const ToneCurve *tone;
} Columns;

typedef struct {
    const char *name;
    // The mean light down each of a run of neighbouring samples' columns, through its window.
    void (*average_down)(const Columns *columns, const Windows *windows, float *means);
    // The mean of line[x * stride] through each window. The line must reach past every window.
    void (*average_along)(const float *line, int32_t stride, const Windows *windows, float *means);
    // Sets `bit` in flags[i] where values[i] exceeds limits[i]. Touches nothing past `count`.
    void (*flag_above)(const float *values, const float *limits, int32_t count, uint8_t bit, uint8_t *flags);
} Kernels;

extern const Kernels scalar_kernels;

// The fastest set that this processor runs, or NULL if it has only the scalar one.
const Kernels *vector_kernels(void);

// vector_kernels(), unless there are none or $DOTGRADE_SIMD is "off".
const Kernels *chosen_kernels(void);

// The weight at a window's centre, before it is held to 1.
static inline float window_peak(const Windows *windows) {
    return windows->size / (2 * WINDOW_FADE_PX) + 0.5F;
}

static inline float window_centre(const Windows *windows, int32_t index) {
    return windows->first + (float)index * windows->step;
}

typedef struct {
    int32_t first, last;
} RowRange;

// The rows that the windows from `index` to `index + count - 1` touch.
static inline RowRange window_rows(const Windows *windows, int32_t index, int32_t count, int32_t rows) {
    const float reach = window_peak(windows) * WINDOW_FADE_PX;
    const float one = window_centre(windows, index);
    const float other = window_centre(windows, index + count - 1);
    const float top = (one < other ? one : other) - reach;
    const float bottom = (one < other ? other : one) + reach;
    return (RowRange){top < 0 ? 0 : (int32_t)top + 1, bottom < (float)rows ? (int32_t)bottom : rows - 1};
}

// average_along reads this many pixels, from the whole part of (centre - reach + 1).
static inline int32_t window_taps(const Windows *windows) {
    return (int32_t)windows->size + WINDOW_FADE_PX + 1;
}
