#include "engine/mura/contrast.h"

#include "engine/math/numbers.h"
#include "engine/mura/edges.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"
#include "engine/mura/patches.h"

#include <stdlib.h>

enum {
    MOST_ROUNDS = 5,
};

static Plane difference(const Plane *plane, const Plane *less) {
    const Plane result = plane_copy(plane);
    map_add(&result, -1, less);
    return result;
}

// Takes the bells.
static void split_light(LightModel *model, const Plane *logarithm, Plane bells, const Polynomial *background,
                        double block_mm) {
    light_model_free(model);
    model->background = map_of_polynomial(background, logarithm->width, logarithm->height);
    model->detail = difference(logarithm, &model->background);
    map_add(&model->detail, -1, &bells);
    model->rim =
        block_mm > 0 ? edges_rim(&model->detail, block_mm) : plane_new(logarithm->width, logarithm->height);
    map_add(&model->detail, -1, &model->rim);
    model->ripple = block_mm > 0 ? edges_ripple(&model->detail, block_mm)
                                 : plane_new(logarithm->width, logarithm->height);
    map_add(&model->detail, -1, &model->ripple);
    map_add(&model->detail, 1, &bells);
    plane_free(&bells);
}

static Plane without_edges(const LightModel *model) {
    const Plane light = plane_copy(&model->background);
    map_add(&light, 1, &model->detail);
    return light;
}

static double depth_of(const Plane *map, Point block) {
    return fmin(fmin(block.x, map->width - block.x), fmin(block.y, map->height - block.y));
}

static bool is_on_rim(const Plane *map, Point block, double block_mm) {
    return block_mm > 0 && depth_of(map, block) * block_mm < RIM_WIDTH_MM;
}

static void draw_bell(const Plane *bells, const Mura *patch, double contrast) {
    const double cosine = cos(patch->angle_rad), sine = sin(patch->angle_rad);
    const double height = log1p(fmax(contrast, -0.9)), reach = 1.3 * patch->length;
    const int32_t right = min_int(ceil_int(patch->centre.x + reach), bells->width);
    const int32_t bottom = min_int(ceil_int(patch->centre.y + reach), bells->height);
    for (int32_t y = max_int(floor_int(patch->centre.y - reach), 0); y < bottom; y++) {
        for (int32_t x = max_int(floor_int(patch->centre.x - reach), 0); x < right; x++) {
            const Point off = {x + 0.5 - patch->centre.x, y + 0.5 - patch->centre.y};
            const double along = (off.x * cosine + off.y * sine) / patch->length;
            const double across = (off.y * cosine - off.x * sine) / patch->width;
            plane_row(bells, y)[x] += (float)(height * exp2(-4 * (square(along) + square(across))));
        }
    }
}

// An edge cuts a patch off. With its mirror image it is a whole bell again.
static MuraList find_whole_patches(const Plane *contrast, double least_contrast) {
    const int32_t border = min_int(contrast->width, contrast->height) / 3;
    Plane mirrored = map_mirrored(contrast, border);
    MuraList patches = mura_find(&mirrored, least_contrast);
    size_t kept = 0;
    for (size_t i = 0; i < patches.count; i++) {
        Mura patch = patches.items[i];
        patch.centre = (Point){patch.centre.x - border, patch.centre.y - border};
        if (depth_of(contrast, patch.centre) > -0.5) {
            patches.items[kept++] = patch;
        }
    }
    patches.count = kept;
    plane_free(&mirrored);
    return patches;
}

// Draws each compact patch of the detail as a Gaussian, but not the weak ones that the fit leaves beside a
// strong one. On a cloudy panel only what stands out of the clouds is drawn, or the turns would build a cloud
// up. False if there is none.
static bool draw_patches(const Plane *bells, const LightModel *model, double scatter) {
    const double least_fill = 0.8; // of the ellipse with its moments
    // As shares of the strongest. A background that bends into a patch leaves flanks of the other sign.
    const double least_share = 0.5, most_flank = 0.75;
    const double cloud = CLOUD_SCATTERS * fmax(scatter - BACKGROUND_SCATTER, 0);
    Plane contrast = contrast_of_detail(model);
    const MuraList patches = find_whole_patches(&contrast, fmax(LEAST_BELL_CONTRAST, cloud));
    double strongest = 0;
    for (size_t i = 0; i < patches.count; i++) {
        strongest = fabs(patches.items[i].contrast) > fabs(strongest) ? patches.items[i].contrast : strongest;
    }
    bool any = false;
    for (size_t i = 0; i < patches.count; i++) {
        const Mura *patch = &patches.items[i];
        const double share = patch->contrast / strongest;
        if ((share >= least_share || -share >= most_flank) &&
            patch->area > least_fill * M_PI / 4 * patch->length * patch->width) {
            draw_bell(bells, patch, patch->contrast - copysign(cloud, patch->contrast));
            any = true;
        }
    }
    free(patches.items);
    plane_free(&contrast);
    return any;
}

// A stiff fit of the interior shows the edges. A supple one then takes its place, but on a small panel bends
// into any patch, whose skirt is no outlier. So patches are modelled too, and all three are fitted in turns.
LightModel light_model_fit(const Plane *logarithm, double block_mm) {
    const double rim_weight = 0.001; // it holds the fit on a panel that is all rim
    const int32_t width = logarithm->width, height = logarithm->height;
    Observation observations[OBSERVATIONS];
    map_observe(logarithm, observations);
    for (Observation *at = observations; at < observations + OBSERVATIONS; at++) {
        const Point block = {(at->u + 1) / 2 * width, (at->v + 1) / 2 * height};
        at->weight = is_on_rim(logarithm, block, block_mm) ? rim_weight : 1;
    }
    Polynomial background = polynomial_fit(observations, OBSERVATIONS, STIFF_DEGREE, BACKGROUND_SCATTER);
    LightModel model = {0};
    split_light(&model, logarithm, plane_new(width, height), &background, block_mm);
    bool patchy = true;
    for (int32_t round = 0; round < MOST_ROUNDS && patchy; round++) {
        const Plane bells = plane_new(width, height);
        patchy = round == 0 || draw_patches(&bells, &model, background.scatter);
        Plane light = without_edges(&model);
        map_add(&light, -1, &bells);
        map_observe(&light, observations);
        plane_free(&light);
        background = polynomial_fit(observations, OBSERVATIONS, BACKGROUND_DEGREE, BACKGROUND_SCATTER);
        split_light(&model, logarithm, bells, &background, block_mm);
    }
    return model;
}

// Takes the light.
static void divide_out(const Plane *logarithm, Plane light) {
    Plane known = map_logarithm(&light);
    map_add(logarithm, -1, &known);
    plane_free(&known);
    plane_free(&light);
}

LightModel light_model_calibrated(const Shading *shading, const EngineCalibration *calibration,
                                  double block_mm) {
    const Plane white = plane_of(&shading->white);
    Plane logarithm = map_logarithm(&white);
    if (calibration->flat_field) {
        divide_out(&logarithm, map_on_panel(calibration->flat_field, shading));
    }
    if (calibration->shading) {
        divide_out(&logarithm, map_resized(&calibration->shading->white, white.width, white.height));
    }
    const LightModel model = light_model_fit(&logarithm, block_mm);
    plane_free(&logarithm);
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

// The part of a fall toward the sides, and one toward the top and bottom, that a good panel may have.
static Point usual_fall(Point fall, const Plane *light, bool calibrated) {
    if (calibrated) {
        return (Point){clamp(fall.x, -MOST_CALIBRATED_FALL, MOST_CALIBRATED_FALL),
                       clamp(fall.y, -MOST_CALIBRATED_FALL, MOST_CALIBRATED_FALL)};
    }
    const double across = square(light->width) / (square(light->width) + square(light->height)),
                 down = 1 - across;
    const double lens = clamp(fmin(fall.x / across, fall.y / down), 0, MOST_LENS_FALL);
    return (Point){clamp(fall.x, 0, lens * across + MOST_BACKLIGHT_FALL),
                   clamp(fall.y, 0, lens * down + MOST_BACKLIGHT_FALL)};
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
    const Point fall = usual_fall((Point){fitted[2], fitted[3]}, &light, calibrated);
    const Polynomial usual = {.coefficients = {0, clamp(fitted[0], -MOST_LEAN, MOST_LEAN),
                                               clamp(fitted[1], -MOST_LEAN, MOST_LEAN), -fall.x, 0, -fall.y}};
    const Plane contrast = contrast_against(&light, &usual);
    plane_free(&light);
    return contrast;
}

Plane contrast_of_bends(const LightModel *model) {
    Plane light = without_edges(model);
    Observation observations[OBSERVATIONS];
    map_observe(&light, observations);
    const Polynomial dome = polynomial_fit(observations, OBSERVATIONS, DOME_DEGREE, BACKGROUND_SCATTER);
    const Plane contrast = contrast_against(&light, &dome);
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
