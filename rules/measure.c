#include "rules/measure.h"

#include "common/memory.h"
#include "rules/cells.h"

#include <math.h>
#include <stdlib.h>

static bool takes_part(const Item *item, Side side) {
    return item->presence != (side == AT_BEST ? POSSIBLE : AT_LEAST);
}

// Whether the rule is about the item for certain (AT_BEST), or perhaps (AT_WORST).
static bool selects(const Rule *rule, size_t rule_index, SubjectSet subjects, const Item *item, Side side) {
    if (!(item->subjects & subjects) || !(item->colours & rule->colours) ||
        (rule->size_text ? item->rule != (int)rule_index : item->neglected)) {
        return false;
    }
    if (side == AT_BEST) {
        return !(item->zones & ~rule->zones) && item->joined.least >= rule->joined.least &&
               item->joined.most <= rule->joined.most;
    }
    return (item->zones & rule->zones) && item->joined.most >= rule->joined.least &&
           item->joined.least <= rule->joined.most;
}

static IndexList select_items(const Survey *survey, size_t rule_index, SubjectSet subjects, Side side) {
    const Rule *rule = &survey->readings->standard->rules.items[rule_index];
    IndexList selection = {0};
    for (size_t i = 0; (survey->subjects & subjects) && i < survey->count; i++) {
        if (takes_part(&survey->items[i], side) &&
            selects(rule, rule_index, subjects, &survey->items[i], side)) {
            APPEND(&selection, i);
        }
    }
    return selection;
}

static bool has_open_extent(const Item *item) {
    return item->presence == AT_LEAST || item->joined.least != item->joined.most;
}

// AT_WORST it must be covered however its group turns out; AT_BEST one way is enough.
static bool is_covered(const Standard *standard, Item item, Side side) {
    const bool open = has_open_extent(&item);
    if (side == AT_BEST && open) {
        return true;
    }
    if (open) {
        item.subjects &= ~(BIT(KIND_BRIGHT_LINE) | BIT(KIND_BLACK_LINE));
    }
    for (size_t i = 0; i < standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        if (rule->type == RULE_COUNT && selects(rule, i, rule->of, &item, AT_BEST) &&
            !(open && (item.colours & ~rule->colours))) {
            return true;
        }
    }
    return false;
}

static IndexList select_undefined(const Survey *survey, Side side) {
    const Standard *standard = survey->readings->standard;
    IndexList selection = {0};
    for (size_t i = 0; i < survey->count; i++) {
        const Item *item = &survey->items[i];
        if (takes_part(item, side) && (item->subjects & standard->must_be_covered) &&
            !is_covered(standard, *item, side)) {
            APPEND(&selection, i);
        }
    }
    return selection;
}

static double limit_of(const Rule *rule, const Readings *readings) {
    if (rule->type == RULE_SPACING) {
        return rule->distance_um / 1000.0;
    }
    if (rule->allowance != ALLOW_PER_MILLION_PIXELS) {
        return rule->allowance == ALLOW_NUMBER ? rule->allowed : NAN;
    }
    const int64_t billion = 1000000000;
    const int64_t added[] = {[ROUND_DOWN] = 0, [ROUND_NEAREST] = billion / 2, [ROUND_UP] = billion - 1};
    const int64_t billionths =
        llround(rule->allowed * 1000) * readings->panel->pixel_cols * readings->panel->pixel_rows;
    const int64_t limit = (billionths + added[readings->standard->rounding]) / billion;
    return (double)limit;
}

static double count_items(const Survey *survey, const Rule *rule, const IndexList *selection) {
    double count = 0;
    for (size_t i = 0; i < selection->count; i++) {
        count += item_weight(survey, rule, selection->items[i]);
    }
    return count;
}

// Faults that chain together are one cluster. One more fault can join two clusters, and one fewer split one,
// so only a cluster without possible members is certain.
static void measure_clusters(const Survey *survey, size_t rule_index, Side side, Measurement *result) {
    const Rule *rule = &survey->readings->standard->rules.items[rule_index];
    IndexList faults = select_items(survey, rule_index, rule->of, AT_WORST);
    CellList cells = {0};
    for (size_t i = 0; i < faults.count; i++) {
        const Item *item = &survey->items[faults.items[i]];
        APPEND(&cells, (Cell){.row = item->first_dot.row,
                              .col = item->first_dot.col / DOTS_PER_PIXEL,
                              .owner = (uint32_t)faults.items[i],
                              .uncertain = item->presence != PRESENT});
    }
    const int32_t reach = rule->cluster_pixels - 1;
    cells_sort(&cells);
    cells_group(&cells, (Reach){reach, reach, reach});
    for (size_t start = 0, end = 0; start < cells.count; start = end) {
        end = cells_group_end(&cells, start);
        const size_t pairs = (end - start) / 2;
        bool uncertain = false;
        for (size_t i = start; pairs > 0 && i < end; i++) {
            uncertain = uncertain || cells.items[i].uncertain;
            APPEND(&result->items, cells.items[i].owner);
        }
        result->found += !uncertain ? pairs > 0 : side == AT_WORST ? (double)pairs : 0;
    }
    free(cells.items);
    free(faults.items);
}

// The centre of a group of open extent is unknown: at best it is in no circle, at worst all are in one.
static void bound_circle(const Survey *survey, const Rule *rule, IndexList *of, Side side,
                         Measurement *result) {
    size_t kept = 0;
    for (size_t i = 0; i < of->count; i++) {
        const bool open = has_open_extent(&survey->items[of->items[i]]);
        if (open && side == AT_WORST) {
            result->found = count_items(survey, rule, of);
            result->items = *of;
            *of = (IndexList){0};
            return;
        }
        of->items[kept] = of->items[i];
        kept += !open;
    }
    of->count = kept;
    measure_circle(survey, rule, of, result);
}

Measurement measure_rule(const Survey *survey, size_t rule_index, Side side) {
    const Rule *rule = &survey->readings->standard->rules.items[rule_index];
    Measurement result = {.limit = limit_of(rule, survey->readings)};
    IndexList of = {0}, from = {0};
    switch (rule->type) {
    case RULE_COUNT:
        result.items = select_items(survey, rule_index, rule->of, side);
        result.found = count_items(survey, rule, &result.items);
        break;
    case RULE_UNDEFINED:
        result.items = select_undefined(survey, side);
        result.found = (double)result.items.count;
        break;
    case RULE_CLUSTERS:
        measure_clusters(survey, rule_index, side, &result);
        break;
    case RULE_CIRCLE:
        of = select_items(survey, rule_index, rule->of, side);
        bound_circle(survey, rule, &of, side, &result);
        break;
    case RULE_SPACING:
        of = select_items(survey, rule_index, rule->of, side);
        from = select_items(survey, rule_index, rule->from, side);
        measure_spacing(survey, rule, &of, &from, &result);
        break;
    case RULE_REDIRECT:
        break;
    }
    result.broken = rule->type == RULE_SPACING ? result.broken : result.found > result.limit;
    free(of.items);
    free(from.items);
    return result;
}
