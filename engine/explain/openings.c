// Light comes only through the dots' openings: rectangles, which may lean and may have a bar across them.
#include "engine/explain/model.h"

#include <string.h>

Optical optical_of(const Patch *patch, const double *nuisances) {
    static const double none[NUISANCE_COUNT] = {0};
    nuisances = nuisances ? nuisances : none;
    const Psf *psf = &patch->psf;
    const float sharper = (float)exp(-nuisances[NUISANCE_LOG_BLUR]);
    float blur = 0;
    for (int32_t c = 0; c < psf->core.channels; c++) {
        blur = greater(blur, psf->core.blur[c][AXIS_V]);
    }
    return (Optical){sharper,
                     sharper * (float)exp(-nuisances[NUISANCE_LOG_ASTIGMATISM]),
                     psf->skirt + (float)nuisances[NUISANCE_SKIRT],
                     sharper / psf->skirt_blur,
                     (float)nuisances[NUISANCE_SHIFT_U],
                     (float)nuisances[NUISANCE_SHIFT_V],
                     (float)nuisances[NUISANCE_SLANT],
                     psf->core.channels > 1 ? (float)nuisances[NUISANCE_CROSSTALK] : 0,
                     3.2 * blur / sharper,
                     3.2 * greater(blur, psf->skirt_blur) / sharper};
}

// The share of a sample's light that a stripe gives.
static inline float share_of(float mix, float crosstalk) {
    return mix + crosstalk * (1.0F / DOTS_PER_PIXEL - mix);
}

VECTORISED static void add_in_row(const Patch *patch, const Optical *optical, int32_t row, Box box,
                                  float strength, float *restrict light, float *shown) {
    enum {
        RUN = 256,
    };
    const Psf *psf = &patch->psf;
    const float half_width = psf->core.aperture[AXIS_U] / 2, half_height = psf->core.aperture[AXIS_V] / 2;
    const float middle = (float)row + 0.5F + optical->shift_v, bar = psf->bar;
    const float top = greater(box.top, middle - half_height),
                bottom = lesser(box.bottom, middle + half_height);
    if (top >= bottom) {
        return;
    }
    const float bar_top = greater(top, middle - BAR_HEIGHT / 2),
                bar_bottom = greater(lesser(bottom, middle + BAR_HEIGHT / 2), bar_top);
    const float scale = strength / (2 * half_width * (2 * half_height - bar * BAR_HEIGHT));
    const float slant = (patch->origin.row + row) % 2 ? -optical->slant : optical->slant;
    const float aside = optical->shift_u + slant * ((top + bottom) / 2 - middle);
    const int32_t first_col = max_int(floor_int((box.left - aside) * DOTS_PER_PIXEL), patch->first_dot.col);
    const int32_t last_col = min_int(floor_int((box.right - aside) * DOTS_PER_PIXEL), patch->last_dot.col);
    const float sharper_u = optical->sharper_u, sharper_v = optical->sharper, crosstalk = optical->crosstalk;
    const Span span = patch_span(patch, top - optical->core_reach, bottom + optical->core_reach);
    for (size_t start = span.first; start < span.end; start += RUN) {
        const size_t count = span.end - start < RUN ? span.end - start : RUN;
        const float *us = patch->u + start, *vs = patch->v + start, *core_u = patch->core_u + start,
                    *core_v = patch->core_v + start;
        float down[RUN];
        for (size_t i = 0; i < count; i++) {
            const float sharp = sharper_v * core_v[i];
            down[i] = scale * (gaussian_between(top - vs[i], bottom - vs[i], sharp) -
                               bar * gaussian_between(bar_top - vs[i], bar_bottom - vs[i], sharp));
        }
        for (int32_t col = first_col; col <= last_col; col++) {
            const float centre = (float)dot_centre_u(col) + aside;
            const float left = greater(box.left, centre - half_width),
                        right = lesser(box.right, centre + half_width);
            const float *mix = patch->mix[modulo(col, DOTS_PER_PIXEL)] + start, along = (top + bottom) / 2;
            for (size_t i = 0; i < (left < right ? count : 0); i++) {
                const float u = us[i] - slant * (vs[i] - along);
                light[start + i] += share_of(mix[i], crosstalk) * down[i] *
                                    gaussian_between(left - u, right - u, sharper_u * core_u[i]);
            }
            shown[modulo(col, DOTS_PER_PIXEL)] +=
                start > span.first
                    ? 0
                    : scale * greater(right - left, 0) * (bottom - top - bar * (bar_bottom - bar_top));
        }
    }
}

void openings_add(const Patch *patch, const Optical *optical, Box box, float strength, float *light,
                  float shown[DOTS_PER_PIXEL]) {
    for (int32_t row = max_int(floor_int(box.top - optical->shift_v), patch->first_dot.row);
         row <= min_int(floor_int(box.bottom - optical->shift_v), patch->last_dot.row); row++) {
        add_in_row(patch, optical, row, box, strength, light, shown);
    }
}

VECTORISED void openings_finish(const Patch *patch, const Optical *optical, Box box,
                                const float shown[DOTS_PER_PIXEL], float strength, float *restrict light) {
    const Span span = patch_span(patch, box.top - optical->skirt_reach, box.bottom + optical->skirt_reach);
    const float per_area = 1 / ((box.right - box.left) * (box.bottom - box.top)), of_skirt = optical->skirt,
                of_core = 1 - optical->skirt;
    const float first = shown[0], middle = shown[1], last = shown[2];
    const float crosstalk = optical->crosstalk, sharpness = optical->skirt_sharpness;
    const float *us = patch->u, *vs = patch->v, *texture = patch->texture;
    const float *mix_first = patch->mix[0], *mix_middle = patch->mix[1], *mix_last = patch->mix[2];
    const float *chroma_first = patch->chroma[0], *chroma_middle = patch->chroma[1],
                *chroma_last = patch->chroma[2];
    for (size_t i = span.first; i < span.end; i++) {
        const float whole = first * share_of(mix_first[i], crosstalk) +
                            middle * share_of(mix_middle[i], crosstalk) +
                            last * share_of(mix_last[i], crosstalk);
        const float chroma =
            (1 - crosstalk) * (first * chroma_first[i] + middle * chroma_middle[i] + last * chroma_last[i]);
        const float skirt = gaussian_between(box.left - us[i], box.right - us[i], sharpness) *
                            gaussian_between(box.top - vs[i], box.bottom - vs[i], sharpness);
        light[i] =
            strength * texture[i] * (of_core * light[i] + (of_skirt * whole + chroma) * per_area * skirt);
    }
}

void dot_draw(const Patch *patch, DotAddress address, const Optical *optical, float *light) {
    const float left =
        (float)(address.col - patch->origin.col * DOTS_PER_PIXEL) / DOTS_PER_PIXEL + optical->shift_u;
    const float top = (float)(address.row - patch->origin.row) + optical->shift_v;
    const Box box = {left, left + 1.0F / DOTS_PER_PIXEL, top, top + 1};
    float shown[DOTS_PER_PIXEL] = {0};
    memset(light, 0, patch->count * sizeof *light);
    openings_add(patch, optical, box, 1, light, shown);
    openings_finish(patch, optical, box, shown, 1, light);
}
