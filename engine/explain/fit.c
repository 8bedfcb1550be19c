#include "engine/explain/fit.h"

#include "common/memory.h"

#include <string.h>

enum {
    MOST_FREE_DOTS = 10, // more keep the strengths that they came with: such a panel fails whatever they are
    ROUNDS = 25, // few fits need them, but a clipped flaw trades size for strength along a narrow valley
    PRIORS = NUISANCE_COUNT + MAX_FLAWS * FLAW_PRIORS + MOST_FREE_DOTS,
};

// Sound dots differ by about this much, so a failed one can exceed a strength of 1 by as much.
static const double DOT_SPREAD = 0.04;

// Each part's light is kept, and drawn again only when something that it depends on has changed.
typedef struct {
    const Patch *patch;
    Explanation *explanation;
    double *free[MAX_UNKNOWNS];
    int32_t free_count;
    float *flaw_light, *dot_light, *all_flaws;
    float *per_light; // under white: one over what a sample gets from a sound panel. Otherwise 0.
    double drawn_flaws[MAX_FLAWS][MAX_FLAW_PARAMETERS + NUISANCE_COUNT], drawn_dots[NUISANCE_COUNT];
} Fit;

static Fit fit_new(const Patch *patch, Explanation *explanation) {
    Fit fit = {patch, explanation, .drawn_dots = {NAN}};
    fit.all_flaws =
        allocate_large((2 + explanation->flaw_count + explanation->dot_count) * patch->count * sizeof(float));
    fit.per_light = fit.all_flaws + patch->count;
    for (size_t i = 0; i < patch->count; i++) {
        const float light = patch->texture[i] * (patch->lit[i] + patch->psf.skirt * (1 - patch->lit[i]));
        fit.per_light[i] = patch->role == FRAME_WHITE ? 1 / greater(light, 0.05F) : 0;
    }
    fit.flaw_light = fit.per_light + patch->count;
    fit.dot_light = fit.flaw_light + explanation->flaw_count * patch->count;
    for (int32_t i = 0; i < MAX_FLAWS; i++) {
        fit.drawn_flaws[i][0] = NAN;
    }
    return fit;
}

// Whether `now` differs from `drawn`, which then becomes it.
static bool renew(double *drawn, const double *now, int32_t count) {
    bool changed = false;
    for (int32_t i = 0; i < count; i++) {
        changed |= drawn[i] != now[i];
        drawn[i] = now[i];
    }
    return changed;
}

static void draw_parts(Fit *fit) {
    const Patch *patch = fit->patch;
    const Explanation *explanation = fit->explanation;
    const Optical optical = optical_of(patch, explanation->nuisances);
    const double *of_psf = explanation->nuisances + NUISANCE_LOG_BLUR;
    for (int32_t i = 0; i < explanation->flaw_count; i++) {
        const Flaw *flaw = &explanation->flaws[i];
        const bool moved = renew(fit->drawn_flaws[i], flaw->parameters, MAX_FLAW_PARAMETERS);
        if (renew(fit->drawn_flaws[i] + MAX_FLAW_PARAMETERS, of_psf,
                  (flaw->by_openings ? NUISANCE_COUNT : NUISANCE_SHIFT_U) - NUISANCE_LOG_BLUR) ||
            moved) {
            (flaw->form == FORM_ROUND ? round_draw : line_draw)(patch, flaw, &optical,
                                                                fit->flaw_light + i * patch->count);
        }
    }
    if (renew(fit->drawn_dots, of_psf, NUISANCE_COUNT - NUISANCE_LOG_BLUR)) {
        for (int32_t i = 0; i < explanation->dot_count; i++) {
            dot_draw(patch, explanation->dots[i].address, &optical, fit->dot_light + i * patch->count);
        }
    }
}

// Under white each defect can take only the light that the flaws before it let through. Otherwise lights add.
VECTORISED static void predict(Fit *fit, float *restrict prediction) {
    const Patch *patch = fit->patch;
    const Explanation *explanation = fit->explanation;
    const size_t count = patch->count;
    draw_parts(fit);
    const float *per_light = fit->per_light;
    float *restrict flaws = memset(fit->all_flaws, 0, count * sizeof *flaws);
    for (const float *light = fit->flaw_light; light < fit->dot_light; light += count) {
        for (size_t i = 0; i < count; i++) {
            flaws[i] += light[i] * greater(1 - flaws[i] * per_light[i], 0);
        }
    }
    memset(prediction, 0, count * sizeof *prediction);
    for (int32_t dot = 0; dot < explanation->dot_count; dot++) {
        const float strength = (float)explanation->dots[dot].strength, *light = fit->dot_light + dot * count;
        for (size_t i = 0; i < count; i++) {
            prediction[i] += strength * light[i];
        }
    }
    const float gain = (float)((1 - VEILING_GLARE) * exp(explanation->nuisances[NUISANCE_LOG_GAIN]));
    const float background = (float)explanation->nuisances[NUISANCE_BACKGROUND];
    for (size_t i = 0; i < count; i++) {
        prediction[i] =
            background + gain * (flaws[i] + prediction[i] * greater(1 - flaws[i] * per_light[i], 0));
    }
}

static double nuisance_spread(const Patch *patch, Nuisance nuisance) {
    const Trust *trust = patch->trust;
    const double shift = trust->shift_px / patch->pitch_px;
    const double spreads[NUISANCE_COUNT] = {patch->noise, trust->gain,  trust->blur, trust->skirt,    shift,
                                            shift,        SLANT_SPREAD, trust->blur, trust->crosstalk};
    return fmax(spreads[nuisance], 1e-4);
}

static void write_priors(const Patch *patch, const Explanation *explanation, float priors[PRIORS]) {
    memset(priors, 0, PRIORS * sizeof *priors);
    for (Nuisance i = 0; i < NUISANCE_COUNT; i++) {
        const double sigmas = explanation->nuisances[i] / nuisance_spread(patch, i);
        *priors++ = (float)(sigmas + 10 * (sigmas - clamp(sigmas, -MOST_NUISANCE, MOST_NUISANCE)));
    }
    for (const Flaw *flaw = explanation->flaws; flaw < explanation->flaws + explanation->flaw_count; flaw++) {
        // The model's errors repeat all along a line, so its length tells its strength no better.
        const double repeats = flaw->form == FORM_LINE ? sqrt(flaw->parameter_count) / 2 : 1;
        priors[0] = (float)repeats * strength_prior(patch->role, flaw->parameters[0]);
        (flaw->form == FORM_ROUND ? round_priors : line_priors)(flaw, priors + 1);
        priors += FLAW_PRIORS;
    }
    for (int32_t i = 0; i < min_int(explanation->dot_count, MOST_FREE_DOTS); i++) {
        priors[i] = (float)(fmax(explanation->dots[i].strength - 1, 0) / DOT_SPREAD);
    }
}

VECTORISED static void write_residuals(void *context, const double *parameters, float *residuals) {
    Fit *fit = context;
    const Patch *patch = fit->patch;
    for (int32_t i = 0; i < fit->free_count; i++) {
        *fit->free[i] = parameters[i];
    }
    predict(fit, residuals);
    patch_leftover(patch, residuals, residuals);
    const float *weight =
        fit->explanation->dot_count + fit->explanation->flaw_count ? patch->weight : patch->null_weight;
    for (size_t i = 0; i < patch->count; i++) {
        residuals[i] *= weight[i];
    }
    write_priors(patch, fit->explanation, residuals + patch->count);
}

// Returns the index of the first, or -1 if there is no room for them.
static int32_t set_free(Fit *fit, double *values, int32_t count) {
    if (fit->free_count + count > MAX_UNKNOWNS) {
        return -1;
    }
    for (int32_t i = 0; i < count; i++) {
        fit->free[fit->free_count++] = values + i;
    }
    return fit->free_count - count;
}

// The flaws' shadows against what the witness shows. A few defects do not keep that rule, so at a penalty the
// shadow may be any multiple of all that is missing under white.
static double witness_cost(const Fit *fit, const float *prediction) {
    const Patch *patch = fit->patch;
    if (!patch->witness.shadow) {
        return 0;
    }
    float *of_flaws = patch_cell_means(patch, fit->all_flaws), *of_all = patch_cell_means(patch, prediction);
    double by_rule = 0, seen = 0, match = 0, size = 1e-9;
    for (size_t i = 0; i < patch_cells(patch); i++) {
        const double weight = square(patch->witness.weight[i]), shadow = patch->witness.shadow[i];
        by_rule += weight * square(shadow - of_flaws[i]);
        seen += weight * square(shadow);
        match += weight * shadow * of_all[i];
        size += weight * square(of_all[i]);
    }
    free(of_flaws);
    free(of_all);
    const bool glints = patch->witness.glints, flawed = fit->explanation->flaw_count > 0;
    // For a glint to cancel a flaw's shadow is luck too, and the more so the better the shadow is seen.
    const double odd = !flawed ? PENALTY.odd_shadow : glints ? 0 : PENALTY.odd_shadow + log1p(size);
    return fmin(by_rule, seen - square(match) / size + odd) + (glints && !flawed) * PENALTY.glinting_dot;
}

void explanation_fit(const Patch *patch, Explanation *explanation) {
    Fit fit = fit_new(patch, explanation);
    const bool free_dots = explanation->dot_count > 0 && explanation->dot_count <= MOST_FREE_DOTS;
    int32_t flaw_at[MAX_FLAWS] = {0}, dot_at[MAX_DOTS] = {0};
    bool draws_openings = free_dots;
    for (int32_t i = 0; i < explanation->flaw_count; i++) {
        draws_openings |= explanation->flaws[i].by_openings;
    }
    set_free(&fit, explanation->nuisances,
             explanation->dot_count > MOST_FREE_DOTS ? NUISANCE_LOG_BLUR
             : draws_openings                        ? NUISANCE_COUNT
                                                     : NUISANCE_SHIFT_U);
    // The newest flaw first, since the others have been fitted before.
    for (int32_t i = explanation->flaw_count - 1; i >= 0; i--) {
        flaw_at[i] = set_free(&fit, explanation->flaws[i].parameters, explanation->flaws[i].parameter_count);
    }
    for (int32_t i = 0; i < explanation->dot_count; i++) {
        dot_at[i] = free_dots ? set_free(&fit, &explanation->dots[i].strength, 1) : -1;
    }
    const int32_t count = fit.free_count;
    double parameters[MAX_UNKNOWNS], steps[MAX_UNKNOWNS], covariance[MAX_UNKNOWNS * MAX_UNKNOWNS];
    for (int32_t i = 0; i < count; i++) {
        parameters[i] = *fit.free[i];
        steps[i] = i == NUISANCE_BACKGROUND ? patch->noise / 2 : 3e-3;
    }
    const CurveFit curve = {write_residuals, &fit, patch->count + PRIORS, count, steps, ROUNDS};
    const double misfit = curve_fit(&curve, parameters, covariance);
    float *prediction = NEW(float, patch->count + PRIORS);
    write_residuals(&fit, parameters, prediction);
    predict(&fit, prediction);

    for (int32_t i = 0; i < explanation->flaw_count; i++) {
        Flaw *flaw = &explanation->flaws[i];
        if (flaw_at[i] >= 0) {
            flaw->shape = (flaw->form == FORM_ROUND ? round_shape : line_shape)(
                patch, flaw, covariance + flaw_at[i] * (count + 1), count);
        }
    }
    for (int32_t i = 0; i < explanation->dot_count; i++) {
        if (dot_at[i] >= 0) {
            explanation->dots[i].error = sqrt(fmax(covariance[dot_at[i] * (count + 1)], 0));
        }
    }
    explanation->cost = misfit + witness_cost(&fit, prediction) + explanation_penalty(patch, explanation);
    free(prediction);
    free(fit.all_flaws);
}

float *explanation_draw(const Patch *patch, const Explanation *explanation) {
    Explanation copy = *explanation;
    Fit fit = fit_new(patch, &copy);
    float *prediction = NEW(float, patch->count);
    predict(&fit, prediction);
    free(fit.all_flaws);
    return prediction;
}

int32_t explanation_groups(const Explanation *explanation, int32_t groups[MAX_DOTS]) {
    int32_t count = 0, queue[MAX_DOTS];
    memset(groups, -1, MAX_DOTS * sizeof *groups);
    for (int32_t seed = 0; seed < explanation->dot_count; seed++) {
        if (groups[seed] >= 0) {
            continue;
        }
        groups[queue[0] = seed] = count++;
        for (int32_t head = 0, tail = 1; head < tail; head++) {
            for (int32_t i = 0; i < explanation->dot_count; i++) {
                if (groups[i] < 0 &&
                    dots_touch(explanation->dots[i].address, explanation->dots[queue[head]].address)) {
                    groups[queue[tail++] = i] = groups[seed];
                }
            }
        }
    }
    return count;
}

// From 0 to 1 between those values.
static double ramp(double value, double from, double to) {
    return clamp((value - from) / (to - from), 0, 1);
}

bool shape_touches(const Shape *flaw, Point place) {
    if (flaw->path.count > 0) {
        return path_distance(&flaw->path, place) < (flaw->width + 1) / 2;
    }
    const double cosine = cos(flaw->angle_rad), sine = sin(flaw->angle_rad), margin = 1;
    const Point arm = {place.x - flaw->centre.x, place.y - flaw->centre.y};
    const double along = arm.x * cosine + arm.y * sine, across = arm.y * cosine - arm.x * sine;
    return hypot(along / (flaw->length / 2 + margin), across / (flaw->width / 2 + margin)) < 1;
}

// For the defects that touch a flaw. Its rim could have made one that is no stronger than itself, but not one
// that is twice as strong.
static double overlap_penalty(const Explanation *explanation, const Flaw *flaw, const int32_t *groups) {
    const Shape *shape = &flaw->shape;
    double strengths[MAX_DOTS + MAX_FLAWS] = {0};
    for (int32_t i = 0; i < explanation->dot_count; i++) {
        const Dot *dot = &explanation->dots[i];
        if (shape_touches(shape, dot_centre(dot->address))) {
            strengths[groups[i]] = fmax(strengths[groups[i]], dot->strength);
        }
    }
    for (int32_t i = 0; i < explanation->flaw_count; i++) {
        const Shape *other = &explanation->flaws[i].shape;
        strengths[MAX_DOTS + i] =
            other->width < shape->width && shape_touches(shape, other->centre) ? other->strength : 0;
    }
    const double on_rim = PENALTY.on_rim * (flaw->form == FORM_LINE ? 1 : sqrt(shape->length * shape->width));
    double penalty = 0;
    for (int32_t i = 0; i < MAX_DOTS + MAX_FLAWS; i++) {
        const double distinct = ramp(strengths[i] / fmax(shape->strength, 1e-6), 1.2, 2);
        penalty += strengths[i] > 0 ? (1 - distinct) * on_rim - distinct * PENALTY.common_cause : 0;
    }
    return penalty;
}

double explanation_penalty(const Patch *patch, const Explanation *explanation) {
    int32_t groups[MAX_DOTS];
    const int32_t group_count = explanation_groups(explanation, groups);
    double strongest[MAX_DOTS] = {0};
    int32_t sizes[MAX_DOTS] = {0};
    for (int32_t i = 0; i < explanation->dot_count; i++) {
        strongest[groups[i]] = fmax(strongest[groups[i]], explanation->dots[i].strength);
        sizes[groups[i]]++;
    }
    double penalty = 0;
    for (int32_t i = 0; i < explanation->dot_count; i++) {
        penalty += PENALTY.unlike_dot *
                   ramp(1 - explanation->dots[i].strength / fmax(strongest[groups[i]], 1e-6), 0.15, 0.85);
    }
    for (int32_t i = 0; i < group_count; i++) {
        penalty += PENALTY.defect +
                   PENALTY.joined_dot * (sizes[i] - 1 + max_int(sizes[i] - DOTS_PER_PIXEL, 0)) +
                   (patch->role == FRAME_WHITE || sizes[i] >= DOTS_PER_PIXEL) * PENALTY.partial_dot *
                       ramp(1 - strongest[i], 0.1, 0.5);
    }
    for (int32_t i = 0; i < explanation->flaw_count; i++) {
        const Flaw *flaw = &explanation->flaws[i];
        penalty += PENALTY.defect + overlap_penalty(explanation, flaw, groups) +
                   PENALTY.large_flaw * ramp(sqrt(flaw->shape.length * flaw->shape.width), 0.5, 1) +
                   (flaw->form == FORM_ROUND
                        ? PENALTY.round_flaw + (patch->role == FRAME_BLACK) * PENALTY.shining_round
                        : PENALTY.line_flaw + (patch->role == FRAME_BLACK) * PENALTY.shining_line);
    }
    return penalty;
}
