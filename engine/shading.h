// The broad light of a view: as a map for ratings and flat fields, and as mura.
#pragma once

#include "engine/engine.h"
#include "engine/sample/view.h"

LightMap shading_light(const View *view, const Panel *panel);

// Appends the mura in the white frame's light, apart from the findings that are already there.
// `flat_field` may be NULL. `contrast` gets the picture that was searched, for the caller to free.
void shading_find_mura(const LightMap *light, const LightMap *flat_field, const Panel *panel,
                       FindingList *findings, Plane *contrast);
// Likewise the patches that glow in the black frame.
void shading_find_black_mura(const LightMap *black, const LightMap *white, const Panel *panel,
                             FindingList *findings, Plane *contrast);
