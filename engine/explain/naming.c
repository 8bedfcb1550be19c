#include "engine/explain/naming.h"

#include "common/memory.h"

#include <stdlib.h>

// A scatterer that takes this share of the backlight over its area is foreign matter; bubbles and
// scratches are mostly clear. Within the margin both readings stand.
static const double BLOCKING_SHARE = 0.42, BLOCKING_MARGIN = 0.07;
// How far apart the same flaw may seem in two frames, in cells: parallax and registration.
static const double SAME_PLACE = 0.7;
// Less light than this, in cells of a normal lit panel, is not reported: a thirtieth of a dot under white,
// a hundredth under black, and a speck of the polarizer's own sheen under side light.
static const double least_light[] = {[FRAME_WHITE] = 0.02, [FRAME_BLACK] = 0.004, [FRAME_SURFACE] = 0.15};
// The normal level follows mura but for its core, which is left as a shape this faint and this many cells
// wide.
static const double MURA_STRENGTH = 0.1, MURA_CELLS = 5;
// A line that takes or gives less than this share of each cell is a streak of the panel or the camera: a
// third of the thinnest fibre that a standard counts. Along the panel's edge, where the bezel shades and
// light bleeds, it takes twice that.
static const double least_line_light[] = {[FRAME_WHITE] = 0.04, [FRAME_BLACK] = 0.008, [FRAME_SURFACE] = 0.1};

// The outermost part of a cell holds too little light to tell a flaw from the edge's own shading.
static const double EDGE_DOUBT = 0.2;
// A dark shape fainter than this may be a bubble or a scratch, but is more often a weak dot or the core of
// mura.
static const double TRANSLUCENT = 0.22;

// A line longer than this share of the panel's shorter side may be a weak row or column, however thin.
static const double WEAK_LINE_SHARE = 0.5;

typedef struct {
    const Panel *panel;
    FindingList *findings;
    int32_t doubts;
} Naming;

// Where findings go: into both readings, or into one of a doubt's two.
typedef struct {
    int32_t doubt;
    bool alternative;
} Branch;

static double shape_area(const Model *model) {
    return model->shape.length * model->shape.width * (model->form == FORM_ROUND ? M_PI / 4 : 1);
}

// In cells of a normal lit panel.
static double light_of(const Model *model) {
    double light = model->form == FORM_DOTS ? 0 : shape_area(model) * model->shape.strength;
    for (int32_t i = 0; i < model->dot_count; i++) {
        light += model->dots[i].strength / DOTS_PER_PIXEL;
    }
    return light;
}

// Of the flaw's centre from the nearest edge, in cells; below 0 outside.
static double depth_in_panel(const Panel *panel, const Shape *shape) {
    const Point centre = shape->centre;
    return fmin(fmin(centre.x, panel->pixel_cols - centre.x), fmin(centre.y, panel->pixel_rows - centre.y));
}

// What a line takes or gives of each cell, counting only its part inside the panel.
static double line_light(const Panel *panel, const Shape *shape) {
    return shape->strength * fmin(shape->width, depth_in_panel(panel, shape) + shape->width / 2 - EDGE_DOUBT);
}

static bool is_worth_naming(const Panel *panel, const Model *model, FrameRole role) {
    const Shape *shape = &model->shape;
    const bool along_edge = depth_in_panel(panel, shape) < 2 * SAME_PLACE;
    if (model->form == FORM_LINE &&
        line_light(panel, shape) < least_line_light[role] * (along_edge ? 2 : 1)) {
        return false;
    }
    const bool on_rim = role == FRAME_SURFACE && depth_in_panel(panel, shape) + shape->width / 2 < EDGE_DOUBT;
    if (model->form == FORM_NONE || on_rim) {
        return false;
    }
    if (role == FRAME_WHITE && shape->strength < MURA_STRENGTH &&
        shape->width > (model->form == FORM_LINE ? 1.5 : MURA_CELLS)) {
        return false;
    }
    return light_of(model) > least_light[role];
}

static void add_finding(Naming *naming, Finding finding, Branch branch) {
    finding.doubt = branch.doubt;
    finding.alternative = branch.alternative;
    APPEND(naming->findings, finding);
}

static void add_shape(Naming *naming, const Shape *shape, DefectKind kind, Branch branch) {
    const Panel *panel = naming->panel;
    const double um = panel->pixel_pitch_nm / 1000.0;
    add_finding(
        naming,
        (Finding){.kind = kind,
                  .x_um = round_int(clamp(shape->centre.x, 0, panel->pixel_cols) * um),
                  .y_um = round_int(clamp(shape->centre.y, 0, panel->pixel_rows) * um),
                  .length_um = max_int(round_int(fmax(shape->length, shape->width) * um), 1),
                  .width_um = max_int(round_int(fmin(shape->length, shape->width) * um), 1),
                  .length_uncertainty_um = ceil_int(fmin(shape->length_uncertainty, shape->length) * um),
                  .width_uncertainty_um = ceil_int(fmin(shape->width_uncertainty, shape->length) * um),
                  .angle_deg = remainder(shape->angle_rad, M_PI) * 180 / M_PI},
        branch);
}

static void add_dots(Naming *naming, const Model *model, FrameRole role, Branch branch) {
    for (const FittedDot *dot = model->dots; dot < model->dots + model->dot_count; dot++) {
        const bool lit = role == FRAME_BLACK;
        Finding finding = finding_of_dots(naming->panel, lit ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, dot->address,
                                          dot->address, lit ? dot->strength : 1 - dot->strength);
        finding.level_uncertainty = dot->uncertainty;
        add_finding(naming, finding,
                    dot->doubtful && !branch.doubt ? (Branch){++naming->doubts, true} : branch);
    }
}

// As the lit frames alone would have it.
static void add_model(Naming *naming, const Model *model, FrameRole role, Branch branch) {
    if (model->form == FORM_DOTS) {
        add_dots(naming, model, role, branch);
    } else if (is_worth_naming(naming->panel, model, role)) {
        // Two lit frames cannot tell a clear, wide line from a dark, thin one that takes the same light.
        Shape shape = model->shape;
        shape.width *= model->form == FORM_LINE && role == FRAME_WHITE && shape.strength < TRANSLUCENT
                           ? shape.strength
                           : 1;
        add_shape(naming, &shape,
                  model->form == FORM_LINE ? KIND_LINEAR_PARTICLE
                  : role == FRAME_WHITE    ? KIND_DARK_SPOT
                                           : KIND_WHITE_SPOT,
                  branch);
    }
}

static void add_reading(Naming *naming, const Reading *reading, FrameRole role) {
    if (reading->unexplained) {
        add_shape(naming, &reading->best.shape, KIND_UNEXPLAINED, (Branch){0});
        return;
    }
    const Model *best = &reading->best;
    const bool translucent =
        role == FRAME_WHITE && best->form == FORM_ROUND && best->shape.strength < TRANSLUCENT;
    const int32_t doubt = reading->rival.form != FORM_NONE || translucent ? ++naming->doubts : 0;
    add_model(
        naming, best, role,
        (Branch){reading->rival_is_remote ? 0 : doubt, translucent && reading->rival.form == FORM_NONE});
    add_model(naming, &reading->rival, role, (Branch){doubt, true});
    const Panel *panel = naming->panel;
    if (best->form == FORM_LINE &&
        best->shape.length > WEAK_LINE_SHARE * min_int(panel->pixel_cols, panel->pixel_rows) &&
        is_worth_naming(panel, best, role)) {
        add_shape(naming, &best->shape, KIND_UNEXPLAINED, (Branch){++naming->doubts, true});
    }
}

static bool covers(const Model *scatterer, Point place) {
    const Shape *shape = &scatterer->shape;
    return scatterer->form == FORM_LINE ? path_distance(&shape->path, place) < shape->width / 2 + SAME_PLACE
                                        : hypot(place.x - shape->centre.x, place.y - shape->centre.y) <
                                              shape->length / 2 + SAME_PLACE / 2;
}

// Whether something seen under white is the scatterer's own shadow, and not another defect at its place.
static bool is_shadow(const Model *seen, const Model *scatterer) {
    const Shape *shape = &seen->shape;
    if (seen->form == FORM_DOTS) {
        bool slight = true;
        for (const FittedDot *dot = seen->dots; dot < seen->dots + seen->dot_count; dot++) {
            if (!covers(scatterer, (Point){dot_centre_u(dot->address.col), dot->address.row + 0.5})) {
                return false;
            }
            slight &= dot->strength < BLOCKING_SHARE;
        }
        return slight || light_of(seen) > BLOCKING_SHARE * shape_area(scatterer);
    }
    if (seen->form == FORM_LINE) {
        return covers(scatterer, shape->path.points[shape->path.count / 2]) &&
               shape->length < scatterer->shape.length + 4 * SAME_PLACE &&
               (scatterer->form != FORM_LINE || covers(scatterer, shape->path.points[shape->path.count / 4]));
    }
    return covers(scatterer, shape->centre) &&
           (shape->strength < BLOCKING_SHARE || shape->width < scatterer->shape.width + SAME_PLACE);
}

// The shadow's own size where it has the same form: the backlight gives the sharper measure.
static void add_scatterer_as(Naming *naming, const Model *scatterer, const Model *shadow, bool blocks,
                             Branch branch) {
    const bool line = scatterer->form == FORM_LINE;
    const bool by_shadow = blocks && shadow && shadow->form == scatterer->form &&
                           shadow->shape.length > 0.7 * scatterer->shape.length;
    Shape shape = by_shadow ? shadow->shape : scatterer->shape;
    if (by_shadow && line && shape.length < scatterer->shape.length - SAME_PLACE) {
        // Part of it hides between the rows.
        shape.length = scatterer->shape.length;
        shape.centre = scatterer->shape.centre;
    }
    add_shape(naming, &shape,
              blocks ? (line ? KIND_LINEAR_PARTICLE : KIND_PARTICLE)
                     : (line ? KIND_POLARIZER_SCRATCH : KIND_BUBBLE),
              branch);
}

// A bubble over dead dots looks just like a particle, so they stay possible.
static void add_dots_beneath(Naming *naming, const Reading *shadow) {
    const Model *dots = shadow->best.form == FORM_DOTS ? &shadow->best : &shadow->rival;
    if (dots->form == FORM_DOTS) {
        add_dots(naming, dots, FRAME_WHITE, (Branch){++naming->doubts, true});
    }
}

static void add_scatterer(Naming *naming, const Model *scatterer, const ReadingList *under_white,
                          bool *taken) {
    const Model *largest = NULL;
    double blocked = 0;
    for (size_t i = 0; i < under_white->count; i++) {
        const Reading *reading = &under_white->items[i];
        if (!taken[i] && !reading->unexplained && is_shadow(&reading->best, scatterer)) {
            taken[i] = true;
            blocked += light_of(&reading->best);
            const Model *shadow = reading->best.form == FORM_DOTS && reading->rival.form != FORM_NONE
                                      ? &reading->rival
                                      : &reading->best;
            largest = !largest || light_of(shadow) > light_of(largest) ? shadow : largest;
            add_dots_beneath(naming, reading);
        }
    }
    const double share = blocked / shape_area(scatterer);
    const int32_t doubt = fabs(share - BLOCKING_SHARE) < BLOCKING_MARGIN ? ++naming->doubts : 0;
    add_scatterer_as(naming, scatterer, largest, share > BLOCKING_SHARE, (Branch){doubt, false});
    if (doubt) {
        add_scatterer_as(naming, scatterer, largest, share <= BLOCKING_SHARE, (Branch){doubt, true});
    }
}

void name_readings(const Panel *panel, const ReadingList readings[FRAME_ROLE_COUNT], FindingList *findings) {
    Naming naming = {panel, findings, 0};
    const ReadingList *under_white = &readings[FRAME_WHITE];
    bool *taken = NEW(bool, under_white->count);
    for (size_t i = 0; i < readings[FRAME_BLACK].count; i++) {
        add_reading(&naming, &readings[FRAME_BLACK].items[i], FRAME_BLACK);
    }
    for (size_t i = 0; i < readings[FRAME_SURFACE].count; i++) {
        const Reading *reading = &readings[FRAME_SURFACE].items[i];
        if (reading->unexplained) {
            add_reading(&naming, reading, FRAME_SURFACE);
        } else if (is_worth_naming(panel, &reading->best, FRAME_SURFACE)) {
            add_scatterer(&naming, &reading->best, under_white, taken);
        }
    }
    for (size_t i = 0; i < under_white->count; i++) {
        if (!taken[i]) {
            add_reading(&naming, &under_white->items[i], FRAME_WHITE);
        }
    }
    free(taken);
}
