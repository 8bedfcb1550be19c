// The Viterbi algorithm, over steps along the rough course. A state is a lane across it and a slope.
#include "engine/explain/ridge.h"

#include "common/memory.h"

#include <stdlib.h>

enum {
    LANES_PER_CELL = 12,
    LANES = 3 * LANES_PER_CELL + 1,
    MOST_SLOPE = 10, // lanes in a step
    SLOPES = 2 * MOST_SLOPE + 1,
    MOST_BEND = 3,
    KERNEL_REACH = 4,
};

static const double STEP_CELLS = 0.55, KERNEL_LANES_SIGMA = 2;
// A step on the fibre scores about 1, and no more than the first however strong a speck beside it is. A
// change of slope by one lane costs the second.
static const float MOST_SCORE = 1.3F, BEND_COST = 0.045F;

// By a matched filter for a thin line in each lane of each step.
static Plane score_lanes(const Patch *patch, const float *signal, const Course *rough, int32_t steps) {
    Plane matches = plane_new(LANES, steps), sizes = plane_new(LANES, steps), peaks = plane_new(steps, 1);
    float kernel[2 * KERNEL_REACH + 1];
    for (int32_t i = -KERNEL_REACH; i <= KERNEL_REACH; i++) {
        kernel[KERNEL_REACH + i] = (float)exp(-square(i / KERNEL_LANES_SIGMA) / 2);
    }
    for (size_t i = 0; i < patch->count; i++) {
        const Foot foot = course_foot(rough, (Point){patch->seen_u[i], patch->seen_v[i]});
        const int32_t step = round_int(foot.along / rough->length * (steps - 1));
        const int32_t lane = round_int(foot.across * LANES_PER_CELL) + LANES / 2;
        for (int32_t to = max_int(lane - KERNEL_REACH, 0);
             to <= min_int(lane + KERNEL_REACH, LANES - 1) && step >= 0 && step < steps; to++) {
            const float look = kernel[KERNEL_REACH + to - lane] * patch->lit[i];
            plane_row(&matches, step)[to] += look * signal[i];
            plane_row(&sizes, step)[to] += look * look;
        }
    }
    for (size_t i = 0; i < plane_size(&matches); i++) {
        matches.values[i] = matches.values[i] * fabsf(matches.values[i]) / (sizes.values[i] + 1);
        peaks.values[i / LANES] = greater(peaks.values[i / LANES], matches.values[i]);
    }
    const float usual = greater(plane_quantile(&peaks, 0.7), 1e-12F);
    for (size_t i = 0; i < plane_size(&matches); i++) {
        matches.values[i] = (float)clamp(matches.values[i] / usual, 0, MOST_SCORE);
    }
    plane_free(&sizes);
    plane_free(&peaks);
    return matches;
}

static void best_lanes(const Plane *scores, int32_t *lanes) {
    float(*totals)[LANES][SLOPES] = allocate(scores->height, sizeof *totals);
    int8_t(*before)[LANES][SLOPES] = allocate(scores->height, sizeof *before);
    int32_t last = 0;
    for (int32_t step = 0; step < scores->height; step++) {
        for (int32_t state = 0; state < LANES * SLOPES; state++) {
            const int32_t lane = state / SLOPES, slope = state % SLOPES, from = lane - (slope - MOST_SLOPE);
            float best = step == 0 ? 0 : -INFINITY;
            for (int32_t old = max_int(slope - MOST_BEND, 0);
                 old <= min_int(slope + MOST_BEND, SLOPES - 1) && step > 0 && from >= 0 && from < LANES;
                 old++) {
                const float total =
                    totals[step - 1][from][old] - BEND_COST * (float)((slope - old) * (slope - old));
                before[step][lane][slope] = total > best ? (int8_t)old : before[step][lane][slope];
                best = greater(best, total);
            }
            totals[step][lane][slope] = best + plane_row(scores, step)[lane];
            last = state == 0 || totals[step][lane][slope] > totals[step][last / SLOPES][last % SLOPES]
                       ? state
                       : last;
        }
    }
    for (int32_t step = scores->height - 1, lane = last / SLOPES, slope = last % SLOPES; step >= 0; step--) {
        const int32_t old = (uint8_t)before[step][lane][slope];
        lanes[step] = lane;
        lane -= slope - MOST_SLOPE;
        slope = old;
    }
    free(totals);
    free(before);
}

Course ridge_follow(const Patch *patch, const float *signal, const Course *rough) {
    Path path = {.count = clamp_int(ceil_int(rough->length / STEP_CELLS) + 1, 2, MAX_PATH_POINTS)};
    Plane scores = score_lanes(patch, signal, rough, path.count);
    int32_t lanes[MAX_PATH_POINTS] = {0};
    best_lanes(&scores, lanes);
    plane_free(&scores);
    for (int32_t i = 0; i < path.count; i++) {
        const int32_t aside = lanes[i] - LANES / 2;
        path.points[i] =
            course_point(rough, rough->length * i / (path.count - 1), (double)aside / LANES_PER_CELL);
    }
    path = path_smoothed(&path);
    return course_of(&path);
}
