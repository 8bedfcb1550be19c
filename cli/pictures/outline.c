#include "cli/pictures/outline.h"

#include <math.h>

static Point centre_mm(const Finding *finding) {
    return (Point){finding->x_um / 1000.0, finding->y_um / 1000.0};
}

static Point dot_mm(const Panel *panel, DotAddress dot) {
    const Finding finding = finding_of_dots(panel, KIND_BLACK_DOT, dot, dot, 0);
    return centre_mm(&finding);
}

Outline defect_outline(const Defect *defect, const FindingList *findings, const Panel *panel) {
    const Finding *whole = &defect->whole;
    const Point centre = centre_mm(whole);
    const double half_pixel = panel_pitch_mm(panel) / 2;
    if (defect_kind_is_line(whole->kind)) {
        return (Outline){dot_mm(panel, whole->dot), dot_mm(panel, whole->last_dot), half_pixel};
    }
    if (defect_kind_has_dots(whole->kind)) {
        double radius = 0;
        for (size_t i = 0; i < defect->finding_count; i++) {
            const Point dot = centre_mm(&findings->items[defect->findings[i]]);
            radius = fmax(radius, hypot(dot.x - centre.x, dot.y - centre.y));
        }
        return (Outline){centre, centre, radius + half_pixel};
    }
    // A fibre may be curved, and its findings do not say how: only a whole circle is sure to hold it.
    if (whole->kind != KIND_MURA) {
        return (Outline){centre, centre, whole->length_um / 2000.0};
    }
    const double half = (whole->length_um - whole->width_um) / 2000.0;
    const Point step = {half * cos(whole->angle_deg * M_PI / 180), half * sin(whole->angle_deg * M_PI / 180)};
    return (Outline){{centre.x - step.x, centre.y - step.y},
                     {centre.x + step.x, centre.y + step.y},
                     whole->width_um / 2000.0};
}

Point panel_size_mm(const Panel *panel) {
    return (Point){panel->pixel_cols * panel_pitch_mm(panel), panel->pixel_rows * panel_pitch_mm(panel)};
}

Point frame_point(const PanelMap *map, const Panel *panel, Point place_mm) {
    const Point size = panel_size_mm(panel);
    return panel_map_at(map, 2 * place_mm.x / size.x - 1, 2 * place_mm.y / size.y - 1);
}

FrameRole defect_role(const Defect *defect, const FindingList *findings) {
    // A dim dot may be a bright or a black one, and its finding says which.
    switch (defect->whole.kind == KIND_DIM_DOT ? findings->items[defect->findings[0]].kind
                                               : defect->whole.kind) {
    case KIND_BRIGHT_DOT:
    case KIND_BRIGHT_LINE:
    case KIND_WHITE_SPOT:
        return FRAME_BLACK;
    case KIND_BUBBLE:
    case KIND_POLARIZER_SCRATCH:
        return FRAME_SURFACE;
    default:
        return FRAME_WHITE;
    }
}
