// The active area to scale, as a drawing with millimetre axes.
#pragma once

#include "cli/outline.h"

#include <stdio.h>

typedef struct {
    Point origin;  // of the active area, in the drawing's units
    double per_mm; // units
} MapScale;

// Opens an <svg> at most `height` units high, of which 800 fill the page's width. The caller closes it.
MapScale map_begin(FILE *page, const Panel *panel, double height, const char *title);
Point map_point(const MapScale *scale, Point place_mm);

// A whole <figure> with the defects, and each broken spacing.
void write_defect_map(FILE *page, const Panel *panel, const Judgement *judgement, double height);

// Whether a defect is why the unit fails or waits for a person: one flag for each. The caller frees them.
bool *cited_defects(const Judgement *judgement);
bool is_broken_spacing(const Check *check);
const char *kind_title(DefectKind kind); // "Polarizer bubble"
