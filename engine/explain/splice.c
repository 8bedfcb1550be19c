#include "engine/explain/splice.h"

#include "engine/math/moments.h"

// In cells: how long a gap may be, and how far to one side the next piece may start, at least and for
// each cell of gap.
static const double LONGEST_GAP = 3, LONGEST_GAP_ALONG_ROW = 12, LEAST_ASIDE = 0.5, ASIDE_PER_CELL = 0.1;
static const double LEAST_PARALLEL = 0.8; // the cosine between their directions
// Pieces of one fibre differ in width by less than this factor, though part of it may hide.
static const double LIKE_WIDTH = 4;

// Lobes of one flaw differ in strength by less than this factor; a particle in a bubble differs by more.
static const double LIKE_STRENGTH = 1.6;
// Whatever their strengths, two that differ in area by less than this factor are one flaw.
static const double LIKE_AREA = 1.5;

static bool carries_on(const Path *first, const Path *second) {
    const Course before = course_of(first);
    const Course after = course_of(second);
    const Point way = before.directions[first->count - 2];
    const Point end = first->points[first->count - 1];
    const Point step = {second->points[0].x - end.x, second->points[0].y - end.y};
    const double gap = step.x * way.x + step.y * way.y;
    const double longest = fabs(way.y) < ASIDE_PER_CELL ? LONGEST_GAP_ALONG_ROW : LONGEST_GAP;
    return gap < longest && gap > -fmin(LONGEST_GAP, fmin(before.length, after.length)) &&
           fabs(step.y * way.x - step.x * way.y) < LEAST_ASIDE + ASIDE_PER_CELL * fabs(gap) &&
           way.x * after.directions[0].x + way.y * after.directions[0].y > LEAST_PARALLEL;
}

// Extends `shape` by `other`, if that carries on from either of its ends.
static bool splice(Shape *shape, const Shape *other) {
    if (fmax(shape->width, other->width) > LIKE_WIDTH * fmin(shape->width, other->width) ||
        hypot(shape->centre.x - other->centre.x, shape->centre.y - other->centre.y) >
            shape->length + other->length + LONGEST_GAP_ALONG_ROW) {
        return false;
    }
    for (int32_t way = 0; way < 4; way++) {
        const Path first = way / 2 ? path_reversed(&shape->path) : shape->path;
        const Path second = way % 2 ? path_reversed(&other->path) : other->path;
        if (carries_on(&first, &second)) {
            const double share = other->length / (shape->length + other->length);
            const Path whole = path_joined(&first, &second);
            shape->width_uncertainty = hypot(fmax(shape->width_uncertainty, other->width_uncertainty),
                                             share * (1 - share) * (other->width - shape->width));
            shape->width += share * (other->width - shape->width);
            shape->strength += share * (other->strength - shape->strength);
            shape_follow_path(shape, &whole);
            return true;
        }
    }
    return false;
}

// A line that lies on another is the part where that is wider.
static bool widen(Shape *shape, const Shape *other) {
    const Shape longer = shape->length > other->length ? *shape : *other,
                shorter = shape->length > other->length ? *other : *shape;
    for (int32_t i = 0; i < shorter.path.count; i++) {
        if (path_distance(&longer.path, shorter.path.points[i]) > longer.width / 2 + LEAST_ASIDE) {
            return false;
        }
    }
    *shape = longer;
    shape->width += shorter.width * shorter.strength * shorter.length / (longer.strength * longer.length);
    return true;
}

static bool join_lines(Shape *shape, const Shape *other) {
    return widen(shape, other) || splice(shape, other);
}

static void add_ellipse(Moments *moments, const Shape *shape) {
    // Four points have an ellipse's moments.
    for (int32_t i = 0; i < 4; i++) {
        const double reach = (i % 2 ? shape->width : shape->length) / sqrt(8),
                     angle = shape->angle_rad + i * M_PI_2;
        moments_add(moments,
                    (Point){shape->centre.x + reach * cos(angle), shape->centre.y + reach * sin(angle)},
                    shape->length * shape->width);
    }
}

// Makes `shape` the ellipse around both, if they overlap.
static bool merge(Shape *shape, const Shape *other) {
    const double apart = hypot(shape->centre.x - other->centre.x, shape->centre.y - other->centre.y);
    const double areas = shape->length * shape->width / (other->length * other->width);
    const bool same_outline = 4 * apart < shape->width && fmax(areas, 1 / areas) < LIKE_AREA;
    if (4 * apart > shape->length + shape->width + other->length + other->width ||
        (!same_outline &&
         fmax(shape->strength, other->strength) > LIKE_STRENGTH * fmin(shape->strength, other->strength))) {
        return false;
    }
    Moments moments = {0};
    add_ellipse(&moments, shape);
    add_ellipse(&moments, other);
    const Ellipse whole = moments_ellipse(&moments, 0);
    const double uncertainty = hypot(shape->width_uncertainty, other->width_uncertainty);
    *shape = (Shape){whole.centre,
                     whole.length,
                     whole.width,
                     whole.angle_rad,
                     uncertainty,
                     uncertainty,
                     .strength = same_outline ? shape->strength + other->strength : shape->strength};
    return true;
}

static bool is_flaw(const Reading *reading) {
    return reading->form != FORM_DOT && !reading->alternative && !reading->unexplained;
}

void splice_flaws(ReadingList *readings) {
    for (Reading *flaw = readings->items; flaw < readings->items + readings->count; flaw++) {
        for (Reading *other = flaw + 1; other < readings->items + readings->count && is_flaw(flaw); other++) {
            if (is_flaw(other) && other->form == flaw->form &&
                (flaw->form == FORM_LINE ? join_lines : merge)(&flaw->shape, &other->shape)) {
                flaw->doubt = 0; // whatever else a piece might be, the whole is a flaw
                *other = readings->items[--readings->count];
                other = flaw; // it has a new outline
            }
        }
    }
}
