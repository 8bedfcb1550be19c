// The most items whose centres fit into a circle of a given diameter. Some fullest circle has a centre on its
// rim, so the circle is swung around each centre in turn.
#include "rules/measure.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    // So many circles cover one of twice the diameter: with more than this many times the limit around one
    // item, some circle breaks the limit, and the rest of the panel need not be searched.
    COVERING_CIRCLES = 7,
    NEIGHBOURS_ALWAYS_COUNTED = 64,
};

static const double rim_radians = 1e-9; // what lies on the rim is inside, whatever the rounding

typedef struct {
    BoxList boxes;
    size_t most;
} Neighbours;

// The circle holds the item while the direction to its centre is within `half` of `towards`.
typedef struct {
    double towards, half;
} Arc;

static void add_neighbour(void *context, const Box *neighbour, Squared distance, Squared *reach) {
    (void)distance;
    Neighbours *neighbours = context;
    APPEND(&neighbours->boxes, *neighbour);
    *reach = neighbours->boxes.count < neighbours->most ? *reach : 0;
}

static Box centre_of(const Survey *survey, size_t index) {
    const Item *item = &survey->items[index];
    Box all = survey->boxes.items[item->first_box];
    for (int axis = 0; axis < 2; axis++) {
        for (uint32_t i = 1; i < item->box_count; i++) {
            const Box *box = &survey->boxes.items[item->first_box + i];
            all.least[axis] = box->least[axis] < all.least[axis] ? box->least[axis] : all.least[axis];
            all.most[axis] = box->most[axis] > all.most[axis] ? box->most[axis] : all.most[axis];
        }
        all.least[axis] = all.most[axis] = (all.least[axis] + all.most[axis]) / 2;
    }
    return all;
}

static Arc arc_of(const Box *pivot, const Box *other, double diameter) {
    const double dx = (double)(other->least[0] - pivot->least[0]),
                 dy = (double)(other->least[1] - pivot->least[1]);
    const double distance = hypot(dx, dy);
    return (Arc){atan2(dy, dx), distance == 0         ? M_PI
                                : distance > diameter ? -1
                                                      : acos(distance / diameter) + rim_radians};
}

static bool holds(Arc arc, double direction) {
    const double turn = fabs(direction - arc.towards);
    return fmin(turn, fabs(2 * M_PI - turn)) <= arc.half;
}

// `near` includes the pivot. A fullest position is one where the circle has just taken an item in.
static void swing(const Survey *survey, const Rule *rule, const Box *pivot, const BoxList *near,
                  Measurement *result) {
    Arc *arcs = NEW(Arc, near->count);
    for (size_t i = 0; i < near->count; i++) {
        arcs[i] = arc_of(pivot, &near->items[i], (double)rule->distance_um * UNITS_PER_UM);
    }
    for (size_t i = 0; i < near->count; i++) {
        const double direction = remainder(arcs[i].towards - arcs[i].half + rim_radians / 2, 2 * M_PI);
        double count = 0;
        for (size_t j = 0; j < near->count; j++) {
            count += holds(arcs[j], direction) ? item_weight(survey, rule, near->items[j].item) : 0;
        }
        if (count > result->found) {
            result->found = count;
            result->items.count = 0;
            for (size_t j = 0; j < near->count; j++) {
                if (holds(arcs[j], direction)) {
                    APPEND(&result->items, near->items[j].item);
                }
            }
        }
    }
    free(arcs);
}

void measure_circle(const Survey *survey, const Rule *rule, const IndexList *of, Measurement *result) {
    BoxList centres = {0};
    for (size_t i = 0; i < of->count; i++) {
        APPEND(&centres, centre_of(survey, of->items[i]));
    }
    BoxTree tree = box_tree_new(centres);
    const Squared diameter = (Squared)rule->distance_um * UNITS_PER_UM;
    Neighbours near = {.most = COVERING_CIRCLES * (size_t)result->limit + NEIGHBOURS_ALWAYS_COUNTED};
    for (size_t i = 0; i < tree.boxes.count && !result->at_least; i++) {
        const Box *pivot = &tree.boxes.items[i];
        near.boxes.count = 0;
        APPEND(&near.boxes, *pivot);
        box_tree_search(&tree, pivot, nextafterl(diameter * diameter, INFINITY), add_neighbour, &near);
        swing(survey, rule, pivot, &near.boxes, result);
        const bool crowded = near.boxes.count == near.most;
        for (size_t j = 1; crowded && j < near.boxes.count && result->found <= result->limit; j++) {
            swing(survey, rule, &near.boxes.items[j], &near.boxes, result);
        }
        result->at_least = result->found > result->limit && (crowded || of->count > near.most);
    }
    free(near.boxes.items);
    box_tree_free(&tree);
}
