#include "engine/mura/edges.h"

#include "common/memory.h"
#include "engine/math/numbers.h"
#include "engine/mura/parameters.h"

#include <complex.h>
#include <stdlib.h>

enum {
    EDGE_COUNT = 4,
    FADES = 3,           // beyond so many of a bound's depths, nothing is left of it
    STEPS_PER_CYCLE = 8, // of the search for the number of LEDs
    LEAST_LEDS = 3,      // a longer wave would fit a patch and its two flanks
};

// A sine's amplitude is 1.41 times its median size; the rest is room for noise.
static const float CLIP_MEDIANS = 2;
// Clipping and noise leave an amount at the edge this unsure, and the background may hold some of a shade.
static const double EDGE_MARGIN = 1.25, SHADE_IN_BACKGROUND = 0.01;

// The blocks at one depth from an edge.
typedef struct {
    ptrdiff_t first, stride;
    int32_t count;
} Line;

static Line line_of(const Plane *map, int32_t edge, int32_t depth) {
    const int32_t width = map->width, height = map->height;
    return edge < 2 ? (Line){(ptrdiff_t)(edge == 0 ? depth : height - 1 - depth) * width, 1, width}
                    : (Line){edge == 2 ? depth : width - 1 - depth, width, height};
}

static int32_t depths_of(const Plane *map, int32_t edge, EdgeBound bound, double block_mm) {
    return min_int(ceil_int(FADES * bound.fade_mm / block_mm), (edge < 2 ? map->height : map->width) / 2);
}

static double bound_at(EdgeBound bound, int32_t depth, double block_mm) {
    return bound.most * exp(-depth * block_mm / bound.fade_mm);
}

// Of two opposite edges.
static Plane rim_of_pair(const Plane *residual, int32_t first_edge, double block_mm) {
    const Plane rim = plane_new(residual->width, residual->height);
    float *values = NEW(float, max_int(rim.width, rim.height));
    for (int32_t edge = first_edge; edge < first_edge + 2; edge++) {
        EdgeBound bound = RIM;
        for (int32_t depth = 0; depth < depths_of(&rim, edge, RIM, block_mm); depth++) {
            const Line line = line_of(&rim, edge, depth);
            for (int32_t i = 0; i < line.count; i++) {
                values[i] = residual->values[line.first + i * line.stride];
            }
            const double usual = median(values, line.count);
            if (depth == 0) { // it fades inward, so a band that grows inward is no shade
                bound.most = fmin(RIM.most, EDGE_MARGIN * fabs(usual) + SHADE_IN_BACKGROUND);
            }
            const double most = bound_at(bound, depth, block_mm);
            const float shade = (float)clamp(usual, -most, most);
            for (int32_t i = 0; i < line.count; i++) {
                rim.values[line.first + i * line.stride] = shade;
            }
        }
    }
    free(values);
    return rim;
}

// In a corner two shades may add up, or the deeper one may be all there is.
Plane edges_rim(const Plane *residual, double block_mm) {
    const Plane rim = rim_of_pair(residual, 0, block_mm);
    Plane sides = rim_of_pair(residual, 2, block_mm);
    for (size_t i = 0; i < plane_size(&rim); i++) {
        const float both = rim.values[i] + sides.values[i];
        const float deeper = fabsf(rim.values[i]) > fabsf(sides.values[i]) ? rim.values[i] : sides.values[i];
        rim.values[i] = greater(lesser(both, deeper), lesser(residual->values[i], greater(both, deeper)));
    }
    plane_free(&sides);
    return rim;
}

// The line's values, cut off where they are larger than a wave along all of it would be.
static void read_clipped(const Plane *map, Line line, float *values) {
    for (int32_t i = 0; i < line.count; i++) {
        values[i] = fabsf(map->values[line.first + i * line.stride]);
    }
    const float most = CLIP_MEDIANS * median(values, line.count);
    for (int32_t i = 0; i < line.count; i++) {
        values[i] = (float)clamp(map->values[line.first + i * line.stride], -most, most);
    }
}

// The amplitude and phase of the wave that has so many cycles along the values, by Goertzel's recurrence.
static double complex wave_in(const float *values, int32_t count, double cycles) {
    const double complex step = cexp(2 * M_PI * I * cycles / count);
    const double twice_cosine = 2 * creal(step);
    double last = 0, before = 0;
    for (int32_t i = count - 1; i >= 0; i--) {
        const double next = values[i] - before + twice_cosine * last;
        before = last;
        last = next;
    }
    return 2 * (last - step * before) / count;
}

// 0 where the edge is too short for a row of LEDs.
static double count_leds(const float *values, int32_t count, double block_mm) {
    const double length_mm = count * block_mm;
    const double least = fmax(length_mm / MOST_LED_PITCH_MM, LEAST_LEDS);
    const double most = fmin(length_mm / LEAST_LED_PITCH_MM, count / 2.0);
    double best = 0, strongest = 0;
    for (int32_t step = ceil_int(least * STEPS_PER_CYCLE); step < most * STEPS_PER_CYCLE; step++) {
        const double cycles = (double)step / STEPS_PER_CYCLE,
                     amplitude = cabs(wave_in(values, count, cycles));
        best = amplitude > strongest ? cycles : best;
        strongest = fmax(amplitude, strongest);
    }
    return best;
}

Plane edges_ripple(const Plane *residual, double block_mm) {
    const Plane ripple = plane_new(residual->width, residual->height);
    float *values = NEW(float, max_int(ripple.width, ripple.height));
    for (int32_t edge = 0; edge < EDGE_COUNT; edge++) {
        const Line outermost = line_of(&ripple, edge, 0);
        read_clipped(residual, outermost, values);
        const double cycles = count_leds(values, outermost.count, block_mm);
        const double complex step = cexp(2 * M_PI * I * cycles / outermost.count);
        // It fades inward, so an edge without LEDs takes nothing from a patch further in.
        const double at_edge = cabs(wave_in(values, outermost.count, cycles));
        const EdgeBound bound = {fmin(RIPPLE.most, EDGE_MARGIN * at_edge), RIPPLE.fade_mm};
        for (int32_t depth = 0; cycles > 0 && depth < depths_of(&ripple, edge, RIPPLE, block_mm); depth++) {
            const Line line = line_of(&ripple, edge, depth);
            read_clipped(residual, line, values);
            double complex wave = wave_in(values, line.count, cycles);
            const double most = bound_at(bound, depth, block_mm);
            wave *= cabs(wave) > most ? most / cabs(wave) : 1;
            for (int32_t i = 0; i < line.count; i++) {
                ripple.values[line.first + i * line.stride] += (float)creal(wave);
                wave *= step;
            }
        }
    }
    free(values);
    return ripple;
}
