// Reads the patch around some cells of a view, at the camera's full resolution.
#pragma once

#include "engine/explain/patch.h"

typedef struct Source {
    const View *view;
    const Suspects *suspects;
    const PsfField *psf;
    const struct Source *witness; // the black shot for the white one; else NULL
} Source;

// The given cells and their neighbours. Suspect cells count as part of the defect if they are among the
// given ones, and are otherwise left out. Free it with patch_free.
Patch patch_gather(const Source *source, const Cell *cells, size_t count);
