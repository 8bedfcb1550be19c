#include "capture/sim/skirt.h"

#include "common/memory.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROW_PARTS = 2,
};

// Gaussian weights from -reach to reach, which add up to 1.
static float *taps_new(int32_t reach, double sigma) {
    float *taps = NEW(float, 2 * reach + 1);
    double sum = 0;
    for (int32_t i = 0; i <= 2 * reach; i++) {
        taps[i] = (float)exp(-pow((i - reach) / sigma, 2) / 2);
        sum += taps[i];
    }
    for (int32_t i = 0; i <= 2 * reach; i++) {
        taps[i] /= (float)sum;
    }
    return taps;
}

VECTORISED static void add_scaled(float *restrict to, const float *restrict from, int32_t count,
                                  float weight) {
    for (int32_t i = 0; i < count; i++) {
        to[i] += weight * from[i];
    }
}

Skirt sim_skirt_new(const DotLight *light, double sigma, const double stripe_light[DOTS_PER_PIXEL]) {
    const int32_t reach = (int32_t)ceil(3.5 * sigma);
    Skirt skirt = {.margin = reach + 1};
    skirt.cols = light->cols + 2 * skirt.margin * DOTS_PER_PIXEL;
    skirt.rows = ROW_PARTS * (light->rows + 2 * skirt.margin);
    skirt.values = NEW(float, (size_t)skirt.cols *skirt.rows);
    float *across = taps_new(reach * DOTS_PER_PIXEL, fmax(sigma * DOTS_PER_PIXEL, 0.5));
    float *down = taps_new(ROW_PARTS * reach, fmax(ROW_PARTS * sigma, 0.5));
    float *source = NEW(float, light->cols);
    float *blurred = NEW(float, skirt.cols);
    for (int32_t row = 0; row < light->rows; row++) {
        const float *shown = light->shown + dot_light_index(light, 0, row);
        for (int32_t col = 0; col < light->cols; col += DOTS_PER_PIXEL) {
            for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
                source[col + stripe] = shown[col + stripe] * (float)stripe_light[stripe];
            }
        }
        memset(blurred, 0, skirt.cols * sizeof *blurred);
        for (int32_t tap = 0; tap <= 2 * reach * DOTS_PER_PIXEL; tap++) {
            add_scaled(blurred + DOTS_PER_PIXEL + tap, source, light->cols, across[tap]);
        }
        // Both halves of the row shine alike.
        const int32_t last = 2 * ROW_PARTS * reach;
        for (int32_t tap = 0; tap <= last + 1; tap++) {
            const float weight = (tap <= last ? down[tap] : 0) + (tap > 0 ? down[tap - 1] : 0);
            add_scaled(skirt.values + (size_t)(ROW_PARTS * (row + 1) + tap) * skirt.cols, blurred, skirt.cols,
                       weight);
        }
    }
    free(blurred);
    free(source);
    free(down);
    free(across);
    return skirt;
}

void sim_skirt_draw(const Skirt *skirt, const Span *span) {
    const int64_t x_step = span_fixed((span->to.x - span->from.x) * (DOTS_PER_PIXEL * 2.0 / SPAN_PX));
    const int64_t y_step = span_fixed((span->to.y - span->from.y) * (ROW_PARTS * 2.0 / SPAN_PX));
    int64_t x = span_fixed((span->from.x + skirt->margin) * DOTS_PER_PIXEL - 0.5);
    int64_t y = span_fixed((span->from.y + skirt->margin) * ROW_PARTS - 0.5);
    const int32_t one = 1 << FRACTION_BITS;
    float *restrict samples = span->samples;
    for (int32_t i = 0; i < span->length_px; i += 2, x += x_step, y += y_step) {
        const uint64_t col = (uint64_t)x >> FRACTION_BITS; // huge where x is negative
        const uint64_t row = (uint64_t)y >> FRACTION_BITS;
        if (col < (uint64_t)skirt->cols - 1 && row < (uint64_t)skirt->rows - 1) {
            const float *above = skirt->values + row * skirt->cols + col;
            const float *below = above + skirt->cols;
            const float right = (float)(int32_t)(x & (one - 1)) / (float)one;
            const float upper = above[0] + right * (above[1] - above[0]);
            const float lower = below[0] + right * (below[1] - below[0]);
            samples[i] += upper + (float)(int32_t)(y & (one - 1)) / (float)one * (lower - upper);
        }
    }
}
