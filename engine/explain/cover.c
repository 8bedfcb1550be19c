#include "engine/explain/cover.h"

#include "engine/math/numbers.h"

// What is left of a dot that is covered further says little of it.
static const double MOST_COVER = 0.7;
// What the model of a white spot leaves can look like a dot of up to this many times the spot's strength.
static const double MOST_OVER_SPOT = 1.5;

enum {
    PROBES_ACROSS = 3,
    PROBES_DOWN = 9,
    PROBE_COUNT = PROBES_ACROSS * PROBES_DOWN,
};

static bool lies_beneath(const Model *flaw, Point place) {
    const Shape *shape = &flaw->shape;
    if (flaw->form == FORM_LINE) {
        return path_distance(&shape->path, place) < shape->width / 2;
    }
    const Point arm = {place.x - shape->centre.x, place.y - shape->centre.y};
    const Point axis = {cos(shape->angle_rad), sin(shape->angle_rad)};
    return hypot((arm.x * axis.x + arm.y * axis.y) / shape->length,
                 (arm.y * axis.x - arm.x * axis.y) / shape->width) < 0.5;
}

// The share of a dot's light that a flaw takes or gives.
static double cover_of(const Model *flaw, DotAddress dot, const Optics *optics) {
    int32_t beneath = 0;
    for (int32_t y = 0; y < PROBES_DOWN; y++) {
        for (int32_t x = 0; x < PROBES_ACROSS; x++) {
            beneath += lies_beneath(
                flaw,
                (Point){dot_centre_u(dot.col) + optics->aperture[AXIS_U] * ((x + 0.5) / PROBES_ACROSS - 0.5),
                        dot.row + 0.5 + optics->aperture[AXIS_V] * ((y + 0.5) / PROBES_DOWN - 0.5)});
        }
    }
    return flaw->shape.strength * beneath / PROBE_COUNT;
}

// The flaw's own errors may have made the dot, so the loss that was seen stays within the uncertainty.
static void uncover(FittedDot *dot, double cover) {
    const double hidden = fmin(dot->strength / (1 - fmin(cover, MOST_COVER)), 1) - dot->strength;
    dot->strength += hidden / 2;
    dot->uncertainty += hidden / 2;
}

static void allow_for_flaw(const Patch *patch, const Model *flaw, Model *beneath) {
    for (FittedDot *dot = beneath->dots; dot < beneath->dots + beneath->dot_count; dot++) {
        const double cover = cover_of(flaw, dot->address, patch->optics);
        if (patch->role == FRAME_WHITE) {
            uncover(dot, cover);
        } else {
            dot->doubtful |= cover > 0 && dot->strength < MOST_OVER_SPOT * flaw->shape.strength;
        }
    }
}

void allow_for_cover(const Patch *patch, Reading *readings, size_t count) {
    for (const Reading *flaw = readings; flaw < readings + count; flaw++) {
        for (Reading *other = readings; other < readings + count; other++) {
            if (other != flaw && flaw->best.form != FORM_DOTS) {
                allow_for_flaw(patch, &flaw->best, &other->best);
                allow_for_flaw(patch, &flaw->best, &other->rival);
            }
        }
    }
}
