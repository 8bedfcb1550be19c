#include "engine/sample/rim.h"

#include "common/memory.h"
#include "common/parallel.h"

#include <stdlib.h>

// The model of the crosstalk is trusted to within this share of a dot's light.
static const float RIM_TOLERANCE = 0.08F;

enum {
    RIM_DOTS = 2,
    RIM_REFERENCE_CELLS = 2,
    RIM_CELLS = 7,      // further in, the normal level follows the shading
    STRETCH_CELLS = 15, // short enough to follow the ripple of LEDs
};

// Raises one line of dots to the level of a like one further in.
static void restore_line(float *line, ptrdiff_t to_inner, ptrdiff_t stride, int32_t count, float expected) {
    float *ratios = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        ratios[i] = line[i * stride] / greater(line[i * stride + to_inner], 1e-6F);
    }
    const float gain =
        (float)clamp(median(ratios, count), expected - RIM_TOLERANCE, expected + RIM_TOLERANCE);
    for (int32_t i = 0; i < count; i++) {
        line[i * stride] /= gain;
    }
    free(ratios);
}

void rim_restore_crosstalk(const DotMap *map, const Spill *spill) {
    for (int32_t inward = -1; inward <= 1 && min_int(map->cols, map->rows) > 2 * RIM_REFERENCE_CELLS;
         inward += 2) {
        for (int32_t depth = 0; depth < RIM_DOTS; depth++) {
            const int32_t col = inward > 0 ? depth : map->cols * DOTS_PER_PIXEL - 1 - depth;
            float expected = 1;
            for (int32_t absent = depth + 1; absent <= SPILL_REACH; absent++) {
                expected -= spill->across[col % DOTS_PER_PIXEL][SPILL_REACH - inward * absent];
            }
            restore_line(dot_map_at(map, col, 0), inward * RIM_REFERENCE_CELLS, map->cols, map->rows,
                         expected);
        }
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            restore_line(dot_map_at(map, stripe, inward > 0 ? 0 : map->rows - 1),
                         (ptrdiff_t)inward * RIM_REFERENCE_CELLS * map->cols, 1, map->cols,
                         1 - spill->down[0]);
        }
    }
}

static void level_line(float *line, ptrdiff_t stride, int32_t count, float most) {
    const int32_t step = STRETCH_CELLS / 2, length = min_int(STRETCH_CELLS, count);
    Plane levels = plane_new((count + step - 1) / step + 1, 1);
    for (int32_t knot = 0; knot < levels.width; knot++) {
        const int32_t first = clamp_int(knot * step - length / 2, 0, count - length);
        float values[STRETCH_CELLS];
        for (int32_t i = 0; i < length; i++) {
            values[i] = line[(first + i) * stride];
        }
        levels.values[knot] = (float)clamp(median(values, length), -most, most);
    }
    for (int32_t i = 0; i < count; i++) {
        const float *level = levels.values + i / step;
        line[i * stride] -= level[0] + (level[1] - level[0]) * (float)(i % step) / (float)step;
    }
    plane_free(&levels);
}

typedef struct {
    const DotMap *map;
    float most;
} Job;

static void level_stripe(void *context, size_t stripe) {
    const Job *job = context;
    const Plane *plane = &job->map->stripes[stripe];
    for (int32_t depth = 0; depth < min_int(RIM_CELLS, min_int(plane->width, plane->height) / 2); depth++) {
        level_line(plane_row(plane, depth), 1, plane->width, job->most);
        level_line(plane_row(plane, plane->height - 1 - depth), 1, plane->width, job->most);
        level_line(plane->values + depth, plane->width, plane->height, job->most);
        level_line(plane->values + plane->width - 1 - depth, plane->width, plane->height, job->most);
    }
}

void rim_level(const DotMap *deviation, float most) {
    parallel_for(DOTS_PER_PIXEL, level_stripe, &(Job){deviation, most});
}
