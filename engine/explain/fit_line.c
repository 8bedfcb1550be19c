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
// Samples further than this from the guide, in cells, see nothing of a line that is worth the name.
static const double BAND_REACH = 1.3;
// An end can hide in the gap between two dots, and is round where the model's is square.
static const double END_UNCERTAINTY = 0.25;

typedef struct {
    Patch near; // the samples in the band; u is along the guide and v across it
    size_t *indices;
    double length;
    int32_t terms;
} LineFit;

double path_length(const Path *path) {
    double length = 0;
    for (int32_t i = 1; i < path->count; i++) {
        length += hypot(path->points[i].x - path->points[i - 1].x, path->points[i].y - path->points[i - 1].y);
    }
    return length;
}

typedef struct {
    double distance, along, across;
    Point direction;
} Foot;

// `lengths` has each segment's.
static Foot foot_on(const Path *path, const double *lengths, Point place) {
    Foot best = {.distance = INFINITY};
    double start = 0;
    for (int32_t i = 0; i + 1 < path->count; start += lengths[i++]) {
        const Point from = path->points[i];
        const Point to = {place.x - from.x, place.y - from.y};
        const Point way = {(path->points[i + 1].x - from.x) / lengths[i],
                           (path->points[i + 1].y - from.y) / lengths[i]};
        const double along = to.x * way.x + to.y * way.y;
        const double across = to.y * way.x - to.x * way.y;
        const double squared = square(along - clamp(along, 0, lengths[i])) + square(across);
        if (squared < best.distance) {
            best = (Foot){squared, start + along, across, way};
        }
    }
    best.distance = sqrt(best.distance);
    return best;
}

static void measure_segments(const Path *path, double lengths[MAX_PATH_POINTS]) {
    for (int32_t i = 0; i + 1 < path->count; i++) {
        lengths[i] =
            fmax(hypot(path->points[i + 1].x - path->points[i].x, path->points[i + 1].y - path->points[i].y),
                 1e-6);
    }
}

double path_distance(const Path *path, Point place, double *along) {
    double lengths[MAX_PATH_POINTS];
    measure_segments(path, lengths);
    const Foot foot = foot_on(path, lengths, place);
    *along = foot.along;
    return foot.distance;
}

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

static Path smooth_guide(const Path *rough, int32_t term_count, Point origin) {
    const double length = path_length(rough);
    double lengths[MAX_PATH_POINTS] = {0};
    measure_segments(rough, lengths);
    LinearFit x = {.size = min_int(term_count, rough->count)};
    LinearFit y = x;
    double along = 0;
    for (int32_t i = 0; i < rough->count; along += lengths[i++]) {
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
    return guide;
}

static void straighten(const Patch *patch, const Path *guide, LineFit *fit) {
    double lengths[MAX_PATH_POINTS];
    measure_segments(guide, lengths);
    Patch *near = &fit->near;
    for (size_t i = 0; i < patch->count; i++) {
        const Foot foot = foot_on(guide, lengths, (Point){patch->seen_u[i], patch->seen_v[i]});
        if (foot.distance > BAND_REACH) {
            continue;
        }
        const size_t j = near->count++;
        const Point way = foot.direction;
        fit->indices[j] = i;
        near->u[j] = (float)foot.along;
        near->v[j] = (float)foot.across;
        near->sharp_u[j] = (float)(1 / hypot(way.x / patch->sharp_u[i], way.y / patch->sharp_v[i]));
        near->sharp_v[j] = (float)(1 / hypot(way.y / patch->sharp_u[i], way.x / patch->sharp_v[i]));
        near->lit[j] = patch->lit[i];
        near->signal[j] = patch->signal[i];
        near->weight[j] = patch->weight[i];
        near->clipped[j] = patch->clipped[i];
    }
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
    parameters[START] = -BAND_REACH;
    parameters[END] = fit->length + BAND_REACH;
    predict(fit, parameters, prediction);
    double gains[BINS] = {0};
    for (size_t i = 0; i < near->count; i++) {
        const double model = near->clipped[i] ? lesser(prediction[i], near->signal[i]) : prediction[i];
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
        if (fabsf(near->v[i]) < 1) {
            signal += near->signal[i];
            lit += near->lit[i];
        }
    }
    const double light = fmax(2 * signal / lit, 1e-3); // width times strength
    const double usual_width = 0.3;
    parameters[LOG_STRENGTH] =
        near->role == FRAME_WHITE ? usual_log_strength(FRAME_WHITE) : log(light / usual_width);
    parameters[LOG_WIDTH] = log(light) - parameters[LOG_STRENGTH];
    parameters[START] = 0;
    parameters[END] = fit->length;
}

static Point guide_point(const Path *guide, const LineFit *fit, const double *parameters, double along) {
    const double stray =
        chebyshev_at(parameters + STRAY, fit->terms, clamp(2 * along / fit->length - 1, -1, 1));
    double lengths[MAX_PATH_POINTS] = {0};
    measure_segments(guide, lengths);
    int32_t i = 0;
    for (; i + 2 < guide->count && along > lengths[i]; i++) {
        along -= lengths[i];
    }
    const Point from = guide->points[i];
    const Point way = {(guide->points[i + 1].x - from.x) / lengths[i],
                       (guide->points[i + 1].y - from.y) / lengths[i]};
    return (Point){from.x + along * way.x - stray * way.y, from.y + along * way.y + stray * way.x};
}

static Shape shape_of(const Path *guide, const LineFit *fit, const double *parameters, Point origin) {
    const double span = fmax(parameters[END] - parameters[START], 0);
    Shape shape = {.width = exp(parameters[LOG_WIDTH]), .strength = exp(parameters[LOG_STRENGTH])};
    Path *path = &shape.path;
    path->count = clamp_int(ceil_int(span / 2) + 1, 2, MAX_PATH_POINTS);
    for (int32_t i = 0; i < path->count; i++) {
        const Point point =
            guide_point(guide, fit, parameters, parameters[START] + span * i / (path->count - 1));
        path->points[i] = (Point){point.x + origin.x, point.y + origin.y};
        const double share = (i == 0 || i == path->count - 1 ? 0.5 : 1) / (path->count - 1);
        shape.centre =
            (Point){shape.centre.x + share * path->points[i].x, shape.centre.y + share * path->points[i].y};
    }
    const Point last = path->points[path->count - 1];
    shape.length = path_length(path);
    shape.angle_rad = atan2(last.y - path->points[0].y, last.x - path->points[0].x);
    return shape;
}

Model fit_line(const Patch *patch, const Path *rough, float *prediction) {
    const int32_t terms = clamp_int(2 + floor_int(path_length(rough) / CELLS_PER_TERM), 2, MOST_TERMS);
    const Path guide = smooth_guide(rough, terms, patch->origin);
    LineFit fit = {patch_new(patch->count), NEW(size_t, patch->count), fmax(path_length(&guide), 1e-3),
                   terms};
    fit.near.role = patch->role;
    straighten(patch, &guide, &fit);
    double parameters[MOST_PARAMETERS] = {0};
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
    shape->length_uncertainty =
        hypot(END_UNCERTAINTY, size_uncertainty(patch, model.cost, fmin(end_variance, 1), 0));
    shape->width_uncertainty = size_uncertainty(patch, model.cost, width_variance / 4, shape->width) * 0.6;
    patch_free(&fit.near);
    free(fit.indices);
    free(near_prediction);
    return model;
}
