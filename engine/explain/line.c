// A guide follows the ridge of the signal. Each sample gets a place along the guide and a distance across
// it, and the line is a strip whose middle strays from the guide by a polynomial.
#include "common/memory.h"
#include "engine/explain/model.h"
#include "engine/explain/ridge.h"

enum {
    LOG_STRENGTH,
    START,
    END,
    LOG_WIDTH,
    STRAY, // Chebyshev coefficients
    MOST_TERMS = MAX_FLAW_PARAMETERS - STRAY,
    START_WIDTHS = 10,
};

// A fit starts from one of these widths, in cells.
static const double THINNEST = 0.06, WIDTH_FACTOR = 1.55;
// A line strays from its guide by about this much, in cells.
static const double STRAY_SPREAD = 0.15;
// A line that covers less of a row than the first, in cells, is lost in the noise. With less slope than the
// second it keeps to its row, and its end is where it seems.
static const double FAINT_OVERLAP = 0.08, LEAST_DIVE = 0.04;

struct Band {
    Course guide;
    double first, last; // the samples reach this far along it
    float *along, *across, *sharp_along, *sharp_across;
    float columns[];
};

// For t from -1 to 1.
static void chebyshev_terms(double t, int32_t count, double *terms) {
    for (int32_t i = 0; i < count; i++) {
        terms[i] = i == 0 ? 1 : i == 1 ? t : 2 * t * terms[i - 1] - terms[i - 2];
    }
}

static double chebyshev_at(const double *coefficients, int32_t count, double t) {
    double terms[MOST_TERMS];
    chebyshev_terms(clamp(t, -1, 1), count, terms);
    double sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += coefficients[i] * terms[i];
    }
    return sum;
}

static double stray_at(const Flaw *flaw, double along) {
    return chebyshev_at(flaw->parameters + STRAY, flaw->parameter_count - STRAY,
                        2 * along / flaw->band->guide.length - 1);
}

static Course guide_along(const Patch *patch, const float *signal, const Path *rough) {
    Path path = path_extended(rough, 0);
    for (int32_t i = 0; i < path.count; i++) {
        path.points[i] = (Point){path.points[i].x - patch->origin.col, path.points[i].y - patch->origin.row};
    }
    for (int32_t round = 0; round < 6; round++) {
        path = path_smoothed(&path);
    }
    const Course smooth = course_of(&path);
    return ridge_follow(patch, signal, &smooth);
}

static Band *straighten(const Patch *patch, const Course *guide) {
    Band *band = allocate(1, sizeof *band + 4 * patch->count * sizeof(float));
    *band = (Band){*guide,
                   0,
                   guide->length,
                   band->columns,
                   band->columns + patch->count,
                   band->columns + 2 * patch->count,
                   band->columns + 3 * patch->count};
    for (size_t i = 0; i < patch->count; i++) {
        const Foot foot = course_foot(guide, (Point){patch->seen_u[i], patch->seen_v[i]});
        const Point way = foot.direction;
        band->along[i] = (float)foot.along;
        band->across[i] = (float)foot.across;
        band->first = fmin(band->first, fabs(foot.across) < 0.5 ? foot.along : 0);
        band->last = fmax(band->last, fabs(foot.across) < 0.5 ? foot.along : 0);
        band->sharp_along[i] =
            (float)(1 / sqrt(square(way.x / patch->sharp_u[i]) + square(way.y / patch->sharp_v[i])));
        band->sharp_across[i] =
            (float)(1 / sqrt(square(way.y / patch->sharp_u[i]) + square(way.x / patch->sharp_v[i])));
    }
    return band;
}

void line_priors(const Flaw *flaw, float priors[FLAW_PRIORS - 1]) {
    for (int32_t i = STRAY; i < flaw->parameter_count; i++) {
        *priors++ = (float)(flaw->parameters[i] / STRAY_SPREAD);
    }
}

VECTORISED void line_draw(const Patch *patch, const Flaw *flaw, const Optical *optical,
                          float *restrict light) {
    enum {
        STRAY_STEPS = 96,
    };
    const Band *band = flaw->band;
    float strays[STRAY_STEPS + 2];
    for (int32_t i = 0; i <= STRAY_STEPS + 1; i++) {
        strays[i] = (float)stray_at(flaw, band->guide.length * i / STRAY_STEPS);
    }
    const float *along = band->along, *sharp_along = band->sharp_along, *sharp_across = band->sharp_across;
    const float steps_per_cell = (float)(STRAY_STEPS / band->guide.length);
    for (size_t i = 0; i < patch->count; i++) {
        const float place = lesser(greater(along[i] * steps_per_cell, 0), STRAY_STEPS);
        const int32_t step = (int32_t)place;
        light[i] = band->across[i] - strays[step] - (place - (float)step) * (strays[step + 1] - strays[step]);
    }
    const float start = (float)flaw->parameters[START], end = (float)flaw->parameters[END];
    const float half = (float)exp(flaw->parameters[LOG_WIDTH]) / 2,
                strength = (float)exp(flaw->parameters[LOG_STRENGTH]);
    const Optical psf = *optical;
    const float *lit = patch->lit, *texture = patch->texture;
    for (size_t i = 0; i < patch->count; i++) {
        const float left = -half - light[i], right = half - light[i], back = start - along[i],
                    on = end - along[i];
        const float core = gaussian_between(left, right, psf.sharper * sharp_across[i]) *
                           gaussian_between(back, on, psf.sharper * sharp_along[i]);
        const float skirt = gaussian_between(left, right, psf.skirt_sharpness) *
                            gaussian_between(back, on, psf.skirt_sharpness);
        light[i] = strength * texture[i] * ((1 - psf.skirt) * lit[i] * core + psf.skirt * skirt);
    }
}

// Moves the ends to where the signal favours the line most, across faint stretches that would stop a fit.
static void line_place_ends(const Patch *patch, const float *signal, Flaw *flaw) {
    enum {
        BINS = 512,
    };
    const double from = flaw->band->first, span = flaw->band->last - from;
    flaw->parameters[START] = from;
    flaw->parameters[END] = from + span;
    float *light = NEW(float, patch->count);
    const Optical optical = optical_of(patch, NULL);
    line_draw(patch, flaw, &optical, light);
    double gains[BINS] = {0};
    for (size_t i = 0; i < patch->count; i++) {
        const double model = patch->clipped[i] > 0 ? lesser(light[i], signal[i]) : light[i];
        gains[clamp_int(floor_int((flaw->band->along[i] - from) / span * BINS), 0, BINS - 1)] +=
            square(patch->weight[i]) * model * (2 * signal[i] - model);
    }
    free(light);
    double best = 0, sum = 0;
    for (int32_t first = 0, bin = 0; bin < BINS; bin++) {
        first = sum <= 0 ? bin : first;
        sum = fmax(sum, 0) + gains[bin];
        if (sum > best) {
            best = sum;
            flaw->parameters[START] = first * span / BINS + from;
            flaw->parameters[END] = (bin + 1) * span / BINS + from;
        }
    }
}

// The width that fits best with a strength to match. The samples may tell only the light, which is the two
// multiplied, and then the usual strength decides.
static void start_width(const Patch *patch, const float *signal, Flaw *flaw) {
    const Optical optical = optical_of(patch, NULL);
    float *light = NEW(float, 2 * patch->count), *weighted = light + patch->count;
    Flaw tried = *flaw;
    double least = INFINITY;
    for (int32_t step = 0; step < START_WIDTHS; step++) {
        tried.parameters[LOG_WIDTH] = log(THINNEST) + step * log(WIDTH_FACTOR);
        line_draw(patch, &tried, &optical, light);
        for (size_t i = 0; i < patch->count; i++) {
            weighted[i] = patch->weight[i] * patch->weight[i] * light[i];
        }
        const double match = dot_product(weighted, signal, patch->count);
        const double size = dot_product(weighted, light, patch->count) + 1e-9;
        const double strength = clamp(match / size, 1e-3, 0.95 * SHOT[patch->role].most_strength);
        const double cost =
            strength * (strength * size - 2 * match) + square(strength_prior(patch->role, log(strength)));
        if (cost < least) {
            least = cost;
            flaw->parameters[LOG_WIDTH] = tried.parameters[LOG_WIDTH];
            flaw->parameters[LOG_STRENGTH] = log(strength);
        }
    }
    free(light);
}

Flaw line_start(const Patch *patch, const float *signal, const Path *rough, Band **band) {
    const int32_t terms = clamp_int(3 + floor_int(path_length(rough) / CELLS_PER_BEND), 2, MOST_TERMS);
    const Course guide = guide_along(patch, signal, rough);
    *band = straighten(patch, &guide);
    Flaw flaw = {FORM_LINE, STRAY + terms, .band = *band};
    flaw.parameters[END] = guide.length;
    start_width(patch, signal, &flaw);
    line_place_ends(patch, signal, &flaw);
    return flaw;
}

void shape_follow_path(Shape *shape, const Path *path) {
    const Point last = path->points[path->count - 1];
    shape->path = *path;
    shape->centre = path_centroid(path);
    shape->length = path_length(path);
    shape->angle_rad = atan2(last.y - path->points[0].y, last.x - path->points[0].x);
}

// A line that keeps to one row or stripe can reach into the dark gap beside it unseen. In cells.
static double hidden_width(const Patch *patch, const Shape *shape) {
    const float *aperture = patch->psf.core.aperture;
    const double rows_crossed = shape->length * fabs(sin(shape->angle_rad));
    const double off_middle = fabs(shape->centre.y - floor(shape->centre.y) - 0.5);
    const bool reaches_gap =
        off_middle + (rows_crossed + shape->width + FAINT_OVERLAP) / 2 > aperture[AXIS_V] / 2;
    const double stripes_crossed = shape->length * fabs(cos(shape->angle_rad)) * DOTS_PER_PIXEL;
    return patch->role == FRAME_SURFACE
               ? 0
               : reaches_gap * (1 - aperture[AXIS_V]) * fmax(0, 1 - rows_crossed) +
                     (1.0 / DOTS_PER_PIXEL - aperture[AXIS_U]) * fmax(0, 1 - stripes_crossed);
}

// A line that runs almost along a row can dive into the dark gap beside it, and go on there unseen. In cells.
static double hidden_length(const Patch *patch, const Shape *shape, Point end, Point before) {
    const double slope = (end.y - before.y) / fmax(hypot(end.x - before.x, end.y - before.y), 1e-6);
    const double unseen = fmax(1 - patch->psf.core.aperture[AXIS_V] - shape->width, 0) / 2 + FAINT_OVERLAP;
    const double to_gap = copysign(1, slope) * (round(end.y) - end.y);
    const bool dives =
        patch->role == FRAME_WHITE && fabs(to_gap) < unseen + FAINT_OVERLAP && fabs(slope) > LEAST_DIVE;
    return dives ? clamp((to_gap + unseen) / fabs(slope), 0, shape->length) : 0;
}

Shape line_shape(const Patch *patch, const Flaw *flaw, const double *covariance, int32_t stride) {
    const Course *guide = &flaw->band->guide;
    const double start = clamp(flaw->parameters[START], flaw->band->first, guide->length);
    const double span = clamp(flaw->parameters[END], start, flaw->band->last) - start;
    Path path = {.count = clamp_int(ceil_int(span) + 1, 2, MAX_PATH_POINTS)};
    for (int32_t i = 0; i < path.count; i++) {
        const double along = start + span * i / (path.count - 1);
        const Point point = course_point(guide, along, stray_at(flaw, along));
        path.points[i] = (Point){point.x + patch->origin.col, point.y + patch->origin.row};
    }
    Shape shape = {.width = exp(flaw->parameters[LOG_WIDTH]),
                   .strength = exp(flaw->parameters[LOG_STRENGTH])};
    shape_follow_path(&shape, &path);
    const Point *last = &path.points[path.count - 1];
    const double hidden = hidden_length(patch, &shape, path.points[0], path.points[1]) +
                          hidden_length(patch, &shape, last[0], last[-1]);
    const double end_variance = covariance[START * stride + START] + covariance[END * stride + END];
    shape.length += hidden / 5; // the longer it would be, the less likely
    shape.length_uncertainty =
        hypot(hypot(END_UNCERTAINTY, 4 * hidden / 5), size_uncertainty(patch, fmin(end_variance, 1), 0));
    shape.width_uncertainty =
        hypot(size_uncertainty(patch, square(shape.width) * covariance[LOG_WIDTH * stride + LOG_WIDTH],
                               shape.width),
              hidden_width(patch, &shape) / 2);
    return shape;
}
