// The defects of two inspections of one unit, side by side.
#pragma once

#include "rules/judge.h"

#include <jansson.h>

typedef struct {
    size_t before, after; // indices into the defects of each
} DefectPair;

typedef struct {
    const Judgement *before, *after; // borrowed
    IndexList added, gone;
    struct {
        DefectPair *items; // in the same place, but of another kind or size
        size_t count, capacity;
    } changed;
    size_t unchanged;
} Comparison;

Comparison compare_defects(const Judgement *before, const Judgement *after);
void comparison_add_json(json_t *object, const Comparison *comparison);
void comparison_print(const Comparison *comparison);
void comparison_free(Comparison *comparison);
