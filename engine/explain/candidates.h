// The dots of a patch that may have failed, and which of them would explain a signal best.
#pragma once

#include "engine/explain/model.h"

typedef struct {
    const Patch *patch; // borrowed
    int32_t count;
    DotAddress addresses[MAX_DOTS];
    float *looks; // owned; for each dot, its light in every sample
} Candidates;

Candidates candidates_new(const Patch *patch, const DotAddress *addresses, int32_t count);
void candidates_free(Candidates *candidates);

// Gives the explanation the dots that fit `signal` by linear least squares, in place of those that it has.
void candidates_select(const Candidates *candidates, const float *signal, Explanation *explanation);

// The dot that the explanation lacks and that would take most of `leftover`, and how much cost it would save.
double candidates_best_addition(const Candidates *candidates, const float *leftover,
                                const Explanation *explanation, Dot *dot);

// NULL if it has none there.
const Dot *explanation_dot_at(const Explanation *explanation, DotAddress address);
