#include "common/memory.h"
#include "engine/explain/model.h"
#include "engine/math/least_squares.h"

#include <stdlib.h>
#include <string.h>

// A dot has failed if it is this many standard errors from normal, fewer where it clipped, and at least this
// far.
static const double LEAST_SIGMAS = 4.5, LEAST_CLIPPED_SIGMAS = 2;
static const double least_strength[] = {[FRAME_WHITE] = 0.15, [FRAME_BLACK] = 0.007};
// Beside a failed dot, the model's own error looks like another of up to this share of its strength. At so
// many times that, it is surely a dot.
static const double spill_share[] = {[FRAME_WHITE] = 0.22, [FRAME_BLACK] = 0.08};
static const double sure_over_spill[] = {[FRAME_WHITE] = 1.45, [FRAME_BLACK] = 2.35};
// Neighbours that give less than this share of a clipped sample cannot have clipped it.
static const double ALONE_SHARE = 0.3;
// The spill into a dot that is not right beside it in the row, as a share of that into one that is.
static const double FAR_SPILL = 0.5;
// A brighter stripe spills up to this many times as much. Allowing more loses weak dots beside it.
static const double MOST_OUTSHINING = 1.4;
// No dot loses more than all its light; one stuck on may be a little brighter than its neighbours.
static const double most_strength[] = {[FRAME_WHITE] = 1.03, [FRAME_BLACK] = 1.25};
// How far off a dot's apparent place is, in pixels, and its blur, as a share.
static const double PLACE_SPREAD_PX = 0.08, BLUR_SPREAD = 0.04;
// Dots lean by up to ten degrees or so.
static const double SLANT_SPREAD = 0.05;
// A lens scatters about this share of a dot's light further than a patch reaches.
static const double VEILING = 0.04;
// Coarse colour makes a dot seem stronger by this share, over the square of the pitch in pixels. JPEG
// averages colour before it is made linear, which costs a lone red or blue light most.
static const double coarse_gain[][COLOUR_COUNT] = {
    [FRAME_WHITE] = {0, 3.9, 0}, [FRAME_BLACK] = {-2.2, 3.7, -3.2}};
// It makes every strength this many times less sure. So does any JPEG under white, where the lattice rings.
static const double COMPRESSION_DOUBT = 1.7;
// Of a strength, since the camera's tone curve is not known exactly; and of a lit dot, since those differ.
static const double strength_uncertainty[] = {[FRAME_WHITE] = 0.05, [FRAME_BLACK] = 0.11};
static const double least_uncertainty[] = {[FRAME_WHITE] = 0.035, [FRAME_BLACK] = 0};
// A mosaic samples red and blue at every other pixel, and a lens sharper than this, in pixels, can put a
// dot's light between them. Its strength is then less sure by this share for each pixel of blur that is
// missing.
static const double MOSAIC_BLUR_PX = 0.8, ALIASING_UNCERTAINTY = 0.7;
// Below this pitch in pixels, coarse colour has too few samples for a bright dot. Its strength
// is less sure by this share for each pixel that is missing.
static const double COARSE_PITCH_PX = 6.2, COARSE_UNCERTAINTY = 0.11;
// A clipped dot is measured by its skirt: this much less surely, each time that its peak is e times the clip.
static const double CLIPPED_UNCERTAINTY = 0.17;
// A strength errs by a factor, so downward by less than this share.
static const double MOST_UNCERTAINTY = 0.65;

enum {
    SHIFT_U,
    SHIFT_V,
    LOG_BLUR,
    SLANT, // one way in even rows, the other in odd ones
    STRENGTHS,
    MOST_REFINED = 6,
    CLIPPING_ROUNDS = 8,
    SWEEPS = 60,
};

typedef struct {
    const Patch *patch;
    int32_t count;
    DotAddress addresses[MAX_MODEL_DOTS];
    double strengths[MAX_MODEL_DOTS];
    double errors[MAX_MODEL_DOTS]; // standard, with the other dots held
    float *looks;                  // for each dot, its light in every sample
} DotFit;

// Summed over its channels, a colour camera sees a third of white's light in each stripe. What the edges
// say of that is less sure, since JPEG mixes lit neighbours in a way that it does not mix a lone dot.
static float stripe_light(const Optics *optics, int32_t stripe) {
    return optics->channels > 1 ? optics->mix[0][stripe] + optics->mix[1][stripe] + optics->mix[2][stripe]
                                : 1;
}

static void add_dot(const Patch *patch, DotAddress address, const double *pose, float strength,
                    float *light) {
    const Optics *optics = patch->optics;
    const float u = (float)(dot_centre_u(address.col) - patch->origin.x + pose[SHIFT_U]);
    const float v = (float)(address.row + 0.5 - patch->origin.y + pose[SHIFT_V]);
    const float softer = (float)exp(pose[LOG_BLUR]);
    const float slant = (float)(address.row % 2 ? -pose[SLANT] : pose[SLANT]);
    const float reach = 1.5F;
    const int32_t stripe = address.col % DOTS_PER_PIXEL;
    const float scale = strength / stripe_light(optics, stripe);
    for (size_t i = 0; i < patch->count; i++) {
        if (fabsf(patch->u[i] - u) < reach && fabsf(patch->v[i] - v) < reach) {
            const int32_t c = (int32_t)patch->channel[i];
            light[i] +=
                scale * patch->texture[i] * optics->mix[c][stripe] *
                aperture_light(patch->u[i] - u - slant * (patch->v[i] - v), optics->aperture[AXIS_U],
                               softer * optics->blur[c][AXIS_U]) *
                aperture_light(patch->v[i] - v, optics->aperture[AXIS_V], softer * optics->blur[c][AXIS_V]);
        }
    }
}

static void combine(const DotFit *fit, float *prediction) {
    const size_t samples = fit->patch->count;
    memset(prediction, 0, samples * sizeof *prediction);
    for (int32_t dot = 0; dot < fit->count; dot++) {
        for (size_t i = 0; i < samples; i++) {
            prediction[i] += (float)fit->strengths[dot] * fit->looks[dot * samples + i];
        }
    }
}

static bool are_near(DotAddress a, DotAddress b, int32_t dots, int32_t rows) {
    return abs(a.col - b.col) <= dots && abs(a.row - b.row) <= rows;
}

// Least squares with each strength held between none and the most. A clipped sample has a say only while
// the prediction is below it.
static void solve_once(DotFit *fit, const float *prediction) {
    const Patch *patch = fit->patch;
    const size_t samples = patch->count;
    float *weighted = NEW(float, samples);
    double(*overlaps)[MAX_MODEL_DOTS] = allocate(fit->count, sizeof *overlaps);
    double matches[MAX_MODEL_DOTS] = {0};
    for (int32_t dot = 0; dot < fit->count; dot++) {
        for (size_t i = 0; i < samples; i++) {
            const bool silent = patch->clipped[i] > 0 && prediction[i] > patch->signal[i];
            weighted[i] = silent ? 0 : patch->weight[i] * patch->weight[i] * fit->looks[dot * samples + i];
        }
        matches[dot] = dot_product(weighted, patch->signal, samples);
        for (int32_t other = 0; other <= dot; other++) {
            if (are_near(fit->addresses[dot], fit->addresses[other], 2 * DOTS_PER_PIXEL, 1)) {
                overlaps[dot][other] = overlaps[other][dot] =
                    dot_product(weighted, fit->looks + other * samples, samples);
            }
        }
        fit->errors[dot] = 1 / sqrt(overlaps[dot][dot] + 1e-9);
    }
    for (int32_t step = 0; step < SWEEPS * fit->count; step++) {
        const int32_t dot = step % fit->count;
        double unexplained = matches[dot];
        for (int32_t other = 0; other < fit->count; other++) {
            unexplained -= overlaps[dot][other] * fit->strengths[other];
        }
        fit->strengths[dot] = clamp(fit->strengths[dot] + unexplained * square(fit->errors[dot]), 0,
                                    most_strength[patch->role]);
    }
    free(weighted);
    free(overlaps);
}

static void solve(DotFit *fit, float *prediction) {
    for (int32_t round = 0; round < (patch_has_clipped(fit->patch) ? CLIPPING_ROUNDS : 1); round++) {
        combine(fit, prediction);
        solve_once(fit, prediction);
    }
}

// What a dot's strength would be if it were only its neighbours' spill.
static double spill_into(const DotFit *fit, int32_t dot) {
    const Optics *optics = fit->patch->optics;
    const DotAddress own = fit->addresses[dot];
    double most = 0;
    for (int32_t other = 0; other < fit->count; other++) {
        if (other != dot && are_near(own, fit->addresses[other], DOTS_PER_PIXEL, 1)) {
            // To a mono camera a green dot outshines a blue one, and so does its spill.
            const double outshines = optics->channels > 1
                                         ? 1
                                         : optics->mix[0][fit->addresses[other].col % DOTS_PER_PIXEL] /
                                               optics->mix[0][own.col % DOTS_PER_PIXEL];
            const double nearness = are_near(own, fit->addresses[other], 1, 0) ? 1 : FAR_SPILL;
            most = fmax(most, fit->strengths[other] * nearness * clamp(outshines, 1, MOST_OUTSHINING));
        }
    }
    return spill_share[fit->patch->role] * most;
}

// What a dot's brightest sample says.
typedef enum {
    PEAK_UNCLIPPED,
    PEAK_CLIPPED,       // perhaps by its neighbours; it can be measured only roughly, by its skirt
    PEAK_CLIPPED_ALONE, // the others leave it dark, so the dot is there, however weak its skirt makes it seem
} Peak;

static Peak peak_of(const DotFit *fit, int32_t dot) {
    const Patch *patch = fit->patch;
    const float *look = fit->looks + dot * patch->count;
    size_t peak = 0;
    for (size_t i = 0; i < patch->count; i++) {
        peak = look[i] > look[peak] ? i : peak;
    }
    if (patch->clipped[peak] == 0) {
        return PEAK_UNCLIPPED;
    }
    double of_others = 0;
    for (int32_t other = 0; other < fit->count; other++) {
        of_others += other == dot ? 0 : fit->strengths[other] * fit->looks[other * patch->count + peak];
    }
    return of_others < ALONE_SHARE * patch->signal[peak] ? PEAK_CLIPPED_ALONE : PEAK_CLIPPED;
}

// Drops the dots that noise or spill could have made, and says whether there were any.
static bool prune(DotFit *fit) {
    const size_t samples = fit->patch->count;
    bool keep[MAX_MODEL_DOTS];
    for (int32_t dot = 0; dot < fit->count; dot++) {
        const Peak peak = peak_of(fit, dot);
        const double sigmas = peak == PEAK_UNCLIPPED ? LEAST_SIGMAS : LEAST_CLIPPED_SIGMAS;
        const double least = fmax(sigmas * fit->errors[dot], spill_into(fit, dot));
        keep[dot] = fit->strengths[dot] > least_strength[fit->patch->role] &&
                    (fit->strengths[dot] > least || peak == PEAK_CLIPPED_ALONE);
    }
    const int32_t before = fit->count;
    fit->count = 0;
    for (int32_t dot = 0; dot < before; dot++) {
        if (keep[dot]) {
            fit->addresses[fit->count] = fit->addresses[dot];
            fit->strengths[fit->count] = fit->strengths[dot];
            memmove(fit->looks + fit->count++ * samples, fit->looks + dot * samples,
                    samples * sizeof *fit->looks);
        }
    }
    return fit->count < before;
}

static void draw_looks(DotFit *fit, const double *pose) {
    const size_t samples = fit->patch->count;
    memset(fit->looks, 0, fit->count * samples * sizeof *fit->looks);
    for (int32_t dot = 0; dot < fit->count; dot++) {
        add_dot(fit->patch, fit->addresses[dot], pose, 1, fit->looks + dot * samples);
    }
}

static void pose_priors(const Patch *patch, const double *pose, float *priors) {
    priors[SHIFT_U] = (float)(pose[SHIFT_U] * patch->pitch_px / PLACE_SPREAD_PX);
    priors[SHIFT_V] = (float)(pose[SHIFT_V] * patch->pitch_px / PLACE_SPREAD_PX);
    priors[SLANT] = (float)(pose[SLANT] / SLANT_SPREAD);
    priors[LOG_BLUR] = (float)(pose[LOG_BLUR] / BLUR_SPREAD);
}

static void pose_residuals(void *context, const double *parameters, float *residuals) {
    const DotFit *fit = context;
    const Patch *patch = fit->patch;
    memset(residuals, 0, patch->count * sizeof *residuals);
    for (int32_t dot = 0; dot < fit->count; dot++) {
        const double strength = fmin(exp(parameters[STRENGTHS + dot]), most_strength[patch->role]);
        add_dot(patch, fit->addresses[dot], parameters, (float)strength, residuals);
    }
    patch_residuals(patch, residuals, residuals);
    pose_priors(patch, parameters, residuals + patch->count);
}

// Lets the dots shift and soften a little, as the rival shapes can. Returns what that costs.
static double refine_pose(DotFit *fit) {
    double parameters[STRENGTHS + MOST_REFINED] = {0};
    double steps[STRENGTHS + MOST_REFINED];
    for (int32_t i = 0; i < STRENGTHS + fit->count; i++) {
        parameters[i] = i < STRENGTHS ? 0 : log(fit->strengths[i - STRENGTHS]);
        steps[i] = -3e-3; // downward, since a strength may stand at its most
    }
    curve_fit(
        &(CurveFit){pose_residuals, fit, fit->patch->count + STRENGTHS, STRENGTHS + fit->count, steps, 4},
        parameters, NULL);
    draw_looks(fit, parameters);
    float priors[STRENGTHS];
    pose_priors(fit->patch, parameters, priors);
    return dot_product(priors, priors, STRENGTHS);
}

// How much of a bright dot's light can fall between its colour's samples.
static double aliasing_of(const Patch *patch, int32_t channel) {
    if (patch->role != FRAME_BLACK || patch->optics->channels == 1) {
        return 0;
    }
    const double blur_px = patch->optics->blur[COLOUR_GREEN][AXIS_V] * patch->pitch_px;
    return hypot(channel == COLOUR_GREEN ? 0 : ALIASING_UNCERTAINTY * fmax(MOSAIC_BLUR_PX - blur_px, 0),
                 patch->coarse_colour ? COARSE_UNCERTAINTY * fmax(COARSE_PITCH_PX - patch->pitch_px, 0) : 0);
}

// A shape that is a little off gets a wrong height, but the light adds up all the same. So the strength is
// corrected by the light in the dot's own surroundings, unless that clipped.
static FittedDot measure_dot(const DotFit *fit, int32_t dot, const float *prediction) {
    const Patch *patch = fit->patch;
    const float *look = fit->looks + dot * patch->count;
    const float faint = 0.01F;
    double seen = 0;
    double predicted = 1e-9;
    double overshoot = 1;
    for (size_t i = 0; i < patch->count; i++) {
        const double own_share = look[i] > faint ? fit->strengths[dot] * look[i] / prediction[i] : 0;
        seen += own_share * patch->signal[i];
        predicted +=
            own_share * (patch->clipped[i] > 0 ? lesser(prediction[i], patch->signal[i]) : prediction[i]);
        overshoot = patch->clipped[i] > 0 && look[i] > faint
                        ? fmax(overshoot, prediction[i] / patch->signal[i])
                        : overshoot;
    }
    const int32_t channel = optics_own_channel(patch->optics, fit->addresses[dot].col % DOTS_PER_PIXEL);
    const double gain =
        1 - VEILING +
        (patch->coarse_colour ? coarse_gain[patch->role][channel] / square(patch->pitch_px) : 0);
    const bool compressed = patch->role == FRAME_WHITE ? patch->lossy : patch->coarse_colour;
    const double strength = fmin(fit->strengths[dot] * clamp(seen / predicted, 0.5, 2) / gain, 1);
    const double share = hypot(hypot(strength_uncertainty[patch->role], aliasing_of(patch, channel)),
                               CLIPPED_UNCERTAINTY * log(overshoot));
    const double systematic =
        hypot(share * strength, least_uncertainty[patch->role]) * (compressed ? COMPRESSION_DOUBT : 1);
    return (FittedDot){fit->addresses[dot], strength,
                       fmin(hypot(systematic, 2.5 * fit->errors[dot]), MOST_UNCERTAINTY * strength),
                       fit->strengths[dot] < sure_over_spill[patch->role] * spill_into(fit, dot) &&
                           peak_of(fit, dot) != PEAK_CLIPPED_ALONE};
}

Model fit_dots(const Patch *patch, const DotAddress *candidates, int32_t count, float *prediction) {
    DotFit fit = {patch, count, .looks = NEW(float, count * patch->count)};
    memcpy(fit.addresses, candidates, count * sizeof *candidates);
    draw_looks(&fit, (double[STRENGTHS]){0});
    do {
        solve(&fit, prediction);
    } while (prune(&fit));
    Model model = {0};
    if (fit.count > 0 && fit.count <= MOST_REFINED) {
        model.cost = refine_pose(&fit);
        do {
            solve(&fit, prediction);
        } while (prune(&fit));
    }
    combine(&fit, prediction);
    model.form = fit.count > 0 ? FORM_DOTS : FORM_NONE;
    model.cost += patch_cost(patch, prediction);
    for (; model.dot_count < fit.count; model.dot_count++) {
        model.dots[model.dot_count] = measure_dot(&fit, model.dot_count, prediction);
    }
    free(fit.looks);
    return model;
}

bool model_has_dot_near(const Model *model, DotAddress place, int32_t reach) {
    for (const FittedDot *dot = model->dots; dot < model->dots + model->dot_count; dot++) {
        if (abs(dot->address.col - place.col) <= reach && abs(dot->address.row - place.row) <= reach) {
            return true;
        }
    }
    return false;
}
