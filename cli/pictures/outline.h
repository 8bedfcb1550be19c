// Where a defect lies on the panel, for every picture that marks it. All is in millimetres.
#pragma once

#include "common/panel_map.h"
#include "rules/judge.h"

// The defect lies within `radius` of the line between two points, which are one point unless it is long.
typedef struct {
    Point from, to;
    double radius;
} Outline;

Outline defect_outline(const Defect *defect, const FindingList *findings, const Panel *panel);
Point panel_size_mm(const Panel *panel);
Point frame_point(const PanelMap *map, const Panel *panel, Point place_mm);
FrameRole defect_role(const Defect *defect, const FindingList *findings); // the frame that shows it best
