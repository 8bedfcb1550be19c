#include "engine/sparse.h"

#include "common/memory.h"
#include "engine/explain/model.h"

enum {
    REACH_CELLS = 2, // the patch adds one more
    SIDE_CELLS = 2 * REACH_CELLS + 1,
    LEAST_DOTS = 3 * DOTS_PER_PIXEL,
};

enum {
    SHIFT_U,
    SHIFT_V,
    SLANT,
    SKIRT,
    LOG_SKIRT_BLUR,
    CHANNELS, // each has the parameters below
};

enum {
    LOG_BLUR_SHARE,
    MIX = LOG_BLUR_SHARE + AXIS_COUNT,
    PER_CHANNEL = MIX + DOTS_PER_PIXEL,
    PARAMETERS = CHANNELS + PER_CHANNEL * COLOUR_COUNT,
};

// A dot with less than the first share of the light that it should have, or more than the second, is not the
// pattern's: it has failed, dust lies on it, or the output scales the picture.
static const double LEAST_LIGHT = 0.5, MOST_LIGHT = 1.8;
// More is a tone curve that lifts the shadows. Taken for the lens's, it would make bright dots read too weak.
static const float MOST_SKIRT = 0.35F;

typedef struct {
    Patch patch;
    DotAddress address;
} LitDot;

typedef struct {
    LitDot *items;
    size_t count, capacity;
    int32_t channels;
    double start[PARAMETERS];
} Fit;

static PsfCalibration calibration_of(const double *parameters, int32_t channels) {
    PsfCalibration psf = {(float)clamp(parameters[SKIRT], 0, 0.5),
                          (float)clamp(exp(parameters[LOG_SKIRT_BLUR]), 0.2, 1.5), .channels = channels};
    for (int32_t c = 0; c < channels; c++) {
        const double *own = parameters + CHANNELS + PER_CHANNEL * c;
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            psf.blur_share[c][axis] = (float)clamp(exp(own[LOG_BLUR_SHARE + axis]), 0.5, 2);
        }
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            psf.mix[c][stripe] = (float)fmax(own[MIX + stripe], 0.001);
        }
    }
    return psf;
}

static void write_residuals(void *context, const double *parameters, float *residuals) {
    const Fit *fit = context;
    const PsfCalibration calibration = calibration_of(parameters, fit->channels);
    const double nuisances[NUISANCE_COUNT] = {[NUISANCE_SHIFT_U] = parameters[SHIFT_U],
                                              [NUISANCE_SHIFT_V] = parameters[SHIFT_V],
                                              [NUISANCE_SLANT] = parameters[SLANT]};
    for (const LitDot *dot = fit->items; dot < fit->items + fit->count; dot++) {
        Patch patch = dot->patch;
        psf_calibrate(&patch.psf, &calibration);
        for (size_t i = 0; i < patch.count; i++) {
            patch_take_psf(&patch, i);
        }
        const Optical optical = optical_of(&patch, nuisances);
        dot_draw(&patch, dot->address, &optical, residuals);
        for (size_t i = 0; i < patch.count; i++) {
            residuals[i] *= (float)(1 - VEILING_GLARE);
        }
        patch_leftover(&patch, residuals, residuals);
        for (size_t i = 0; i < patch.count; i++) {
            *residuals++ *= patch.weight[i];
        }
    }
    // A weak pull, for a skirt that is too faint to have a width.
    for (int32_t i = 0; i < CHANNELS + PER_CHANNEL * fit->channels; i++) {
        residuals[i] = (float)(parameters[i] - fit->start[i]);
    }
}

static bool is_plain(const Patch *patch, DotAddress address) {
    float *light = NEW(float, patch->count);
    const Optical optical = optical_of(patch, NULL);
    dot_draw(patch, address, &optical, light);
    double seen = 0, expected = 1e-9;
    for (size_t i = 0; i < patch->count; i++) {
        seen += light[i] > 0.01F ? patch->signal[i] : 0;
        expected += light[i];
    }
    free(light);
    return seen > LEAST_LIGHT * expected && seen < MOST_LIGHT * expected;
}

static void gather_dot(const Source *source, DotAddress address, Fit *fit) {
    Cell cells[SIDE_CELLS * SIDE_CELLS];
    for (int32_t i = 0; i < SIDE_CELLS * SIDE_CELLS; i++) {
        cells[i] = (Cell){address.col / DOTS_PER_PIXEL - REACH_CELLS + i % SIDE_CELLS,
                          address.row - REACH_CELLS + i / SIDE_CELLS};
    }
    LitDot dot = {patch_gather(source, cells, COUNT_OF(cells)), address};
    if (is_plain(&dot.patch, address)) {
        APPEND(fit, dot);
    } else {
        patch_free(&dot.patch);
    }
}

static PsfCalibration fit_dots(Fit *fit) {
    const Psf *from_white = &fit->items[0].patch.psf;
    const int32_t count = CHANNELS + PER_CHANNEL * fit->channels;
    fit->start[SKIRT] = fmax(from_white->skirt, 0.02);
    fit->start[LOG_SKIRT_BLUR] = logf(from_white->skirt_blur);
    for (int32_t i = 0; i < fit->channels * DOTS_PER_PIXEL; i++) {
        const int32_t c = i / DOTS_PER_PIXEL, stripe = i % DOTS_PER_PIXEL;
        fit->start[CHANNELS + PER_CHANNEL * c + MIX + stripe] = from_white->core.mix[c][stripe];
    }
    double parameters[PARAMETERS], steps[PARAMETERS];
    for (int32_t i = 0; i < PARAMETERS; i++) {
        parameters[i] = fit->start[i];
        steps[i] = 3e-3;
    }
    size_t residual_count = count;
    for (size_t i = 0; i < fit->count; i++) {
        residual_count += fit->items[i].patch.count;
    }
    curve_fit(&(CurveFit){write_residuals, fit, residual_count, count, steps, 20}, parameters, NULL);
    return calibration_of(parameters, fit->channels);
}

bool sparse_measure(const Source *source, const FindingList *lit, PsfCalibration *psf, Error *error) {
    Fit fit = {.channels = source->view->picture->channels};
    for (size_t i = 0; i < lit->count; i++) {
        gather_dot(source, lit->items[i].dot, &fit);
    }
    const size_t count = fit.count;
    const bool enough = count >= LEAST_DOTS && 4 * count >= 3 * lit->count;
    if (enough) {
        *psf = fit_dots(&fit);
    }
    for (size_t i = 0; i < count; i++) {
        patch_free(&fit.items[i].patch);
    }
    free(fit.items);
    if (enough && psf->skirt > MOST_SKIRT) {
        return error_set(error,
                         "the sparse pattern's dots have %.0f%% of their light in a halo, which no lens "
                         "gives: turn the camera's picture style off, or use RAW",
                         100 * psf->skirt);
    }
    return enough ||

           error_set(error,
                     "only %zu of the sparse pattern's %zu dots show as they should: check that the panel "
                     "shows the picture pixel for pixel, and that it is exposed as white is",
                     count, lit->count);
}
