#include "common/memory.h"
#include "engine/explain/shape_prior.h"
#include "engine/math/least_squares.h"

#include <stdlib.h>
#include <string.h>

// The rough path is smoothed into a guide. Each sample gets a place along the guide and a distance across
// it, and the line is a band whose middle strays from the guide by a polynomial.
enum {
    START,
    END,
    LOG_WIDTH,
    LOG_STRENGTH,
    LOG_SHARPER,
    STRAY, // Chebyshev coefficients
    MOST_TERMS = 12,
    MOST_PARAMETERS = STRAY + MOST_TERMS,
};

// A fibre is stiff: it takes this many cells to bend another way.
static const double CELLS_PER_TERM = 7;
// Samples further than this from the line's own band, in cells, see nothing of it.
static const double BAND_REACH = 0.9;
// A sample this many times its error above nothing lies on the line.
static const float ON_LINE_SIGMAS = 3;
// How far past the guide a line may end, in cells.
static const double OVERHANG = 1.3;
// A thin line's width comes from its light, and so is as unsure as its opacity. From the second, in cells,
// its edges show.
static const double OPACITY_UNCERTAINTY = 0.12, RESOLVED_WIDTH = 0.7;
// The share of one cell's error in width that repeats all along a line. Nothing but its blur tells a thin
// scratch from a fainter, wider one.
static const double width_repeats[] = {[FRAME_WHITE] = 0.25, [FRAME_BLACK] = 0.25, [FRAME_SURFACE] = 0.6};
// An end can hide in the gap between two dots, and is round where the model's is square.
static const double END_UNCERTAINTY = 0.25;
// A line that covers less of a row than the first, in cells, is lost in the noise. With less slope than the
// second it keeps to its row, and its end is where it seems.
static const double FAINT_OVERLAP = 0.08, LEAST_DIVE = 0.04;

typedef struct {
    Patch near; // the samples in the band; u is along the guide and v across it
    size_t *indices;
    double length;
    int32_t terms;
    double half_width; // roughly, blur and all
} LineFit;

// For t from -1 to 1.
static void chebyshev_terms(double t, int32_t count, double *terms) {
    for (int32_t i = 0; i < count; i++) {
        terms[i] = i == 0 ? 1 : i == 1 ? t : 2 * t * terms[i - 1] - terms[i - 2];
    }
}

static double chebyshev_at(const double *coefficients, int32_t count, double t) {
    double terms[MOST_TERMS];
    chebyshev_terms(t, count, terms);
    double sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += coefficients[i] * terms[i];
    }
    return sum;
}

static double stray_at(const LineFit *fit, const double *parameters, double along) {
    return chebyshev_at(parameters + STRAY, fit->terms, clamp(2 * along / fit->length - 1, -1, 1));
}

static Course smooth_guide(const Path *path, int32_t term_count, Point origin) {
    const Course course = course_of(path);
    const Path *rough = &course.path;
    const double length = course.length;
    LinearFit x = {.size = min_int(term_count, rough->count)};
    LinearFit y = x;
    double along = 0;
    for (int32_t i = 0; i < rough->count; along += course.lengths[i++]) {
        double terms[MOST_TERMS];
        chebyshev_terms(2 * along / length - 1, x.size, terms);
        linear_fit_add(&x, terms, rough->points[i].x - origin.x, 1);
        linear_fit_add(&y, terms, rough->points[i].y - origin.y, 1);
    }
    double of_x[MOST_TERMS];
    double of_y[MOST_TERMS];
    linear_fit_solve(&x, of_x);
    linear_fit_solve(&y, of_y);
    Path guide = {.count = clamp_int(ceil_int(length / 2) + 1, 2, MAX_PATH_POINTS)};
    for (int32_t i = 0; i < guide.count; i++) {
        const double t = 2.0 * i / (guide.count - 1) - 1;
        guide.points[i] = (Point){chebyshev_at(of_x, x.size, t), chebyshev_at(of_y, y.size, t)};
    }
    return course_of(&guide);
}

// The rough path is good to a third of a cell, which is more than a fibre's width. This brings the middle
// onto the samples that stand out, and returns their half width.
static double centre_on_signal(const Patch *patch, const Foot *feet, const LineFit *fit, double *strays) {
    const double farthest = 1.5;
    double half_width = farthest;
    for (int32_t round = 0; round < 2; round++) {
        LinearFit middle = {.size = fit->terms};
        double spread = 0;
        double total = 1e-9;
        for (size_t i = 0; i < patch->count; i++) {
            if (patch->signal[i] * patch->weight[i] > ON_LINE_SIGMAS && feet[i].distance < farthest) {
                const double t = clamp(2 * feet[i].along / fit->length - 1, -1, 1);
                const double aside = feet[i].across - chebyshev_at(strays, fit->terms, t);
                const double weight =
                    square(patch->signal[i] / (patch->lit[i] + 1)) * (fabs(aside) < 1.5 * half_width);
                double terms[MOST_TERMS];
                chebyshev_terms(t, fit->terms, terms);
                linear_fit_add(&middle, terms, feet[i].across, weight);
                spread += weight * square(aside);
                total += weight;
            }
        }
        for (int32_t i = 0; i < fit->terms; i++) {
            linear_fit_damp(&middle, i, 1e-3 * total);
        }
        linear_fit_solve(&middle, strays);
        half_width = sqrt(3 * spread / total);
    }
    return half_width;
}

static void straighten(const Patch *patch, const Course *guide, LineFit *fit, double *parameters) {
    Foot *feet = NEW(Foot, patch->count);
    for (size_t i = 0; i < patch->count; i++) {
        feet[i] = course_foot(guide, (Point){patch->seen_u[i], patch->seen_v[i]});
    }
    fit->half_width = centre_on_signal(patch, feet, fit, parameters + STRAY);
    Patch *near = &fit->near;
    for (size_t i = 0; i < patch->count; i++) {
        const Foot foot = feet[i];
        const double reach = BAND_REACH + fit->half_width / 2;
        if (foot.distance > 2 * reach || fabs(foot.across - stray_at(fit, parameters, foot.along)) > reach) {
            continue;
        }
        const size_t j = near->count++;
        const Point way = foot.direction;
        fit->indices[j] = i;
        near->u[j] = (float)foot.along;
        near->v[j] = (float)foot.across;
        near->sharp_u[j] =
            (float)(1 / sqrt(square(way.x / patch->sharp_u[i]) + square(way.y / patch->sharp_v[i])));
        near->sharp_v[j] =
            (float)(1 / sqrt(square(way.y / patch->sharp_u[i]) + square(way.x / patch->sharp_v[i])));
        near->lit[j] = patch->lit[i];
        near->signal[j] = patch->signal[i];
        near->weight[j] = patch->weight[i];
        near->clipped[j] = patch->clipped[i];
    }
    free(feet);
}

VECTORISED static void predict(const LineFit *fit, const double *parameters, float *restrict prediction) {
    enum {
        STRAY_STEPS = 128,
    };
    const Patch *near = &fit->near;
    float strays[STRAY_STEPS + 2];
    for (int32_t i = 0; i <= STRAY_STEPS + 1; i++) {
        strays[i] = (float)chebyshev_at(parameters + STRAY, fit->terms, 2.0 * i / STRAY_STEPS - 1);
    }
    const float steps_per_cell = (float)(STRAY_STEPS / fit->length);
    for (size_t i = 0; i < near->count; i++) {
        const float place = lesser(greater(near->u[i] * steps_per_cell, 0), STRAY_STEPS);
        const int32_t step = (int32_t)place;
        prediction[i] = near->v[i] - strays[step] - (place - (float)step) * (strays[step + 1] - strays[step]);
    }
    const float start = (float)parameters[START];
    const float end = (float)parameters[END];
    const float half = (float)exp(parameters[LOG_WIDTH]) / 2;
    const float strength = (float)exp(parameters[LOG_STRENGTH]);
    const float sharper = (float)exp(parameters[LOG_SHARPER]);
    for (size_t i = 0; i < near->count; i++) {
        const float across =
            bell_between(-half - prediction[i], half - prediction[i], sharper * near->sharp_v[i]);
        const float along = bell_between(start - near->u[i], end - near->u[i], sharper * near->sharp_u[i]);
        prediction[i] = strength * near->lit[i] * across * along;
    }
}

static void line_residuals(void *context, const double *parameters, float *residuals) {
    const LineFit *fit = context;
    predict(fit, parameters, residuals);
    patch_residuals(&fit->near, residuals, residuals);
    // Errors of the blur's model repeat all along a line, so its length makes the strength no surer.
    const float repeats = (float)sqrt(fmax(fit->length, 1));
    residuals[fit->near.count] = repeats * strength_residual(fit->near.role, parameters[LOG_STRENGTH]);
    residuals[fit->near.count + 1] = repeats * sharpness_residual(parameters[LOG_SHARPER]);
}

// The width from the light, and the ends where the samples favour the line most. A fit that only goes
// downhill could not move an end across a faint stretch.
static void place_ends(const LineFit *fit, double *parameters, float *prediction) {
    enum {
        BINS = 512,
    };
    const Patch *near = &fit->near;
    parameters[START] = -OVERHANG;
    parameters[END] = fit->length + OVERHANG;
    predict(fit, parameters, prediction);
    double gains[BINS] = {0};
    for (size_t i = 0; i < near->count; i++) {
        const double model = near->clipped[i] > 0 ? lesser(prediction[i], near->signal[i]) : prediction[i];
        gains[clamp_int(floor_int(near->u[i] / fit->length * BINS), 0, BINS - 1)] +=
            square(near->weight[i]) * model * (2 * near->signal[i] - model);
    }
    double best = 0;
    double sum = 0;
    for (int32_t first = 0, bin = 0; bin < BINS; bin++) {
        if (sum <= 0) {
            sum = 0;
            first = bin;
        }
        sum += gains[bin];
        if (sum > best) {
            best = sum;
            parameters[START] = first * fit->length / BINS;
            parameters[END] = (bin + 1) * fit->length / BINS;
        }
    }
}

static void start_from_light(const LineFit *fit, double *parameters) {
    const Patch *near = &fit->near;
    double signal = 0;
    double lit = 1e-9;
    for (size_t i = 0; i < near->count; i++) {
        signal += near->signal[i];
        lit += near->lit[i];
    }
    const double light =
        fmax((2 * BAND_REACH + fit->half_width) * signal / lit, 1e-3); // width times strength
    const double seen_width = fmax(fit->half_width, 0.2);
    parameters[LOG_STRENGTH] =
        near->role == FRAME_WHITE && fit->half_width < BAND_REACH / 2
            ? usual_log_strength(FRAME_WHITE)
            : fmin(log(light / seen_width), near->role == FRAME_SURFACE ? INFINITY : -0.1);
    parameters[LOG_WIDTH] = log(light) - parameters[LOG_STRENGTH];
    parameters[START] = 0;
    parameters[END] = fit->length;
}

void shape_follow_path(Shape *shape, const Path *path) {
    const Point last = path->points[path->count - 1];
    shape->path = *path;
    shape->centre = path_centroid(path);
    shape->length = path_length(path);
    shape->angle_rad = atan2(last.y - path->points[0].y, last.x - path->points[0].x);
}

static Shape shape_of(const Course *guide, const LineFit *fit, const double *parameters, Point origin) {
    const double start = clamp(parameters[START], -OVERHANG, fit->length);
    const double span = clamp(parameters[END], start, fit->length + OVERHANG) - start;
    Path path = {.count = clamp_int(ceil_int(span / 2) + 1, 2, MAX_PATH_POINTS)};
    for (int32_t i = 0; i < path.count; i++) {
        const double along = start + span * i / (path.count - 1);
        const Point point = course_point(guide, along, stray_at(fit, parameters, along));
        path.points[i] = (Point){point.x + origin.x, point.y + origin.y};
    }
    Shape shape = {.width = exp(parameters[LOG_WIDTH]), .strength = exp(parameters[LOG_STRENGTH])};
    shape_follow_path(&shape, &path);
    return shape;
}

// A line that keeps to one row or stripe can reach into the dark gap beside it unseen. In cells.
static double hidden_width(const Patch *patch, const Shape *shape) {
    const float *aperture = patch->optics->aperture;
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
    const double unseen = fmax(1 - patch->optics->aperture[AXIS_V] - shape->width, 0) / 2 + FAINT_OVERLAP;
    const double to_gap = copysign(1, slope) * (round(end.y) - end.y);
    const bool dives =
        patch->role == FRAME_WHITE && fabs(to_gap) < unseen + FAINT_OVERLAP && fabs(slope) > LEAST_DIVE;
    return dives ? clamp((to_gap + unseen) / fabs(slope), 0, shape->length) : 0;
}

Model fit_line(const Patch *patch, const Path *rough, float *prediction) {
    const int32_t terms = clamp_int(2 + ceil_int(path_length(rough) / CELLS_PER_TERM), 2, MOST_TERMS);
    const Course guide = smooth_guide(rough, terms, patch->origin);
    LineFit fit = {patch_new(patch->count), NEW(size_t, patch->count), guide.length, terms, 0};
    fit.near.role = patch->role;
    double parameters[MOST_PARAMETERS] = {0};
    straighten(patch, &guide, &fit, parameters);
    double steps[MOST_PARAMETERS];
    for (int32_t i = 0; i < MOST_PARAMETERS; i++) {
        steps[i] = 5e-3;
    }
    double covariance[MOST_PARAMETERS * MOST_PARAMETERS];
    float *near_prediction = NEW(float, patch->count);
    const int32_t count = STRAY + terms;
    const CurveFit curve = {line_residuals, &fit, fit.near.count + 2, count, steps, 6};
    start_from_light(&fit, parameters);
    for (int32_t pass = 0; pass < 2; pass++) {
        place_ends(&fit, parameters, near_prediction);
        curve_fit(&curve, parameters, covariance);
    }
    predict(&fit, parameters, near_prediction);
    memset(prediction, 0, patch->count * sizeof *prediction);
    for (size_t i = 0; i < fit.near.count; i++) {
        prediction[fit.indices[i]] = near_prediction[i];
    }
    Model model = {.form = FORM_LINE,
                   .cost = patch_cost(patch, prediction),
                   .shape = shape_of(&guide, &fit, parameters, patch->origin)};
    Shape *shape = &model.shape;
    const double end_variance = covariance[START * count + START] + covariance[END * count + END];
    // As in line_residuals: the whole line tells its strength no better than one cell of it.
    const double width_variance =
        square(shape->width) * covariance[LOG_WIDTH * count + LOG_WIDTH] * fmax(fit.length, 1);
    const Point *points = shape->path.points;
    const int32_t last = shape->path.count - 1;
    const double hidden = hidden_length(patch, shape, points[0], points[1]) +
                          hidden_length(patch, shape, points[last], points[last - 1]);
    shape->length += hidden / 5; // the longer it would be, the less likely
    shape->length_uncertainty = hypot(hypot(END_UNCERTAINTY, 4 * hidden / 5),
                                      size_uncertainty(patch, model.cost, fmin(end_variance, 1), 0));
    shape->width_uncertainty = hypot(
        size_uncertainty(patch, model.cost, width_variance * width_repeats[patch->role], shape->width),
        hypot(hidden_width(patch, shape) / 2, OPACITY_UNCERTAINTY * fmin(shape->width, RESOLVED_WIDTH)));
    patch_free(&fit.near);
    free(fit.indices);
    free(near_prediction);
    return model;
}
