#include "engine/explain/contest.h"

#include "common/memory.h"
#include "engine/explain/core_dots.h"
#include "engine/explain/cover.h"
#include "engine/explain/dots_or_shape.h"

#include <stdlib.h>
#include <string.h>

// A model must gain this much cost to be more than noise that happens to have its shape.
static const double LEAST_GAIN = 60;
// What is left in a cell is clearly there from this share of its light: less than half of any dot under
// white, and a third of a dot at the densest filter's threshold under black.
static const float clear_share[] = {[FRAME_WHITE] = 0.08F, [FRAME_BLACK] = 0.011F, [FRAME_SURFACE] = 0.5F};
// A fainter shape is shading, uneven glow, or what JPEG makes of a hot pixel.
static const double least_strength[] = {[FRAME_WHITE] = 0.07, [FRAME_BLACK] = 0.015, [FRAME_SURFACE] = 0.3};
// Shorter than this many widths is no line; an ellipse longer than the second is no round flaw.
static const double LEAST_LINE_ASPECT = 2.5, MOST_ROUND_ASPECT = 4;
// A further shape in the same patch must gain more, since the first one's model leaves errors of its own.
static const double FURTHER_GAIN = 300, FURTHER_GAIN_SHARE = 0.02;
// Of the strongest cell's signal: with more than the first share left in some cell there may be a further
// defect, and with more than the second the models have not told the story.
static const float FURTHER_SHARE = 0.12F, UNEXPLAINED_SHARE = 0.35F;
// A shape on top of another is a flaw of its own from this share of that one's light, as is a bubble around a
// particle.
static const double RIM_SHARE = 0.5;
// Anything shorter, in cells, is a pixel of the camera, or smaller than a dot and than any standard counts.
static const double LEAST_UNEXPLAINED = 0.7;
// A round flaw is fitted only where the ridge is no longer than this, in cells.
static const double LONGEST_ROUND_RIDGE = 14;

enum {
    MOST_PARTS = 4,
    SAME_FLAW_DOTS = 2, // the dots that imitate a speck may skip one
};

typedef struct {
    Reading reading;
    float *prediction;
    Model dots; // as they were fitted, whether they won or lost
} Part;

static bool lies_in(const Patch *patch, const Shape *shape) {
    const Point size = patch_size(patch);
    const Point centre = {shape->centre.x - patch->origin.x, shape->centre.y - patch->origin.y};
    return centre.x > -1 && centre.x < size.x + 1 && centre.y > -1 && centre.y < size.y + 1 &&
           shape->length < 4 * (size.x + size.y);
}

static void keep_better(const Patch *patch, const Model *tried, float **tried_prediction, Model *best,
                        float **prediction) {
    if (lies_in(patch, &tried->shape) && tried->shape.strength > least_strength[patch->role] &&
        (best->form == FORM_NONE || tried->cost < best->cost)) {
        float *spare = *prediction;
        *best = *tried;
        *prediction = *tried_prediction;
        *tried_prediction = spare;
    }
}

// `overrun` is in cells, at each end.
static Path along_major_axis(const Shape *shape, double overrun) {
    const double reach = shape->length / 2 + overrun;
    const Point arm = {reach * cos(shape->angle_rad), reach * sin(shape->angle_rad)};
    return (Path){2,
                  {{shape->centre.x - arm.x, shape->centre.y - arm.y},
                   {shape->centre.x + arm.x, shape->centre.y + arm.y}}};
}

// The mean of a sliver's axes would make a large spot of it.
static void take_as_line(Model *sliver) {
    sliver->form = FORM_LINE;
    sliver->shape.path = along_major_axis(&sliver->shape, 0);
    sliver->shape.width_uncertainty = fmin(sliver->shape.width_uncertainty, sliver->shape.width);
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
            const Path axis = along_major_axis(&round.shape, 1);
            const Model line = fit_line(patch, &axis, tried);
            best.form = aspect > MOST_ROUND_ASPECT && is_line(&line) ? FORM_NONE : best.form;
            if (is_line(&line)) {
                keep_better(patch, &line, &tried, &best, prediction);
            }
        }
    }
    free(tried);
    if (best.form == FORM_ROUND && best.shape.length > MOST_ROUND_ASPECT * best.shape.width) {
        take_as_line(&best);
    }
    return best;
}

static Part best_part(const Patch *patch, const Entrants *entrants, bool first) {
    float *of_dots = NEW(float, patch->count);
    float *of_shape = NEW(float, patch->count);
    const Model dots = entrants->dot_count ? fit_dots(patch, entrants->dots, entrants->dot_count, of_dots)
                                           : (Model){.form = FORM_NONE};
    const Model shape = best_shape(patch, entrants, first, &of_shape);
    Choice choice = {.shape_wins = dots.form == FORM_NONE};
    if (dots.form != FORM_NONE && shape.form != FORM_NONE &&
        patch_cost(patch, NULL) - shape.cost >= LEAST_GAIN) {
        const Cues cues = cues_measure(patch, &dots, of_dots, &shape, of_shape);
        choice = cues_choose(&cues, patch->role);
    }
    Part part = {{.best = choice.shape_wins ? shape : dots}, choice.shape_wins ? of_shape : of_dots, dots};
    if (choice.in_doubt || choice.shape_is_remote) {
        part.reading.rival = choice.shape_wins ? dots : shape;
        part.reading.rival_is_remote = choice.shape_is_remote;
    } else if (choice.shape_wins && shape.form == FORM_ROUND && dots.form != FORM_NONE) {
        part.reading.rival = core_dots(patch, &dots, of_shape);
    }
    free(choice.shape_wins ? of_dots : of_shape);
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

static bool share_a_dot(const Model *one, const Model *other) {
    for (int32_t i = 0; i < one->dot_count; i++) {
        if (model_has_dot_near(other, one->dots[i].address, 0)) {
            return true;
        }
    }
    return false;
}

static double light_of(const Patch *patch, const Part *part) {
    double light = 0;
    for (size_t i = 0; i < patch->count; i++) {
        light += part->prediction[i];
    }
    return light;
}

static bool lies_on(const Shape *further, const Model *before, double pitch_px) {
    const Shape *shape = &before->shape;
    if (before->form == FORM_ROUND) {
        return hypot(further->centre.x - shape->centre.x, further->centre.y - shape->centre.y) <
               shape->length / 2 + 1 / pitch_px;
    }
    return path_distance(&shape->path, further->path.points[0]) < 1 &&
           path_distance(&shape->path, further->path.points[further->path.count - 1]) < 1;
}

// Whether a further part is only the ragged rim of one before it.
static bool is_rim(const Patch *patch, const Part *further, const Part *parts, int32_t count) {
    const Model *model = &further->reading.best;
    for (int32_t i = 0; i < count; i++) {
        const Model *before = &parts[i].reading.best;
        if (model->form == FORM_DOTS
                ? share_a_dot(model, before)
                : model->form == before->form && lies_on(&model->shape, before, patch->pitch_px) &&
                      light_of(patch, further) < RIM_SHARE * light_of(patch, &parts[i])) {
            return true;
        }
    }
    return false;
}

// Under dim side light, what JPEG leaves around a hot pixel looks like a scatterer smaller than a pixel.
static bool is_hot_remnant(const Patch *patch, const Model *model) {
    return patch->role == FRAME_SURFACE && model->shape.length * patch->pitch_px < 1;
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
    if (rough.shape.length > LEAST_UNEXPLAINED) {
        APPEND(readings, (Reading){.best = rough, .unexplained = true});
    }
    free(prediction);
}

// Moves the dots that are joined to the last one from `dots` to `group`. Returns how many.
static int32_t take_group(Model *dots, DotAddress group[MAX_MODEL_DOTS]) {
    int32_t count = 0;
    group[count++] = dots->dots[--dots->dot_count].address;
    for (int32_t next = 0; next < count; next++) {
        for (int32_t i = dots->dot_count - 1; i >= 0; i--) {
            const DotAddress dot = dots->dots[i].address;
            if (abs(dot.col - group[next].col) <= SAME_FLAW_DOTS && abs(dot.row - group[next].row) <= 1) {
                group[count++] = dot;
                dots->dots[i] = dots->dots[--dots->dot_count];
            }
        }
    }
    return count;
}

// One shape cannot cover two defects, so dots win there whatever the defects are. This makes each group of
// them a part, which a shape may then claim. Returns the number of parts.
static int32_t split_groups(const Patch *patch, Part parts[MOST_PARTS]) {
    Model left = parts[0].reading.best;
    DotAddress groups[MOST_PARTS][MAX_MODEL_DOTS];
    int32_t sizes[MOST_PARTS];
    int32_t count = 0;
    for (; count < MOST_PARTS && left.dot_count > 0; count++) {
        sizes[count] = take_group(&left, groups[count]);
    }
    if (count < 2 || left.dot_count > 0) {
        return 1;
    }
    for (int32_t i = 0; i < count; i++) {
        parts[i].prediction = i == 0 ? parts[0].prediction : NEW(float, patch->count);
        parts[i].reading = (Reading){.best = fit_dots(patch, groups[i], sizes[i], parts[i].prediction)};
    }
    return count;
}

// What another part's dots leave unexplained must not become a dot of this one.
static bool is_open_to(const Part *parts, int32_t count, int32_t part, DotAddress dot) {
    bool taken = false;
    for (int32_t other = 0; other < count; other++) {
        taken |= model_has_dot_near(&parts[other].reading.best, dot, 1) && other != part;
    }
    return !taken || model_has_dot_near(&parts[part].reading.best, dot, 0);
}

// Each part was stretched to cover the others, so now that they are known it is fitted again.
static void refit_parts(const Patch *patch, const Entrants *entrants, Part *parts, int32_t count,
                        float *signal) {
    for (int32_t i = 0; i < count; i++) {
        const Patch rest = without_parts(patch, parts, count, i, signal);
        DotAddress dots[MAX_MODEL_DOTS];
        Entrants own = {dots, 0, entrants->paths, entrants->path_count};
        for (int32_t j = 0; j < entrants->dot_count; j++) {
            if (is_open_to(parts, count, i, entrants->dots[j])) {
                dots[own.dot_count++] = entrants->dots[j];
            }
        }
        free(parts[i].prediction);
        parts[i] = best_part(&rest, &own, false);
    }
}

static bool has_dot_within(const Model *dots, const Shape *spot) {
    for (const FittedDot *dot = dots->dots; dot < dots->dots + dots->dot_count; dot++) {
        if (hypot(dot_centre_u(dot->address.col) - spot->centre.x, dot->address.row + 0.5 - spot->centre.y) <
            spot->length / 2) {
            return true;
        }
    }
    return false;
}

// The cues know only defects that stand alone. What a fibre leaves of the dots that it crosses looks like a
// spot; and a spot with dots in it may be nothing but dots, as `only_dots` has the whole patch.
static void doubt_overlaid_spots(Part *parts, int32_t count, const Model *only_dots) {
    for (Part *spot = parts; spot < parts + count; spot++) {
        const Shape *shape = &spot->reading.best.shape;
        for (int32_t i = 0; i < count && spot->reading.best.form == FORM_ROUND; i++) {
            const Model *other = &parts[i].reading.best;
            if (other->form == FORM_LINE &&
                path_distance(&other->shape.path, shape->centre) < shape->length) {
                spot->reading.rival = spot->dots;
            } else if (has_dot_within(other, shape) && only_dots->form == FORM_DOTS) {
                spot->reading.rival = *only_dots;
            }
        }
    }
}

void contest_patch(const Patch *patch, const Entrants *entrants, ReadingList *readings) {
    Part *parts = NEW(Part, MOST_PARTS);
    float *signal = NEW(float, patch->count);
    int32_t count = 0;
    Patch rest = *patch;
    Model only_dots = {.form = FORM_NONE};
    const double at_first = patch_cost(patch, NULL);
    const float whole = patch_strongest_cell(patch);
    while (count < MOST_PARTS &&
           (count == 0 ||
            patch_strongest_cell(&rest) > greater(clear_share[patch->role], FURTHER_SHARE * whole))) {
        const double before = patch_cost(&rest, NULL);
        const Part part = best_part(&rest, entrants, count == 0);
        const Model *model = &part.reading.best;
        const double least_gain = count > 0 && model->form != FORM_DOTS
                                      ? fmax(FURTHER_GAIN, FURTHER_GAIN_SHARE * (at_first - before))
                                      : LEAST_GAIN;
        if (model->form == FORM_NONE || before - model->cost < least_gain ||
            is_rim(patch, &part, parts, count)) {
            free(part.prediction);
            break;
        }
        only_dots = count == 0 ? part.dots : only_dots;
        parts[count++] = part;
        count = count == 1 ? split_groups(patch, parts) : count;
        if (count > 1) {
            refit_parts(patch, entrants, parts, count, signal);
        }
        rest = without_parts(patch, parts, count, -1, signal);
    }
    doubt_overlaid_spots(parts, count, &only_dots);
    const size_t first = readings->count;
    for (int32_t i = 0; i < count; i++) {
        if (parts[i].reading.best.form != FORM_NONE && !is_hot_remnant(patch, &parts[i].reading.best) &&
            !is_rim(patch, &parts[i], parts, i)) {
            APPEND(readings, parts[i].reading);
        }
    }
    if (readings->count > first) {
        allow_for_cover(patch, readings->items + first, readings->count - first);
    }
    if (patch_strongest_spread(&rest) > greater(1.5F * clear_share[patch->role], UNEXPLAINED_SHARE * whole)) {
        append_unexplained(&rest, readings);
    }
    for (int32_t i = 0; i < count; i++) {
        free(parts[i].prediction);
    }
    free(parts);
    free(signal);
}
