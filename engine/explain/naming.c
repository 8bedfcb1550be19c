#include "engine/explain/naming.h"

#include "common/memory.h"

// How far apart the same flaw may seem in two frames, in cells: parallax and registration.
static const double SAME_PLACE = 0.7;
// The outermost part of a cell holds too little light to tell a flaw from the edge's own shading.
static const double EDGE_DOUBT = 0.2;
// A line longer than this share of the panel's shorter side may be a weak row or column, however thin.
static const double WEAK_LINE_SHARE = 0.5;

typedef struct {
    const Panel *panel;
    FindingList *findings;
    int32_t doubts;
    int32_t *numbers[FRAME_ROLE_COUNT]; // among the findings, for each doubt of a list; 0 until it is used
} Naming;

// Where findings go: into both readings, or into one of a doubt's two.
typedef struct {
    int32_t doubt;
    bool alternative;
} Branch;

static Branch branch_of(Naming *naming, const Reading *reading, FrameRole role) {
    int32_t *number = &naming->numbers[role][reading->doubt];
    *number = reading->doubt && !*number ? ++naming->doubts : *number;
    return (Branch){*number, reading->alternative};
}

// It may count against the panel, but is not shown as found.
static Branch only_possible(Naming *naming) {
    return (Branch){++naming->doubts, true};
}

static double area_of(const Reading *flaw) {
    return flaw->shape.length * flaw->shape.width * (flaw->form == FORM_ROUND ? M_PI / 4 : 1);
}

// In cells of a normal lit panel.
static double light_of(const Reading *reading) {
    return reading->form == FORM_DOT ? reading->strength / DOTS_PER_PIXEL
                                     : area_of(reading) * reading->shape.strength;
}

// Of the flaw's centre from the nearest edge, in cells; below 0 outside.
static double depth_in_panel(const Panel *panel, const Shape *shape) {
    const Point centre = shape->centre;
    return fmin(fmin(centre.x, panel->pixel_cols - centre.x), fmin(centre.y, panel->pixel_rows - centre.y));
}

// Of a flaw whose centre lies outside, the frames show only a segment, and any larger one would fit as well.
static Shape part_in_panel(const Panel *panel, Shape shape) {
    const double depth = depth_in_panel(panel, &shape);
    if (depth < 0) {
        const bool at_side = shape.centre.x < 0 || shape.centre.x > panel->pixel_cols;
        const double cosine = cos(shape.angle_rad), sine = sin(shape.angle_rad);
        const double wide = hypot(shape.length * cosine, shape.width * sine),
                     tall = hypot(shape.length * sine, shape.width * cosine);
        const double reach = (at_side ? wide : tall) / 2;
        shape.length = (at_side ? tall : wide) * sqrt(fmax(1 - square(depth / reach), 0));
        shape.width = fmax(reach + depth, 0);
        shape.width_uncertainty = fmin(shape.width_uncertainty, shape.width);
        shape.angle_rad = at_side ? M_PI / 2 : 0;
    }
    return shape;
}

static bool is_worth_naming(const Panel *panel, const Reading *flaw, FrameRole role) {
    const Shape *shape = &flaw->shape;
    const double depth = depth_in_panel(panel, shape),
                 inside = fmin(shape->width, depth + shape->width / 2 - EDGE_DOUBT);
    // Along the panel's edge the bezel shades and light bleeds, so a line there takes twice as much.
    const double least_line_light = SHOT[role].least_line_light * (depth < 2 * SAME_PLACE ? 2 : 1);
    if (flaw->form == FORM_LINE ? shape->strength * inside < least_line_light
                                : role == FRAME_SURFACE && inside < 0) {
        return false;
    }
    const bool thin = flaw->form == FORM_LINE && shape->width < 1.5;
    return (thin || shape->strength > (shape->width > WIDE_FLAW_CELLS ? SHOT[role].least_wide_strength
                                                                      : SHOT[role].least_strength)) &&
           light_of(flaw) > SHOT[role].least_light;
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

static void add_dot(Naming *naming, const Reading *dot, FrameRole role, Branch branch) {
    const bool lit = role == FRAME_BLACK;
    Finding finding = finding_of_dots(naming->panel, lit ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, dot->address,
                                      dot->address, lit ? dot->strength : 1 - dot->strength);
    finding.level_uncertainty = dot->uncertainty;
    add_finding(naming, finding, branch);
}

// As the lit frames alone would have it.
static void add_reading(Naming *naming, const Reading *reading, FrameRole role) {
    const Panel *panel = naming->panel;
    Shape shape = part_in_panel(panel, reading->shape);
    const bool translucent = role == FRAME_WHITE && shape.strength < TRANSLUCENT;
    if (reading->unexplained) {
        add_shape(naming, &shape, KIND_UNEXPLAINED, (Branch){0});
    } else if (reading->form == FORM_DOT) {
        add_dot(naming, reading, role, branch_of(naming, reading, role));
    } else if (reading->form == FORM_ROUND && is_worth_naming(panel, reading, role)) {
        add_shape(naming, &shape, role == FRAME_WHITE ? KIND_DARK_SPOT : KIND_WHITE_SPOT,
                  translucent ? only_possible(naming) : branch_of(naming, reading, role));
    } else if (is_worth_naming(panel, reading, role)) {
        // Two lit frames cannot tell a clear, wide line from a dark, thin one that takes the same light.
        shape.width *= translucent ? shape.strength : 1;
        add_shape(naming, &shape, KIND_LINEAR_PARTICLE, branch_of(naming, reading, role));
        if (shape.length > WEAK_LINE_SHARE * min_int(panel->pixel_cols, panel->pixel_rows)) {
            add_shape(naming, &shape, KIND_UNEXPLAINED, only_possible(naming));
        }
    }
}

static bool covers(const Reading *flaw, Point place) {
    const Shape *shape = &flaw->shape;
    return flaw->form == FORM_LINE ? path_distance(&shape->path, place) < shape->width / 2 + SAME_PLACE
                                   : hypot(place.x - shape->centre.x, place.y - shape->centre.y) <
                                         shape->length / 2 + SAME_PLACE / 2;
}

// Whether what one frame shows may be that flaw of another, and not a second defect at its place.
static bool is_part_of(const Reading *seen, const Reading *flaw) {
    const Shape *shape = &seen->shape;
    if (seen->unexplained || flaw->unexplained || flaw->alternative || flaw->form == FORM_DOT) {
        return false;
    }
    if (seen->form == FORM_LINE) {
        return covers(flaw, shape->path.points[shape->path.count / 2]) &&
               shape->length < flaw->shape.length + 4 * SAME_PLACE &&
               (flaw->form != FORM_LINE || covers(flaw, shape->path.points[shape->path.count / 4]));
    }
    return covers(flaw, shape->centre) &&
           (shape->strength < BLOCKING_SHARE || shape->width < flaw->shape.width + SAME_PLACE);
}

static bool is_glint(const Reading *bright, const ReadingList *under_white) {
    for (const Reading *dark = under_white->items; dark < under_white->items + under_white->count; dark++) {
        if (bright->form != FORM_DOT && is_part_of(bright, dark) &&
            light_of(bright) < BRIGHTEST_GLINT * area_of(dark)) {
            return true;
        }
    }
    return false;
}

// The shadow's own size where it has the same form: the backlight gives the sharper measure.
static void add_scatterer_as(Naming *naming, const Reading *scatterer, const Reading *shadow, bool blocks,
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

// Dots are its shadow only if they are faint, or make it opaque. A bubble over dead dots looks just like a
// particle, so they stay possible.
static void add_scatterer(Naming *naming, const Reading *scatterer, const ReadingList *under_white,
                          bool *taken) {
    const Reading *items = under_white->items, *largest = NULL;
    double of_dots = 0, blocked = 0;
    for (size_t i = 0; i < under_white->count; i++) {
        if (items[i].form == FORM_DOT && !taken[i] && !items[i].alternative &&
            is_part_of(&items[i], scatterer)) {
            of_dots += light_of(&items[i]);
        }
    }
    for (size_t i = 0; i < under_white->count; i++) {
        const bool is_dot = items[i].form == FORM_DOT;
        if (taken[i] || !is_part_of(&items[i], scatterer) ||
            (is_dot && (items[i].alternative || (items[i].strength > BLOCKING_SHARE &&
                                                 of_dots < BLOCKING_SHARE * area_of(scatterer))))) {
            continue;
        }
        taken[i] = true;
        // A faint shadow far wider than what scatters is a bubble that the side light has not told apart.
        if (items[i].form == FORM_ROUND && items[i].shape.width > scatterer->shape.width + SAME_PLACE) {
            add_shape(naming, &items[i].shape, KIND_BUBBLE, only_possible(naming));
        }

        blocked += items[i].alternative ? 0 : light_of(&items[i]);
        largest = !is_dot && (!largest || light_of(&items[i]) > light_of(largest)) ? &items[i] : largest;
        if (is_dot) {
            add_dot(naming, &items[i], FRAME_WHITE, only_possible(naming));
        }
    }
    const double share = blocked / area_of(scatterer);
    const int32_t doubt = fabs(share - BLOCKING_SHARE) < BLOCKING_MARGIN ? ++naming->doubts : 0;
    add_scatterer_as(naming, scatterer, largest, share > BLOCKING_SHARE, (Branch){doubt, false});
    if (doubt) {
        add_scatterer_as(naming, scatterer, largest, share <= BLOCKING_SHARE, (Branch){doubt, true});
    }
}

static int by_area(const void *one, const void *other) {
    const double a = area_of(one), b = area_of(other);
    return (a > b) - (a < b);
}

void name_readings(const Panel *panel, ReadingList readings[FRAME_ROLE_COUNT], FindingList *findings) {
    Naming naming = {panel, findings, .doubts = 0};
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        naming.numbers[role] = NEW(int32_t, readings[role].doubts + 1);
    }
    const ReadingList *under_white = &readings[FRAME_WHITE];
    bool *taken = NEW(bool, under_white->count);
    for (size_t i = 0; i < readings[FRAME_BLACK].count; i++) {
        if (!is_glint(&readings[FRAME_BLACK].items[i], under_white)) {
            add_reading(&naming, &readings[FRAME_BLACK].items[i], FRAME_BLACK);
        }
    }
    // The smallest first, so that a particle takes its own shadow before the bubble around it can.
    const ReadingList *side_lit = &readings[FRAME_SURFACE];
    if (side_lit->count > 1) {
        qsort(side_lit->items, side_lit->count, sizeof *side_lit->items, by_area);
    }
    for (size_t i = 0; i < side_lit->count; i++) {
        const Reading *reading = &side_lit->items[i];
        if (reading->unexplained) {
            add_reading(&naming, reading, FRAME_SURFACE);
        } else if (!reading->alternative && is_worth_naming(panel, reading, FRAME_SURFACE)) {
            add_scatterer(&naming, reading, under_white, taken);
        }
    }
    for (size_t i = 0; i < under_white->count; i++) {
        if (!taken[i]) {
            add_reading(&naming, &under_white->items[i], FRAME_WHITE);
        }
    }
    free(taken);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        free(naming.numbers[role]);
    }
}
