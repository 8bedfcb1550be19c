// Fits an explanation to a patch, and says what it costs.
#pragma once

#include "engine/explain/model.h"

// Adjusts its flaws, its dots' strengths and the nuisances together, from where they stand. Sets its cost,
// its flaws' shapes and its dots' errors.
void explanation_fit(const Patch *patch, Explanation *explanation);

// The signal that it predicts for every sample, for the caller to free.
float *explanation_draw(const Patch *patch, const Explanation *explanation);

// Of claiming its defects, before any sample is looked at.
double explanation_penalty(const Patch *patch, const Explanation *explanation);

// Gives each dot the number of its group of joined dots, from 0, and returns how many groups there are.
int32_t explanation_groups(const Explanation *explanation, int32_t groups[MAX_DOTS]);

// Whether a place lies within a flaw, or within the blur of its rim.
bool shape_touches(const Shape *flaw, Point place);
