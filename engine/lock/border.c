#include "engine/lock/border.h"

#include "common/parallel.h"
#include "engine/lock/edge.h"
#include "engine/math/numbers.h"

enum {
    SEGMENTS = 20,
    SEGMENT_CELLS = 5,
    ALONG_STEPS = 5, // for each cell: enough for the second harmonic
    ALONG_SAMPLES = SEGMENT_CELLS * ALONG_STEPS,
    THINNING = 2, // of an Edge's samples, since a camera pixel is wider than two of them
    LEAST_SEGMENTS = 4,
};

// A profile whose mean over a cell is noisier than this share of its step shows nothing.
static const double MOST_NOISE = 0.15;

typedef struct {
    const Picture *picture;
    const Grid *grid;
    const Harmonics *harmonics;
    float ceiling;
    Border *borders;
} Job;

// Weights along one cell that pick out the panel's waves, and give 0 for even light. False for no wave.
static bool match_waves(const Job *job, Side side, Point place, float weights[ALONG_STEPS]) {
    const Axis axis = side_is_upright(side) ? AXIS_V : AXIS_U;
    const Wave waves[2] = {(Wave)axis, axis == AXIS_V ? WAVE_HALF_ROWS : WAVE_HALF_COLUMNS};
    const Point centre = grid_centre(job->grid);
    const double twisted = job->harmonics->twist * (axis == AXIS_V ? place.x - centre.x : centre.y - place.y);
    double power = 0;
    for (int32_t j = 0; j < ALONG_STEPS; j++) {
        weights[j] = 0;
        for (int32_t i = 0; i < 2; i++) {
            const Harmonic wave = job->harmonics->of[picture_main_channel(job->picture)][waves[i]];
            const double turns = wave_harmonic(waves[i]) * ((j + 0.5) / ALONG_STEPS - twisted);
            weights[j] +=
                harmonic_shows(wave) ? crealf(wave.value * cexpf(2 * I * (float)(M_PI * turns))) : 0;
        }
        power += square(weights[j]);
    }
    for (int32_t j = 0; j < ALONG_STEPS && power > 0; j++) {
        weights[j] /= (float)(power * SEGMENT_CELLS);
    }
    return power > 0;
}

// The waves' strength at each depth, as a share of the whole panel's. False where a defect lies in the way.
static bool read_segment(const Job *job, Side side, int32_t first_cell, float profile[EDGE_SAMPLES]) {
    const Point middle = edge_cell(job->grid, side, first_cell + SEGMENT_CELLS / 2.0, 0);
    const Tangent tangent = grid_tangent(job->grid, middle);
    float weights[ALONG_STEPS];
    if (!match_waves(job, side, middle, weights)) {
        return false;
    }
    for (int32_t i = 0; i < EDGE_SAMPLES; i += THINNING) {
        const double depth = (edge_sample_depth(i) + edge_sample_depth(i + THINNING - 1)) / 2;
        float sum = 0;
        for (int32_t j = 0; j < ALONG_SAMPLES; j++) {
            const Point cell = edge_cell(job->grid, side, first_cell + (j + 0.5) / ALONG_STEPS, depth);
            const float light = picture_channel_between(job->picture, tangent_pixel(&tangent, cell),
                                                        picture_main_channel(job->picture));
            if (light > job->ceiling && depth > 0) {
                return false;
            }
            sum += weights[j % ALONG_STEPS] * lesser(light, job->ceiling);
        }
        for (int32_t j = i; j < i + THINNING; j++) {
            profile[j] = sum;
        }
    }
    return true;
}

static Border measure_border(const Job *job, Side side) {
    const double length = side_is_upright(side) ? job->grid->rows : job->grid->cols;
    const int32_t wanted = clamp_int(floor_int((length - 2) / SEGMENT_CELLS), 0, SEGMENTS);
    float profiles[SEGMENTS][EDGE_SAMPLES];
    int32_t count = 0;
    for (int32_t i = 0; i < wanted; i++) {
        count += read_segment(job, side, 1 + floor_int((length - 2) * i / wanted), profiles[count]);
    }
    if (count < max_int(LEAST_SEGMENTS, wanted / 3)) {
        float weights[ALONG_STEPS];
        const bool hidden =
            wanted >= LEAST_SEGMENTS && match_waves(job, side, grid_centre(job->grid), weights);
        return (Border){.state = hidden ? BORDER_HIDDEN : BORDER_UNSEEN};
    }
    float profile[EDGE_SAMPLES], values[SEGMENTS];
    for (int32_t j = 0; j < EDGE_SAMPLES; j++) {
        for (int32_t i = 0; i < count; i++) {
            values[i] = profiles[i][j];
        }
        profile[j] = trimmed_mean(values, count);
    }
    // Neighbouring cells differ by noise and grain alone.
    const int32_t last = EDGE_SAMPLES - EDGE_STEPS;
    for (int32_t i = 0; i < count; i++) {
        values[i] = fabsf(edge_cell_mean(profiles[i], last) - edge_cell_mean(profiles[i], last - EDGE_STEPS));
    }
    const float inside = edge_cell_mean(profile, last);
    const double noise = SIGMA_PER_MAD * median(values, count) / sqrt(2 * count) / inside;
    if (!(inside > 0 && noise < MOST_NOISE)) {
        return (Border){.state = BORDER_UNSEEN};
    }
    for (int32_t j = 0; j < EDGE_SAMPLES; j++) {
        profile[j] /= inside;
    }
    Border border = {BORDER_FOUND, .error_cells = 2 * noise};
    if (!edge_locate_step(profile, &border.depth_cells)) {
        const float beyond = lesser(edge_cell_mean(profile, (EDGE_OUTSIDE_CELLS - 2) * EDGE_STEPS),
                                    edge_cell_mean(profile, (EDGE_OUTSIDE_CELLS - 1) * EDGE_STEPS));
        border.state = beyond > 0.5F ? BORDER_OVERRUN : BORDER_UNSEEN;
    }
    return border;
}

static void measure_side(void *context, size_t side) {
    const Job *job = context;
    job->borders[side] = measure_border(job, (Side)side);
}

void borders_measure(const Picture *picture, const Grid *grid, const Harmonics *harmonics,
                     Border borders[SIDE_COUNT]) {
    parallel_for(SIDE_COUNT, measure_side,
                 &(Job){picture, grid, harmonics, picture->ceiling[picture_main_channel(picture)], borders});
}
