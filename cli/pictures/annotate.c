// The few strokes are drawn here because OpenCV would add 15 ms to the start of every command.
#include "cli/pictures/annotate.h"

#include "capture/image.h"
#include "cli/pictures/outline.h"
#include "cli/pictures/picture.h"
#include "common/memory.h"
#include "common/parallel.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_AVOIDED = 200, // among more marks than this no place is free, and looking would take long
};

// Sizes are in pens. A pen is this share of the picture, so that marks read well with all of it on a screen.
static const double pen_share = 1.0 / 900;
static const double ring_gap = 9, dash = 6, digit_step = 2.2, digit_advance = 13, digit_height = 17.6;

// The pen's path for each digit, as x and y on a grid of 4 by 8.
static const char *const digit_paths[10] = {
    "103041473818070110",         "112028",   "01103041430848",
    "01103041433414344547381807", "38300646", "400003334447381807",
    "413010010718384745341405",   "004018",   "14030110304143341405071838474534",
    "071838474130100103143443",
};

typedef struct {
    uint8_t of[COLOUR_COUNT];
} Ink;

static const Ink yellow = {{255, 221, 0}}, pale_blue = {{150, 225, 255}}, black = {{0, 0, 0}};

typedef struct {
    const Frame *frame;
    Development development;
    Frame picture;
    double pen_px;
} Canvas;

typedef struct {
    int32_t left, top, right, bottom; // the last two lie just outside
} Box;

static int32_t clamp(double value, int32_t most) {
    return (int32_t)fmin(fmax(value, 0), most);
}

static Box box_around(const Canvas *canvas, Point from, Point to, double reach) {
    const Frame *picture = &canvas->picture;
    return (Box){clamp(fmin(from.x, to.x) - reach - 1, picture->width),
                 clamp(fmin(from.y, to.y) - reach - 1, picture->height),
                 clamp(fmax(from.x, to.x) + reach + 2, picture->width),
                 clamp(fmax(from.y, to.y) + reach + 2, picture->height)};
}

// From the nearest point of a line to (x, y).
static Point offset_from(Point from, Point to, double x, double y) {
    const Point line = {to.x - from.x, to.y - from.y};
    const double along =
        ((x - from.x) * line.x + (y - from.y) * line.y) / (line.x * line.x + line.y * line.y + 1e-9);
    const double share = fmin(fmax(along, 0), 1);
    return (Point){x - from.x - share * line.x, y - from.y - share * line.y};
}

static uint8_t *pixel_at(const Canvas *canvas, int32_t x, int32_t y) {
    return (uint8_t *)frame_row(&canvas->picture, y) + (size_t)x * COLOUR_COUNT;
}

static void show(const Canvas *canvas, const Frame *frame, int32_t x, int32_t y) {
    const Light light = developed_pixel(&canvas->development, frame, x, y);
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        pixel_at(canvas, x, y)[colour] = srgb_byte(light.of[colour]);
    }
}

static void show_row(void *context, size_t y) {
    const Canvas *canvas = context;
    for (int32_t x = 0; x < canvas->picture.width; x++) {
        show(canvas, canvas->frame, x, (int32_t)y);
    }
}

// `depth_px` is how far the pixel lies inside the stroke.
static void paint(const Canvas *canvas, int32_t x, int32_t y, Ink ink, double depth_px) {
    uint8_t *pixel = pixel_at(canvas, x, y);
    for (Colour colour = 0; depth_px > -0.5 && colour < COLOUR_COUNT; colour++) {
        pixel[colour] =
            (uint8_t)lround(pixel[colour] + fmin(depth_px + 0.5, 1) * (ink.of[colour] - pixel[colour]));
    }
}

static void stroke(const Canvas *canvas, Point from, Point to, double half_width_px, Ink ink) {
    const Box box = box_around(canvas, from, to, half_width_px);
    for (int32_t y = box.top; y < box.bottom; y++) {
        for (int32_t x = box.left; x < box.right; x++) {
            const Point offset = offset_from(from, to, x, y);
            paint(canvas, x, y, ink, half_width_px - hypot(offset.x, offset.y));
        }
    }
}

static double ring_radius(const Canvas *canvas, const Mark *mark) {
    return mark->radius_px + ring_gap * canvas->pen_px;
}

static void draw_ring(const Canvas *canvas, const Mark *mark) {
    const double pen = canvas->pen_px;
    const double radius = ring_radius(canvas, mark);
    const double dashes = round(M_PI * radius / (dash * pen));
    const Box box = box_around(canvas, mark->from, mark->to, radius + 2 * pen);
    for (int32_t y = box.top; y < box.bottom; y++) {
        for (int32_t x = box.left; x < box.right; x++) {
            const Point offset = offset_from(mark->from, mark->to, x, y);
            const double beyond = hypot(offset.x, offset.y) - radius;
            if (mark->window && beyond < 0) {
                show(canvas, mark->window, x, y);
            }
            paint(canvas, x, y, black, 1.7 * pen - fabs(beyond));
            if (!mark->minor || cos(dashes * atan2(offset.y, offset.x)) > 0) {
                paint(canvas, x, y, mark->minor ? pale_blue : yellow, 0.9 * pen - fabs(beyond));
            }
        }
    }
}

static void draw_digit(const Canvas *canvas, char digit, Point corner, Ink ink) {
    const double step = digit_step * canvas->pen_px;
    for (const char *path = digit_paths[digit - '0']; path[2]; path += 2) {
        stroke(canvas, (Point){corner.x + (path[0] - '0') * step, corner.y + (path[1] - '0') * step},
               (Point){corner.x + (path[2] - '0') * step, corner.y + (path[3] - '0') * step},
               1.2 * canvas->pen_px, ink);
    }
}

// How much room a plate at this place leaves to the picture's edge and to the other rings.
static double clearance(const Canvas *canvas, Point at, double radius, const Mark *marks, size_t count) {
    double gap = fmin(fmin(at.x, canvas->picture.width - at.x), fmin(at.y, canvas->picture.height - at.y));
    for (size_t i = 0; i < count && i < MOST_AVOIDED; i++) {
        const Point offset = offset_from(marks[i].from, marks[i].to, at.x, at.y);
        gap = fmin(gap, hypot(offset.x, offset.y) - ring_radius(canvas, &marks[i]));
    }
    return gap - radius;
}

// Beside the ring: up and to the right, or else the first way round that hides nothing.
static Point place_plate(const Canvas *canvas, const Mark *mark, double radius, const Mark *marks,
                         size_t count) {
    const double away = ring_radius(canvas, mark) + radius + 2 * canvas->pen_px;
    Point best = mark->from;
    double best_gap = -INFINITY;
    for (int way = 0; way < 16 && best_gap < 0; way++) {
        const Point end = way < 8 ? mark->from : mark->to;
        const Point at = {end.x + away * cos((way - 1) * M_PI / 4), end.y + away * sin((way - 1) * M_PI / 4)};
        const double gap = clearance(canvas, at, radius, marks, count);
        if (gap > best_gap) {
            best = at;
            best_gap = gap;
        }
    }
    return best;
}

static void draw_number(const Canvas *canvas, const Mark *mark, const Mark *marks, size_t mark_count) {
    char digits[24];
    const int count = snprintf(digits, sizeof digits, "%zu", mark->number);
    const double pen = canvas->pen_px;
    const double plate = 0.8 * digit_height * pen;
    const double half_run = (count - 1) * digit_advance * pen / 2;
    const Point at = place_plate(canvas, mark, plate + half_run, marks, mark_count);
    stroke(canvas, (Point){at.x - half_run, at.y}, (Point){at.x + half_run, at.y}, plate, black);
    for (int i = 0; i < count; i++) {
        const Point corner = {at.x - half_run + (i * digit_advance - 2 * digit_step) * pen,
                              at.y - digit_height * pen / 2};
        draw_digit(canvas, digits[i], corner, mark->minor ? pale_blue : yellow);
    }
}

bool annotate_write(const char *path, const Frame *frame, const Mark *marks, size_t count, Error *error) {
    Canvas canvas = {
        .frame = frame,
        .development = development_new(frame),
        .picture = frame_new(frame->width, frame->height, LAYOUT_RGB, 8),
        .pen_px = fmax(pen_share * fmax(frame->width, frame->height), 0.8),
    };
    parallel_for(frame->height, show_row, &canvas);
    // Backward, so that the first defects, which matter most, end on top.
    for (size_t i = count; i-- > 0;) {
        draw_ring(&canvas, &marks[i]);
    }
    for (size_t i = count; i-- > 0;) {
        draw_number(&canvas, &marks[i], marks, count);
    }
    const bool ok = image_write_png(path, &canvas.picture, error);
    frame_free(&canvas.picture);
    development_free(&canvas.development);
    return ok;
}

bool annotate_inspection(const char *path, const Inspection *inspection, Error *error) {
    const Analysis *analysis = &inspection->analysis;
    const Panel *panel = &inspection->request.panel->panel;
    const Shots *shots = &inspection->shots;
    Judgement judgement = judge(&analysis->findings, panel, inspection->request.standard);
    Mark *marks = NEW(Mark, judgement.defects.count);
    for (size_t i = 0; i < judgement.defects.count; i++) {
        const Defect *defect = &judgement.defects.items[i];
        const Outline outline = defect_outline(defect, judgement.findings, panel);
        const FrameRole role = defect_role(defect, judgement.findings);
        marks[i] = (Mark){
            .number = i + 1,
            .from = frame_point(&analysis->maps[FRAME_WHITE], panel, outline.from),
            .to = frame_point(&analysis->maps[FRAME_WHITE], panel, outline.to),
            .radius_px = outline.radius / panel_pitch_mm(panel) * analysis->quality.sampling_px,
            .minor = !defect->counted && !defect->needs_review,
            .window = role != FRAME_WHITE && shots->of[role].name ? &shots->of[role].frame : NULL,
        };
    }
    const bool ok =
        annotate_write(path, &shots->of[FRAME_WHITE].frame, marks, judgement.defects.count, error);
    free(marks);
    judgement_free(&judgement);
    return ok;
}
