// The shortest distance between two items: between their nearest dot centres, or a flaw's centre.
#include "rules/measure.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const Box *box;
    Squared distance;
} Nearest;

static void keep_nearest(void *context, const Box *neighbour, Squared distance, Squared *reach) {
    *(Nearest *)context = (Nearest){neighbour, distance};
    *reach = distance;
}

static BoxTree tree_of(const Survey *survey, const IndexList *items) {
    BoxList boxes = {0};
    for (size_t i = 0; i < items->count; i++) {
        const Item *item = &survey->items[items->items[i]];
        for (uint32_t box = 0; box < item->box_count; box++) {
            APPEND(&boxes, survey->boxes.items[item->first_box + box]);
        }
    }
    return box_tree_new(boxes);
}

// Notes each of `items` that is too close to one of `others`, and lowers `shortest`.
static void find_too_close(const Survey *survey, const IndexList *items, const IndexList *others,
                           Squared limit, Squared *shortest, Measurement *result) {
    BoxTree tree = tree_of(survey, others);
    for (size_t i = 0; i < items->count; i++) {
        const Item *item = &survey->items[items->items[i]];
        bool too_close = false;
        for (const Box *box = &survey->boxes.items[item->first_box], *end = box + item->box_count; box < end;
             box++) {
            Nearest nearest = {NULL, INFINITY};
            box_tree_search(&tree, box, too_close || *shortest > limit ? *shortest : limit, keep_nearest,
                            &nearest);
            too_close = too_close || nearest.distance < limit;
            if (nearest.box && nearest.distance < *shortest) {
                *shortest = nearest.distance;
                result->ends[0] = *box;
                result->ends[1] = *nearest.box;
            }
        }
        if (too_close) {
            APPEND(&result->items, items->items[i]);
        }
    }
    box_tree_free(&tree);
}

void measure_spacing(const Survey *survey, const Rule *rule, const IndexList *of, const IndexList *from,
                     Measurement *result) {
    const Squared limit_units = (Squared)rule->distance_um * UNITS_PER_UM, limit = limit_units * limit_units;
    Squared shortest = INFINITY;
    result->found = NAN;
    if (of->count == 0 || from->count == 0 || (rule->of == rule->from && of->count == 1)) {
        return;
    }
    find_too_close(survey, of, from, limit, &shortest, result);
    if (rule->of != rule->from) {
        find_too_close(survey, from, of, limit, &shortest, result);
    }
    if (isinf(shortest)) {
        return;
    }
    result->found = (double)sqrtl(shortest) / (1000.0 * UNITS_PER_UM);
    result->broken = shortest < limit;
    if (!result->broken) {
        APPEND(&result->items, result->ends[0].item);
        APPEND(&result->items, result->ends[1].item);
    }
}
