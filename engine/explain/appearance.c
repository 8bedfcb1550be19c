#include "engine/explain/appearance.h"

#include "common/memory.h"

#include <stdlib.h>

// Pixels are binned while at least this many are left for a cell.
static const double ENOUGH_PITCH = 6;

enum {
    LEARNING_CELLS = 20,
    PLACES_A_SIDE = 5,
    TEXTURE_HEIGHT = TEXTURE_ROWS * TEXTURE_STEPS,
};

// The place nearest the centre among those with the fewest suspects.
static Cell cleanest_place(const Suspects *suspects) {
    Cell best = {0, 0};
    double least = INFINITY;
    for (int32_t i = 0; i < PLACES_A_SIDE * PLACES_A_SIDE; i++) {
        const Cell place = {(suspects->cols - LEARNING_CELLS) * (i % PLACES_A_SIDE + 1) / (PLACES_A_SIDE + 1),
                            (suspects->rows - LEARNING_CELLS) * (i / PLACES_A_SIDE + 1) /
                                (PLACES_A_SIDE + 1)};
        double cost =
            (abs(i % PLACES_A_SIDE - PLACES_A_SIDE / 2) + abs(i / PLACES_A_SIDE - PLACES_A_SIDE / 2)) /
            (2.0 * PLACES_A_SIDE);
        for (int32_t j = 0; j < LEARNING_CELLS * LEARNING_CELLS; j++) {
            cost +=
                suspects_owner(suspects, place.col + j % LEARNING_CELLS, place.row + j / LEARNING_CELLS) != 0;
        }
        if (cost < least) {
            least = cost;
            best = place;
        }
    }
    return best;
}

typedef struct {
    float light[TEXTURE_HEIGHT][TEXTURE_STEPS], count[TEXTURE_HEIGHT][TEXTURE_STEPS];
} Fold;

Point appearance_fringe(const Appearance *appearance, const Grid *grid, int32_t channel, Point cell) {
    const Grid seen = appearance->mosaic.present ? grid_without_offsets(grid) : *grid;
    return grid_fringe(&seen, channel, cell);
}

static void fold_cells(const View *white, const Appearance *appearance, Cell first,
                       Fold folds[COLOUR_COUNT]) {
    const Point centre = {first.col + LEARNING_CELLS / 2.0, first.row + LEARNING_CELLS / 2.0};
    const Tangent tangent = grid_tangent(&white->grid, centre);
    const int32_t channels = white->picture->channels;
    const int32_t side = ceil_int(LEARNING_CELLS * (fabs(tangent.per_u.x) + fabs(tangent.per_v.x))) + 2;
    const Area area = {round_int(tangent.pixel.x) - side / 2, round_int(tangent.pixel.y) - side / 2, side,
                       side, 1};
    float *light = NEW(float, (size_t)side *side *channels);
    picture_read(white->picture, area, light);
    for (int32_t c = 0; c < channels; c++) {
        const Point fringe = appearance_fringe(appearance, &white->grid, c, centre);
        for (int32_t i = 0; i < side * side; i++) {
            const int32_t y = i / side;
            const Point cell = tangent_cell(&tangent, (Point){area.x + i % side, area.y + y});
            if (mosaic_measured(&appearance->mosaic, area.x + i % side, area.y + y, c) &&
                fmax(fabs(cell.x - centre.x), fabs(cell.y - centre.y)) < LEARNING_CELLS / 2.0) {
                const int32_t row = modulo(floor_int((cell.y - fringe.y) * TEXTURE_STEPS), TEXTURE_HEIGHT);
                const int32_t col = modulo(floor_int((cell.x - fringe.x) * TEXTURE_STEPS), TEXTURE_STEPS);
                folds[c].light[row][col] += light[i * channels + c];
                folds[c].count[row][col] += 1;
            }
        }
    }
    free(light);
}

// Smooths over neighbouring steps, since a lattice in step with the sensor leaves some of them empty.
static float smoothed(const float values[TEXTURE_HEIGHT][TEXTURE_STEPS], int32_t row, int32_t col) {
    static const float taps[] = {0.1F, 0.5F, 1, 0.5F, 0.1F};
    float sum = 0;
    for (int32_t y = 0; y < 5; y++) {
        for (int32_t x = 0; x < 5; x++) {
            sum += taps[y] * taps[x] *
                   values[(row + y + TEXTURE_HEIGHT - 2) % TEXTURE_HEIGHT]
                         [(col + x + TEXTURE_STEPS - 2) % TEXTURE_STEPS];
        }
    }
    return sum;
}

// Returns the channel's mean light.
static float learn_texture(const Sights *sights, int32_t channel, const Fold *fold,
                           float texture[TEXTURE_HEIGHT][TEXTURE_STEPS]) {
    const float caution = 0.3F; // in samples: where there are none, the rectangles stand
    Fold model = {0};
    float light = 0;
    float modelled = 1e-9F;
    for (int32_t row = 0; row < TEXTURE_HEIGHT; row++) {
        for (int32_t col = 0; col < TEXTURE_STEPS; col++) {
            model.light[row][col] =
                fold->count[row][col] *
                sight_endless(sights, channel, AXIS_U, (col + 0.5) / TEXTURE_STEPS).light *
                sight_endless(sights, channel, AXIS_V, (row + 0.5) / TEXTURE_STEPS).light;
            light += fold->light[row][col];
            modelled += model.light[row][col];
        }
    }
    const float mean = greater(light / modelled, 1e-6F);
    const Fold *expected = &model;
    for (int32_t row = 0; row < TEXTURE_HEIGHT; row++) {
        for (int32_t col = 0; col < TEXTURE_STEPS; col++) {
            texture[row][col] = (smoothed(fold->light, row, col) / mean + caution) /
                                (smoothed(expected->light, row, col) + caution);
        }
    }
    return mean;
}

static Optics with_binning(Optics optics, int32_t bin, double pitch_px) {
    for (int32_t c = 0; c < optics.channels; c++) {
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            optics.blur[c][axis] =
                (float)sqrt(square(optics.blur[c][axis]) + (square(bin) - 1) / 12 / square(pitch_px));
        }
    }
    return optics;
}

Appearance appearance_learn(const View *white, const Suspects *suspects, const Edge edges[SIDE_COUNT]) {
    const int32_t bin = max_int(1, floor_int(white->pitch_px / ENOUGH_PITCH));
    Appearance appearance = {.bin = bin,
                             .mosaic = bin > 1 ? (Mosaic){.present = false}
                                               : mosaic_find(white->picture, &white->grid),
                             .developed = with_binning(*white->optics, bin, white->pitch_px)};
    const Optics taken =
        bin > 1 ? *white->optics
                : optics_on_mosaic(&appearance.mosaic, white->picture, &white->grid, edges, white->optics);
    const Optics *optics = &taken;
    const Cell first = cleanest_place(suspects);
    const Point centre = {first.col + LEARNING_CELLS / 2.0, first.row + LEARNING_CELLS / 2.0};
    Fold folds[COLOUR_COUNT] = {0};
    fold_cells(white, &appearance, first, folds);
    const Sights sights = sights_of(optics, suspects->cols, suspects->rows);
    appearance.sights = bin > 1 ? sights_of(&appearance.developed, suspects->cols, suspects->rows) : sights;
    for (int32_t c = 0; c < optics->channels; c++) {
        for (int32_t stripe = 1; stripe < DOTS_PER_PIXEL; stripe++) {
            appearance.stripe[c] =
                optics->mix[c][stripe] > optics->mix[c][appearance.stripe[c]] ? stripe : appearance.stripe[c];
        }
        appearance.mean_per_sample[c] = learn_texture(&sights, c, &folds[c], appearance.texture[c]) /
                                        view_normal(white, appearance.stripe[c], centre);
    }
    return appearance;
}
