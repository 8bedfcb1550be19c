// An ellipse as a sheared stack of slabs. A blurred slab is a product of two edges, and keeps its light
// exactly, however small it is; and the parameters stay smooth where the ellipse is a circle.
#include "common/memory.h"
#include "engine/explain/model.h"
#include "engine/math/moments.h"

#include <string.h>

enum {
    LOG_STRENGTH,
    CENTRE_U,
    CENTRE_V,
    LOG_HALF_WIDTH, // through the centre, along a row
    LOG_HALF_HEIGHT,
    SHEAR,
    SMOOTH_PARAMETERS,
    RAGS = SMOOTH_PARAMETERS, // the rim's harmonics from the third, as cosine and sine
    RAGGED_PARAMETERS = RAGS + 2 * 3,
    RAG_HARMONICS = 5,
    WIDE_PARAMETERS = RAGS + 2 * RAG_HARMONICS, // a wide flaw shows more of them
    HOLLOW = WIDE_PARAMETERS,                   // the share of the strength that a ring lacks inside
    HOLE_SIZE,                                  // of the ring's size
    RING_PARAMETERS,
};

enum {
    LEAST_SLABS = 4,
    MOST_SLABS = 20,
};

static const double SLAB_PX = 1.2;
// A smaller flaw, in cells across, shows nothing of its rim.
static const double LEAST_RAGGED = 0.9;
// A wider one is not drawn opening by opening.
static const double WIDEST_BY_OPENINGS = 3.5;
// The side of the square that has a disc's area, over its diameter.
static const double SQUARED_DISC = 0.886;

// The area of a unit disc below a height, less half the disc.
static double disc_area(double height) {
    return height * sqrt(1 - height * height) + asin(height);
}

// A wide flaw has too many openings to draw. Each sample then sees the lit panel as one Gaussian.
VECTORISED static void add_seen(const Patch *patch, const Optical *optical, Box box, float strength,
                                float *restrict light) {
    const float *u = patch->seen_u, *v = patch->seen_v, *sharp_u = patch->sharp_u, *sharp_v = patch->sharp_v;
    const float *lit = patch->lit, sharper = optical->sharper;
    const Span span = patch_span(patch, box.top - optical->core_reach, box.bottom + optical->core_reach);
    for (size_t i = span.first; i < span.end; i++) {
        light[i] += strength * lit[i] *
                    gaussian_between(box.left - u[i], box.right - u[i], sharper * sharp_u[i]) *
                    gaussian_between(box.top - v[i], box.bottom - v[i], sharper * sharp_v[i]);
    }
}

static void add_ellipse(const Patch *patch, const Flaw *flaw, const Optical *optical, double scale,
                        float strength, float *light, float shown[DOTS_PER_PIXEL]) {
    const double *parameters = flaw->parameters;
    const double half_width = scale * exp(parameters[LOG_HALF_WIDTH]);
    const double half_height = scale * exp(parameters[LOG_HALF_HEIGHT]);
    for (int32_t slab = 0; slab < flaw->slabs; slab++) {
        const double from = 2.0 * slab / flaw->slabs - 1, to = fmin(2.0 * (slab + 1) / flaw->slabs - 1, 1);
        const double reach =
            fmin(half_width * (disc_area(to) - disc_area(from)) / (to - from) / 2, 2 * patch->cols);
        const double middle = parameters[CENTRE_U] + parameters[SHEAR] * half_height * (from + to) / 2;
        const Box box = {(float)(middle - reach), (float)(middle + reach),
                         (float)(parameters[CENTRE_V] + half_height * from),
                         (float)(parameters[CENTRE_V] + half_height * to)};
        if (flaw->by_openings) {
            openings_add(patch, optical, box, strength, light, shown);
            continue;
        }
        add_seen(patch, optical, box, strength, light);
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            shown[stripe] += strength * (box.right - box.left) * (box.bottom - box.top);
        }
    }
}

// Moves the blurred rim in and out.
VECTORISED static void add_rags(const Patch *patch, const Flaw *flaw, const Optical *optical,
                                float *restrict light) {
    const double *parameters = flaw->parameters;
    const float centre_u = (float)parameters[CENTRE_U], centre_v = (float)parameters[CENTRE_V];
    const float half_width = (float)exp(parameters[LOG_HALF_WIDTH]),
                half_height = (float)exp(parameters[LOG_HALF_HEIGHT]);
    const float shear = (float)parameters[SHEAR], radius = sqrtf(half_width * half_height),
                sharper = optical->sharper;
    const float *seen_u = patch->seen_u, *seen_v = patch->seen_v, *sharp_v = patch->sharp_v,
                *lit = patch->lit;
    float rags[2 * RAG_HARMONICS];
    for (int32_t i = 0; i < 2 * RAG_HARMONICS; i++) {
        const int32_t harmonic = 3 + i / 2;
        const float washed_out = (float)harmonic * patch->psf.core.blur[0][AXIS_V] / radius;
        rags[i] = radius * (float)parameters[RAGS + i] / (1 + washed_out * washed_out / 2);
    }
    const double reach = SQUARED_DISC * half_height + optical->skirt_reach;
    const Span span = patch_span(patch, centre_v - reach, centre_v + reach);
    for (size_t i = span.first; i < span.end; i++) {
        const float down = seen_v[i] - centre_v;
        const float x = (seen_u[i] - centre_u - shear * down) / half_width, y = down / half_height;
        const float distance = sqrtf(x * x + y * y), per_distance = 1 / greater(distance, 0.8F);
        const float c1 = x * per_distance, s1 = y * per_distance;
        float cosine = c1 * c1 - s1 * s1, sine = 2 * c1 * s1, moved = 0;
#pragma GCC unroll 8
        for (int32_t rag = 0; rag < 2 * RAG_HARMONICS; rag += 2) {
            const float next = cosine * c1 - sine * s1;
            sine = cosine * s1 + sine * c1;
            cosine = next;
            moved += rags[rag] * cosine + rags[rag + 1] * sine;
        }
        const float inside = radius * (1 - distance);
        light[i] += lit[i] * gaussian_between(inside, inside + moved, sharper * sharp_v[i]);
    }
}

void round_draw(const Patch *patch, const Flaw *flaw, const Optical *optical, float *light) {
    const double *parameters = flaw->parameters;
    float shown[DOTS_PER_PIXEL] = {0};
    memset(light, 0, patch->count * sizeof *light);
    add_ellipse(patch, flaw, optical, 1, 1, light, shown);
    if (flaw->parameter_count == RING_PARAMETERS) {
        add_ellipse(patch, flaw, optical, clamp(parameters[HOLE_SIZE], 0.1, 0.95),
                    (float)-clamp(parameters[HOLLOW], -0.1, 1), light, shown);
    }
    if (flaw->parameter_count > RAGS) {
        add_rags(patch, flaw, optical, light);
    }
    // To the skirt it is a box of the same area.
    const double tall = SQUARED_DISC * exp(parameters[LOG_HALF_HEIGHT]) + 1e-3;
    const double wide =
        hypot(SQUARED_DISC * exp(parameters[LOG_HALF_WIDTH]), parameters[SHEAR] * tall) + 1e-3;
    const Box box = {(float)(parameters[CENTRE_U] - wide), (float)(parameters[CENTRE_U] + wide),
                     (float)(parameters[CENTRE_V] - tall), (float)(parameters[CENTRE_V] + tall)};
    openings_finish(patch, optical, box, shown, (float)exp(parameters[LOG_STRENGTH]), light);
}

void round_priors(const Flaw *flaw, float priors[FLAW_PRIORS - 1]) {
    const double *parameters = flaw->parameters;
    *priors++ = (float)((parameters[LOG_HALF_WIDTH] - parameters[LOG_HALF_HEIGHT]) / ASPECT_SPREAD);
    *priors++ = (float)(parameters[SHEAR] / ASPECT_SPREAD);
    *priors++ = (float)((parameters[HOLE_SIZE] - USUAL_HOLE) / HOLE_SPREAD);
    *priors++ = (float)((parameters[HOLLOW] - USUAL_HOLLOW) / HOLLOW_SPREAD);
    for (int32_t i = RAGS; i < WIDE_PARAMETERS; i++) {
        const int32_t harmonic = 3 + (i - RAGS) / 2;
        *priors++ = (float)(parameters[i] / RAGGEDNESS * harmonic / 3);
    }
}

// From the moments of the samples that have a good share of the strongest signal, near that one.
Flaw round_start(const Patch *patch, const float *signal, bool broad) {
    const float dim = 0.5F, good_share = broad ? 0.12F : 0.4F;
    float *cells = patch_cell_means(patch, signal);
    int32_t peak = 0;
    for (int32_t i = 0; i < patch->cols * patch->rows; i++) {
        peak = cells[i] > cells[peak] ? i : peak;
    }
    int32_t strong_cells = 0;
    for (int32_t i = 0; i < patch->cols * patch->rows; i++) {
        strong_cells += cells[i] > good_share * cells[peak];
    }
    free(cells);
    const int32_t peak_row = peak / patch->cols;
    const Point seed = {peak % patch->cols + 0.5, peak_row + 0.5};
    const double reach = broad ? INFINITY : 0.3 + 1.2 * sqrt(strong_cells);
    float strongest[3] = {0}; // the third strongest is no stray pixel
    Moments moments = {.mass = 1e-12};
    for (int32_t pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < patch->count; i++) {
            if (square(patch->u[i] - seed.x) + square(patch->v[i] - seed.y) > square(reach)) {
                continue;
            }
            float share = signal[i] / (patch->lit[i] + dim);
            if (pass == 1 && share > good_share * strongest[2]) {
                moments_add(&moments, (Point){patch->seen_u[i], patch->seen_v[i]},
                            lesser(share - good_share * strongest[2], good_share * strongest[2]));
            }
            for (size_t rank = 0; rank < COUNT_OF(strongest) && pass == 0; rank++) {
                const float pushed_down = lesser(share, strongest[rank]);
                strongest[rank] = greater(share, strongest[rank]);
                share = pushed_down;
            }
        }
    }
    const double u = moments.x / moments.mass, v = moments.y / moments.mass,
                 least = square(0.4 / patch->pitch_px);
    const double down = fmax(moments.yy / moments.mass - v * v, least);
    const double shear = (moments.xy / moments.mass - u * v) / down;
    const double across = fmax(moments.xx / moments.mass - u * u - square(shear) * down, least);
    const double size = 4 * pow(across * down, 0.25),
                 strength = greater((1 + dim) * (broad ? 0.3F : 1) * strongest[2], 1e-3F);
    const bool side_lit = patch->role == FRAME_SURFACE;
    return (Flaw){
        FORM_ROUND,
        side_lit                 ? RING_PARAMETERS
        : size > WIDE_FLAW_CELLS ? WIDE_PARAMETERS
        : size > LEAST_RAGGED    ? RAGGED_PARAMETERS
                                 : SMOOTH_PARAMETERS,
        {log(fmin(strength, 0.9 * SHOT[patch->role].most_strength)), u, v, log(2 * sqrt(across)),
         log(2 * sqrt(down)), shear, [HOLLOW] = USUAL_HOLLOW, USUAL_HOLE},
        .slabs = clamp_int(ceil_int(4 * sqrt(down) * patch->pitch_px / SLAB_PX), LEAST_SLABS, MOST_SLABS),
        .by_openings = patch->last_dot.col > patch->first_dot.col && size < WIDEST_BY_OPENINGS};
}

Shape round_shape(const Patch *patch, const Flaw *flaw, const double *covariance, int32_t stride) {
    const double *parameters = flaw->parameters;
    const double down = exp(2 * parameters[LOG_HALF_HEIGHT]), mixed = parameters[SHEAR] * down;
    const double across = exp(2 * parameters[LOG_HALF_WIDTH]) + parameters[SHEAR] * mixed;
    const Ellipse outline = ellipse_of(
        (Point){patch->origin.col + parameters[CENTRE_U], patch->origin.row + parameters[CENTRE_V]},
        across / 4, mixed / 4, down / 4);
    // Standards judge the mean of the axes, which is surer than either.
    const double *by_width = covariance + LOG_HALF_WIDTH * stride,
                 *by_height = covariance + LOG_HALF_HEIGHT * stride;
    const double size = (outline.length + outline.width) / 2;
    const double uncertainty = size_uncertainty(
        patch,
        square(size) *
            (by_width[LOG_HALF_WIDTH] + 2 * by_width[LOG_HALF_HEIGHT] + by_height[LOG_HALF_HEIGHT]) / 4,
        size);
    return (Shape){outline.centre,
                   outline.length,
                   outline.width,
                   outline.angle_rad,
                   uncertainty,
                   uncertainty,
                   .strength = exp(parameters[LOG_STRENGTH])};
}
