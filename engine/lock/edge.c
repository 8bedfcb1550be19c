#include "engine/lock/edge.h"

#include "common/parallel.h"
#include "engine/math/numbers.h"

enum {
    SEGMENTS = 12, // spread along the side, so that a defect spoils only one
    SEGMENT_CELLS = 4,
    ALONG_STEPS = 4, // for each cell: cancels the lattice up to its third harmonic
};

// Segments with less than this share of a good one's step lie in a dead part.
static const float LEAST_STEP_SHARE = 0.3F;
// A segment that steps up to this share of the ceiling is stuck bright, and its light spills over the edge.
static const float STUCK_SHARE = 0.7F;

typedef struct {
    float light[EDGE_SAMPLES][COLOUR_COUNT];
    float step;
} Segment;

typedef struct {
    const Mosaic *mosaic;
    const Picture *picture;
    const Grid *grid;
    float ceiling;
    Edge *edges;
} Sides;

Point edge_cell(const Grid *grid, Side side, double along_cells, double depth_cells) {
    if (side_is_upright(side)) {
        return (Point){side == SIDE_LEFT ? depth_cells : grid->cols - depth_cells, along_cells};
    }
    return (Point){along_cells, side == SIDE_TOP ? depth_cells : grid->rows - depth_cells};
}

// Over one cell from `first`.
static float cell_mean(const float *values, int32_t stride, int32_t first) {
    float sum = 0;
    for (int32_t i = first; i < first + EDGE_STEPS; i++) {
        sum += values[i * stride];
    }
    return sum / EDGE_STEPS;
}

float edge_cell_mean(const float *profile, int32_t first) {
    return cell_mean(profile, 1, first);
}

// The darkest cell outside, which is the panel's own black border: a lit bezel may lie beyond it.
static float outer_mean(const Segment *segment, int32_t channel) {
    float darkest = INFINITY;
    for (int32_t first = 0; first <= (EDGE_OUTSIDE_CELLS - 2) * EDGE_STEPS; first += EDGE_STEPS / 2) {
        darkest = lesser(darkest, cell_mean(&segment->light[0][channel], COLOUR_COUNT, first));
    }
    return darkest;
}

static float segment_step(const Segment *segment, int32_t channel) {
    return cell_mean(&segment->light[0][channel], COLOUR_COUNT, EDGE_SAMPLES - EDGE_STEPS) -
           outer_mean(segment, channel);
}

static Segment read_segment(const Sides *job, Side side, double middle) {
    const Picture *picture = job->picture;
    const Grid *grid = job->grid;
    const Tangent tangent = grid_tangent(grid, edge_cell(grid, side, middle, 0));
    Segment segment = {0};
    for (int32_t i = 0; i < EDGE_SAMPLES; i++) {
        for (int32_t j = 0; j < SEGMENT_CELLS * ALONG_STEPS; j++) {
            const double along = middle + (j + 0.5) / ALONG_STEPS - SEGMENT_CELLS / 2.0;
            const Point cell = edge_cell(grid, side, along, edge_sample_depth(i));
            float light[COLOUR_COUNT];
            mosaic_between(job->mosaic, picture, tangent_pixel(&tangent, cell), light);
            for (int32_t c = 0; c < picture->channels; c++) {
                segment.light[i][c] += lesser(light[c], job->ceiling);
            }
        }
    }
    const float step = segment_step(&segment, picture_main_channel(picture));
    segment.step = step > STUCK_SHARE * job->ceiling * SEGMENT_CELLS * ALONG_STEPS ? 0 : step;
    return segment;
}

// Where a sharp step would hold the same light. The window is kept tight, because light that bleeds at
// the edge of a black frame falls off within a few cells.
bool edge_locate_step(const float *profile, double *depth_cells) {
    const int32_t margin = 3 * EDGE_STEPS / 2;
    int32_t steepest = margin;
    float most = 0;
    for (int32_t i = margin; i <= EDGE_SAMPLES - margin; i++) {
        const float rise = cell_mean(profile, 1, i) - cell_mean(profile, 1, i - EDGE_STEPS);
        steepest = rise > most ? i : steepest;
        most = greater(most, rise);
    }
    const int32_t inner = steepest + EDGE_STEPS / 2;
    const float outside = cell_mean(profile, 1, steepest - margin);
    const float inside = cell_mean(profile, 1, inner);
    double held = 0;
    for (int32_t i = steepest - margin; i < inner + EDGE_STEPS; i++) {
        held += (profile[i] - outside) * fmin(1, (inner + EDGE_STEPS - i - 0.5) / EDGE_STEPS);
    }
    // Most of the whole step must happen here.
    if (inside - outside < 0.6F || steepest == margin || steepest == EDGE_SAMPLES - margin) {
        return false;
    }
    *depth_cells = (inner + EDGE_STEPS / 2.0 - held / (inside - outside)) / EDGE_STEPS - EDGE_OUTSIDE_CELLS;
    return true;
}

static Edge measure_edge(const Sides *job, Side side) {
    const Picture *picture = job->picture;
    const Grid *grid = job->grid;
    const double length = side_is_upright(side) ? grid->rows : grid->cols;
    const Tangent middle = grid_tangent(grid, edge_cell(grid, side, length / 2, 0));
    Edge edge = {.side = side, .pitch_px = tangent_pitch_px(&middle)};
    edge.added_variance = mosaic_between_variance(job->mosaic) / square(edge.pitch_px);
    Segment segments[SEGMENTS];
    float values[SEGMENTS];
    for (int32_t i = 0; i < SEGMENTS; i++) {
        segments[i] =
            read_segment(job, side, SEGMENT_CELLS + (length - 2 * SEGMENT_CELLS) * i / (SEGMENTS - 1));
        values[i] = segments[i].step;
    }
    const float high = quantile(values, SEGMENTS, 0.8);
    const float low = quantile(values, SEGMENTS, 0.2);
    const float good_step = high > -low ? high : low; // a bezel under side light may be the brighter one
    edge.step = good_step / (SEGMENT_CELLS * ALONG_STEPS);
    float grey[EDGE_SAMPLES] = {0};
    for (int32_t c = 0; c < picture->channels; c++) {
        size_t count = 0;
        for (int32_t i = 0; i < SEGMENTS; i++) {
            const float outer = outer_mean(&segments[i], c);
            const float step = segment_step(&segments[i], c);
            if (segments[i].step * good_step > LEAST_STEP_SHARE * square(good_step) && step * good_step > 0) {
                for (int32_t j = 0; j < EDGE_SAMPLES; j++) {
                    segments[count].light[j][c] = (segments[i].light[j][c] - outer) / step;
                }
                count++;
            }
        }
        for (int32_t j = 0; j < EDGE_SAMPLES && count > 0; j++) {
            for (size_t i = 0; i < count; i++) {
                values[i] = segments[i].light[j][c];
            }
            edge.light[c][j] = trimmed_mean(values, count);
            grey[j] += edge.light[c][j] / (float)picture->channels;
        }
    }
    edge.found = edge_locate_step(grey, &edge.depth_cells);
    return edge;
}

static void measure_side(void *context, size_t side) {
    const Sides *job = context;
    job->edges[side] = measure_edge(job, (Side)side);
}

void edges_measure(const Picture *picture, const Grid *grid, float ceiling, Edge edges[SIDE_COUNT]) {
    parallel_for(SIDE_COUNT, measure_side,
                 &(Sides){&(Mosaic){.present = false}, picture, grid, ceiling, edges});
}

void edges_measure_on(const Mosaic *mosaic, const Picture *picture, const Grid *grid,
                      Edge edges[SIDE_COUNT]) {
    parallel_for(SIDE_COUNT, measure_side, &(Sides){mosaic, picture, grid, INFINITY, edges});
}
