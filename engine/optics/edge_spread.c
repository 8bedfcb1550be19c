#include "engine/optics/edge_spread.h"

#include "common/memory.h"
#include "common/parallel.h"

#include <stdlib.h>
#include <string.h>

enum {
    STEPS = 12, // of a profile, for each cell
    OUTSIDE_CELLS = 2,
    INSIDE_CELLS = 4,
    BINS = (OUTSIDE_CELLS + INSIDE_CELLS) * STEPS,
    REACH = 2 * STEPS, // of one dot's light
    STRETCHES = 10,
    STRETCH_CELLS = 6,
};

enum {
    SHIFT, // of the lattice, inward from each side
    FILL = SHIFT + SIDE_COUNT,
    BAR = FILL + AXIS_COUNT,
    SKIRT,
    LOG_SKIRT_BLUR,
    CHROMA,   // the share of a panel's usual colour that development has kept
    CHANNELS, // each has the parameters below
};

enum {
    LOG_BLUR,
    LOG_ASTIGMATISM, // the blur across the stripes, over that along them
    FIRST_MIX,       // the middle stripe has what the first and the last leave
    LAST_MIX,
    PER_CHANNEL,
    PARAMETERS = CHANNELS + PER_CHANNEL * COLOUR_COUNT,
};

// A profile's bins err together, by this many times what a first fit leaves of them. Demosaicing can make
// that ten times what a mono camera has. It is at least the second share of the mean light.
static const double ERROR_PER_MISFIT = 3, LEAST_ERROR = 0.015;

// [channel][colour]: how much of sRGB's white each of a TFT's primaries gives, from the chromaticities that
// data sheets state.
static const float SRGB_FROM_PANEL[COLOUR_COUNT][COLOUR_COUNT] = {
    {0.87F, 0.19F, -0.06F}, {0.05F, 0.8F, 0.15F}, {0.01F, 0, 0.99F}};

typedef struct {
    double usual, spread;
} Prior;

typedef struct {
    float light[BINS], weight[BINS];
} Profile;

typedef struct {
    const View *view;
    const Suspects *suspects;
    const Edge *edges;
    const PsfField *field;
    int32_t channels;
    Profile profiles[SIDE_COUNT][COLOUR_COUNT];
    float error; // of a profile's bin
    Prior priors[PARAMETERS];
    Optics of_wide_areas; // only its crosstalk, which is that of a developed frame's large patches of colour
} Fit;

static double depth_from(const Grid *grid, Side side, Point cell) {
    return side == SIDE_LEFT    ? cell.x
           : side == SIDE_RIGHT ? grid->cols - cell.x
           : side == SIDE_TOP   ? cell.y
                                : grid->rows - cell.y;
}

static bool is_sound(const Fit *fit, Side side, double middle) {
    for (int32_t i = 0; i < STRETCH_CELLS * INSIDE_CELLS; i++) {
        const int32_t depth = i / STRETCH_CELLS;
        const Point cell =
            edge_cell(&fit->view->grid, side, middle - STRETCH_CELLS / 2.0 + i % STRETCH_CELLS, depth + 0.5);
        if (suspects_owner(fit->suspects, floor_int(cell.x), floor_int(cell.y))) {
            return false;
        }
    }
    return true;
}

static void add_stretch(Fit *fit, Side side, double middle) {
    const Grid *grid = &fit->view->grid;
    const Sensor *sensor = &fit->field->sensor;
    const Tangent tangent =
        grid_tangent(grid, edge_cell(grid, side, middle, (INSIDE_CELLS - OUTSIDE_CELLS) / 2.0));
    const Area area = sensor_area(sensor, &tangent, (Point){STRETCH_CELLS, STRETCH_CELLS}, 0);
    float *light = NEW(float, area_size(area));
    sensor_read(sensor, fit->view->picture, area, light, NULL);
    Point offsets[COLOUR_COUNT] = {0};
    float units[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < fit->channels; c++) {
        offsets[c] = psf_field_offset(fit->field, grid, c, tangent.cell);
        units[c] = view_normal(fit->view, fit->field->stripe[c], tangent.cell);
    }
    for (int32_t i = 0; i < area.width * area.height; i++) {
        const int32_t x = i % area.width, y = i / area.width, c = sensor_channel(sensor, x, y);
        const Point cell = area_cell(area, &tangent, x, y);
        const double along = (side_is_upright(side) ? cell.y : cell.x) - middle;
        const double depth = depth_from(grid, side, (Point){cell.x - offsets[c].x, cell.y - offsets[c].y});
        const int32_t bin = floor_int((depth + OUTSIDE_CELLS) * STEPS);
        if (bin >= 0 && bin < BINS && fabs(along) < STRETCH_CELLS / 2.0) {
            // A tent over whole cells cancels the lattice along the edge.
            const float weight = (float)(1 - fabs(along) / (STRETCH_CELLS / 2.0));
            fit->profiles[side][c].light[bin] += weight * light[i] / units[c];
            fit->profiles[side][c].weight[bin] += weight;
        }
    }
    free(light);
}

// Scales the light to about 1 inside, and weighs each bin by how full it is.
static void finish_profile(Profile *profile) {
    float light = 0, weight = 0;
    for (int32_t bin = BINS - 2 * STEPS; bin < BINS; bin++) {
        light += profile->light[bin];
        weight += profile->weight[bin];
    }
    const float full = weight / (2 * STEPS);
    for (int32_t bin = 0; bin < BINS; bin++) {
        const bool filled = light > 0 && profile->weight[bin] > 0;
        profile->light[bin] = filled ? profile->light[bin] / profile->weight[bin] * weight / light : 0;
        profile->weight[bin] = filled ? sqrtf(lesser(profile->weight[bin] / full, 1)) : 0;
    }
}

static void read_side(void *context, size_t index) {
    Fit *fit = context;
    const Side side = (Side)index;
    const double length = side_is_upright(side) ? fit->view->grid.rows : fit->view->grid.cols;
    for (int32_t i = 0; i < STRETCHES && fit->edges[side].found; i++) {
        const double middle = length * (0.5 + EDGE_SPREAD_SHARE * ((i + 0.5) / STRETCHES - 0.5));
        if (is_sound(fit, side, middle)) {
            add_stretch(fit, side, middle);
        }
    }
    for (int32_t c = 0; c < fit->channels; c++) {
        finish_profile(&fit->profiles[side][c]);
    }
}

static Psf psf_of(const Fit *fit, const double *parameters) {
    Psf psf = {.core = {.channels = fit->channels,
                        .aperture = {(float)(clamp(parameters[FILL + AXIS_U], 0.4, 1) / DOTS_PER_PIXEL),
                                     (float)clamp(parameters[FILL + AXIS_V], 0.4, 1)}},
               .bar = (float)clamp(parameters[BAR], -0.5, 1.5),
               .skirt = (float)clamp(parameters[SKIRT], -0.5, 0.4),
               .skirt_blur = (float)clamp(exp(parameters[LOG_SKIRT_BLUR]), 0.2, 1)};
    for (int32_t c = 0; c < fit->channels; c++) {
        const double *own = parameters + CHANNELS + PER_CHANNEL * c;
        psf.core.blur[c][AXIS_U] = (float)clamp(exp(own[LOG_BLUR] + own[LOG_ASTIGMATISM]), 0.02, 0.6);
        psf.core.blur[c][AXIS_V] = (float)clamp(exp(own[LOG_BLUR]), 0.02, 0.6);
        psf.core.mix[c][0] = (float)own[FIRST_MIX];
        psf.core.mix[c][1] = (float)(1 - own[FIRST_MIX] - own[LAST_MIX]);
        psf.core.mix[c][2] = (float)own[LAST_MIX];
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL && fit->view->undo_matrix; stripe++) {
            psf.chroma[c][stripe] =
                (float)clamp(parameters[CHROMA], 0, 1.5) *
                (sensed_mix(&fit->of_wide_areas, true, c, stripe) - psf.core.mix[c][stripe]);
        }
    }
    return psf;
}

static void draw_profile(const Psf *psf, Side side, int32_t channel, float shift, float *light) {
    const bool stripes = side_is_upright(side);
    const int32_t pitch = stripes ? STEPS / DOTS_PER_PIXEL : STEPS;
    const float *blur = psf->core.blur[channel], width = psf->core.aperture[AXIS_U];
    // Every dot has the same light, a whole number of bins on from the last.
    float dot[2 * REACH + STEPS], wide[2 * REACH + STEPS];
    for (int32_t i = 0; i < 2 * REACH + pitch; i++) {
        const float distance = ((float)(i - REACH) + 0.5F - (float)pitch / 2) / STEPS - shift;
        const float core = stripes ? aperture_light(distance, width, blur[AXIS_U])
                                   : psf_row_light(psf, distance, blur[AXIS_V]);
        const float skirt =
            aperture_light(distance, psf->core.aperture[stripes ? AXIS_U : AXIS_V], psf->skirt_blur);
        dot[i] = core + psf->skirt * (skirt - core);
        wide[i] = skirt;
    }
    memset(light, 0, BINS * sizeof *light);
    for (int32_t index = 0, first = OUTSIDE_CELLS * STEPS - REACH; first < BINS; index++, first += pitch) {
        const int32_t stripe = side == SIDE_RIGHT ? 2 - index % DOTS_PER_PIXEL : index % DOTS_PER_PIXEL;
        const float share = stripes ? psf->core.mix[channel][stripe] : 1,
                    chroma = stripes ? psf->chroma[channel][stripe] : 0;
        for (int32_t bin = first; bin < min_int(first + 2 * REACH + pitch, BINS); bin++) {
            light[bin] += share * dot[bin - first] + chroma * wide[bin - first];
        }
    }
}

// The shading of the rim and the light outside are nothing to do with the PSF, and are fitted apart.
static void profile_residuals(const Profile *profile, const float *model, float error, float *residuals) {
    enum {
        TERMS = 3,
    };
    float terms[TERMS][BINS];
    for (int32_t bin = 0; bin < BINS; bin++) {
        const float weight = profile->weight[bin] / error;
        terms[0][bin] = weight * model[bin];
        terms[1][bin] = weight * model[bin] * (float)bin / BINS;
        terms[2][bin] = weight * (bin < OUTSIDE_CELLS * STEPS);
        residuals[bin] = weight * profile->light[bin];
    }
    // Gram-Schmidt: takes each term out of the later ones, and out of the light.
    for (int32_t i = 0; i < TERMS; i++) {
        const float size = dot_product(terms[i], terms[i], BINS) + 1e-6F;
        for (int32_t j = i + 1; j <= TERMS; j++) {
            float *other = j < TERMS ? terms[j] : residuals;
            const float share = dot_product(terms[i], other, BINS) / size;
            for (int32_t bin = 0; bin < BINS; bin++) {
                other[bin] -= share * terms[i][bin];
            }
        }
    }
}

static void all_residuals(void *context, const double *parameters, float *residuals) {
    const Fit *fit = context;
    const Psf psf = psf_of(fit, parameters);
    for (Side side = 0; side < SIDE_COUNT; side++) {
        for (int32_t c = 0; c < fit->channels; c++, residuals += BINS) {
            float model[BINS];
            draw_profile(&psf, side, c, (float)parameters[SHIFT + side], model);
            profile_residuals(&fit->profiles[side][c], model, fit->error, residuals);
        }
    }
    for (int32_t i = 0; i < CHANNELS + PER_CHANNEL * fit->channels; i++) {
        const double sigmas = (parameters[i] - fit->priors[i].usual) / fit->priors[i].spread;
        // Most dots have no bar, but one that has may have any.
        residuals[i] = (float)(i == BAR ? asinh(sigmas) : sigmas);
    }
}

// What TFT panels and lenses usually have; the lock's rougher optics are the start.
static void set_priors(Fit *fit) {
    const Optics *rough = fit->view->optics;
    const double blur = rough->blur[picture_main_channel(fit->view->picture)][AXIS_V];
    Prior *priors = fit->priors;
    for (Side side = 0; side < SIDE_COUNT; side++) {
        priors[SHIFT + side] = (Prior){0, 0.03};
    }
    priors[FILL + AXIS_U] = priors[FILL + AXIS_V] = (Prior){0.8, 0.04};
    priors[BAR] = (Prior){0, 0.07};
    priors[CHROMA] = (Prior){1, 0.3};
    priors[SKIRT] = (Prior){0.12, 0.08};
    priors[LOG_SKIRT_BLUR] = (Prior){log(0.42), 0.15};
    for (int32_t c = 0; c < fit->channels; c++) {
        Prior *own = priors + CHANNELS + PER_CHANNEL * c;
        own[LOG_BLUR] = (Prior){log(blur), 0.3};
        // Development washes out the stripes' colours, which must not be taken for blur.
        own[LOG_ASTIGMATISM] = (Prior){0, fit->field->sensor.developed ? 0.02 : 0.06};
        own[FIRST_MIX] = (Prior){sensed_mix(rough, fit->view->undo_matrix, c, 0), 0.15};
        own[LAST_MIX] = (Prior){sensed_mix(rough, fit->view->undo_matrix, c, 2), 0.15};
    }
}

void edge_spread_fit(const View *white, const Suspects *suspects, const Edge edges[SIDE_COUNT],
                     PsfField *field) {
    Fit fit = {white, suspects, edges, field, .channels = white->picture->channels};
    parallel_for(SIDE_COUNT, read_side, &fit);
    fit.of_wide_areas.channels = fit.channels;
    for (int32_t i = 0; i < fit.channels * DOTS_PER_PIXEL; i++) {
        const int32_t c = i / DOTS_PER_PIXEL, stripe = i % DOTS_PER_PIXEL;
        fit.of_wide_areas.mix[c][stripe] = SRGB_FROM_PANEL[c][optics_own_channel(white->optics, stripe)];
    }
    set_priors(&fit);
    const int32_t count = CHANNELS + PER_CHANNEL * fit.channels;
    double parameters[PARAMETERS] = {0}, steps[PARAMETERS];
    for (int32_t i = 0; i < count; i++) {
        parameters[i] = fit.priors[i].usual;
        steps[i] = 3e-3;
    }
    const size_t bins = SIDE_COUNT * fit.channels * BINS;
    fit.error = (float)(4 * LEAST_ERROR);
    const double cost =
        curve_fit(&(CurveFit){all_residuals, &fit, bins + count, count, steps, 2}, parameters, NULL);
    fit.error = (float)fmax(ERROR_PER_MISFIT * fit.error * sqrt(cost / (double)bins), LEAST_ERROR);
    curve_fit(&(CurveFit){all_residuals, &fit, bins + count, count, steps, 4}, parameters, NULL);
    field->at_edges = psf_of(&fit, parameters);
    for (int32_t i = 0; i < fit.channels * DOTS_PER_PIXEL; i++) {
        float *mix = &field->at_edges.core.mix[i / DOTS_PER_PIXEL][i % DOTS_PER_PIXEL];
        *mix = greater(*mix, 0.01F);
    }
    field->shift = (Point){(parameters[SHIFT + SIDE_LEFT] - parameters[SHIFT + SIDE_RIGHT]) / 2,
                           (parameters[SHIFT + SIDE_TOP] - parameters[SHIFT + SIDE_BOTTOM]) / 2};
}
