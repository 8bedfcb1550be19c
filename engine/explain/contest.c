#include "engine/explain/contest.h"

#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

// A model must gain this much cost to be more than noise that happens to have its shape.
static const double LEAST_GAIN = 100;
// What each dot costs, and one that only half failed costs more: enough of those can imitate any speck.
static const double DOT_COST = 10, PARTIAL_DOT_COST = 25;
// A speck exactly on a dot, and of its shape, is a coincidence. So a shape must leave this many times less
// unexplained than the dots do to win; within the second factor of that, either way, both readings stand.
static const double SHAPE_MARGIN = 1.2, DOUBT_FACTOR = 1.15;
// Added to what every model leaves, so that a ratio of two good fits means nothing.
static const double MISFIT_FLOOR = 30;
// A line this short, in cells, can take the very shape of a dot or two, so it must do better still.
static const double SHORT_LINE = 3, SHORT_LINE_MARGIN = 1.4;
// So can a slim ellipse along a stripe, at most this many cells wide; and real specks are seldom so.
static const double DOT_LIKE_WIDTH = 0.55, DOT_LIKE_ASPECT = 1.9, DOT_LIKE_MARGIN = 2;
// What is left unexplained is clearly there from this share of the light: what an eye would see.
static const float clear_share[] = {[FRAME_WHITE] = 0.25F, [FRAME_BLACK] = 0.03F, [FRAME_SURFACE] = 1};
// A sample this many times its expected error from the prediction is not noise.
static const float OUTSTANDING = 3.5F;
// Shorter than this many widths is no line; an ellipse longer than the second is no round flaw.
static const double LEAST_LINE_ASPECT = 2.5, MOST_ROUND_ASPECT = 4;
// A further defect in the same patch must gain more, since the first one's model leaves errors of its own.
static const double FURTHER_GAIN = 300;
// With more than this share of the signal's energy left, the models have not told the story.
static const double UNEXPLAINED_SHARE = 0.15;
// A round flaw is fitted only where the ridge is no longer than this, in cells.
static const double LONGEST_ROUND_RIDGE = 14;

enum {
    MOST_PARTS = 4,
};

typedef struct {
    Reading reading;
    float *prediction;
} Part;

// What the dots cost beyond their fit.
static double dots_penalty(const Patch *patch, const Model *dots) {
    double cost = 0;
    for (int32_t i = 0; i < dots->dot_count; i++) {
        const bool partial = patch->role == FRAME_WHITE && dots->dots[i].strength < 0.75;
        cost += (i ? DOT_COST : 0) + (partial ? PARTIAL_DOT_COST : 0);
    }
    return cost;
}

static double margin_for(const Model *model) {
    const Shape *shape = &model->shape;
    const bool along_stripe = fabs(cos(shape->angle_rad)) < 0.4;
    if (along_stripe && shape->length < SHORT_LINE && shape->width < DOT_LIKE_WIDTH &&
        shape->length > DOT_LIKE_ASPECT * shape->width) {
        return SHAPE_MARGIN * DOT_LIKE_MARGIN;
    }
    return SHAPE_MARGIN * (model->form == FORM_LINE && shape->length < SHORT_LINE ? SHORT_LINE_MARGIN : 1);
}

// Above 1 where the shape is the better reading. Only the samples that either model touches have a say.
static double lead_of_shape(const Patch *patch, const Model *dots, const float *of_dots, const Model *shape,
                            const float *of_shape) {
    if (dots->form == FORM_NONE || shape->form == FORM_NONE) {
        return dots->form == FORM_NONE ? INFINITY : 0;
    }
    float *by_dots = NEW(float, 2 * patch->count);
    float *by_shape = by_dots + patch->count;
    patch_residuals(patch, of_dots, by_dots);
    patch_residuals(patch, of_shape, by_shape);
    double dots_cost = MISFIT_FLOOR + dots_penalty(patch, dots);
    double shape_cost = MISFIT_FLOOR;
    for (size_t i = 0; i < patch->count; i++) {
        if (greater(of_dots[i], of_shape[i]) * patch->weight[i] > 1) {
            dots_cost += square(by_dots[i]);
            shape_cost += square(by_shape[i]);
        }
    }
    free(by_dots);
    return dots_cost / shape_cost / margin_for(shape);
}

static bool lies_in(const Patch *patch, const Shape *shape) {
    float right = 0;
    float bottom = 0;
    for (size_t i = 0; i < patch->count; i++) {
        right = greater(right, patch->u[i]);
        bottom = greater(bottom, patch->v[i]);
    }
    const Point centre = {shape->centre.x - patch->origin.x, shape->centre.y - patch->origin.y};
    return centre.x > -1 && centre.x < right + 1 && centre.y > -1 && centre.y < bottom + 1 &&
           shape->length < 4 * (right + bottom);
}

static void keep_better(const Patch *patch, const Model *tried, float **tried_prediction, Model *best,
                        float **prediction) {
    if (lies_in(patch, &tried->shape) && (best->form == FORM_NONE || tried->cost < best->cost)) {
        float *spare = *prediction;
        *best = *tried;
        *prediction = *tried_prediction;
        *tried_prediction = spare;
    }
}

static Path along_major_axis(const Shape *shape) {
    const double reach = shape->length / 2 + 1;
    const Point arm = {reach * cos(shape->angle_rad), reach * sin(shape->angle_rad)};
    return (Path){2,
                  {{shape->centre.x - arm.x, shape->centre.y - arm.y},
                   {shape->centre.x + arm.x, shape->centre.y + arm.y}}};
}

static bool is_line(const Model *line) {
    return line->shape.length > LEAST_LINE_ASPECT * line->shape.width;
}

// The better of a round flaw and a line. `prediction` may be swapped for another buffer.
static Model best_shape(const Patch *patch, const Entrants *entrants, bool first, float **prediction) {
    float *tried = NEW(float, patch->count);
    Model best = {.form = FORM_NONE};
    double longest = 0;
    for (int32_t i = 0; i < entrants->path_count; i++) {
        const Model line = fit_line(patch, &entrants->paths[i], tried);
        if (is_line(&line)) {
            longest = fmax(longest, line.shape.length);
            keep_better(patch, &line, &tried, &best, prediction);
        }
    }
    if (longest < LONGEST_ROUND_RIDGE || !first) {
        const Model round = fit_round(patch, tried);
        const double aspect = round.shape.length / fmax(round.shape.width, 1e-6);
        if (aspect < MOST_ROUND_ASPECT || best.form == FORM_NONE) {
            keep_better(patch, &round, &tried, &best, prediction);
        }
        if (aspect > LEAST_LINE_ASPECT && longest == 0 && best.form == FORM_ROUND) {
            const Path axis = along_major_axis(&round.shape);
            const Model line = fit_line(patch, &axis, tried);
            best.form = aspect > MOST_ROUND_ASPECT && is_line(&line) ? FORM_NONE : best.form;
            if (is_line(&line)) {
                keep_better(patch, &line, &tried, &best, prediction);
            }
        }
    }
    free(tried);
    return best;
}

static Part best_part(const Patch *patch, const Entrants *entrants, bool first) {
    float *of_dots = NEW(float, patch->count);
    float *of_shape = NEW(float, patch->count);
    const Model dots = entrants->dot_count ? fit_dots(patch, entrants->dots, entrants->dot_count, of_dots)
                                           : (Model){.form = FORM_NONE};
    const Model shape = best_shape(patch, entrants, first, &of_shape);
    const double shape_lead = lead_of_shape(patch, &dots, of_dots, &shape, of_shape);
    const bool shape_wins = shape_lead > 1;
    Part part = {{.best = shape_wins ? shape : dots}, shape_wins ? of_shape : of_dots};
    if (shape_lead < DOUBT_FACTOR && shape_lead > 1 / DOUBT_FACTOR) {
        part.reading.rival = shape_wins ? dots : shape;
    }
    free(shape_wins ? of_dots : of_shape);
    return part;
}

// The patch less all parts but one. `signal` is the room for that.
static Patch without_parts(const Patch *patch, const Part *parts, int32_t count, int32_t kept,
                           float *signal) {
    Patch rest = *patch;
    rest.signal = memcpy(signal, patch->signal, patch->count * sizeof *signal);
    for (int32_t part = 0; part < count; part++) {
        for (size_t i = 0; i < patch->count && part != kept; i++) {
            signal[i] -= parts[part].prediction[i];
        }
    }
    return rest;
}

typedef struct {
    double cost;   // of the samples that stand out
    double energy; // the same with no sample weighed down
} Excess;

// The signal that stands out from the noise toward a defect.
static Excess excess_of(const Patch *patch) {
    Excess excess = {0};
    for (size_t i = 0; i < patch->count; i++) {
        const float signal = patch->signal[i];
        if (signal * patch->weight[i] > OUTSTANDING &&
            signal > clear_share[patch->role] * greater(patch->lit[i], 1)) {
            excess.cost += square(signal * patch->weight[i]);
            excess.energy += square(signal);
        }
    }
    return excess;
}

// Whether a further part is only the ragged rim of one before it.
static bool is_rim(const Model *further, const Part *parts, int32_t count, double pitch_px) {
    for (int32_t i = 0; i < count; i++) {
        const Model *before = &parts[i].reading.best;
        const Point centre = further->shape.centre;
        double along = 0;
        if (further->form == FORM_DOTS) {
            if (before->form == FORM_DOTS) {
                return true;
            }
        } else if (before->form == FORM_ROUND) {
            if (hypot(centre.x - before->shape.centre.x, centre.y - before->shape.centre.y) <
                    before->shape.length / 2 + 1 / pitch_px &&
                further->form == FORM_ROUND) {
                return true;
            }
        } else if (before->form == FORM_LINE && further->form == FORM_LINE) {
            if (path_distance(&before->shape.path, further->shape.path.points[0], &along) < 1 &&
                path_distance(&before->shape.path, further->shape.path.points[further->shape.path.count - 1],
                              &along) < 1) {
                return true;
            }
        }
    }
    return false;
}

static void append_unexplained(const Patch *rest, ReadingList *readings) {
    float *prediction = NEW(float, rest->count);
    Model rough = fit_round(rest, prediction);
    if (!lies_in(rest, &rough.shape)) {
        rough.shape = (Shape){
            .centre = {rest->origin.x + rest->u[rest->count / 2], rest->origin.y + rest->v[rest->count / 2]},
            .length = 1,
            .width = 1};
    }
    APPEND(readings, (Reading){.best = rough, .unexplained = true});
    free(prediction);
}

void contest_patch(const Patch *patch, const Entrants *entrants, ReadingList *readings) {

    Part *parts = NEW(Part, MOST_PARTS);
    float *signal = NEW(float, patch->count);
    int32_t count = 0;
    Patch rest = *patch;
    while (count < MOST_PARTS && (count == 0 || excess_of(&rest).cost > FURTHER_GAIN)) {
        const double before = patch_cost(&rest, NULL);
        const Part part = best_part(&rest, entrants, count == 0);
        const double gain = before - part.reading.best.cost;
        if (part.reading.best.form == FORM_NONE ||
            gain < (count ? fmax(FURTHER_GAIN, excess_of(&rest).cost) : LEAST_GAIN) ||
            is_rim(&part.reading.best, parts, count, patch->pitch_px)) {
            free(part.prediction);
            break;
        }
        parts[count++] = part;
        // Each part was stretched to cover the others, so now that they are known it is fitted again.
        for (int32_t i = 0; i < count && count > 1; i++) {
            rest = without_parts(patch, parts, count, i, signal);
            free(parts[i].prediction);
            parts[i] = best_part(&rest, entrants, false);
        }
        rest = without_parts(patch, parts, count, -1, signal);
    }
    for (int32_t i = 0; i < count; i++) {
        if (parts[i].reading.best.form != FORM_NONE) {
            APPEND(readings, parts[i].reading);
        }
        free(parts[i].prediction);
    }
    const Excess left = excess_of(&rest);
    if (left.cost > FURTHER_GAIN && left.energy > UNEXPLAINED_SHARE * excess_of(patch).energy) {
        append_unexplained(&rest, readings);
    }
    free(parts);
    free(signal);
}
