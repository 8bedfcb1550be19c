#include "engine/mura/shading.h"

#include "engine/math/numbers.h"
#include "engine/mura/leakage.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"

#include <stdlib.h>

static Plane luminance_of(const View *view, const Panel *panel) {
    // As the eye weighs them; green also has the least moire.
    static const float weights[COLOUR_COUNT] = {0.21F, 0.72F, 0.07F};
    const Plane light = plane_new(view->normal[0].width, view->normal[0].height);
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        map_add(&light, weights[panel->stripes[stripe]] / (float)view->exposure, &view->normal[stripe]);
    }
    return light;
}

// How much brighter the middle is than the rest, as a logarithm.
static double fall_of(const Plane *light) {
    double sums[2] = {0}, counts[2] = {0};
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            const bool inside =
                fabs(block_place(x, light->width)) < 0.5 && fabs(block_place(y, light->height)) < 0.5;
            sums[inside] += plane_row(light, y)[x];
            counts[inside]++;
        }
    }
    return counts[0] > 0 && counts[1] > 0 ? log(sums[1] * counts[0] / (sums[0] * counts[1])) : 0;
}

// The shoulder of a camera's tone curve flattens the brightest colour, and mura with it. Vignetting is grey,
// so the fall of the other colours tells by how much.
static double tone_slope(const View *white, const Plane *luminance) {
    const double least_fall = 0.03; // less tells nothing
    if (white->picture->channels == 1 || white->picture->frame->bits > 8) {
        return 1;
    }
    float falls[DOTS_PER_PIXEL];
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        falls[stripe] = (float)fall_of(&white->normal[stripe]);
    }
    const double fall = median(falls, DOTS_PER_PIXEL);
    return fall > least_fall ? clamp(fall_of(luminance) / fall, LEAST_TONE_SLOPE, 1) : 1;
}

void shading_measure(const EngineInput *input, const View *black, Analysis *analysis) {
    const Plane lit = luminance_of(black->white, input->panel), dim = luminance_of(black, input->panel);
    const Plane white = plane_copy(&lit), leakage = plane_copy(&dim);
    for (size_t i = 0; i < plane_size(&lit); i++) {
        leakage.values[i] /= lit.values[i];
    }
    leakage_drop_room_light(&leakage, black);
    const float exponent = (float)(1 / tone_slope(black->white, &lit));
    for (size_t i = 0; i < plane_size(&lit); i++) {
        const float room_light = dim.values[i] - leakage.values[i] * lit.values[i];
        white.values[i] = powf(greater(lit.values[i] - room_light, lit.values[i] / 2), exponent);
    }
    analysis->white_light = light_map_of(lit);
    analysis->black_light = light_map_of(dim);
    const Frame *frame = input->frames[FRAME_WHITE];
    analysis->shading = (Shading){light_map_of(white), light_map_of(leakage), analysis->maps[FRAME_WHITE],
                                  frame->width, frame->height};
}

void shading_free(Shading *shading) {
    free(shading->white.values);
    free(shading->black.values);
    *shading = (Shading){0};
}
