#include "engine/lock/mosaic.h"

#include "engine/math/numbers.h"

enum {
    SITES = 4,
    PLACES_A_SIDE = 3,
    SIDE_PX = 40,
};

static Mosaic bayer(int32_t red_site) {
    Mosaic mosaic = {.present = true};
    for (int32_t site = 0; site < SITES; site++) {
        const int32_t from_red = site ^ red_site;
        mosaic.filters[site / 2][site % 2] = from_red == 0           ? COLOUR_RED
                                             : from_red == SITES - 1 ? COLOUR_BLUE
                                                                     : COLOUR_GREEN;
    }
    return mosaic;
}

// Adds the variance of each channel at each site, around one place.
static void add_swings(const Picture *white, Point centre, double swings[SITES][COLOUR_COUNT]) {
    float light[SIDE_PX * SIDE_PX][COLOUR_COUNT];
    picture_read(white,
                 (Area){2 * round_int(centre.x / 2) - SIDE_PX / 2, 2 * round_int(centre.y / 2) - SIDE_PX / 2,
                        SIDE_PX, SIDE_PX, 1},
                 light[0]);
    const double share = (double)SITES / (SIDE_PX * SIDE_PX);
    double means[SITES][COLOUR_COUNT] = {0};
    for (int32_t i = 0; i < SIDE_PX * SIDE_PX; i++) {
        const int32_t site = i / SIDE_PX % 2 * 2 + i % 2;
        for (int32_t c = 0; c < COLOUR_COUNT; c++) {
            means[site][c] += share * light[i][c];
            swings[site][c] += share * square(light[i][c]);
        }
    }
    for (int32_t i = 0; i < SITES * COLOUR_COUNT; i++) {
        swings[i % SITES][i / SITES] -= square(means[i % SITES][i / SITES]);
    }
}

Mosaic mosaic_find(const Picture *white, const Grid *grid) {
    if (white->channels == 1) {
        return (Mosaic){.present = false};
    }
    double swings[SITES][COLOUR_COUNT] = {0};
    for (int32_t row = 1; row <= PLACES_A_SIDE; row++) {
        for (int32_t col = 1; col <= PLACES_A_SIDE; col++) {
            const Point cell = {grid->cols * col / (PLACES_A_SIDE + 1),
                                grid->rows * row / (PLACES_A_SIDE + 1)};
            add_swings(white, grid_at(grid, cell), swings);
        }
    }
    Mosaic best = bayer(0);
    double most = 0;
    for (int32_t red_site = 0; red_site < SITES; red_site++) {
        const Mosaic tried = bayer(red_site);
        double swing = 0;
        for (int32_t site = 0; site < SITES; site++) {
            swing += swings[site][tried.filters[site / 2][site % 2]];
        }
        best = swing > most ? tried : best;
        most = fmax(most, swing);
    }
    return best;
}

void mosaic_between(const Mosaic *mosaic, const Picture *picture, Point at, float *light) {
    if (!mosaic->present) {
        picture_between(picture, at, light);
        return;
    }
    const Frame *frame = picture->frame;
    const int32_t left = clamp_int(floor_int(at.x) - 1, 0, frame->width - SITES);
    const int32_t top = clamp_int(floor_int(at.y) - 1, 0, frame->height - SITES);
    light[COLOUR_RED] = light[COLOUR_GREEN] = light[COLOUR_BLUE] = 0;
    for (int32_t y = top; y < top + SITES; y++) {
        const float down = greater(1 - fabsf((float)(at.y - y)) / 2, 0);
        for (int32_t x = left; x < left + SITES; x++) {
            const Colour colour = mosaic->filters[y & 1][x & 1];
            light[colour] += down * greater(1 - fabsf((float)(at.x - x)) / 2, 0) *
                             picture->light[frame_sample(frame, x, y, colour)];
        }
    }
    light[COLOUR_GREEN] /= 2; // it has two sites
}
