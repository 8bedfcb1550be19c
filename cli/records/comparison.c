#include "cli/records/comparison.h"

#include "cli/pipeline/judgement_output.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    FLAW_REACH_UM = 500,  // a fibre's centre moves with how much of its faint ends is seen
    MURA_REACH_UM = 5000, // mura has no edge to place it by
    SIZE_SLACK_UM = 30,   // what the engine's sizes may be off by; for a length, a tenth of it more
};

// A defect can only be the same as one of its own family.
typedef enum {
    FAMILY_BRIGHT_DOTS,
    FAMILY_BLACK_DOTS,
    FAMILY_FLAWS,
    FAMILY_MURA,
} Family;

// One finding of a defect: dots are the same only at the same address, so a pair has two.
typedef struct {
    Family family;
    int32_t x_um, y_um;
    size_t defect;
} Anchor;

typedef struct {
    Anchor *items;
    size_t count, capacity;
} AnchorList;

static Anchor anchor_of(const Judgement *judgement, size_t defect, size_t part) {
    const Finding *finding = &judgement->findings->items[judgement->defects.items[defect].findings[part]];
    Family family = finding->kind == KIND_MURA ? FAMILY_MURA : FAMILY_FLAWS;
    if (defect_kind_has_dots(finding->kind)) {
        family = defect_kind_is_black(finding->kind) ? FAMILY_BLACK_DOTS : FAMILY_BRIGHT_DOTS;
    }
    return (Anchor){family, finding->x_um, finding->y_um, defect};
}

static int anchor_order(const void *left, const void *right) {
    const Anchor *a = left, *b = right;
    return a->family != b->family ? (int)a->family - (int)b->family
                                  : (a->x_um > b->x_um) - (a->x_um < b->x_um);
}

static AnchorList sorted_anchors(const Judgement *judgement) {
    AnchorList anchors = {0};
    for (size_t i = 0; i < judgement->defects.count; i++) {
        for (size_t part = 0; part < judgement->defects.items[i].finding_count; part++) {
            APPEND(&anchors, anchor_of(judgement, i, part));
        }
    }
    if (anchors.count > 0) {
        qsort(anchors.items, anchors.count, sizeof(Anchor), anchor_order);
    }
    return anchors;
}

// The nearest that is not yet taken, or NULL.
static const Anchor *find_nearest(const AnchorList *anchors, Anchor wanted, const bool *taken) {
    const int32_t reach_um = wanted.family == FAMILY_MURA    ? MURA_REACH_UM
                             : wanted.family == FAMILY_FLAWS ? FLAW_REACH_UM
                                                             : 0;
    const Anchor from = {.family = wanted.family, .x_um = wanted.x_um - reach_um};
    const Anchor to = {.family = wanted.family, .x_um = wanted.x_um + reach_um};
    size_t low = 0;
    for (size_t high = anchors->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (anchor_order(&anchors->items[middle], &from) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    const Anchor *nearest = NULL;
    double nearest_um = reach_um;
    for (; low < anchors->count && anchor_order(&anchors->items[low], &to) <= 0; low++) {
        const Anchor *anchor = &anchors->items[low];
        const double distance_um = hypot(anchor->x_um - wanted.x_um, anchor->y_um - wanted.y_um);
        if (distance_um <= nearest_um && !taken[anchor->defect]) {
            nearest = anchor;
            nearest_um = distance_um;
        }
    }
    return nearest;
}

static bool is_unchanged(const Defect *before, const Defect *after) {
    const Finding *a = &before->whole, *b = &after->whole;
    if (a->kind != b->kind || before->finding_count != after->finding_count) {
        return false;
    }
    if (defect_kind_has_dots(a->kind)) {
        return a->x_um == b->x_um && a->y_um == b->y_um;
    }
    return abs(a->length_um - b->length_um) <=
               SIZE_SLACK_UM + a->length_um / 10 + a->length_uncertainty_um + b->length_uncertainty_um &&
           abs(a->width_um - b->width_um) <=
               SIZE_SLACK_UM + a->width_uncertainty_um + b->width_uncertainty_um;
}

Comparison compare_defects(const Judgement *before, const Judgement *after) {
    Comparison comparison = {.before = before, .after = after};
    AnchorList anchors = sorted_anchors(before);
    bool *taken = NEW(bool, before->defects.count);
    for (size_t i = 0; i < after->defects.count; i++) {
        const Anchor *match = NULL;
        for (size_t part = 0; !match && part < after->defects.items[i].finding_count; part++) {
            match = find_nearest(&anchors, anchor_of(after, i, part), taken);
        }
        if (!match) {
            APPEND(&comparison.added, i);
            continue;
        }
        taken[match->defect] = true;
        if (is_unchanged(&before->defects.items[match->defect], &after->defects.items[i])) {
            comparison.unchanged++;
        } else {
            APPEND(&comparison.changed, (DefectPair){match->defect, i});
        }
    }
    for (size_t i = 0; i < before->defects.count; i++) {
        if (!taken[i]) {
            APPEND(&comparison.gone, i);
        }
    }
    free(taken);
    free(anchors.items);
    return comparison;
}

static json_t *pick(const json_t *defects, const IndexList *indices) {
    json_t *picked = json_array();
    for (size_t i = 0; i < indices->count; i++) {
        json_array_append(picked, json_array_get(defects, indices->items[i]));
    }
    return picked;
}

void comparison_add_json(json_t *object, const Comparison *comparison) {
    json_t *before = judgement_defects_json(comparison->before),
           *after = judgement_defects_json(comparison->after);
    json_t *changed = json_array();
    for (size_t i = 0; i < comparison->changed.count; i++) {
        const DefectPair *pair = &comparison->changed.items[i];
        json_array_append_new(changed, json_pack("{s:O, s:O}", "from", json_array_get(before, pair->before),
                                                 "to", json_array_get(after, pair->after)));
    }
    json_object_set_new(object, "new", pick(after, &comparison->added));
    json_object_set_new(object, "gone", pick(before, &comparison->gone));
    json_object_set_new(object, "changed", changed);
    json_object_set_new(object, "unchanged", json_integer((json_int_t)comparison->unchanged));
    json_decref(before);
    json_decref(after);
}

static void print_defect(const char *label, const Judgement *judgement, size_t index) {
    const Defect *defect = &judgement->defects.items[index];
    char *description = defect_describe(defect);
    printf("  %-8s %-18s at %.2f, %.2f mm: %s\n", label, defect_kind_name(defect->whole.kind),
           defect->whole.x_um / 1000.0, defect->whole.y_um / 1000.0, description);
    free(description);
}

void comparison_print(const Comparison *comparison) {
    for (size_t i = 0; i < comparison->added.count; i++) {
        print_defect("new", comparison->after, comparison->added.items[i]);
    }
    for (size_t i = 0; i < comparison->gone.count; i++) {
        print_defect("gone", comparison->before, comparison->gone.items[i]);
    }
    for (size_t i = 0; i < comparison->changed.count; i++) {
        print_defect("was", comparison->before, comparison->changed.items[i].before);
        print_defect("  is now", comparison->after, comparison->changed.items[i].after);
    }
    printf("%zu new, %zu gone, %zu changed, %zu unchanged\n", comparison->added.count, comparison->gone.count,
           comparison->changed.count, comparison->unchanged);
}

void comparison_free(Comparison *comparison) {
    free(comparison->added.items);
    free(comparison->gone.items);
    free(comparison->changed.items);
    *comparison = (Comparison){0};
}
