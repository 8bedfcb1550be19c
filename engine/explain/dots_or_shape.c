#include "engine/explain/dots_or_shape.h"

#include "common/memory.h"

#include <stdlib.h>

// From this strength a dot has failed outright, as most do.
static const double WHOLE_DOT = 0.92;
// Enough dots of chosen strengths can imitate any speck. So their cost rises by these shares: for each dot
// after the first, for the light that a dark one still gives, and for each bright one's lag behind the
// brightest, since joined dots mostly fail alike.
static const double DOT_COST = 0.05, PARTIAL_COST = 0.9, UNEQUAL_COST = 0.6;
// A speck exactly on a dot, and of its shape, is a coincidence. So a shape must leave this many times less
// unexplained than the dots do to win.
static const double SHAPE_MARGIN = 1.07;
// With a lead between these both readings stand.
static const double LEAST_DOUBTED_LEAD = 0.87, MOST_DOUBTED_LEAD = 1.3;
// The doubt reaches further where clipping blots out the shape, and where three or more dots have failed to
// within this share of each other: taken for a spot, they would pass.
static const double MOST_DOUBTED_LEAD_WIDE = 1.75, ALIKE_SHARE = 0.72;
// Three dots with less than this strength are just how a round flaw on a pixel looks, so doubt starts sooner.
static const double PARTIAL_DOT = 0.85, LEAST_DOUBTED_LEAD_PARTIAL = 0.7;
// Added to what every model leaves, so that a ratio of two good fits means nothing.
static const double MISFIT_FLOOR = 30;
// A line this short, in cells, can take the very shape of a dot or two, so it must do better still.
static const double SHORT_LINE = 3, SHORT_LINE_MARGIN = 1.4;
// So can a slim shape along a stripe whose centre is within this many cells of the dots'. Specks are seldom
// slimmer than the aspect, so the margin grows with this power of how much slimmer it is.
static const double CENTRED_WITHIN = 0.11, USUAL_ASPECT = 1.37, DOT_LIKE_POWER = 1.5;
// A dot is a third of a cell wide and three times as long; a fit blurs that this far.
static const double SLIVER_WIDTH = 0.42, SLIVER_ASPECT = 2.5;
// So can any shape that is cut off by the panel's edge.
static const double OVERHANG_MARGIN = 2;

static double dots_penalty(const Patch *patch, const Model *dots) {
    double strongest = 0;
    for (int32_t i = 0; i < dots->dot_count; i++) {
        strongest = fmax(strongest, dots->dots[i].strength);
    }
    double cost = 1 + DOT_COST * (dots->dot_count - 1);
    for (int32_t i = 0; i < dots->dot_count; i++) {
        const double strength = dots->dots[i].strength;
        cost += patch->role == FRAME_WHITE ? PARTIAL_COST * fmax(WHOLE_DOT - strength, 0)
                                           : UNEQUAL_COST * fmax(WHOLE_DOT - strength / strongest, 0);
    }
    return cost;
}

static bool is_centred_on(const Shape *shape, const Model *dots) {
    Moments places = {0};
    for (const FittedDot *dot = dots->dots; dot < dots->dots + dots->dot_count; dot++) {
        moments_add(&places, (Point){dot_centre_u(dot->address.col), dot->address.row + 0.5}, 1);
    }
    const Point centre = moments_ellipse(&places, 0).centre;
    return fabs(shape->centre.x - centre.x) < CENTRED_WITHIN &&
           fabs(shape->centre.y - centre.y) < CENTRED_WITHIN * fmax(1, shape->length);
}

static bool overhangs(const Patch *patch, const Shape *shape) {
    const double reach_u =
        hypot(shape->length * cos(shape->angle_rad), shape->width * sin(shape->angle_rad)) / 2;
    const double reach_v =
        hypot(shape->length * sin(shape->angle_rad), shape->width * cos(shape->angle_rad)) / 2;
    return fmin(shape->centre.x, patch->panel_cells.x - shape->centre.x) < reach_u ||
           fmin(shape->centre.y, patch->panel_cells.y - shape->centre.y) < reach_v;
}

static double margin_for(const Patch *patch, const Model *model, const Model *dots) {
    const Shape *shape = &model->shape;
    const bool is_short = shape->length < SHORT_LINE;
    const double aspect = shape->length / fmax(shape->width, 1e-6);
    if (overhangs(patch, shape)) {
        return SHAPE_MARGIN * OVERHANG_MARGIN;
    }
    if (is_short && fabs(cos(shape->angle_rad)) < 0.4 && is_centred_on(shape, dots)) {
        return SHAPE_MARGIN * pow(fmax(aspect / USUAL_ASPECT, 1), DOT_LIKE_POWER);
    }
    return SHAPE_MARGIN * (model->form == FORM_LINE && is_short ? SHORT_LINE_MARGIN : 1);
}

// A sliver along a stripe is what a lit or dead dot is. It may fit better, having more freedom, but every
// standard would neglect it.
static bool is_dot_by_another_name(const Patch *patch, const Model *dots, const Shape *shape) {
    return shape->length < SHORT_LINE && shape->width < SLIVER_WIDTH &&
           shape->length > SLIVER_ASPECT * shape->width && fabs(cos(shape->angle_rad)) < 0.4 &&
           (patch->role == FRAME_BLACK || dots->dots[0].strength > ALIKE_SHARE);
}

// Only the samples that either model touches have a say.
double lead_of_shape(const Patch *patch, const Model *dots, const float *of_dots, const Model *shape,
                     const float *of_shape) {
    if (dots->form == FORM_NONE || shape->form == FORM_NONE) {
        return dots->form == FORM_NONE ? INFINITY : 0;
    }
    if (is_dot_by_another_name(patch, dots, &shape->shape)) {
        return 0;
    }
    float *by_dots = NEW(float, 2 * patch->count);
    float *by_shape = by_dots + patch->count;
    patch_residuals(patch, of_dots, by_dots);
    patch_residuals(patch, of_shape, by_shape);
    double dots_cost = MISFIT_FLOOR;
    double shape_cost = MISFIT_FLOOR;
    for (size_t i = 0; i < patch->count; i++) {
        if (greater(of_dots[i], of_shape[i]) * patch->weight[i] > 1) {
            dots_cost += square(by_dots[i]);
            shape_cost += square(by_shape[i]);
        }
    }
    free(by_dots);
    return dots_penalty(patch, dots) * dots_cost / shape_cost / margin_for(patch, shape, dots);
}

bool lead_is_in_doubt(const Patch *patch, const Model *dots, double shape_lead) {
    double weakest = 1;
    double strongest = 0;
    for (int32_t i = 0; i < dots->dot_count; i++) {
        weakest = fmin(weakest, dots->dots[i].strength);
        strongest = fmax(strongest, dots->dots[i].strength);
    }
    const bool whole_pixel = dots->dot_count >= DOTS_PER_PIXEL;
    const bool fail_alike =
        whole_pixel && weakest > ALIKE_SHARE * (patch->role == FRAME_WHITE ? 1 : strongest);
    return shape_lead >
               (whole_pixel && weakest < PARTIAL_DOT ? LEAST_DOUBTED_LEAD_PARTIAL : LEAST_DOUBTED_LEAD) &&
           shape_lead < (fail_alike || patch_has_clipped(patch) ? MOST_DOUBTED_LEAD_WIDE : MOST_DOUBTED_LEAD);
}
