#include "cli/report/crop.h"

#include "capture/image.h"
#include "cli/report/html.h"
#include "cli/terminal.h"
#include "common/memory.h"
#include "common/parallel.h"

#include <math.h>
#include <stdlib.h>

enum {
    SIDE = 240,            // of a crop, in its pixels and in the units of its drawing
    LEAST_PIXELS = 7,      // panel pixels across a crop
    LINE_PIXELS = 16,      // across a crop of a line
    MOST_GRID_PIXELS = 20, // beyond this the grid would hide the picture
    MOST_SUBSAMPLES = 6,
    MOST_BRIGHTENING = 32,
    MURA_STRETCH = 6,
    JPEG_QUALITY = 88,
};

static const char *const frame_titles[FRAME_SURFACE + 1] = {
    [FRAME_WHITE] = "All white", [FRAME_BLACK] = "All black", [FRAME_SURFACE] = "Side light"};

Photographs photographs_read(const Records *records, const Evidence *evidence, FILE *page) {
    Photographs photographs = {.evidence = evidence};
    for (FrameRole role = 0; role <= FRAME_SURFACE; role++) {
        Frame *frame = &photographs.frames[role];
        Error error;
        if (!evidence->analysis.mapped[role] || !evidence->inspection.frames[role].sha256) {
            continue;
        }
        if (!inspection_frame_read(records, &evidence->inspection, role, frame, &error)) {
            const bool kept = evidence->inspection.frames[role].kept;
            html(page, "<p class=warning>The %s frame is not shown: %s.</p>\n", frame_role_name(role),
                 kept ? "it is missing from the archive, or damaged" : "it was not kept");
            if (kept) {
                print_notice("%s", error.message);
            }
        } else if (!photographs.development.light) {
            photographs.development = development_new(frame);
        }
    }
    return photographs;
}

void photographs_free(Photographs *photographs) {
    for (FrameRole role = 0; role <= FRAME_SURFACE; role++) {
        frame_free(&photographs->frames[role]);
    }
    development_free(&photographs->development);
}

bool photographs_exist(const Photographs *photographs) {
    return photographs->development.light;
}

// A square of the panel, in millimetres, in one frame.
typedef struct {
    const Photographs *photographs;
    const Panel *panel;
    Point corner;
    double side_mm;
    FrameRole role;
    Light *light; // SIDE x SIDE
} Crop;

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

static Point in_frame(const Crop *crop, double x, double y) {
    const Point place = {crop->corner.x + x * crop->side_mm / SIDE,
                         crop->corner.y + y * crop->side_mm / SIDE};
    return frame_point(&crop->photographs->evidence->analysis.maps[crop->role], crop->panel, place);
}

// The map is fitted on the active area, and says nothing of places far outside it.
static bool is_mapped(const Crop *crop, double x, double y) {
    const double margin = 0.04;
    const Point size = panel_size_mm(crop->panel);
    return fabs((crop->corner.x + x * crop->side_mm / SIDE) / size.x - 0.5) < 0.5 + margin &&
           fabs((crop->corner.y + y * crop->side_mm / SIDE) / size.y - 0.5) < 0.5 + margin;
}

static void straighten_row(void *context, size_t row) {
    const Crop *crop = context;
    const double y = (double)row;
    Point from = in_frame(crop, 0, y);
    for (int32_t x = 0; x < SIDE; x++) {
        const Point to = in_frame(crop, x + 1, y);
        const Point across = {to.x - from.x, to.y - from.y}; // and downward is that, turned
        const int32_t count =
            is_mapped(crop, x, y) ? (int32_t)fmin(ceil(hypot(across.x, across.y)), MOST_SUBSAMPLES) : 0;
        for (int32_t i = 0; i < count * count; i++) {
            const div_t place = div(i, count);
            const double u = (place.rem + 0.5) / count;
            const double v = (place.quot + 0.5) / count;
            const Light light =
                developed_point(&crop->photographs->development, &crop->photographs->frames[crop->role],
                                from.x + u * across.x - v * across.y, from.y + u * across.y + v * across.x);
            for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
                crop->light[row * SIDE + x].of[colour] += light.of[colour] / (float)(count * count);
            }
        }
        from = to;
    }
}

// Smooths along the rows, and transposes.
static void smooth_and_turn(Light *light, double sigma) {
    Light *smooth = NEW(Light, SIDE * SIDE);
    const int32_t reach = (int32_t)ceil(3 * sigma);
    for (int32_t tap = -reach; tap <= reach; tap++) {
        const float weight = (float)(exp(-tap * tap / (2 * sigma * sigma)) / (sigma * sqrt(2 * M_PI)));
        for (int32_t i = 0; i < SIDE * SIDE; i++) {
            const int32_t x = i % SIDE + tap;
            const Light *source = &light[i / SIDE * SIDE + (x < 0 ? 0 : x < SIDE ? x : SIDE - 1)];
            for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
                smooth[i % SIDE * SIDE + i / SIDE].of[colour] += weight * source->of[colour];
            }
        }
    }
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        light[i] = smooth[i];
    }
    free(smooth);
}

static float grey(Light light) {
    return (light.of[0] + light.of[1] + light.of[2]) / COLOUR_COUNT;
}

// Mura hides behind the dots in a photograph, and is far slighter than they are.
static void bring_out_mura(const Crop *crop) {
    const double sigma = fmax(units(crop, panel_pitch_mm(crop->panel)), 1.5);
    smooth_and_turn(crop->light, sigma);
    smooth_and_turn(crop->light, sigma);
    double sum = 0;
    double squares = 0;
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        sum += grey(crop->light[i]);
        squares += pow(grey(crop->light[i]), 2);
    }
    const double usual = squares / sum; // weighted by light, so that the dark beyond the edge does not count
    for (int32_t i = 0; sum > 0 && i < SIDE * SIDE; i++) {
        const float shown = (float)(0.3 * pow(grey(crop->light[i]) / usual, MURA_STRETCH));
        crop->light[i] = (Light){{shown, shown, shown}};
    }
}

static int32_t brightening(const Crop *crop) {
    float peak = 0;
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        peak = fmaxf(peak, fmaxf(crop->light[i].of[0], fmaxf(crop->light[i].of[1], crop->light[i].of[2])));
    }
    // A clean surface or a black panel should still look dark.
    const float wanted = crop->role == FRAME_WHITE ? 1 : 0.2F;
    int32_t gain = 1;
    while (gain < MOST_BRIGHTENING && peak * (float)(2 * gain) <= wanted) {
        gain *= 2;
    }
    return gain;
}

static void write_picture(FILE *page, const Crop *crop, int32_t gain) {
    Frame picture = frame_new(SIDE, SIDE, LAYOUT_RGB, 8);
    for (int32_t i = 0; i < SIDE * SIDE * COLOUR_COUNT; i++) {
        ((uint8_t *)picture.samples)[i] =
            srgb_byte((float)gain * crop->light[i / COLOUR_COUNT].of[i % COLOUR_COUNT]);
    }
    Bytes jpeg = image_encode_jpeg(&picture, (JpegOptions){.quality = JPEG_QUALITY});
    html(page, "<image width=%d height=%d href=\"", SIDE, SIDE);
    html_jpeg_address(page, &jpeg);
    html(page, "\"/>\n");
    bytes_free(&jpeg);
    frame_free(&picture);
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

// Leaves the drawing open for marks, and returns the note for end_figure.
static char *begin_figure(FILE *page, Crop *crop, bool mura) {
    crop->light = NEW(Light, SIDE * SIDE);
    parallel_for(SIDE, straighten_row, crop);
    if (mura) {
        bring_out_mura(crop);
    }
    const int32_t gain = mura ? 1 : brightening(crop);
    html(page, "<figure><svg viewBox=\"0 0 %d %d\" role=img aria-label=\"%s\">", SIDE, SIDE,
         frame_titles[crop->role]);
    write_picture(page, crop, gain);
    free(crop->light);
    write_grid(page, crop);
    return mura       ? format_text(", smoothed, contrast ×%d", MURA_STRETCH)
           : gain > 1 ? format_text(", brightened ×%d", gain)
                      : copy_text("");
}

static void end_figure(FILE *page, const Crop *crop, char *note) {
    write_scale_bar(page, crop);
    html(page, "</svg><figcaption>%s%s</figcaption></figure>\n", frame_titles[crop->role], note);
    free(note);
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
    const bool linear = flaw->kind == KIND_LINEAR_PARTICLE || flaw->kind == KIND_POLARIZER_SCRATCH;
    html(page, "<g class=outline transform=\"translate(%.1f %.1f) rotate(%.1f)\">", centre.x, centre.y,
         flaw->angle_deg);
    if (linear) {
        html(page, "<path d=\"M%.1f %.1fv10m0-5h%.1fm0-5v10\"/></g>", -length / 2, width / 2 + 24, length);
        html(page, "<text class=tag x=8 y=20>L %.2f, W %.3f mm</text>", flaw->length_um / 1000.0,
             flaw->width_um / 1000.0);
        return;
    }
    html(page, "<ellipse rx=%.1f ry=%.1f stroke-dasharray=\"4 3\"/></g>", length / 2, width / 2);
    if (flaw->kind == KIND_MURA) {
        html(page, "<text class=tag x=8 y=20>%.1f %%, %.0f mm²</text>", 100 * flaw->contrast, flaw->area_mm2);
    } else {
        html(page, "<text class=tag x=8 y=20>d %.3f mm</text>", (flaw->length_um + flaw->width_um) / 2000.0);
    }
}

static Crop crop_of_defect(const Photographs *photographs, const Defect *defect) {
    const Evidence *evidence = photographs->evidence;
    const Finding *whole = &defect->whole;
    const Outline outline = defect_outline(defect, evidence->judgement.findings, &evidence->panel.panel);
    const Point centre = {(outline.from.x + outline.to.x) / 2, (outline.from.y + outline.to.y) / 2};
    const Point size = panel_size_mm(&evidence->panel.panel);
    double side_mm = 2.8 * outline.radius;
    if (whole->kind == KIND_BRIGHT_LINE || whole->kind == KIND_BLACK_LINE) {
        side_mm = LINE_PIXELS * panel_pitch_mm(&evidence->panel.panel);
    } else if (whole->kind == KIND_MURA) {
        side_mm = fmax(4 * whole->width_um, 1.3 * whole->length_um) / 1000;
    }
    return crop_around(photographs, centre, fmin(side_mm, 1.05 * fmax(size.x, size.y)));
}

void write_defect_crops(FILE *page, const Photographs *photographs, const Defect *defect) {
    Crop crop = crop_of_defect(photographs, defect);
    for (crop.role = 0; crop.role <= FRAME_SURFACE; crop.role++) {
        if (!photographs->frames[crop.role].samples) {
            continue;
        }
        char *note = begin_figure(page, &crop, defect->whole.kind == KIND_MURA && crop.role == FRAME_WHITE);
        if (!defect_kind_has_dots(defect->whole.kind)) {
            mark_flaw(page, &crop, &defect->whole);
        } else {
            mark_dots(page, &crop, defect);
            if (crop.role == defect_role(defect, photographs->evidence->judgement.findings)) {
                html(page, "<text class=tag x=8 y=20>level %.2f</text>", defect->whole.level);
            }
        }
        end_figure(page, &crop, note);
    }
}

void write_spacing_crops(FILE *page, const Photographs *photographs, const Check *spacing) {
    const Point centre = {(spacing->from_x_um + spacing->to_x_um) / 2000.0,
                          (spacing->from_y_um + spacing->to_y_um) / 2000.0};
    Crop crop = crop_around(photographs, centre, 1.5 * spacing->found);
    const Point from = in_crop(&crop, spacing->from_x_um, spacing->from_y_um);
    const Point to = in_crop(&crop, spacing->to_x_um, spacing->to_y_um);
    const double length = hypot(to.x - from.x, to.y - from.y);
    const double ring = fmin(12, length / 3);
    for (crop.role = 0; crop.role <= FRAME_BLACK; crop.role++) {
        if (photographs->frames[crop.role].samples) {
            char *note = begin_figure(page, &crop, false);
            html(page,
                 "<g class=outline transform=\"translate(%.1f %.1f) rotate(%.1f)\"><circle r=%.1f />"
                 "<circle cx=%.1f r=%.1f /><path d=\"M%.1f 0H%.1f\"/></g><text class=tag x=8 y=20>%.2f mm "
                 "apart</text>",
                 from.x, from.y, atan2(to.y - from.y, to.x - from.x) * 180 / M_PI, ring, length, ring, ring,
                 length - ring, check_found_rounded(spacing, 2));
            end_figure(page, &crop, note);
        }
    }
}
