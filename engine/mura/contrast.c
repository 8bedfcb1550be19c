#include "engine/mura/contrast.h"

#include "engine/math/numbers.h"
#include "engine/mura/edges.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"

enum {
    TRIM_ROUNDS = 4,
};

// Where the last fit misses by more than this, the light keeps so much say in the next: enough to hold a
// corner that the fit only could not bend into, too little to lift it over a patch of mura.
static const double TRIM_SIGMAS = 1.3, SUSPECT_WEIGHT = 0.01;

static Plane difference(const Plane *plane, const Plane *less) {
    const Plane result = plane_copy(plane);
    map_add(&result, -1, less);
    return result;
}

static void take_background(LightModel *model, const Plane *logarithm, const Polynomial *background,
                            double block_mm) {
    light_model_free(model);
    model->background = map_of_polynomial(background, logarithm->width, logarithm->height);
    model->detail = difference(logarithm, &model->background);
    model->rim =
        block_mm > 0 ? edges_rim(&model->detail, block_mm) : plane_new(logarithm->width, logarithm->height);
    map_add(&model->detail, -1, &model->rim);
    model->ripple = block_mm > 0 ? edges_ripple(&model->detail, block_mm)
                                 : plane_new(logarithm->width, logarithm->height);
    map_add(&model->detail, -1, &model->ripple);
}

static Plane without_edges(const LightModel *model) {
    const Plane light = plane_copy(&model->background);
    map_add(&light, 1, &model->detail);
    return light;
}

LightModel light_model_fit(const Plane *logarithm, double block_mm) {
    LightModel model = {0};
    Observation observations[OBSERVATIONS];
    map_observe(logarithm, observations);
    Polynomial background = polynomial_fit(observations, OBSERVATIONS, STIFF_DEGREE, BACKGROUND_SCATTER);
    take_background(&model, logarithm, &background, block_mm);
    Plane light = without_edges(&model);
    map_observe(&light, observations);
    plane_free(&light);
    for (int32_t round = 0; round < TRIM_ROUNDS; round++) {
        const double reach = fmax(TRIM_SIGMAS * background.scatter, 2 * BACKGROUND_SCATTER);
        for (Observation *at = observations; at < observations + OBSERVATIONS; at++) {
            at->weight =
                fabs(at->value - polynomial_at(&background, at->u, at->v)) < reach ? 1 : SUSPECT_WEIGHT;
        }
        background = polynomial_fit(observations, OBSERVATIONS, BACKGROUND_DEGREE, BACKGROUND_SCATTER);
    }
    take_background(&model, logarithm, &background, block_mm);
    return model;
}

void light_model_free(LightModel *model) {
    plane_free(&model->background);
    plane_free(&model->rim);
    plane_free(&model->ripple);
    plane_free(&model->detail);
}

static Plane contrast_of(const Plane *logarithm) {
    const Plane contrast = map_smoothed(logarithm);
    for (size_t i = 0; i < plane_size(&contrast); i++) {
        contrast.values[i] = expf(contrast.values[i]) - 1;
    }
    return contrast;
}

static Plane contrast_against(const Plane *logarithm, const Polynomial *background) {
    Plane level = map_of_polynomial(background, logarithm->width, logarithm->height);
    Plane residual = difference(logarithm, &level);
    const float usual = plane_quantile(&residual, 0.5);
    for (size_t i = 0; i < plane_size(&residual); i++) {
        residual.values[i] -= usual;
    }
    const Plane contrast = contrast_of(&residual);
    plane_free(&level);
    plane_free(&residual);
    return contrast;
}

Plane contrast_of_detail(const LightModel *model) {
    return contrast_of(&model->detail);
}

// `reach` is the axis's share of the diagonal.
static double usual_fall(double fall, double reach, bool calibrated) {
    return calibrated ? clamp(fall, -MOST_CALIBRATED_FALL, MOST_CALIBRATED_FALL)
                      : clamp(fall, 0, MOST_LENS_FALL * square(reach) + MOST_BACKLIGHT_FALL);
}

Plane contrast_of_broad_light(const LightModel *model, bool calibrated) {
    Plane light = without_edges(model);
    Observation observations[OBSERVATIONS];
    map_observe(&light, observations);
    LinearFit fit = {.size = 5};
    for (const Observation *at = observations; at < observations + OBSERVATIONS; at++) {
        linear_fit_add(&fit, (double[]){at->u, at->v, -square(at->u), -square(at->v), 1}, at->value, 1);
    }
    double fitted[5];
    linear_fit_solve(&fit, fitted);
    const double diagonal = hypot(light.width, light.height);
    const Polynomial usual = {{0, clamp(fitted[0], -MOST_LEAN, MOST_LEAN),
                               clamp(fitted[1], -MOST_LEAN, MOST_LEAN),
                               -usual_fall(fitted[2], light.width / diagonal, calibrated), 0,
                               -usual_fall(fitted[3], light.height / diagonal, calibrated)},
                              0};
    const Plane contrast = contrast_against(&light, &usual);
    plane_free(&light);
    return contrast;
}

Plane contrast_of_light(const Plane *light) {
    Plane logarithm = map_logarithm(light);
    LightModel model = light_model_fit(&logarithm, 0);
    const Plane contrast = contrast_of_detail(&model);
    light_model_free(&model);
    plane_free(&logarithm);
    return contrast;
}

Plane contrast_of_tint(const Plane *colour, const Plane *green) {
    Plane ratio = plane_copy(colour);
    for (size_t i = 0; i < plane_size(&ratio); i++) {
        ratio.values[i] = logf(ratio.values[i] / green->values[i]);
    }
    Observation observations[OBSERVATIONS];
    map_observe(&ratio, observations);
    const Polynomial background = polynomial_fit(observations, OBSERVATIONS, TINT_DEGREE, BACKGROUND_SCATTER);
    const Plane contrast = contrast_against(&ratio, &background);
    plane_free(&ratio);
    return contrast;
}
