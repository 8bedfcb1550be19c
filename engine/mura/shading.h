// The broad light of a view: as a map for ratings and flat fields, and as mura.
#pragma once

#include "engine/engine.h"
#include "engine/sample/view.h"

LightMap shading_light(const View *view, const Panel *panel);

// Appends mura to the analysis, which has its light maps and all other findings already: uneven brightness
// and colour under white, and patches that glow under black.
void shading_find_mura(const EngineInput *input, const View *white, Analysis *analysis);
