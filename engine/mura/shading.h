// The broad light of a panel, from its views.
#pragma once

#include "engine/engine.h"
#include "engine/sample/view.h"

// Fills in the analysis's light maps and its shading. It has its panel maps already.
void shading_measure(const EngineInput *input, const View *black, Analysis *analysis);

static inline const Plane *normal_of_colour(const View *view, const Panel *panel, Colour colour) {
    int32_t stripe = 0;
    while (stripe < DOTS_PER_PIXEL - 1 && panel->stripes[stripe] != colour) {
        stripe++;
    }
    return &view->normal[stripe];
}
