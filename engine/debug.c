#include "engine/debug.h"

#include <stdio.h>
#include <string.h>

enum {
    FRAME_SIDE_PX = 1500,
    GRID_LINES = 10,
    MID_GREY = 128,
};

// Deviations that are drawn as white.
static const float deviation_range[] = {[FRAME_WHITE] = 0.5F, [FRAME_BLACK] = 0.1F, [FRAME_SURFACE] = 3};

static uint8_t signed_grey(float share) {
    // The root shows noise and defects in one picture.
    return (uint8_t)(MID_GREY + copysign(sqrt(fmin(fabsf(share), 1)), share) * (MID_GREY - 1));
}

static uint8_t *pixel_at(const Frame *picture, int32_t x, int32_t y) {
    return (uint8_t *)frame_row(picture, y) + x * COLOUR_COUNT;
}

static void save(const DebugSink *sink, const char *role, const char *stage, Frame *picture) {
    char name[64];
    snprintf(name, sizeof name, "%s%s", role, stage);
    sink->save(sink->context, name, picture);
    frame_free(picture);
}

static void draw_grid(const Frame *picture, const Grid *grid, int32_t block) {
    const int32_t steps = picture->width + picture->height;
    for (int32_t i = 0; i < 2 * (GRID_LINES + 1) * steps; i++) {
        const int32_t line = i / steps / 2;
        const double across = (double)line / GRID_LINES;
        const double along = (double)(i % steps) / steps;
        const bool is_row = i / steps % 2;
        const Point at = grid_at(
            grid, (Point){(is_row ? along : across) * grid->cols, (is_row ? across : along) * grid->rows});
        const int32_t x = floor_int((at.x + 0.5) / block);
        const int32_t y = floor_int((at.y + 0.5) / block);
        if (x >= 0 && x < picture->width && y >= 0 && y < picture->height) {
            // The panel's top edge is red, to show which way up it lies.
            memcpy(pixel_at(picture, x, y),
                   is_row && line == 0 ? (uint8_t[]){255, 0, 0} : (uint8_t[]){0, 200, 0}, COLOUR_COUNT);
        }
    }
}

void debug_frame(const DebugSink *sink, FrameRole role, const Picture *picture, const Grid *grid) {
    if (!sink->save) {
        return;
    }
    const int32_t block = 1 + max_int(picture->frame->width, picture->frame->height) / FRAME_SIDE_PX;
    Plane light = picture_read_grey(picture, (Area){0, 0, max_int(picture->frame->width / block, 1),
                                                    max_int(picture->frame->height / block, 1), block});
    const float bright = 1.3F * greater(plane_quantile(&light, 0.95), 1e-4F);
    Frame drawn = frame_new(light.width, light.height, LAYOUT_RGB, 8);
    for (int32_t y = 0; y < light.height; y++) {
        for (int32_t x = 0; x < light.width; x++) {
            memset(pixel_at(&drawn, x, y),
                   (int)(UINT8_MAX * sqrt(clamp(plane_row(&light, y)[x] / bright, 0, 1))), COLOUR_COUNT);
        }
    }
    if (grid) {
        draw_grid(&drawn, grid, block);
    }
    plane_free(&light);
    save(sink, frame_role_name(role), "-1-grid", &drawn);
}

void debug_view(const DebugSink *sink, const View *view, const Suspects *suspects) {
    if (!sink->save) {
        return;
    }
    const DotMap *map = &view->deviation;
    const float range =
        view->role == FRAME_WHITE ? -deviation_range[view->role] : deviation_range[view->role];
    for (int32_t tinted = 0; tinted <= 1; tinted++) {
        Frame drawn = frame_new(map->cols * DOTS_PER_PIXEL, map->rows * DOTS_PER_PIXEL, LAYOUT_RGB, 8);
        for (int32_t y = 0; y < drawn.height; y++) {
            for (int32_t x = 0; x < drawn.width; x++) {
                uint8_t *pixel = pixel_at(&drawn, x, y);
                memset(pixel, signed_grey(*dot_map_at(map, x, y / DOTS_PER_PIXEL) / range), COLOUR_COUNT);
                if (tinted && suspects_owner(suspects, x / DOTS_PER_PIXEL, y / DOTS_PER_PIXEL)) {
                    pixel[COLOUR_RED] = UINT8_MAX;
                    pixel[COLOUR_BLUE] = 0;
                }
            }
        }
        save(sink, frame_role_name(view->role), tinted ? "-3-suspects" : "-2-dots", &drawn);
    }
}

void debug_signed(const DebugSink *sink, const char *name, const Plane *plane, float range) {
    if (!sink->save) {
        return;
    }
    Frame drawn = frame_new(plane->width, plane->height, LAYOUT_MONO, 8);
    for (size_t i = 0; i < plane_size(plane); i++) {
        ((uint8_t *)drawn.samples)[i] = signed_grey(plane->values[i] / range);
    }
    save(sink, name, "", &drawn);
}
