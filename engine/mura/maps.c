#include "engine/mura/maps.h"

#include "engine/math/numbers.h"
#include "engine/math/opencv.h"
#include "engine/sample/view.h"

#include <string.h>

static const double SMOOTHING_BLOCKS = 1;
static const float LEAST_LIGHT = 1e-6F;

int32_t map_depth(const Plane *map, int32_t x, int32_t y) {
    return min_int(min_int(x, map->width - 1 - x), min_int(y, map->height - 1 - y));
}

double map_block_mm(const Panel *panel) {
    return NORMAL_BLOCK_CELLS * panel_pitch_mm(panel);
}

Plane map_smoothed(const Plane *map) {
    Plane copy = plane_copy(map);
    cv_gaussian_blur(&copy, SMOOTHING_BLOCKS, SMOOTHING_BLOCKS);
    return copy;
}

static int32_t reflected(int32_t index, int32_t count) {
    return index < 0 ? -1 - index : index >= count ? 2 * count - 1 - index : index;
}

Plane map_mirrored(const Plane *map, int32_t border) {
    const Plane mirrored = plane_new(map->width + 2 * border, map->height + 2 * border);
    for (int32_t y = 0; y < mirrored.height; y++) {
        const float *row = plane_row(map, reflected(y - border, map->height));
        for (int32_t x = 0; x < mirrored.width; x++) {
            plane_row(&mirrored, y)[x] = row[reflected(x - border, map->width)];
        }
    }
    return mirrored;
}

Plane map_logarithm(const Plane *light) {
    const Plane logarithm = plane_new(light->width, light->height);
    for (size_t i = 0; i < plane_size(light); i++) {
        logarithm.values[i] = logf(greater(light->values[i], LEAST_LIGHT));
    }
    return logarithm;
}

Plane map_of_polynomial(const Polynomial *polynomial, int32_t width, int32_t height) {
    const Plane map = plane_new(width, height);
    const float step = 2 / (float)width;
    for (int32_t y = 0; y < height; y++) {
        // Horner's rule in v for each power of u, then in u along the row.
        float *row = plane_row(&map, y);
        for (int32_t of_u = PANEL_MAP_DEGREE; of_u >= 0; of_u--) {
            double factor = 0;
            for (int32_t total = PANEL_MAP_DEGREE; total >= of_u; total--) {
                factor = factor * block_place(y, height) +
                         polynomial->coefficients[total * (total + 1) / 2 + total - of_u];
            }
            for (int32_t x = 0; x < width; x++) {
                row[x] = row[x] * (((float)x + 0.5F) * step - 1) + (float)factor;
            }
        }
    }
    return map;
}

Plane map_resized(const LightMap *map, int32_t width, int32_t height) {
    const Plane given = plane_of(map);
    if (given.width == width && given.height == height) {
        return plane_copy(&given);
    }
    const Plane resized = plane_new(width, height);
    for (int32_t y = 0; y < height; y++) {
        for (int32_t x = 0; x < width; x++) {
            plane_row(&resized, y)[x] = plane_between(&given, (x + 0.5) * given.width / width - 0.5,
                                                      (y + 0.5) * given.height / height - 0.5);
        }
    }
    return resized;
}

// One coordinate of each block's place in the frame.
static Plane coordinates_of(const double terms[PANEL_MAP_TERMS], const LightMap *blocks) {
    Polynomial polynomial = {0};
    memcpy(polynomial.coefficients, terms, sizeof polynomial.coefficients);
    return map_of_polynomial(&polynomial, blocks->cols, blocks->rows);
}

Plane map_on_panel(const LightMap *on_sensor, const Shading *panel) {
    const Plane given = plane_of(on_sensor), seen = plane_new(panel->white.cols, panel->white.rows);
    Plane xs = coordinates_of(panel->place.x, &panel->white),
          ys = coordinates_of(panel->place.y, &panel->white);
    const Point scale = {(double)given.width / panel->frame_width,
                         (double)given.height / panel->frame_height};
    for (size_t i = 0; i < plane_size(&seen); i++) {
        seen.values[i] =
            plane_between(&given, (xs.values[i] + 0.5) * scale.x - 0.5, (ys.values[i] + 0.5) * scale.y - 0.5);
    }
    plane_free(&xs);
    plane_free(&ys);
    return seen;
}

double map_noise(const Plane *map) {
    return SIGMA_PER_MAD * (plane_quantile(map, 0.75) - plane_quantile(map, 0.25)) / 2;
}

void map_add(const Plane *sum, float factor, const Plane *term) {
    for (size_t i = 0; i < plane_size(sum); i++) {
        sum->values[i] += factor * term->values[i];
    }
}

void map_observe(const Plane *map, Observation observations[OBSERVATIONS]) {
    Plane smooth = map_smoothed(map);
    for (int32_t i = 0; i < OBSERVATIONS; i++) {
        const double u = block_place(i % OBSERVED_SIDE, OBSERVED_SIDE),
                     v = block_place(i / OBSERVED_SIDE, OBSERVED_SIDE);
        observations[i] = (Observation){
            u, v, plane_between(&smooth, (u + 1) / 2 * map->width - 0.5, (v + 1) / 2 * map->height - 0.5), 1};
    }
    plane_free(&smooth);
}
