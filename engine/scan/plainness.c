#include "engine/scan/plainness.h"

#include "common/memory.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <stdlib.h>

// Moire, mura and a backlight leave the typical block within this share of a smooth surface.
static const double MOST_ROUGHNESS = 0.08;
// Flaws that are more than a few cover less than the first share of a panel. Where the dots show, text is
// made of them, and only flaws beyond the second share say that the lattice is false.
static const double MOST_FLAWED_SHARE = 0.01, MOST_FLAWED_AMONG_DOTS = 0.08;
// Failed dots are the exception, or else the lattice is not a panel's.
static const double MOST_FAILED_SHARE = 1.0 / 3;

enum {
    PLACES_A_SIDE = 24,
    SMOOTH_DEGREE = 4,
    FEW = 6,
    FIGURE_CELLS = 5, // the least that a letter has
};

const char *plainness_of_light(const Field *field) {
    const Plane *light = &field->light;
    const int32_t across = min_int(light->width, PLACES_A_SIDE), down = min_int(light->height, PLACES_A_SIDE);
    Observation observations[PLACES_A_SIDE * PLACES_A_SIDE];
    size_t count = 0;
    for (int32_t i = 0; i < across * down; i++) {
        const int32_t row = i / across;
        const double u = (i % across + 0.5) / across, v = (row + 0.5) / down;
        const size_t block = (size_t)(v * light->height) * light->width + (size_t)(u * light->width);
        if (field->usable[block]) {
            observations[count++] = (Observation){2 * u - 1, 2 * v - 1, logf(light->values[block]), 1};
        }
    }
    // A few blocks would fit any surface of a high degree.
    const int32_t degree = clamp_int(min_int(across, down) / 3, 2, SMOOTH_DEGREE);
    const double roughness =
        polynomial_fit(observations, count, (Degree){degree, degree}, MOST_ROUGHNESS).scatter;
    return roughness <= MOST_ROUGHNESS ? NULL
                                       : "its light is not even, as that of an LCD showing one colour is";
}

static int32_t count_figures(const Grid *grid, const uint8_t *explained) {
    const int32_t cols = (int32_t)grid->cols, rows = (int32_t)grid->rows;
    int32_t *labels = NEW(int32_t, (size_t)cols * rows);
    int32_t *areas = NEW(int32_t, cv_label(explained, cols, rows, labels) + 1);
    int32_t figures = 0;
    for (size_t i = 0; i < (size_t)cols * rows; i++) {
        figures += explained[i] && ++areas[labels[i]] == FIGURE_CELLS;
    }
    free(labels);
    free(areas);
    return figures;
}

const char *plainness_of_sightings(const Photograph *photograph, const uint8_t *explained,
                                   const SightingList *sightings) {
    const Field *field = photograph->field;
    double panel_px = 0, failed_px = 0, flawed_px = 0;
    for (size_t i = 0; i < plane_size(&field->light); i++) {
        panel_px += field->usable[i] * square(field->block_px);
    }
    int32_t flaws = 0;
    for (size_t i = 0; i < sightings->count; i++) {
        const Sighting *sighting = &sightings->items[i];
        if (sighting->length_px == 0) {
            failed_px += square(photograph->pitch_px) / DOTS_PER_PIXEL;
        } else if (sighting->kind != KIND_MURA) {
            flawed_px += sighting->length_px * sighting->width_px;
            flaws++;
        }
    }
    if (failed_px > MOST_FAILED_SHARE * panel_px) {
        return "what repeats in it is not an evenly lit lattice of dots";
    }
    if ((flaws > FEW && flawed_px > (explained ? MOST_FLAWED_AMONG_DOTS : MOST_FLAWED_SHARE) * panel_px) ||
        (explained && count_figures(photograph->grid, explained) > FEW)) {
        return "it is full of detail, such as text or a picture";
    }
    return NULL;
}
