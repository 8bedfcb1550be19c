#include "engine/explain/second_opinion.h"

#include "common/memory.h"

#include <stdlib.h>

// A dot's fitted loss is at most this many times what the dot map shows.
static const double MOST_OVER_MAP = 2;
// The map alone speaks for a dot from this loss, which is more than moire makes, and so many standard
// deviations.
static const float LEAST_LOSS = 0.35F, LEAST_SIGMAS = 4.5F;
// Its neighbours above and below have less than this share of its deviation; a streak's have more.
static const float MOST_BESIDE = 0.5F;
// The map's levels are good to this where the models have failed.
static const double LOSS_UNCERTAINTY = 0.2;
// A shape explains the dots within this many cells of it.
static const double SHAPE_REACH = 1;

static float mapped_loss(const View *view, DotAddress dot) {
    return *dot_map_at(&view->deviation, dot.col, dot.row) /
           spill_own_share(&view->spill, dot.col % DOTS_PER_PIXEL);
}

static void hold_to_map(const View *view, Model *model) {
    for (FittedDot *dot = model->dots; dot < model->dots + model->dot_count; dot++) {
        dot->strength = fmin(dot->strength, MOST_OVER_MAP * mapped_loss(view, dot->address));
    }
}

static bool stands_alone(const Source *source, DotAddress dot) {
    const DotMap *map = &source->view->deviation;
    const float own = *dot_map_at(map, dot.col, dot.row);
    return mapped_loss(source->view, dot) > LEAST_LOSS && own > LEAST_SIGMAS * source->suspects->dot_noise &&
           own >= greater(dot_map_or_none(map, dot.col - 1, dot.row),
                          dot_map_or_none(map, dot.col + 1, dot.row)) &&
           MOST_BESIDE * own > greater(dot_map_or_none(map, dot.col, dot.row - 1),
                                       dot_map_or_none(map, dot.col, dot.row + 1));
}

static bool explains(const Model *model, DotAddress dot) {
    if (model->form == FORM_DOTS) {
        return model_has_dot_near(model, dot, 1);
    }
    const Shape *shape = &model->shape;
    const Point place = {dot_centre_u(dot.col), dot.row + 0.5};
    return model->form == FORM_LINE ? path_distance(&shape->path, place) < shape->width / 2 + SHAPE_REACH
                                    : hypot(place.x - shape->centre.x, place.y - shape->centre.y) <
                                          shape->length / 2 + SHAPE_REACH;
}

static bool is_explained(const ReadingList *readings, DotAddress dot) {
    for (size_t i = 0; i < readings->count; i++) {
        if (explains(&readings->items[i].best, dot)) {
            return true;
        }
    }
    return false;
}

void take_second_opinion(const Source *source, const CellList *cells, ReadingList *readings) {
    for (size_t i = 0; i < readings->count; i++) {
        hold_to_map(source->view, &readings->items[i].best);
        hold_to_map(source->view, &readings->items[i].rival);
    }
    for (size_t i = 0; i < cells->count * DOTS_PER_PIXEL; i++) {
        const Cell cell = cells->items[i / DOTS_PER_PIXEL];
        const DotAddress dot = {cell.col * DOTS_PER_PIXEL + (int32_t)(i % DOTS_PER_PIXEL), cell.row};
        if (stands_alone(source, dot) && !is_explained(readings, dot)) {
            const FittedDot missed = {dot, fmin(mapped_loss(source->view, dot), 1), LOSS_UNCERTAINTY, false};
            APPEND(readings, (Reading){.best = {.form = FORM_DOTS, .dot_count = 1, .dots = {missed}}});
        }
    }
}
