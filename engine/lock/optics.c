#include "engine/lock/optics.h"

#include "common/parallel.h"
#include "engine/math/least_squares.h"

#include <string.h>

// The share of its pitch that a TFT's dot leaves open, and how far real ones stray from that. A camera
// with few pixels cannot tell a narrow dot from less blur, so the fit leans on this.
static const double TYPICAL_FILL = 0.8, FILL_SPREAD = 0.08;
static const double TYPICAL_BLUR_PX = 0.9, LEAST_BLUR_PX = 0.3;
// Of a channel's light, what its own stripe typically gives.
static const float TYPICAL_PURITY = 0.74F;
// How well a blurred rectangle can follow a profile, as a share of the mean light.
static const double PROFILE_ERROR = 0.05;
// JPEG's colour at half resolution draws red and blue toward green, by up to a tenth of a cell.
static const double MIX_SPREAD = 0.3, CHANNEL_OFFSET_SPREAD = 0.05;
// A crest that is less sure than this, in cells, adds nothing to the edges.
static const double MOST_STRIPE_ERROR = 0.05;

enum {
    FIRST_SAMPLE = (EDGE_OUTSIDE_CELLS - 2) * EDGE_STEPS,
    FITTED_SAMPLES = 5 * EDGE_STEPS,
    FITTED_DOTS = 5 * DOTS_PER_PIXEL,
};

// The parameters of one axis. Mixing shows only across the stripes.
enum {
    SHIFT = 0, // of the lattice from the grid, at the start and at the end of the axis
    FILL = SHIFT + 2,
    BLUR,
    CHANNEL_OFFSET = BLUR + COLOUR_COUNT,
    MIX = CHANNEL_OFFSET + COLOUR_COUNT, // of the first and last stripe; the middle one has the rest
    PARAMETER_COUNT = MIX + 2 * COLOUR_COUNT,
};

typedef struct {
    Axis axis;
    const Grid *grid;
    int32_t channels;
    const Edge *edges[2];
    double typical[PARAMETER_COUNT], fitted[PARAMETER_COUNT];
    double known_shift, known_weight; // what the lattice itself says, and one over its error
} AxisFit;

Optics optics_typical(int32_t channels, const Colour stripes[DOTS_PER_PIXEL], double pitch_px) {
    Optics optics = {channels, {(float)TYPICAL_FILL / DOTS_PER_PIXEL, (float)TYPICAL_FILL}, {{0}}, {{0}}};
    for (int32_t c = 0; c < channels; c++) {
        optics.blur[c][AXIS_U] = optics.blur[c][AXIS_V] = (float)(TYPICAL_BLUR_PX / pitch_px);
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            optics.mix[c][stripe] = channels == 1                  ? 1.0F / DOTS_PER_PIXEL
                                    : stripes[stripe] == (Colour)c ? TYPICAL_PURITY
                                                                   : (1 - TYPICAL_PURITY) / 2;
        }
    }
    return optics;
}

int32_t optics_own_channel(const Optics *optics, int32_t stripe) {
    int32_t own = 0;
    for (int32_t c = 1; c < optics->channels; c++) {
        own = optics->mix[c][stripe] > optics->mix[own][stripe] ? c : own;
    }
    return own;
}

static int32_t parameter_count(const AxisFit *fit) {
    return fit->axis == AXIS_U ? PARAMETER_COUNT : MIX;
}

static double mix_of(const double *parameters, int32_t channel, int32_t stripe) {
    const double *outer = parameters + MIX + 2 * channel;
    return stripe == 1 ? 1 - outer[0] - outer[1] : outer[stripe / 2];
}

static float *profile_residuals(const AxisFit *fit, const double *parameters, int32_t end, int32_t c,
                                float *residuals) {
    const Edge *edge = fit->edges[end];
    const int32_t per_cell = fit->axis == AXIS_U ? DOTS_PER_PIXEL : 1;
    const double length = fit->axis == AXIS_U ? fit->grid->rows : fit->grid->cols;
    const Point fringe = grid_fringe(fit->grid, c, edge_cell(fit->grid, edge->side, length / 2, 0));
    const double shift = parameters[SHIFT + end] + parameters[CHANNEL_OFFSET + c] +
                         (fit->axis == AXIS_U ? fringe.x : fringe.y);
    const float blur = (float)sqrt(square(parameters[BLUR + c]) + edge->added_variance);
    const float aperture = (float)(clamp(parameters[FILL], 0.2, 1) / per_cell);
    // Every dot has the same profile, a whole number of samples on from the last.
    const int32_t dot_steps = EDGE_STEPS / per_cell;
    float profile[FITTED_SAMPLES + FITTED_DOTS * EDGE_STEPS / DOTS_PER_PIXEL];
    const int32_t lead = FITTED_DOTS * EDGE_STEPS / DOTS_PER_PIXEL;
    for (int32_t i = 0; i < lead + FITTED_SAMPLES; i++) {
        const double depth = edge_sample_depth(FIRST_SAMPLE + i - lead) - (end ? -shift : shift);
        profile[i] = aperture_light((float)(depth - 0.5 / per_cell), aperture, blur);
    }
    for (int32_t i = 0; i < FITTED_SAMPLES; i++) {
        residuals[i] = -edge->light[c][FIRST_SAMPLE + i];
    }
    for (int32_t dot = 0; dot * dot_steps < lead; dot++) {
        const int32_t stripe = end ? DOTS_PER_PIXEL - 1 - dot % DOTS_PER_PIXEL : dot % DOTS_PER_PIXEL;
        const float share = fit->axis == AXIS_U ? (float)mix_of(parameters, c, stripe) : 1;
        for (int32_t i = 0; i < FITTED_SAMPLES; i++) {
            residuals[i] += share * profile[lead + i - dot * dot_steps];
        }
    }
    for (int32_t i = 0; i < FITTED_SAMPLES; i++) {
        residuals[i] *= edge->found ? (float)(1 / PROFILE_ERROR) : 0;
    }
    return residuals + FITTED_SAMPLES;
}

static double mean_shift(const AxisFit *fit, const double *parameters) {
    const bool start = fit->edges[0]->found, end = fit->edges[1]->found;
    return (start * parameters[SHIFT] + end * parameters[SHIFT + 1]) / (start + end);
}

static void axis_residuals(void *context, const double *parameters, float *residuals) {
    const AxisFit *fit = context;
    for (int32_t i = 0; i < 2 * fit->channels; i++) {
        residuals = profile_residuals(fit, parameters, i % 2, i / 2, residuals);
    }
    for (int32_t i = 0; i < parameter_count(fit); i++) {
        const bool is_main = i == CHANNEL_OFFSET + (fit->channels == 1 ? 0 : COLOUR_GREEN);
        const double spread = i == FILL             ? FILL_SPREAD
                              : i >= MIX            ? MIX_SPREAD
                              : is_main             ? CHANNEL_OFFSET_SPREAD / 50 // the shift already says it
                              : i >= CHANNEL_OFFSET ? CHANNEL_OFFSET_SPREAD
                                                    : 1;
        residuals[i] = (float)((parameters[i] - fit->typical[i]) / spread);
    }
    residuals[parameter_count(fit)] =
        (float)((mean_shift(fit, parameters) - fit->known_shift) * fit->known_weight);
}

static void fit_axis(void *fits, size_t axis) {
    AxisFit *fit = (AxisFit *)fits + axis;
    double steps[PARAMETER_COUNT];
    for (int32_t i = 0; i < PARAMETER_COUNT; i++) {
        steps[i] = 1e-3;
    }
    const size_t count = 2 * fit->channels * FITTED_SAMPLES + parameter_count(fit) + 1;
    curve_fit(&(CurveFit){axis_residuals, fit, count, parameter_count(fit), steps, 20}, fit->fitted, NULL);
}

static AxisFit start_axis(Axis axis, const Edge edges[SIDE_COUNT], const Optics *optics, const Grid *grid) {
    AxisFit fit = {
        axis, grid, optics->channels, {&edges[axis_start(axis)], &edges[axis_end(axis)]}, .known_weight = 0};
    fit.typical[SHIFT] = fit.edges[0]->depth_cells;
    fit.typical[SHIFT + 1] = -fit.edges[1]->depth_cells;
    fit.typical[FILL] = TYPICAL_FILL;
    for (int32_t c = 0; c < optics->channels; c++) {
        fit.typical[BLUR + c] = optics->blur[c][axis];
        fit.typical[MIX + 2 * c] = optics->mix[c][0];
        fit.typical[MIX + 2 * c + 1] = optics->mix[c][2];
    }
    memcpy(fit.fitted, fit.typical, sizeof fit.fitted);
    return fit;
}

// At an edge, a brighter first stripe looks much like a shift. The lattice knows the difference, but only up
// to whole dots, so it corrects where the light's edges lie.
static void pin_to_stripes(AxisFit *fit, Crest stripes) {
    const double found = mean_shift(fit, fit->typical);
    const double correction = remainder(stripes.place - stripes.period / 2 - found, stripes.period);
    if (stripes.error < MOST_STRIPE_ERROR) {
        fit->known_shift = found + correction;
        fit->known_weight = 1 / stripes.error;
        fit->fitted[SHIFT] += correction;
        fit->fitted[SHIFT + 1] += correction;
    }
}

static Point fit_both_axes(const Edge edges[SIDE_COUNT], Crest stripes, Optics *optics, Grid *grid) {
    AxisFit fits[AXIS_COUNT] = {start_axis(AXIS_U, edges, optics, grid),
                                start_axis(AXIS_V, edges, optics, grid)};
    pin_to_stripes(&fits[AXIS_U], stripes);
    parallel_for(AXIS_COUNT, fit_axis, fits);
    double shift[AXIS_COUNT];
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        const double *fitted = fits[axis].fitted;
        shift[axis] = mean_shift(&fits[axis], fitted);
        optics->aperture[axis] = (float)(clamp(fitted[FILL], 0.2, 1) / (axis == AXIS_U ? DOTS_PER_PIXEL : 1));
        for (int32_t c = 0; c < optics->channels; c++) {
            optics->blur[c][axis] = (float)fmax(fabs(fitted[BLUR + c]), LEAST_BLUR_PX / edges[0].pitch_px);
            grid->fringe[c][axis][0] = fitted[CHANNEL_OFFSET + c];
        }
    }
    for (int32_t c = 0; c < optics->channels; c++) {
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            const double least_mix = 0.01;
            optics->mix[c][stripe] = (float)fmax(mix_of(fits[AXIS_U].fitted, c, stripe), least_mix);
        }
    }
    *grid = grid_moved(grid, (Point){shift[AXIS_U], shift[AXIS_V]}, grid->cols, grid->rows);
    return (Point){shift[AXIS_U], shift[AXIS_V]};
}

Point optics_fit(const Edge edges[SIDE_COUNT], const Harmonics *harmonics, Optics *optics, Grid *grid) {
    const int32_t channel = optics->channels == 1 ? 0 : COLOUR_GREEN;
    const Crest colourless = harmonics_colourless_crest(harmonics, channel);
    // Demosaicing can turn the stripes' own wave upside down.
    const Crest own = optics->channels == 1 ? harmonics_crest(harmonics, 0, WAVE_STRIPES) : colourless;
    return fit_both_axes(edges, own.error < colourless.error ? own : colourless, optics, grid);
}

Optics optics_on_mosaic(const Mosaic *mosaic, const Picture *white, const Grid *grid,
                        const Edge edges[SIDE_COUNT], const Optics *developed) {
    Optics optics = *developed;
    if (mosaic->present) {
        Edge measured[SIDE_COUNT];
        edges_measure_on(mosaic, white, grid, measured);
        for (Side side = 0; side < SIDE_COUNT; side++) {
            measured[side].found = edges[side].found;
            measured[side].depth_cells = 0;
        }
        Grid centred = grid_without_offsets(grid);
        fit_both_axes(measured, (Crest){0, INFINITY, 1}, &optics, &centred);
    }

    // Each of the other blurs is less sure than a lens makes them differ.
    const float *best_seen = optics.blur[picture_main_channel(white)];
    const float blur = (best_seen[AXIS_U] + best_seen[AXIS_V]) / 2;
    for (int32_t c = 0; c < optics.channels; c++) {
        optics.blur[c][AXIS_U] = optics.blur[c][AXIS_V] = blur;
    }
    return optics;
}
