#include "cli/report/map.h"

#include "cli/report/html.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    SIDE_MARGIN = 36,
    TOP_MARGIN = 26,
    BOTTOM_MARGIN = 12,
    MOST_NUMBERED = 60,
};

static double tick_step_mm(double per_mm) {
    const double least_mm = 45 / per_mm;
    const double decade = pow(10, floor(log10(least_mm)));
    return decade * (least_mm > 5 * decade ? 10 : least_mm > 2 * decade ? 5 : 2);
}

Point map_point(const MapScale *scale, Point place_mm) {
    return (Point){scale->origin.x + place_mm.x * scale->per_mm,
                   scale->origin.y + place_mm.y * scale->per_mm};
}

MapScale map_begin(FILE *page, const Panel *panel, Point room, const char *title) {
    const Point size = panel_size_mm(panel);
    const double per_mm =
        fmin((room.x - 2 * SIDE_MARGIN) / size.x, (room.y - TOP_MARGIN - BOTTOM_MARGIN) / size.y);
    const MapScale scale = {{(room.x - size.x * per_mm) / 2, TOP_MARGIN}, per_mm};
    html(page,
         "<svg viewBox=\"0 0 %.0f %.0f\" role=img aria-label=\"%s\">\n"
         "<rect class=glass x=%.1f y=%.1f width=%.1f height=%.1f />\n",
         room.x, size.y * per_mm + TOP_MARGIN + BOTTOM_MARGIN, title, scale.origin.x, scale.origin.y,
         size.x * per_mm, size.y * per_mm);
    const double step_mm = tick_step_mm(per_mm);
    for (int32_t i = 0; i * step_mm <= fmax(size.x, size.y); i++) {
        const double mm = i * step_mm;
        const Point at = map_point(&scale, (Point){mm, mm});
        if (mm <= size.x) {
            html(
                page,
                "<path class=axis d=\"M%.1f %.1fv-5\"/><text class=\"soft middle\" x=%.1f y=%.1f>%g%s</text>",
                at.x, scale.origin.y, at.x, scale.origin.y - 9, mm, i == 0 ? " mm" : "");
        }
        if (mm <= size.y) {
            html(page,
                 "<path class=axis d=\"M%.1f %.1fh-5\"/><text class=\"soft end\" x=%.1f y=%.1f>%g</text>\n",
                 scale.origin.x, at.y, scale.origin.x - 8, at.y + 4, mm);
        }
    }
    return scale;
}

Verdict *defect_verdicts(const Judgement *judgement) {
    Verdict *verdicts = NEW(Verdict, judgement->defects.count);
    for (size_t i = 0; i < judgement->defects.count; i++) {
        verdicts[i] = judgement->defects.items[i].needs_review ? VERDICT_REVIEW : VERDICT_PASS;
    }
    for (size_t i = 0; i < judgement->checks.count; i++) {
        const Check *check = &judgement->checks.items[i];
        for (size_t j = 0; !check->ok && j < check->defects.count; j++) {
            Verdict *verdict = &verdicts[check->defects.items[j]];
            if (*verdict == VERDICT_PASS) {
                *verdict = check->review_only ? VERDICT_REVIEW : VERDICT_FAIL;
            } else if (!check->review_only && judgement->verdict == VERDICT_FAIL) {
                *verdict = VERDICT_FAIL;
            }
        }
    }
    return verdicts;
}

bool is_broken_spacing(const Check *check) {
    return check->measure == MEASURE_DISTANCE_MM && !check->ok && check->found > 0;
}

#define SQUARE "M-4.5-4.5h9v9h-9z"
#define CIRCLE "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0"
#define DIAMOND "M0-6l6 6l-6 6l-6-6z"
#define TRIANGLE "M0-6l6 10.5h-12z"

static const struct {
    const char *path;
    bool open;
} signs[KIND_COUNT] = {
    [KIND_BRIGHT_DOT] = {SQUARE, true},
    [KIND_BLACK_DOT] = {SQUARE, false},
    [KIND_DIM_DOT] = {"M-5 0h10M0-5v10", false},
    [KIND_BRIGHT_LINE] = {"M-7-2.5h14v5h-14z", true},
    [KIND_BLACK_LINE] = {"M-7-2.5h14v5h-14z", false},
    [KIND_WHITE_SPOT] = {CIRCLE, true},
    [KIND_DARK_SPOT] = {CIRCLE, false},
    [KIND_PARTICLE] = {DIAMOND, false},
    [KIND_BUBBLE] = {DIAMOND, true},
    [KIND_LINEAR_PARTICLE] = {TRIANGLE, false},
    [KIND_POLARIZER_SCRATCH] = {TRIANGLE, true},
    [KIND_MURA] = {"M-6-2q3-4 6 0t6 0v4q-3 4-6 0t-6 0z", true},
    [KIND_UNEXPLAINED] = {"M-5-5l10 10M5-5l-10 10", false},
};

static void write_sign(FILE *page, DefectKind kind, Point at, double size, const char *mood) {
    html(page, "<path class=\"sign %s%s\" transform=\"translate(%.1f %.1f) scale(%g)\" d=\"%s\"/>", mood,
         signs[kind].open ? " open" : "", at.x, at.y, size, signs[kind].path);
}

static void write_extent(FILE *page, const MapScale *scale, const Finding *whole, Outline outline,
                         const char *mood) {
    const Point from = map_point(scale, outline.from);
    const Point to = map_point(scale, outline.to);
    if (defect_kind_is_line(whole->kind)) {
        html(page, "<path class=\"sign %s\" d=\"M%.1f %.1fL%.1f %.1f\"/>", mood, from.x, from.y, to.x, to.y);
    } else if (whole->length_um / 1000.0 * scale->per_mm > 14) {
        html(page,
             "<ellipse class=\"sign extent %s\" rx=%.1f ry=%.1f transform=\"translate(%.1f %.1f) "
             "rotate(%.1f)\"/>",
             mood, whole->length_um / 2000.0 * scale->per_mm, whole->width_um / 2000.0 * scale->per_mm,
             (from.x + to.x) / 2, (from.y + to.y) / 2, whole->angle_deg);
    }
}

static Point place_um(const MapScale *scale, int32_t x_um, int32_t y_um) {
    return map_point(scale, (Point){x_um / 1000.0, y_um / 1000.0});
}

// The number goes on the side away from the nearest other defect.
static void write_number(FILE *page, const MapScale *scale, const DefectList *defects, size_t index,
                         bool cited) {
    const Finding *whole = &defects->items[index].whole;
    const Point at = place_um(scale, whole->x_um, whole->y_um);
    double nearest = 40;
    bool left = false;
    for (size_t i = 0; i < defects->count; i++) {
        const Point other = place_um(scale, defects->items[i].whole.x_um, defects->items[i].whole.y_um);
        const double distance = hypot(other.x - at.x, other.y - at.y);
        if (i != index && distance < nearest) {
            nearest = distance;
            left = other.x > at.x || (other.x == at.x && i > index);
        }
    }
    html(page, "<text class=\"halo%s%s\" x=%.1f y=%.1f>%zu</text>\n", left ? " end" : "",
         cited ? " alarm" : "", at.x + (left ? -9 : 9), at.y + 4.5, index + 1);
}

static void write_spacing(FILE *page, const MapScale *scale, const Check *check) {
    const Point from = place_um(scale, check->from_x_um, check->from_y_um);
    const Point to = place_um(scale, check->to_x_um, check->to_y_um);
    const double above = fmin(from.y, to.y) - 12;
    html(page,
         "<path class=gap d=\"M%.1f %.1fL%.1f %.1f\"/><text class=\"halo alarm middle\" x=%.1f y=%.1f>%.2f "
         "mm</text>\n",
         from.x, from.y, to.x, to.y, (from.x + to.x) / 2,
         above > TOP_MARGIN + 14 ? above : fmax(from.y, to.y) + 22, check_found_rounded(check, 2));
}

static void write_legend(FILE *page, const DefectList *defects) {
    bool present[KIND_COUNT] = {0};
    for (size_t i = 0; i < defects->count; i++) {
        present[defects->items[i].whole.kind] = true;
    }
    for (DefectKind kind = 0; kind < KIND_COUNT; kind++) {
        if (present[kind]) {
            html(page, "<span><svg viewBox=\"-8 -8 16 16\" aria-hidden=true>");
            write_sign(page, kind, (Point){0}, 1, "");
            html(page, "</svg>%s</span>", kind_title(kind));
        }
    }
    if (defects->count > MOST_NUMBERED) {
        html(page, "<span>%zu defects: too many to number</span>", defects->count);
    }
}

void write_defect_map(FILE *page, const Panel *panel, const Judgement *judgement, Point room) {
    const DefectList *defects = &judgement->defects;
    const bool crowded = defects->count > MOST_NUMBERED;
    Verdict *verdicts = defect_verdicts(judgement);
    html(page, "<figure>");
    const MapScale scale = map_begin(page, panel, room, "Map of the panel with its defects");
    for (size_t i = 0; i < judgement->checks.count; i++) {
        if (is_broken_spacing(&judgement->checks.items[i])) {
            write_spacing(page, &scale, &judgement->checks.items[i]);
        }
    }
    for (size_t i = defects->count; i-- > 0;) {
        const Defect *defect = &defects->items[i];
        const bool cited = verdicts[i] != VERDICT_PASS;
        const char *mood = cited ? "cited" : defect->counted ? "" : "slight";
        write_extent(page, &scale, &defect->whole, defect_outline(defect, judgement->findings, panel), mood);
        write_sign(page, defect->whole.kind, place_um(&scale, defect->whole.x_um, defect->whole.y_um),
                   crowded ? 0.4 : 1, mood);
        if (!crowded) {
            write_number(page, &scale, defects, i, cited);
        }
    }
    for (size_t i = 0; i < judgement->alternatives.count; i++) {
        const Defect *other = &judgement->alternatives.items[i];
        if (other->needs_review) {
            const Point at = place_um(&scale, other->whole.x_um, other->whole.y_um);
            html(page, "<text class=\"halo alarm middle\" x=%.1f y=%.1f>?</text>\n", at.x, at.y + 4.5);
        }
    }
    const Point size = panel_size_mm(panel);
    html(page, "</svg><figcaption class=legend><span>Active area %g × %g mm, from the front</span>", size.x,
         size.y);
    write_legend(page, defects);
    html(page, "</figcaption></figure>\n");
    free(verdicts);
}

const char *kind_title(DefectKind kind) {
    static const char *const titles[KIND_COUNT] = {
        [KIND_BRIGHT_DOT] = "Bright dot",
        [KIND_BLACK_DOT] = "Black dot",
        [KIND_DIM_DOT] = "Dim dot",
        [KIND_BRIGHT_LINE] = "Bright line",
        [KIND_BLACK_LINE] = "Black line",
        [KIND_WHITE_SPOT] = "White spot",
        [KIND_DARK_SPOT] = "Dark spot",
        [KIND_PARTICLE] = "Foreign particle",
        [KIND_BUBBLE] = "Polarizer bubble",
        [KIND_LINEAR_PARTICLE] = "Linear particle",
        [KIND_POLARIZER_SCRATCH] = "Polarizer scratch",
        [KIND_MURA] = "Mura",
        [KIND_UNEXPLAINED] = "Unexplained mark",
    };
    return titles[kind];
}
