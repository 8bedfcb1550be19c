#include "common/memory.h"
#include "engine/explain/shape_prior.h"
#include "engine/math/least_squares.h"

#include <stdlib.h>
#include <string.h>

// An ellipse as a sheared stack of slabs. A blurred slab is a product of two edges, and keeps its light
// exactly, however small it is; and the parameters stay smooth where the ellipse is a circle.
enum {
    CENTRE_U,
    CENTRE_V,
    LOG_HALF_WIDTH, // through the centre, along a row
    LOG_HALF_HEIGHT,
    SHEAR,
    LOG_STRENGTH,
    LOG_SHARPER,
    SOLID_PARAMETERS,
    HOLLOW = SOLID_PARAMETERS, // the share of the strength that a ring lacks inside
    HOLE_SIZE,                 // of the ring's size
    RING_PARAMETERS,
};

enum {
    LEAST_SLABS = 5,
    MOST_SLABS = 20,
    PRIORS = 6,
};

static const double SLAB_PX = 1.1;
// A flaw smaller than the blur has no shape to see. This keeps it round.
static const double ASPECT_SPREAD = 0.4, SLIM_ASPECT = 1.5;
static const double USUAL_HOLE = 0.6, HOLE_SPREAD = 0.1, HOLLOW_SPREAD = 0.3;

typedef struct {
    const Patch *patch;
    int32_t parameter_count, slabs;
} RoundFit;

// The area of a unit disc below a height, less half the disc.
static double disc_area(double height) {
    return height * sqrt(1 - height * height) + asin(height);
}

VECTORISED static void add_ellipse(const RoundFit *fit, const double *parameters, double scale,
                                   float strength, float *restrict cover) {
    const Patch *patch = fit->patch;
    const double half_width = scale * exp(parameters[LOG_HALF_WIDTH]);
    const double half_height = scale * exp(parameters[LOG_HALF_HEIGHT]);
    const float *u = patch->seen_u;
    const float *v = patch->seen_v;
    const float *sharp_u = patch->sharp_u;
    const float *sharp_v = patch->sharp_v;
    const float sharper = (float)exp(parameters[LOG_SHARPER]);
    for (int32_t slab = 0; slab < fit->slabs; slab++) {
        const double from = 2.0 * slab / fit->slabs - 1;
        const double to = fmin(2.0 * (slab + 1) / fit->slabs - 1, 1);
        const double reach = half_width * (disc_area(to) - disc_area(from)) / (to - from) / 2;
        const double middle = parameters[CENTRE_U] + parameters[SHEAR] * half_height * (from + to) / 2;
        const float left = (float)(middle - reach);
        const float right = (float)(middle + reach);
        const float top = (float)(parameters[CENTRE_V] + half_height * from);
        const float bottom = (float)(parameters[CENTRE_V] + half_height * to);
        for (size_t i = 0; i < patch->count; i++) {
            cover[i] += strength * bell_between(left - u[i], right - u[i], sharper * sharp_u[i]) *
                        bell_between(top - v[i], bottom - v[i], sharper * sharp_v[i]);
        }
    }
}

static void predict(const RoundFit *fit, const double *parameters, float *prediction) {
    const Patch *patch = fit->patch;
    const float strength = (float)exp(parameters[LOG_STRENGTH]);
    memset(prediction, 0, patch->count * sizeof *prediction);
    add_ellipse(fit, parameters, 1, strength, prediction);
    if (fit->parameter_count == RING_PARAMETERS) {
        add_ellipse(fit, parameters, clamp(parameters[HOLE_SIZE], 0.1, 0.95),
                    -strength * (float)clamp(parameters[HOLLOW], -0.1, 1), prediction);
    }
    for (size_t i = 0; i < patch->count; i++) {
        prediction[i] *= patch->lit[i];
    }
}

static void round_residuals(void *context, const double *parameters, float *residuals) {
    const RoundFit *fit = context;
    const bool ring = fit->parameter_count == RING_PARAMETERS;
    predict(fit, parameters, residuals);
    patch_residuals(fit->patch, residuals, residuals);
    float *priors = residuals + fit->patch->count;
    priors[0] = strength_residual(fit->patch->role, parameters[LOG_STRENGTH]);
    priors[1] = (float)((parameters[LOG_HALF_WIDTH] - parameters[LOG_HALF_HEIGHT]) / ASPECT_SPREAD);
    priors[2] = (float)(parameters[SHEAR] / ASPECT_SPREAD);
    priors[5] = sharpness_residual(parameters[LOG_SHARPER]);
    priors[3] = ring ? (float)((parameters[HOLE_SIZE] - USUAL_HOLE) / HOLE_SPREAD) : 0;
    priors[4] = ring ? (float)(parameters[HOLLOW] / HOLLOW_SPREAD) : 0;
}

// From the moments of the samples that have a good share of the strongest signal.
static void start_from_moments(const Patch *patch, double *parameters) {
    const float dim = 0.3F;
    const float good_share = 0.4F;
    float strongest[3] = {0}; // the third strongest is no stray pixel
    for (size_t i = 0; i < patch->count; i++) {
        float share = patch->signal[i] / (patch->lit[i] + dim);
        for (size_t rank = 0; rank < COUNT_OF(strongest); rank++) {
            const float pushed_down = lesser(share, strongest[rank]);
            strongest[rank] = greater(share, strongest[rank]);
            share = pushed_down;
        }
    }
    Moments moments = {.mass = 1e-12};
    for (size_t i = 0; i < patch->count; i++) {
        const double excess = patch->signal[i] / (patch->lit[i] + dim) - good_share * strongest[2];
        if (excess > 0) {
            moments_add(&moments, (Point){patch->seen_u[i], patch->seen_v[i]},
                        fmin(excess, good_share * strongest[2]));
        }
    }
    const double u = moments.x / moments.mass;
    const double v = moments.y / moments.mass;
    const double least = square(0.4 / patch->pitch_px);
    const double down = fmax(moments.yy / moments.mass - v * v, least);
    const double shear = (moments.xy / moments.mass - u * v) / down;
    const double across = fmax(moments.xx / moments.mass - u * u - square(shear) * down, least);
    const double start[] = {
        u,
        v,
        log(2 * sqrt(across)),
        log(2 * sqrt(down)),
        shear,
        fmin(logf(greater((1 + dim) * strongest[2], 1e-3F)), patch->role == FRAME_WHITE ? -0.1 : INFINITY),
        0,
        0.3,
        USUAL_HOLE};
    memcpy(parameters, start, sizeof start);
}

static Shape shape_of(const double *parameters) {
    const double down = exp(2 * parameters[LOG_HALF_HEIGHT]);
    const double mixed = parameters[SHEAR] * down;
    const double across = exp(2 * parameters[LOG_HALF_WIDTH]) + parameters[SHEAR] * mixed;
    const Ellipse outline =
        ellipse_of((Point){parameters[CENTRE_U], parameters[CENTRE_V]}, across / 4, mixed / 4, down / 4);
    return (Shape){outline.centre, outline.length, outline.width, outline.angle_rad,
                   .strength = exp(parameters[LOG_STRENGTH])};
}

Model fit_round(const Patch *patch, float *prediction) {
    static const double steps[RING_PARAMETERS] = {2e-3, 2e-3, 5e-3, 5e-3, 5e-3, 5e-3, 5e-3, 5e-3, 5e-3};
    double parameters[RING_PARAMETERS];
    start_from_moments(patch, parameters);
    const int32_t count = patch->role == FRAME_SURFACE ? RING_PARAMETERS : SOLID_PARAMETERS;
    RoundFit fit = {patch, count,
                    clamp_int(ceil_int(2 * exp(parameters[LOG_HALF_HEIGHT]) * patch->pitch_px / SLAB_PX),
                              LEAST_SLABS, MOST_SLABS)};
    double covariance[RING_PARAMETERS * RING_PARAMETERS];
    Model model = {.form = FORM_ROUND};
    const CurveFit curve = {round_residuals, &fit, patch->count + PRIORS, count, steps, 15};
    model.cost = curve_fit(&curve, parameters, covariance);
    // The brightest stripe can draw the fit into its own shape, so a slim result gets a round start too.
    if (parameters[LOG_HALF_HEIGHT] - parameters[LOG_HALF_WIDTH] > log(SLIM_ASPECT)) {
        double rounder[RING_PARAMETERS];
        double its_covariance[RING_PARAMETERS * RING_PARAMETERS];
        memcpy(rounder, parameters, sizeof rounder);
        rounder[LOG_HALF_WIDTH] = rounder[LOG_HALF_HEIGHT];
        const double cost = curve_fit(&curve, rounder, its_covariance);
        if (cost < model.cost) {
            model.cost = cost;
            memcpy(parameters, rounder, sizeof rounder);
            memcpy(covariance, its_covariance, sizeof its_covariance);
        }
    }
    predict(&fit, parameters, prediction);
    Shape *shape = &model.shape;
    *shape = shape_of(parameters);
    shape->centre = (Point){shape->centre.x + patch->origin.x, shape->centre.y + patch->origin.y};
    // Standards judge the mean of the axes, which is surer than either.
    const double *by_width = covariance + LOG_HALF_WIDTH * count;
    const double *by_height = covariance + LOG_HALF_HEIGHT * count;
    const double size = (shape->length + shape->width) / 2;
    const double variance =
        square(size) *
        (by_width[LOG_HALF_WIDTH] + 2 * by_width[LOG_HALF_HEIGHT] + by_height[LOG_HALF_HEIGHT]) / 4;
    shape->length_uncertainty = shape->width_uncertainty =
        size_uncertainty(patch, model.cost, variance, size);
    return model;
}
