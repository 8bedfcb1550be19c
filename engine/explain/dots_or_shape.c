#include "engine/explain/dots_or_shape.h"

// Times the cues, these give the logarithm of the odds on the shape. `./run bench cues` fits them to
// simulated defects; run it again after a change to the models.
static const double weights[][PAIRING_COUNT][CUE_COUNT] = {
    [FRAME_WHITE] =
        {
            {1.1, 3.7, -4.8, -2.7, -0.2, -0.5, 13.4, -1.5, 6.0},
            {0.1, 5.2, -4.1, -2.1, -3.5, -3.0, 16.5, 0.2, 1.5},
            {2.0, 4.7, -3.6, -0.8, -5.3, -1.6, 0.2, 0.0, 4.5},
            {0.2, 4.5, -7.4, 1.6, -0.8, 3.1, 6.6, 0.2, 1.9},
        },
    [FRAME_BLACK] =
        {
            {-4.4, 2.6, -2.8, -2.2, -1.4, 2.2, 17.6, -1.0, 28.4},
            {-1.3, 3.7, -3.0, -3.7, -2.0, 10.3, 16.1, -0.7, 13.7},
            {-0.7, 4.1, -2.5, -0.3, -1.3, 3.1, 5.4, 0.0, 17.8},
            {0.1, 4.3, -12.7, 0.5, -3.0, -0.1, -1.7, 0.1, 1.1},
        },
};

// From these odds the shape may count against the panel; it may also clear the dots; it is the reading that
// is shown; and the dots are ruled out.
typedef struct {
    double remote, possible, likelier, sure;
} Steps;

// A dot taken for a speck may pass, so the shape is sure only late. Real panels have more single dots than
// the simulation, and fewer runs of three, which fail a panel by themselves.
static const Steps steps[PAIRING_COUNT] = {
    [PAIRING_ONE_DOT] = {-3, -1, 0.7, 4},
    [PAIRING_TWO_DOTS] = {-5, -1.5, 0, 3.7},
    [PAIRING_MORE_AND_ROUND] = {-5.5, -5.5, -2.7, 3.3},
    [PAIRING_MORE_AND_LINE] = {-4.5, -4.5, -2, 2.7},
};

// Dots fail in small groups, or in lines that reach the panel's edge. So where a longer run than this may be
// a fibre, that is the reading that is shown.
static const int32_t LONGEST_GROUP = 4;
// Few flaws take or give this share of the light, so they are ruled out sooner where every dot does.
static const double OUTRIGHT = 0.9, POSSIBLE_IF_OUTRIGHT = -2.7;
// A dot is a third of a cell wide and three times as long; a fit blurs that this far.
static const double SLIVER_WIDTH = 0.42, SLIVER_ASPECT = 2.4;
// A dark dot that has lost less than this may as well be a short fibre.
static const double DEAD_DOT = 0.72;
// A cue says no more beyond these: a ratio of lengths, and a distance in cells.
static const double TELLING_RATIO = 5, TELLING_DISTANCE = 0.15;

static double log_ratio(double length, double other) {
    return log(clamp(length / fmax(other, 1e-6), 1 / TELLING_RATIO, TELLING_RATIO));
}

// Along the rows and down them.
static Point extent_of(const Shape *shape) {
    const double cosine = cos(shape->angle_rad);
    const double sine = sin(shape->angle_rad);
    return (Point){hypot(shape->length * cosine, shape->width * sine),
                   hypot(shape->length * sine, shape->width * cosine)};
}

static bool overhangs(const Patch *patch, Point centre, Point extent) {
    return fmin(centre.x, patch->panel_cells.x - centre.x) < extent.x / 2 ||
           fmin(centre.y, patch->panel_cells.y - centre.y) < extent.y / 2;
}

// Such a shape fits one or two dots better than they do themselves, having more freedom, and every standard
// would neglect it: one that the panel's edge cuts off, or a sliver along a stripe. A sliver that shines is
// any number of dots.
static bool mimics_dots(const Patch *patch, const Model *dots, Point centre, Point extent) {
    const bool sliver = extent.x < SLIVER_WIDTH && extent.y > SLIVER_ASPECT * extent.x &&
                        extent.y < dots->dot_count + 0.5 &&
                        (patch->role == FRAME_BLACK || dots->dots[0].strength > DEAD_DOT);
    return dots->dot_count <= 2 ? sliver || overhangs(patch, centre, extent)
                                : sliver && patch->role == FRAME_BLACK;
}

static Pairing pairing_of(const Model *dots, const Model *shape) {
    if (dots->dot_count <= 2) {
        return dots->dot_count == 1 ? PAIRING_ONE_DOT : PAIRING_TWO_DOTS;
    }
    return shape->form == FORM_LINE ? PAIRING_MORE_AND_LINE : PAIRING_MORE_AND_ROUND;
}

Cues cues_measure(const Patch *patch, const Model *dots, const float *of_dots, const Model *shape,
                  const float *of_shape) {
    double weakest = 1;
    double light = 1e-9;
    double middle_v = 0;
    int32_t top = INT32_MAX;
    int32_t bottom = 0;
    for (const FittedDot *dot = dots->dots; dot < dots->dots + dots->dot_count; dot++) {
        weakest = fmin(weakest, dot->strength);
        light += dot->strength;
        middle_v += dot->strength * (dot->address.row + 0.5);
        top = min_int(top, dot->address.row);
        bottom = max_int(bottom, dot->address.row);
    }
    const Point centre = shape->shape.centre;
    const Point extent = extent_of(&shape->shape);
    return (Cues){pairing_of(dots, shape),
                  {
                      [CUE_CONSTANT] = 1,
                      [CUE_FIT] = log(patch_misfit_ratio(patch, of_dots, of_shape)),
                      [CUE_WEAKEST] = weakest,
                      [CUE_UPRIGHT] = log_ratio(extent.y, extent.x),
                      [CUE_TALL] = log_ratio(extent.y, bottom - top + 1),
                      [CUE_LOW] = fmax(log_ratio(1, extent.y), 0),
                      [CUE_OFF_ROW] = fmin(fabs(centre.y - middle_v / light), TELLING_DISTANCE),
                      [CUE_LINE] = shape->form == FORM_LINE,
                      [CUE_BLUR] = patch->optics->blur[0][AXIS_V],
                  },
                  mimics_dots(patch, dots, centre, extent),
                  patch->role == FRAME_WHITE && shape->form == FORM_LINE && dots->dot_count > LONGEST_GROUP};
}

Choice cues_choose(const Cues *cues, FrameRole role) {
    if (cues->mimics_dots) {
        return (Choice){.shape_wins = false};
    }
    double odds = 0;
    for (Cue cue = 0; cue < CUE_COUNT; cue++) {
        odds += weights[role][cues->pairing][cue] * cues->of[cue];
    }
    const Steps *step = &steps[cues->pairing];
    const bool outright = cues->of[CUE_WEAKEST] > OUTRIGHT;
    const double possible = outright ? fmax(step->possible, POSSIBLE_IF_OUTRIGHT) : step->possible;
    return (Choice){odds > (cues->long_run ? possible : step->likelier),
                    odds > possible && odds<step->sure, odds> step->remote && odds <= possible};
}
