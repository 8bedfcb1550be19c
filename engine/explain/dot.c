// A dot is a blurred rectangle, which may lean and may have a bar across it.
#include "engine/explain/model.h"

#include <string.h>

VECTORISED void dot_draw(const Patch *patch, DotAddress address, const double *nuisances,
                         float *restrict light) {
    const Psf *psf = &patch->psf;
    const Spread spread = spread_of(patch, nuisances);
    const float centre_u =
        (float)(dot_centre_u(address.col) - patch->origin.col + nuisances[NUISANCE_SHIFT_U]);
    const float centre_v = (float)(address.row + 0.5 - patch->origin.row + nuisances[NUISANCE_SHIFT_V]);
    const float slant = (float)(address.row % 2 ? -nuisances[NUISANCE_SLANT] : nuisances[NUISANCE_SLANT]);
    const float crosstalk = psf->core.channels > 1 ? (float)nuisances[NUISANCE_CROSSTALK] : 0;
    const float half_width = psf->core.aperture[AXIS_U] / 2, half_height = psf->core.aperture[AXIS_V] / 2;
    const float bar = psf->bar, sharper_u = spread.sharper * (float)exp(-nuisances[NUISANCE_LOG_ASTIGMATISM]);
    const float of_core = (1 - spread.skirt) / (2 * half_width * (2 * half_height - bar * BAR_HEIGHT));
    const float of_skirt = spread.skirt / (4 * half_width * half_height);
    const float *mix = patch->mix[address.col % DOTS_PER_PIXEL], *texture = patch->texture;
    const float *us = patch->u, *vs = patch->v, *core_u = patch->core_u, *core_v = patch->core_v;
    const Span span = patch_span(patch, centre_v - half_height - spread.skirt_reach,
                                 centre_v + half_height + spread.skirt_reach);
    memset(light, 0, patch->count * sizeof *light);
    for (size_t i = span.first; i < span.end; i++) {
        const float v = vs[i] - centre_v, u = us[i] - centre_u - slant * v;
        const float sharp_v = spread.sharper * core_v[i];
        const float core = gaussian_between(u - half_width, u + half_width, sharper_u * core_u[i]) *
                           (gaussian_between(v - half_height, v + half_height, sharp_v) -
                            bar * gaussian_between(v - BAR_HEIGHT / 2, v + BAR_HEIGHT / 2, sharp_v));
        const float skirt = gaussian_between(u - half_width, u + half_width, spread.skirt_sharpness) *
                            gaussian_between(v - half_height, v + half_height, spread.skirt_sharpness);
        const float share = mix[i] + crosstalk * (1.0F / DOTS_PER_PIXEL - mix[i]);
        light[i] = share * texture[i] * (of_core * core + of_skirt * skirt);
    }
}
