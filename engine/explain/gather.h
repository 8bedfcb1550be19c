// Reads the patch around some cells of a view, at the camera's full resolution.
#pragma once

#include "engine/explain/appearance.h"
#include "engine/explain/patch.h"

typedef struct {
    const View *view;
    const Suspects *suspects;
    const Appearance *appearance;
} Source;

// The given cells and their neighbours. Suspect cells count as part of the defect if they are among the
// given ones, and are otherwise left out. Returns false, with an empty patch, if the light there is only
// noise and hot pixels.
bool patch_gather(const Source *source, const Cell *cells, size_t count, Patch *patch);
