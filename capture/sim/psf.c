#include "capture/sim/psf.h"

#include "common/memory.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>

enum {
    X_BITS = 6, // of the positions within a dot
    Y_BITS = 7,
    // A row's profile for each stripe, repeated so that a vector can be read from any stripe on.
    DOWN_PROFILES = LATTICE_LANES + DOTS_PER_PIXEL - 1,
    DOWN_ENTRY = DOWN_PROFILES + 1,
    EDGE_STEPS = 2048,
};

static const double step_ratio = 1.015; // between the widths of neighbouring tables
static const double reach_sigmas = 3.3;
static const double edge_sigmas = 5;

// A blurred edge and its slope, from -edge_sigmas to edge_sigmas.
typedef struct {
    float level[EDGE_STEPS + 1], slope[EDGE_STEPS + 1];
} Edge;

typedef struct {
    float level, slope; // the slope is for each unit of the distance
} Profile;

static void tabulate_edge(Edge *edge) {
    for (int32_t i = 0; i <= EDGE_STEPS; i++) {
        const double at = edge_sigmas * (2.0 * i / EDGE_STEPS - 1);
        edge->level[i] = (float)(erfc(-at * M_SQRT1_2) / 2);
        edge->slope[i] = (float)(exp(-at * at / 2) / sqrt(2 * M_PI));
    }
}

static int32_t edge_index(float sigmas) {
    const float index = sigmas * (float)(EDGE_STEPS / edge_sigmas / 2) + (EDGE_STEPS + 1) / 2.0F;
    return index < 0 ? 0 : index > EDGE_STEPS ? EDGE_STEPS : (int32_t)index;
}

static Profile blurred_interval(const Edge *edge, Interval open, double distance, float per_sigma) {
    const int32_t rise = edge_index((float)(distance - open.low) * per_sigma);
    const int32_t fall = edge_index((float)(distance - open.high) * per_sigma);
    return (Profile){edge->level[rise] - edge->level[fall],
                     (edge->slope[rise] - edge->slope[fall]) * per_sigma};
}

static float *across_at(const Psf *psf, int32_t step, int32_t stripe, int32_t position) {
    return psf->across +
           ((size_t)((step * DOTS_PER_PIXEL + stripe) << X_BITS) + position) * psf->parts * 2 * psf->cols;
}

// `position` runs on through the second kind of row.
static float *down_at(const Psf *psf, int32_t step, int32_t position) {
    return psf->down +
           ((size_t)((step * psf->row_kinds) << Y_BITS) + position) * psf->parts * psf->rows * DOWN_ENTRY;
}

typedef struct {
    const Edge *edge;
    const DotPart *parts;
    int32_t step, stripe;
    double sigma; // panel pixels
    double tilt;  // this stripe's covariance over that of the green core
} Tabling;

static void tabulate_across(Psf *psf, const Tabling *tabling) {
    const float per_sigma = (float)(1 / (tabling->sigma * DOTS_PER_PIXEL));
    for (int32_t col = 0; col < psf->cols; col++) {
        const int32_t first_stripe = (tabling->stripe + col * (DOTS_PER_PIXEL - 1)) % DOTS_PER_PIXEL;
        for (int32_t position = 0; position < 1 << X_BITS; position++) {
            const double distance = (position + 0.5) / (1 << X_BITS) + psf->cols / 2.0 - 1 - col;
            float *entry = across_at(psf, tabling->step, first_stripe, position) + col;
            for (int32_t part = 0; part < psf->parts; part++, entry += 2 * psf->cols) {
                const Profile profile =
                    blurred_interval(tabling->edge, tabling->parts[part].across, distance, per_sigma);
                entry[0] = (float)psf->weight * profile.level;
                entry[psf->cols] = (float)(psf->weight * tabling->tilt * DOTS_PER_PIXEL) * profile.slope;
            }
        }
    }
}

static void tabulate_down(Psf *psf, const Tabling *tabling) {
    const float per_sigma = (float)(1 / tabling->sigma);
    for (int32_t position = 0; position < psf->row_kinds << Y_BITS; position++) {
        const double within = (position % (1 << Y_BITS) + 0.5) / (1 << Y_BITS);
        float *entry = down_at(psf, tabling->step, position);
        for (int32_t part = 0; part < psf->parts; part++) {
            for (int32_t row = 0; row < psf->rows; row++, entry += DOWN_ENTRY) {
                const Interval *open = tabling->parts[part].down[((position >> Y_BITS) + row) % 2];
                const double distance = within + psf->rows / 2.0 - 1 - row;
                const Profile upper = blurred_interval(tabling->edge, open[0], distance, per_sigma);
                const Profile lower = blurred_interval(tabling->edge, open[1], distance, per_sigma);
                for (int32_t lane = tabling->stripe; lane < DOWN_PROFILES; lane += DOTS_PER_PIXEL) {
                    entry[lane] = upper.level + lower.level;
                }
                entry[DOWN_PROFILES] += (upper.slope + lower.slope) / DOTS_PER_PIXEL;
            }
        }
    }
}

Psf sim_psf_new(const SimScene *scene, const Lens *lens, double scale, double weight) {
    const SimOptics *optics = &scene->optics;
    const double oval = 1 + fabs(optics->astigmatism);
    const double most_sigma =
        hypot(lens->core_sigma * (1 + optics->corner_blur) * oval, hypot(lens->shake.x, lens->shake.y));
    const double widest = scale * most_sigma * fmax(1, 1 + fmax(optics->red_blur, optics->blue_blur));
    const double reach = reach_sigmas * sqrt(widest * widest + lens->pixel_variance);
    DotPart parts[MOST_DOT_PARTS];
    Psf psf = {
        .cols = LATTICE_LANES * (int32_t)ceil((2 * reach * DOTS_PER_PIXEL + 1) / LATTICE_LANES),
        .rows = (int32_t)fmax(ceil(2 * reach + scene->glass.fill_y), 3),
        .row_kinds = scene->glass.shape == SIM_DOT_SLANTED ? 2 : 1,
        .parts = sim_lattice_parts(&scene->glass, parts),
        .scale = scale,
        .weight = weight,
        .least_sigma = lens->core_sigma / oval,
    };
    psf.steps = 2 + (int32_t)(log(most_sigma / psf.least_sigma) / log(step_ratio));
    psf.across = NEW(float, (size_t)((psf.steps * DOTS_PER_PIXEL) << X_BITS) * psf.parts * 2 * psf.cols);
    psf.down =
        NEW(float, (size_t)((psf.steps * psf.row_kinds) << Y_BITS) * psf.parts * psf.rows * DOWN_ENTRY);
    Edge edge;
    tabulate_edge(&edge);
    for (int32_t step = 0; step < psf.steps; step++) {
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            const double factor = scale * lens->colour_blur[scene->panel.stripes[stripe]];
            const double sigma = factor * psf.least_sigma * pow(step_ratio, step);
            const Tabling tabling = {
                &edge, parts, step, stripe, sqrt(sigma * sigma + lens->pixel_variance), factor * factor};
            tabulate_across(&psf, &tabling);
            tabulate_down(&psf, &tabling);
        }
    }
    return psf;
}

void sim_psf_free(Psf *psf) {
    free(psf->across);
    free(psf->down);
    *psf = (Psf){0};
}

static int32_t step_of(const Psf *psf, double variance) {
    const float ratio = (float)(variance / (psf->least_sigma * psf->least_sigma));
    const int32_t step = (int32_t)(logf(ratio) * (float)(0.5 / log(step_ratio)) + 0.5F);
    return step < 0 ? 0 : step < psf->steps ? step : psf->steps - 1;
}

double sim_psf_peak(const Psf *psf, const Lens *lens, const double stripe_light[DOTS_PER_PIXEL]) {
    const int32_t step = step_of(psf, lens->core_sigma * lens->core_sigma);
    const int32_t stride = 4; // the peak is flat
    double peak = 0;
    for (int32_t x = 0; x < DOTS_PER_PIXEL << X_BITS; x += stride) {
        for (int32_t y = 0; y < 1 << Y_BITS; y += stride) {
            const float *across = across_at(psf, step, x >> X_BITS, x % (1 << X_BITS));
            const float *down = down_at(psf, step, y);
            double light = 0;
            for (int32_t part = 0; part < psf->parts; part++, across += 2 * psf->cols) {
                for (int32_t row = 0; row < psf->rows; row++, down += DOWN_ENTRY) {
                    for (int32_t col = 0; col < psf->cols; col++) {
                        const int32_t stripe = ((x >> X_BITS) + col) % DOTS_PER_PIXEL;
                        light += stripe_light[stripe] * across[col] * down[stripe];
                    }
                }
            }
            peak = fmax(peak, light);
        }
    }
    return peak;
}

// Inlined, so that the loops unroll where the sizes are constants.
__attribute__((always_inline)) static inline void draw_sized(const Psf *psf, Spread spread, DotLight light,
                                                             const float *col_response, const Span *span,
                                                             int32_t cols, int32_t rows, int32_t parts) {
    const float *across_table = across_at(psf, step_of(psf, spread.xx), 0, 0);
    const float *down_table = down_at(psf, step_of(psf, spread.yy), 0);
    const float tilt = (float)spread.xy;
    const int64_t x_step = span_fixed((span->to.x - span->from.x) * (DOTS_PER_PIXEL * 2.0 / SPAN_PX));
    const int64_t y_step = span_fixed((span->to.y - span->from.y) * (2.0 / SPAN_PX));
    int64_t x = span_fixed(span->from.x * DOTS_PER_PIXEL - (cols - 1) / 2.0 + light.border);
    int64_t y = span_fixed(span->from.y - (rows - 1) / 2.0 + light.border);
    const uint64_t y_mask = ((uint64_t)psf->row_kinds << Y_BITS) - 1; // the border is even
    const uint32_t to_stripe = (DOTS_PER_PIXEL - 1) * light.border;   // takes the border off, modulo a pixel
    for (int32_t i = 0; i < span->length_px; i += 2, x += x_step, y += y_step) {
        const uint64_t col = (uint64_t)x >> FRACTION_BITS; // huge where x is negative
        const uint64_t row = (uint64_t)y >> FRACTION_BITS;
        if (col >= (uint64_t)light.cols + light.border || row >= (uint64_t)light.rows + light.border) {
            continue;
        }
        const uint32_t stripe = ((uint32_t)col + to_stripe) % DOTS_PER_PIXEL;
        const uint64_t position =
            stripe << X_BITS | ((uint64_t)x >> (FRACTION_BITS - X_BITS)) % (1 << X_BITS);
        const float *across = across_table + position * parts * 2 * cols;
        const float *down =
            down_table + ((uint64_t)y >> (FRACTION_BITS - Y_BITS) & y_mask) * parts * rows * DOWN_ENTRY;
        const float *dots = light.shown + row * light.stride + col;
        Lanes sum = {0};
        for (int32_t part = 0; part < parts; part++, across += 2 * cols, down += rows * DOWN_ENTRY) {
            for (int32_t first = 0; first < cols; first += LATTICE_LANES) {
                const uint32_t lane = first == 0 ? stripe : (stripe + first) % DOTS_PER_PIXEL;
                Lanes level = {0};
                Lanes slope = {0};
                for (int32_t j = 0; j < rows; j++) {
                    const Lanes shown = *(const Lanes *)(dots + j * light.stride + first);
                    level += shown * *(const Lanes *)(down + j * DOWN_ENTRY + lane);
                    slope += shown * down[j * DOWN_ENTRY + DOWN_PROFILES];
                }
                sum += (level * *(const Lanes *)(across + first) +
                        slope * tilt * *(const Lanes *)(across + cols + first)) *
                       *(const Lanes *)(col_response + col + first);
            }
        }
        sum += __builtin_shufflevector(sum, sum, 4, 5, 6, 7, 0, 1, 2, 3);
        sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1, 6, 7, 4, 5);
        span->samples[i] += sum[0] + sum[1];
    }
}

VECTORISED void sim_psf_draw(const Psf *psf, const Lens *lens, const DotLight *light,
                             const float *col_response, const Span *span) {
    const Spread spread = sim_lens_spread(lens, span_place(span, SPAN_PX / 2.0));
    if (psf->cols != LATTICE_LANES || psf->rows != 3) {
        draw_sized(psf, spread, *light, col_response, span, psf->cols, psf->rows, psf->parts);
    } else if (psf->parts == 1) {
        draw_sized(psf, spread, *light, col_response, span, LATTICE_LANES, 3, 1);
    } else {
        draw_sized(psf, spread, *light, col_response, span, LATTICE_LANES, 3, psf->parts);
    }
}
