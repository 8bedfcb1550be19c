// The active area to scale, as a drawing with millimetre axes.
#pragma once

#include "cli/pictures/outline.h"

#include <stdio.h>

typedef struct {
    Point origin;  // of the active area, in the drawing's units
    double per_mm; // units
} MapScale;

// Opens an <svg> as wide as `room`, and at most as high; 800 units fill a page's width. The caller closes it.
MapScale map_begin(FILE *page, const Panel *panel, Point room, const char *title);
Point map_point(const MapScale *scale, Point place_mm);

// A whole <figure> with the defects, and each broken spacing.
void write_defect_map(FILE *page, const Panel *panel, const Judgement *judgement, Point room);

// For each defect, the verdict that it leads to. The caller frees them.
Verdict *defect_verdicts(const Judgement *judgement);
bool is_broken_spacing(const Check *check);
const char *kind_title(DefectKind kind); // "Polarizer bubble"
