#include "cli/report/figures.h"

#include "cli/report/html.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    SIDE = CROP_SIDE,      // in the units of the drawing too
    LEAST_PIXELS = 7,      // panel pixels across a crop
    LINE_PIXELS = 16,      // across a crop of a line
    MOST_GRID_PIXELS = 20, // beyond this the grid would hide the picture
};

static const char *const frame_titles[FRAME_SURFACE + 1] = {
    [FRAME_WHITE] = "All white", [FRAME_BLACK] = "All black", [FRAME_SURFACE] = "Side light"};

static Crop crop_around(const Photographs *photographs, Point centre, double side_mm) {
    const Panel *panel = &photographs->evidence->panel.panel;
    side_mm = fmax(side_mm, LEAST_PIXELS * panel_pitch_mm(panel));
    return (Crop){.photographs = photographs,
                  .panel = panel,
                  .corner = {centre.x - side_mm / 2, centre.y - side_mm / 2},
                  .side_mm = side_mm};
}

static double units(const Crop *crop, double mm) {
    return mm / crop->side_mm * SIDE;
}

static Point in_crop(const Crop *crop, int32_t x_um, int32_t y_um) {
    return (Point){units(crop, x_um / 1000.0 - crop->corner.x), units(crop, y_um / 1000.0 - crop->corner.y)};
}

static void write_grid(FILE *page, const Crop *crop) {
    const double pitch_mm = panel_pitch_mm(crop->panel);
    if (crop->side_mm > MOST_GRID_PIXELS * pitch_mm) {
        return;
    }
    const double pitch = units(crop, pitch_mm);
    const Point origin = in_crop(crop, 0, 0);
    const Point end = {origin.x + crop->panel->pixel_cols * pitch,
                       origin.y + crop->panel->pixel_rows * pitch};
    html(page, "<path class=dots d=\"");
    for (int32_t col = 0; col <= panel_dot_cols(crop->panel); col++) {
        const double x = origin.x + col * pitch / DOTS_PER_PIXEL;
        if (x >= 0 && x <= SIDE) {
            html(page, "M%.1f %.1fV%.1f", x, fmax(origin.y, 0), fmin(end.y, SIDE));
        }
    }
    for (int32_t row = 0; row <= crop->panel->pixel_rows; row++) {
        const double y = origin.y + row * pitch;
        if (y >= 0 && y <= SIDE) {
            html(page, "M%.1f %.1fH%.1f", fmax(origin.x, 0), y, fmin(end.x, SIDE));
        }
    }
    html(page, "\"/>\n");
}

static void write_scale_bar(FILE *page, const Crop *crop) {
    const double longest_mm = crop->side_mm / 2.8;
    const double decade = pow(10, floor(log10(longest_mm)));
    const double bar_mm = decade * (longest_mm >= 5 * decade ? 5 : longest_mm >= 2 * decade ? 2 : 1);
    html(page,
         "<rect x=4 y=206 width=%.1f height=30 opacity=.65 /><path class=scale d=\"M10 229h%.1f\"/>"
         "<text class=tag x=10 y=222>%g mm</text>\n",
         fmax(units(crop, bar_mm), 52) + 12, units(crop, bar_mm), bar_mm);
}

// Leaves the drawing open for marks.
static void begin_figure(FILE *page, Crop *crop) {
    html(page, "<figure><svg viewBox=\"0 0 %d %d\" role=img aria-label=\"%s\">", SIDE, SIDE,
         frame_titles[crop->role]);
    Bytes jpeg = crop_develop(crop);
    html(page, "<image width=%d height=%d href=\"", SIDE, SIDE);
    html_jpeg_address(page, &jpeg);
    html(page, "\"/>\n");
    bytes_free(&jpeg);
    write_grid(page, crop);
}

static void end_figure(FILE *page, const Crop *crop) {
    static const char *const colour_names[COLOUR_COUNT] = {"red", "green", "blue"};
    write_scale_bar(page, crop);
    html(page, "</svg><figcaption>%s", frame_titles[crop->role]);
    if (crop->rendition == MURA_STRETCHED) {
        html(page, ", smoothed, contrast ×%d", MURA_STRETCH);
    } else if (crop->rendition == ONE_COLOUR) {
        html(page, ", %s only", colour_names[crop->colour]);
    }
    if (crop->gain > 1) {
        html(page, ", brightened ×%d", crop->gain);
    }
    html(page, "</figcaption></figure>\n");
}

// Takes the text.
static void write_measurement(FILE *page, char *text) {
    html(page, "<rect width=%d height=26 opacity=.65 /><text class=tag x=8 y=19>%s</text>", SIDE, text);
    free(text);
}

static void mark_dots(FILE *page, const Crop *crop, const Defect *defect) {
    const FindingList *findings = crop->photographs->evidence->judgement.findings;
    const double pitch = units(crop, panel_pitch_mm(crop->panel));
    const Point origin = in_crop(crop, 0, 0);
    for (size_t i = 0; i < defect->finding_count; i++) {
        const Finding *dots = &findings->items[defect->findings[i]];
        const Point from = {origin.x + dots->dot.col * pitch / DOTS_PER_PIXEL,
                            origin.y + dots->dot.row * pitch};
        const Point size = {(dots->last_dot.col - dots->dot.col + 1) * pitch / DOTS_PER_PIXEL,
                            (dots->last_dot.row - dots->dot.row + 1) * pitch};
        if (from.x < SIDE && from.y < SIDE && from.x + size.x > 0 && from.y + size.y > 0) {
            html(page, "<rect class=outline x=%.1f y=%.1f width=%.1f height=%.1f />", from.x, from.y, size.x,
                 size.y);
        }
    }
}

// A round flaw gets its ellipse. A long one gets a ruler beside it, which leaves it in view.
static void mark_flaw(FILE *page, const Crop *crop, const Finding *flaw) {
    const Point centre = in_crop(crop, flaw->x_um, flaw->y_um);
    const double length = units(crop, flaw->length_um / 1000.0);
    const double width = units(crop, flaw->width_um / 1000.0);
    const bool linear = defect_kind_is_linear(flaw->kind);
    html(page, "<g class=outline transform=\"translate(%.1f %.1f) rotate(%.1f)\">", centre.x, centre.y,
         flaw->angle_deg);
    if (linear) {
        html(page, "<path d=\"M%.1f %.1fv10m0-5h%.1fm0-5v10\"/></g>", -length / 2, width / 2 + 24, length);
        write_measurement(page,
                          format_text("L %g, W %g mm", flaw->length_um / 1000.0, flaw->width_um / 1000.0));
        return;
    }
    html(page, "<ellipse rx=%.1f ry=%.1f stroke-dasharray=\"4 3\"/></g>", length / 2, width / 2);
    if (flaw->kind == KIND_MURA) {
        write_measurement(page, format_text("%.1f %%, %.0f mm²", 100 * flaw->contrast, flaw->area_mm2));
    } else {
        write_measurement(page, format_text("d %g mm", (flaw->length_um + flaw->width_um) / 2000.0));
    }
}

static Crop crop_of_defect(const Photographs *photographs, const Defect *defect) {
    const Evidence *evidence = photographs->evidence;
    const Finding *whole = &defect->whole;
    const Outline outline = defect_outline(defect, evidence->judgement.findings, &evidence->panel.panel);
    const Point centre = {(outline.from.x + outline.to.x) / 2, (outline.from.y + outline.to.y) / 2};
    const Point size = panel_size_mm(&evidence->panel.panel);
    double side_mm = 2.8 * outline.radius;
    if (defect_kind_is_line(whole->kind)) {
        side_mm = LINE_PIXELS * panel_pitch_mm(&evidence->panel.panel);
    } else if (whole->kind == KIND_MURA) {
        side_mm = fmax(4 * whole->width_um, 1.3 * whole->length_um) / 1000;
    }
    return crop_around(photographs, centre, fmin(side_mm, 1.05 * fmax(size.x, size.y)));
}

static void write_defect_crop(FILE *page, Crop *crop, const Defect *defect) {
    begin_figure(page, crop);
    if (!defect_kind_has_dots(defect->whole.kind)) {
        mark_flaw(page, crop, &defect->whole);
    } else {
        mark_dots(page, crop, defect);
        if (crop->role == defect_role(defect, crop->photographs->evidence->judgement.findings)) {
            write_measurement(page, format_text("level %.2f", defect->whole.level));
        }
    }
    end_figure(page, crop);
}

static bool is_one_dark_stripe(const Photographs *photographs, const Defect *defect) {
    const Finding *whole = &defect->whole;
    return defect_kind_has_dots(whole->kind) && defect->finding_count == 1 &&
           whole->dot.col == whole->last_dot.col &&
           defect_role(defect, photographs->evidence->judgement.findings) == FRAME_WHITE;
}

void write_defect_crops(FILE *page, const Photographs *photographs, const Defect *defect) {
    Crop crop = crop_of_defect(photographs, defect);
    for (crop.role = 0; crop.role <= FRAME_SURFACE; crop.role++) {
        const Frame *frame = &photographs->frames[crop.role];
        if (!frame->samples) {
            continue;
        }
        const bool white = crop.role == FRAME_WHITE;
        crop.rendition = white && defect->whole.kind == KIND_MURA ? MURA_STRETCHED : AS_TAKEN;
        write_defect_crop(page, &crop, defect);
        if (white && frame->layout != LAYOUT_MONO && is_one_dark_stripe(photographs, defect)) {
            crop.rendition = ONE_COLOUR;
            crop.colour = panel_dot_colour(crop.panel, defect->whole.dot.col);
            write_defect_crop(page, &crop, defect);
        }
    }
}

void write_spacing_crops(FILE *page, const Photographs *photographs, const Check *spacing) {
    const Point centre = {(spacing->from_x_um + spacing->to_x_um) / 2000.0,
                          (spacing->from_y_um + spacing->to_y_um) / 2000.0};
    Crop crop = crop_around(photographs, centre, 1.7 * spacing->found);
    const Point from = in_crop(&crop, spacing->from_x_um, spacing->from_y_um);
    const Point to = in_crop(&crop, spacing->to_x_um, spacing->to_y_um);
    const double length = hypot(to.x - from.x, to.y - from.y);
    const double ring = fmin(12, length / 3);
    for (crop.role = 0; crop.role <= FRAME_BLACK; crop.role++) {
        if (photographs->frames[crop.role].samples) {
            begin_figure(page, &crop);
            html(page,
                 "<g class=outline transform=\"translate(%.1f %.1f) rotate(%.1f)\"><circle r=%.1f />"
                 "<circle cx=%.1f r=%.1f /><path d=\"M%.1f 0H%.1f\"/></g>",
                 from.x, from.y, atan2(to.y - from.y, to.x - from.x) * 180 / M_PI, ring, length, ring, ring,
                 length - ring);
            write_measurement(page, format_text("%g mm apart", check_found_rounded(spacing, 2)));
            end_figure(page, &crop);
        }
    }
}
