#include "engine/optics/psf.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/optics/edge_spread.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

// A Gaussian of variance s, in square cells, leaves exp(-2 pi^2 s) of the lattice's first harmonic. So that
// harmonic's amplitude in tiles across the panel shows how the blur changes from what the edges measured.

enum {
    TILES_ACROSS = 9,
    TILES_DOWN = 7,
    TILES = TILES_ACROSS * TILES_DOWN,
    TILE_CELLS = 6,
    PHASE_STEPS = 64,
};

// A weaker harmonic, as a share of the mean light, is mostly aliasing and sparkle.
static const double LEAST_AMPLITUDE = 0.05;
// Colour is averaged after the tone curve. What that spreads onto dark pixels gives little light there, so a
// lone light keeps only about this share of its chroma.
static const float CHROMA_KEPT_IN_DARK = 0.3F;
// No lens is this much sharper or softer anywhere than at the panel's edges.
static const double LEAST_BLUR_SHARE = 0.55, MOST_BLUR_SHARE = 1.8;

typedef struct {
    Point cell;
    bool sound;
    float mean[COLOUR_COUNT], amplitude[COLOUR_COUNT][AXIS_COUNT];
} TileLight;

typedef struct {
    const View *view;
    const Suspects *suspects;
    const Sensor *sensor;
    float complex turns[PHASE_STEPS];
    TileLight tiles[TILES];
} Job;

static bool is_sound(const Suspects *suspects, Point centre) {
    int32_t suspect = 0;
    for (int32_t i = 0; i < TILE_CELLS * TILE_CELLS; i++) {
        suspect += suspects_owner(suspects, floor_int(centre.x) - TILE_CELLS / 2 + i % TILE_CELLS,
                                  floor_int(centre.y) - TILE_CELLS / 2 + i / TILE_CELLS) != 0;
    }
    return suspect <= 2;
}

static void measure_tile(void *context, size_t index) {
    Job *job = context;
    const Grid *grid = &job->view->grid;
    const int32_t row = (int32_t)index / TILES_ACROSS, col = (int32_t)index % TILES_ACROSS;
    const double margin = TILE_CELLS / 2.0 + 0.5;
    TileLight *tile = &job->tiles[index];
    tile->cell = (Point){margin + (grid->cols - 2 * margin) * col / (TILES_ACROSS - 1),
                         margin + (grid->rows - 2 * margin) * row / (TILES_DOWN - 1)};
    tile->sound = is_sound(job->suspects, tile->cell);
    const Tangent tangent = grid_tangent(grid, tile->cell);
    const Area area = sensor_area(job->sensor, &tangent, (Point){TILE_CELLS, TILE_CELLS}, 0);
    float *light = NEW(float, area_size(area));
    sensor_read(job->sensor, job->view->picture, area, light, NULL);
    float weights[COLOUR_COUNT] = {0};
    float complex waves[COLOUR_COUNT][AXIS_COUNT] = {0};
    for (int32_t i = 0; i < area.width * area.height; i++) {
        const int32_t x = i % area.width, y = i / area.width, c = sensor_channel(job->sensor, x, y);
        const Point cell = area_cell(area, &tangent, x, y);
        // A tent over whole cells rejects the mean and the other harmonics.
        const float weight = greater(TILE_CELLS / 2.0F - (float)fabs(cell.x - tile->cell.x), 0) *
                             greater(TILE_CELLS / 2.0F - (float)fabs(cell.y - tile->cell.y), 0);
        weights[c] += weight;
        tile->mean[c] += weight * light[i];
        waves[c][AXIS_U] +=
            weight * light[i] * job->turns[floor_int(cell.x * PHASE_STEPS) & (PHASE_STEPS - 1)];
        waves[c][AXIS_V] +=
            weight * light[i] * job->turns[floor_int(cell.y * PHASE_STEPS) & (PHASE_STEPS - 1)];
    }
    for (int32_t c = 0; c < job->view->picture->channels; c++) {
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            tile->amplitude[c][axis] =
                greater(2 * cabsf(waves[c][axis]) / greater(tile->mean[c], 1e-9F), 1e-4F);
        }
        tile->mean[c] /= greater(weights[c], 1e-9F);
    }
    free(light);
}

static Point on_map(const Grid *grid, Point cell) {
    return (Point){clamp(2 * cell.x / grid->cols - 1, -1, 1), clamp(2 * cell.y / grid->rows - 1, -1, 1)};
}

static Polynomial fit_tiles(const Job *job, const double *values, Degree degree, double least_scatter) {
    Observation observations[TILES];
    for (int32_t i = 0; i < TILES; i++) {
        const Point at = on_map(&job->view->grid, job->tiles[i].cell);
        observations[i] = (Observation){at.x, at.y, values[i], job->tiles[i].sound ? 1 : 1e-3};
    }
    return polynomial_fit(observations, TILES, degree, least_scatter);
}

static double usual_amplitude(const Job *job, int32_t channel, Axis axis) {
    float amplitudes[TILES];
    for (int32_t i = 0; i < TILES; i++) {
        amplitudes[i] = job->tiles[i].amplitude[channel][axis];
    }
    return median(amplitudes, TILES);
}

// Is 0 in the mean over the stretches of edge that measured this axis.
static Polynomial fit_variance(const Job *job, int32_t channel, Axis axis) {
    // To a mono camera the stripes may look alike, and a bar across the dots can cancel the rows' harmonic.
    const Axis seen = usual_amplitude(job, channel, axis) > LEAST_AMPLITUDE ? axis : (Axis)!axis;
    if (usual_amplitude(job, channel, seen) <= LEAST_AMPLITUDE) {
        return (Polynomial){0};
    }
    double variances[TILES];
    for (int32_t i = 0; i < TILES; i++) {
        variances[i] = -logf(job->tiles[i].amplitude[channel][seen]) / (2 * M_PI * M_PI);
    }
    Polynomial variance = fit_tiles(job, variances, (Degree){4, 4}, 0.002);
    double at_edges = 0;
    for (int32_t i = 0; i < 4; i++) {
        const double across = i / 2 ? 1 : -1, along = (i % 2 ? 1 : -1) * EDGE_SPREAD_SHARE / sqrt(3);
        at_edges += (axis == AXIS_U ? polynomial_at(&variance, across, along)
                                    : polynomial_at(&variance, along, across)) /
                    4;
    }
    variance.coefficients[0] -= at_edges;
    return variance;
}

static Polynomial fit_mean_per_sample(const Job *job, int32_t channel, int32_t stripe) {
    double ratios[TILES];
    for (int32_t i = 0; i < TILES; i++) {
        ratios[i] = job->tiles[i].mean[channel] / view_normal(job->view, stripe, job->tiles[i].cell);
    }
    return fit_tiles(job, ratios, (Degree){2, 2}, 0.02);
}

PsfField psf_field_measure(const View *white, const Suspects *suspects, const Edge edges[SIDE_COUNT],
                           const PsfCalibration *calibrated) {
    PsfField field = {.sensor = sensor_find(white->picture, &white->grid),
                      .calibrated =
                          calibrated && calibrated->channels == white->picture->channels ? calibrated : NULL};
    Job job = {white, suspects, .sensor = &field.sensor};
    for (int32_t i = 0; i < PHASE_STEPS; i++) {
        job.turns[i] = (float complex)cexp(2 * M_PI * I * i / PHASE_STEPS);
    }
    parallel_for(TILES, measure_tile, &job);
    for (int32_t c = 0; c < white->picture->channels; c++) {
        const float *mix = white->optics->mix[c];
        for (int32_t stripe = 1; stripe < DOTS_PER_PIXEL; stripe++) {
            field.stripe[c] = mix[stripe] > mix[field.stripe[c]] ? stripe : field.stripe[c];
        }
        field.mean_per_sample[c] = fit_mean_per_sample(&job, c, field.stripe[c]);
        field.variance[c][AXIS_U] = fit_variance(&job, c, AXIS_U);
        field.variance[c][AXIS_V] = fit_variance(&job, c, AXIS_V);
    }
    edge_spread_fit(white, suspects, edges, &field);
    return field;
}

void psf_calibrate(Psf *psf, const PsfCalibration *calibrated) {
    psf->skirt = calibrated->skirt;
    psf->skirt_blur = calibrated->skirt_blur;
    memcpy(psf->core.mix, calibrated->mix, sizeof psf->core.mix);
    for (int32_t c = 0; c < psf->core.channels; c++) {
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            psf->core.blur[c][axis] *= calibrated->blur_share[c][axis];
        }
    }
}

Psf psf_at(const PsfField *field, const View *view, Point cell) {
    const Point at = on_map(&view->grid, cell);
    Psf psf = field->at_edges;
    for (int32_t c = 0; c < psf.core.channels; c++) {
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            float *blur = &psf.core.blur[c][axis];
            const double share = 1 + polynomial_at(&field->variance[c][axis], at.x, at.y) / square(*blur);
            *blur *= (float)sqrt(clamp(share, square(LEAST_BLUR_SHARE), square(MOST_BLUR_SHARE)));
        }
    }
    for (int32_t i = 0; i < COLOUR_COUNT * DOTS_PER_PIXEL && view->role != FRAME_WHITE; i++) {
        psf.chroma[i / DOTS_PER_PIXEL][i % DOTS_PER_PIXEL] *= CHROMA_KEPT_IN_DARK;
    }
    if (view->role == FRAME_BLACK && field->calibrated) {
        psf_calibrate(&psf, field->calibrated);
    }
    // Sharpening cannot make an unlit panel darker than black.
    psf.skirt = view->role == FRAME_WHITE ? psf.skirt : greater(psf.skirt, 0);
    return psf;
}

float psf_field_unit(const PsfField *field, const View *view, int32_t channel, Point cell) {
    const Point at = on_map(&view->grid, cell);
    return view_unit(view, field->stripe[channel], cell) *
           (float)clamp(polynomial_at(&field->mean_per_sample[channel], at.x, at.y), 0.2, 2);
}

Point psf_field_offset(const PsfField *field, const Grid *grid, int32_t channel, Point cell) {
    // The grid's constant fringe is what demosaicing makes of lit neighbours, and not the sensor's.
    const Point fringe = grid_fringe(grid, channel, cell),
                constant = grid_fringe(grid, channel, grid_centre(grid));
    return (Point){field->shift.x + fringe.x - constant.x, field->shift.y + fringe.y - constant.y};
}
