#include "engine/scan/field.h"

#include "common/memory.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <stdlib.h>

// A microscope's light falls to a quarter at the side of its field; a bezel is far darker.
static const float OFF_PANEL_SHARE = 0.12F;

enum {
    LEAST_BLOCK_PX = 6,
    FEWEST_FOR_WIDE_MEDIAN = 12, // blocks a side
    EDGE_BLOCKS = 2,
};

// What is dark and reaches the frame's border is beside the panel. A dark island is a defect.
static void mark_usable(Field *field) {
    const Plane *light = &field->light;
    const size_t size = plane_size(light);
    const float least = OFF_PANEL_SHARE * plane_quantile(light, 0.8);
    uint8_t *dark = NEW(uint8_t, size);
    for (size_t i = 0; i < size; i++) {
        dark[i] = light->values[i] < least;
    }
    int32_t *labels = NEW(int32_t, size);
    bool *outside = NEW(bool, cv_label(dark, light->width, light->height, labels) + 1);
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            const size_t i = (size_t)y * light->width + x;
            outside[labels[i]] |=
                dark[i] && (x == 0 || y == 0 || x == light->width - 1 || y == light->height - 1);
        }
    }
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            for (int32_t i = 0; i < (2 * EDGE_BLOCKS + 1) * (2 * EDGE_BLOCKS + 1) &&
                                outside[labels[(size_t)y * light->width + x]];
                 i++) {
                const int32_t row =
                    clamp_int(y + i / (2 * EDGE_BLOCKS + 1) - EDGE_BLOCKS, 0, light->height - 1);
                field->usable[(size_t)row * light->width +
                              clamp_int(x + i % (2 * EDGE_BLOCKS + 1) - EDGE_BLOCKS, 0, light->width - 1)] =
                    false;
                field->all_usable = false;
            }
        }
    }
    free(dark);
    free(labels);
    free(outside);
}

static void smooth(Plane *light) {
    cv_median_blur(light, min_int(light->width, light->height) < FEWEST_FOR_WIDE_MEDIAN ? 3 : 5);
    for (size_t i = 0; i < plane_size(light); i++) {
        light->values[i] = greater(light->values[i], 1e-6F);
    }
}

Field field_measure(const Picture *picture, double pitch_px, bool lit) {
    const Frame *frame = picture->frame;
    // Whole pitches, so that the lattice cancels.
    const double pitches = pitch_px > 0 ? pitch_px * ceil(LEAST_BLOCK_PX / pitch_px) : LEAST_BLOCK_PX;
    const int32_t block = min_int(round_int(pitches), min_int(frame->width, frame->height));
    Field field = {
        block, picture_read_grey(picture, (Area){0, 0, frame->width / block, frame->height / block, block}),
        .all_usable = true, .width = frame->width, .height = frame->height};
    smooth(&field.light);
    field.usable = NEW(uint8_t, plane_size(&field.light));
    for (size_t i = 0; i < plane_size(&field.light); i++) {
        field.usable[i] = true;
    }
    if (lit) {
        mark_usable(&field);
    }
    return field;
}

// Gives each negative value the mean of its neighbours, from the rim of a hole inward.
static void fill_holes(Plane *light) {
    for (bool filled = true; filled;) {
        filled = false;
        Plane before = plane_copy(light);
        for (int32_t i = 0; i < light->width * light->height; i++) {
            float sum = 0, count = 0;
            for (int32_t j = 0; j < 9 && before.values[i] < 0; j++) {
                const float value = plane_row(
                    &before, clamp_int(i / light->width + j / 3 - 1, 0,
                                       light->height -
                                           1))[clamp_int(i % light->width + j % 3 - 1, 0, light->width - 1)];
                sum += greater(value, 0);
                count += value >= 0;
            }
            light->values[i] = count > 0 ? sum / count : light->values[i];
            filled |= count > 0;
        }
        plane_free(&before);
    }
}

void field_leave_out(Field *field, const Picture *picture, const Grid *grid, const uint8_t *cells) {
    Plane light =
        picture_read_grey(picture, (Area){0, 0, field->light.width, field->light.height, field->block_px});
    for (size_t i = 0; i < plane_size(&light); i++) {
        light.values[i] = greater(light.values[i], 0);
    }
    const int32_t cols = (int32_t)grid->cols;
    for (int32_t i = 0; i < cols * (int32_t)grid->rows; i++) {
        for (int32_t corner = 0; corner < 4 && cells[i]; corner++) {
            const int32_t row = i / cols;
            const Point pixel =
                grid_at(grid, (Point){i % cols + (corner % 2 ? 0.8 : 0.2), row + (corner / 2 ? 0.8 : 0.2)});
            plane_row(&light,
                      clamp_int(floor_int(pixel.y / field->block_px), 0,
                                light.height -
                                    1))[clamp_int(floor_int(pixel.x / field->block_px), 0, light.width - 1)] =
                -1;
        }
    }
    fill_holes(&light);
    smooth(&light);
    plane_free(&field->light);
    field->light = light;
}

void field_free(Field *field) {
    plane_free(&field->light);
    free(field->usable);
    *field = (Field){0};
}

bool field_has(const Field *field, Point pixel, double margin_px) {
    if (!(fmin(pixel.x, pixel.y) >= margin_px && pixel.x <= field->width - 1 - margin_px &&
          pixel.y <= field->height - 1 - margin_px)) {
        return false;
    }
    const int32_t col = min_int((int32_t)pixel.x / field->block_px, field->light.width - 1);
    const int32_t row = min_int((int32_t)pixel.y / field->block_px, field->light.height - 1);
    return field->usable[(size_t)row * field->light.width + col];
}
