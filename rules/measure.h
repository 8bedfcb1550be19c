// Holds a survey against one rule.
#pragma once

#include "rules/judge.h"
#include "rules/survey.h"

// For a survey of one reading the two are the same, and exact. Otherwise they are bounds.
typedef enum {
    AT_BEST,  // broken only if every reading breaks the rule
    AT_WORST, // broken if any reading does
} Side;

typedef struct {
    bool broken;
    double limit, found; // as in Check
    bool at_least;
    IndexList items; // those involved; the caller frees the list
    Box ends[2];     // of the shortest spacing
} Measurement;

Measurement measure_rule(const Survey *survey, size_t rule_index, Side side);

// How much an item adds to a rule's count.
static inline int32_t item_weight(const Survey *survey, const Rule *rule, size_t item) {
    return survey->readings->standard->dots.count_each_joined_dot && !rule->names_joined
               ? survey->items[item].dots
               : 1;
}

// The geometric parts of measure_rule, for items that it has selected, and a result that has its limit.
void measure_spacing(const Survey *survey, const Rule *rule, const IndexList *of, const IndexList *from,
                     Measurement *result);
void measure_circle(const Survey *survey, const Rule *rule, const IndexList *of, Measurement *result);
