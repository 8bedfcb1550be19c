#include "engine/simd/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static float weight_at(float distance, float peak) {
    const float weight = peak - fabsf(distance) * (1.0F / WINDOW_FADE_PX);
    return weight < 0 ? 0 : weight > 1 ? 1 : weight;
}

static float light_of(const ToneCurve *tone, int32_t value) {
    const int32_t piece = (value >> tone->shift) % TONE_PIECES;
    return tone->a[piece] + (float)value * (tone->b[piece] + (float)value * tone->c[piece]);
}

static void average_down(const Columns *columns, const Windows *windows, float *means) {
    const float peak = window_peak(windows);
    for (int32_t i = 0; i < windows->count; i++) {
        const float centre = window_centre(windows, i);
        const RowRange range = window_rows(windows, i, 1, columns->rows);
        float sum = 0;
        for (int32_t y = range.first; y <= range.last; y++) {
            const void *row = (const uint8_t *)columns->samples + y * columns->row_bytes;
            const int32_t value = columns->bits == 8 ? ((const uint8_t *)row)[i] : ((const uint16_t *)row)[i];
            sum += weight_at((float)y - centre, peak) * light_of(columns->tone, value);
        }
        means[i] = sum * (1 / windows->size);
    }
}

static void average_along(const float *line, int32_t stride, const Windows *windows, float *means) {
    const float peak = window_peak(windows);
    for (int32_t i = 0; i < windows->count; i++) {
        const float centre = window_centre(windows, i);
        const int32_t first = (int32_t)(centre - (peak * WINDOW_FADE_PX - 1));
        float sum = 0;
        for (int32_t x = first; x < first + window_taps(windows); x++) {
            sum += weight_at((float)x - centre, peak) * line[x * stride];
        }
        means[i] = sum * (1 / windows->size);
    }
}

static void flag_above(const float *values, const float *limits, int32_t count, uint8_t bit, uint8_t *flags) {
    for (int32_t i = 0; i < count; i++) {
        if (values[i] > limits[i]) {
            flags[i] |= bit;
        }
    }
}

const Kernels scalar_kernels = {"scalar", average_down, average_along, flag_above};

#if !defined(__x86_64__) && !defined(__aarch64__)
const Kernels *vector_kernels(void) {
    return NULL;
}
#endif

const Kernels *chosen_kernels(void) {
    const char *setting = getenv("DOTGRADE_SIMD");
    const Kernels *vector = setting && strcmp(setting, "off") == 0 ? NULL : vector_kernels();
    return vector ? vector : &scalar_kernels;
}
