#include "engine/mura/contrast.h"

#include "common/memory.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <stdlib.h>

// Vignetting and an ordinary backlight bend the light no more often than a polynomial of this degree.
static const Degree BACKGROUND_DEGREE = {7, 4}, STIFF_DEGREE = {4, 2};
// Where the stiff fit misses, the light still has this much say: enough to hold a corner that it only could
// not bend into, too little to lift the fit over a patch of mura.
static const double SUSPECT_WEIGHT = 0.01;

enum {
    BACKGROUND_SIDE = 26,
    OBSERVATIONS = BACKGROUND_SIDE * BACKGROUND_SIDE,
    TRIM_ROUNDS = 4,
};

// What such a background misses of a good panel, as a share: typically, and at most.
static const double BACKGROUND_SCATTER = 0.004, EXPLAINED = 0.008;
// Where |u| + |v| is above this lie the corners, which have a quarter of the area.
static const double CORNER_FROM = 1.3;
static const double TRIM_SIGMAS = 1.3;
static const double SMOOTHING_BLOCKS = 1;

// Mura as broad as the panel is told by its strength alone. In the logarithm of the light, a lens and an
// ordinary backlight together fall by up to the first from the centre to the corners, and lean by up to the
// second from the centre to an edge. What a flat field leaves of that fall is the third, either way.
static const double MOST_FALL = 0.7, MOST_LEAN = 0.1, MOST_FLAT_FALL = 0.1;

// Light bleeds in at the edges of a black panel: up to this many times its glow, fading over this share of
// its shorter side.
static const double MOST_BLEED = 6, BLEED_DEPTH = 0.15;
// A fainter glow, as a share of white, is below the steps of an 8-bit frame.
static const float LEAST_GLOW = 0.001F;

// Each point that the background misses counts, but the same however far it is missed.
static double misses_of(const Polynomial *background, const Observation *observations) {
    double misses = 0;
    for (const Observation *at = observations; at < observations + OBSERVATIONS; at++) {
        misses += fmin(square((at->value - polynomial_at(background, at->u, at->v)) / EXPLAINED), 1);
    }
    return misses;
}

static bool differ_in_corners_only(const Polynomial *one, const Polynomial *other,
                                   const Observation *observations) {
    for (const Observation *at = observations; at < observations + OBSERVATIONS; at++) {
        const double gap = polynomial_at(one, at->u, at->v) - polynomial_at(other, at->u, at->v);
        if (fabs(at->u) + fabs(at->v) < CORNER_FROM && fabs(gap) > 2 * EXPLAINED) {
            return false;
        }
    }
    return true;
}

// A smooth background for the logarithm of the light, which patches of mura cannot pull.
static Polynomial fit_background(Observation *observations) {
    // A stiff fit cannot follow a patch at an edge, and so shows where not to look. But neither can it follow
    // a backlight that bends in a corner, which is told by a free fit having no misses beside it.
    const Polynomial free_fit = polynomial_fit(observations, OBSERVATIONS, BACKGROUND_DEGREE, EXPLAINED);
    Polynomial background = polynomial_fit(observations, OBSERVATIONS, STIFF_DEGREE, BACKGROUND_SCATTER);
    for (int32_t round = 0; round < TRIM_ROUNDS; round++) {
        const double reach = fmax(TRIM_SIGMAS * background.scatter, EXPLAINED);
        for (Observation *at = observations; at < observations + OBSERVATIONS; at++) {
            at->weight =
                fabs(at->value - polynomial_at(&background, at->u, at->v)) < reach ? 1 : SUSPECT_WEIGHT;
        }
        background = polynomial_fit(observations, OBSERVATIONS, BACKGROUND_DEGREE, BACKGROUND_SCATTER);
    }
    const bool bends = misses_of(&free_fit, observations) < misses_of(&background, observations) &&
                       differ_in_corners_only(&free_fit, &background, observations);
    return bends ? free_fit : background;
}

static Plane smoothed(const Plane *plane) {
    Plane copy = plane_copy(plane);
    cv_gaussian_blur(&copy, SMOOTHING_BLOCKS, SMOOTHING_BLOCKS);
    return copy;
}

// The logarithm of the light, at even steps.
static void observe(const Plane *light, Observation observations[OBSERVATIONS]) {
    for (size_t i = 0; i < OBSERVATIONS; i++) {
        const size_t row = i / BACKGROUND_SIDE;
        const double s = ((double)(i % BACKGROUND_SIDE) + 0.5) / BACKGROUND_SIDE;
        const double t = ((double)row + 0.5) / BACKGROUND_SIDE;
        observations[i] =
            (Observation){2 * s - 1, 2 * t - 1,
                          logf(plane_between(light, s * light->width - 0.5, t * light->height - 0.5)), 1};
    }
}

// A lens, and a backlight with its lamps along one edge, change their colour no more often than this.
static Polynomial fit_tint(Observation *observations) {
    return polynomial_fit(observations, OBSERVATIONS, (Degree){2, 2}, BACKGROUND_SCATTER);
}

static Plane measure_contrast(const Plane *light, Polynomial (*fit)(Observation *observations)) {
    Plane contrast = smoothed(light);
    Observation observations[OBSERVATIONS];
    observe(&contrast, observations);
    const Polynomial background = fit(observations);
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            const double level = polynomial_at(&background, 2 * (x + 0.5) / light->width - 1,
                                               2 * (y + 0.5) / light->height - 1);
            plane_row(&contrast, y)[x] = plane_row(&contrast, y)[x] * expf((float)-level) - 1;
        }
    }
    return contrast;
}

Plane contrast_of_light(const Plane *light) {
    return measure_contrast(light, fit_background);
}

Plane contrast_of_tint(const Plane *tint) {
    return measure_contrast(tint, fit_tint);
}

// Ordinary shading is the product of one along each axis. This gives that at each of `count` places, for the
// caller to free. `reach` is the axis's share of the diagonal.
static float *ordinary_along(int32_t count, double reach, double lean, double fall) {
    float *shading = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        const double place = 2 * (i + 0.5) / count - 1;
        shading[i] = (float)exp(clamp(lean, -MOST_LEAN, MOST_LEAN) * place - fall * square(reach * place));
    }
    return shading;
}

Plane contrast_of_broad_light(const Plane *light, bool flat) {
    Plane contrast = smoothed(light);
    Observation observations[OBSERVATIONS];
    observe(&contrast, observations);
    const double diagonal = hypot(light->width, light->height);
    const Point reach = {light->width / diagonal, light->height / diagonal};
    LinearFit fit = {.size = 4};
    for (const Observation *at = observations; at < observations + OBSERVATIONS; at++) {
        const double radial = square(reach.x * at->u) + square(reach.y * at->v);
        linear_fit_add(&fit, (double[]){at->u, at->v, -radial, 1}, at->value, 1);
    }
    double fitted[4];
    linear_fit_solve(&fit, fitted);
    const double fall =
        flat ? clamp(fitted[2], -MOST_FLAT_FALL, MOST_FLAT_FALL) : clamp(fitted[2], 0, MOST_FALL);
    float *across = ordinary_along(light->width, reach.x, fitted[0], fall);
    float *down = ordinary_along(light->height, reach.y, fitted[1], fall);
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            plane_row(&contrast, y)[x] /= across[x] * down[y];
        }
    }
    const float usual = plane_quantile(&contrast, 0.5);
    for (size_t i = 0; i < plane_size(&contrast); i++) {
        contrast.values[i] = contrast.values[i] / usual - 1;
    }
    free(across);
    free(down);
    return contrast;
}

Plane contrast_of_glow(const Plane *glow) {
    const double rim = BLEED_DEPTH * min_int(glow->width, glow->height);
    const Plane contrast = smoothed(glow);
    const float usual = plane_quantile(&contrast, 0.25);
    for (int32_t y = 0; y < glow->height; y++) {
        float *row = plane_row(&contrast, y);
        for (int32_t x = 0; x < glow->width; x++) {
            const int32_t depth = min_int(min_int(x, glow->width - 1 - x), min_int(y, glow->height - 1 - y));
            row[x] = (row[x] - usual) / greater(usual, LEAST_GLOW) -
                     (float)(MOST_BLEED * fmax(1 - depth / rim, 0));
        }
    }
    return contrast;
}
