#include "engine/lock/seed.h"

#include "engine/lock/phase.h"
#include "engine/math/numbers.h"

// Of the seed's light, and of its lattice's amplitude as a share of the light: what a dim, soft corner keeps.
static const float LIT_SHARE = 0.25F, LEAST_AMPLITUDE_SHARE = 0.1F;
// Blur weakens the lattice gradually. Where it ends, it falls by this factor from one tile to the next but
// one.
static const float SUDDEN_FALL = 5;
// The pitch differs by less than this from one part of the panel to another.
static const double KEYSTONE_SHARE = 0.12;
// A place off the centre must be this many times brighter to be tried before it.
static const float CLEARLY_BRIGHTER = 1.3F;

enum {
    PLACES_A_SIDE = 5,
    PLACE_COUNT = PLACES_A_SIDE * PLACES_A_SIDE,
    SPECTRUM_SIDE = 128,
    SPECTRUM_PITCH = 9, // bin down to about this, so that the spectrum spans a dozen cells or more
    TILE_CELLS = 4,
};

// The darkest of a few cells around a place, so that a place on an edge counts as dark.
static float light_around(const Picture *picture, Point place, double pitch_px) {
    float darkest = INFINITY;
    for (int32_t corner = 0; corner < 4; corner++) {
        const double arm = TILE_CELLS * pitch_px;
        const Point at = {place.x + (corner % 2 ? arm : -arm), place.y + (corner / 2 ? arm : -arm)};
        darkest = lesser(darkest,
                         picture_mean(picture, at, clamp_int(round_int(2 * pitch_px), 2, SPECTRUM_SIDE / 2)));
    }
    return darkest;
}

bool seed_find(const Picture *picture, double greatest_pitch_px, Seed *seed) {
    const Frame *frame = picture->frame;
    const int32_t bin = max_int(1, floor_int(greatest_pitch_px / SPECTRUM_PITCH));
    Point places[PLACE_COUNT];
    float lights[PLACE_COUNT];
    for (int32_t i = 0; i < PLACE_COUNT; i++) {
        const int32_t row = i / PLACES_A_SIDE;
        places[i] = (Point){frame->width * (i % PLACES_A_SIDE + 1.0) / (PLACES_A_SIDE + 1),
                            frame->height * (row + 1.0) / (PLACES_A_SIDE + 1)};
        lights[i] = light_around(picture, places[i], greatest_pitch_px) *
                    (i == PLACE_COUNT / 2 ? CLEARLY_BRIGHTER : 1);
    }
    for (int32_t tried = 0; tried < PLACE_COUNT; tried++) {
        int32_t best = 0;
        for (int32_t i = 1; i < PLACE_COUNT; i++) {
            best = lights[i] > lights[best] ? i : best;
        }
        lights[best] = -INFINITY;
        seed->place = places[best];
        const Area area = {round_int(seed->place.x) - SPECTRUM_SIDE * bin / 2,
                           round_int(seed->place.y) - SPECTRUM_SIDE * bin / 2, SPECTRUM_SIDE, SPECTRUM_SIDE,
                           bin};
        if (lattice_find(picture, area, 0, &seed->lattice)) {
            return true;
        }
    }
    return false;
}

Grid seed_grid(const Seed *seed, double reach_cells) {
    return grid_straight(seed->place, seed->lattice.waves[0], seed->lattice.waves[1], 2 * reach_cells,
                         2 * reach_cells);
}

typedef struct {
    float light, amplitude; // the second as a share of the first
} Look;

static Look look_at(const Picture *picture, const Grid *grid, Point cell) {
    const Tile tile = tile_measure(picture, grid, cell, TILE_CELLS, WAVE_HALF_ROWS);
    float amplitude = 0;
    for (int32_t c = 0; c < picture->channels; c++) {
        amplitude += cabsf(tile.waves[c][WAVE_COLUMNS]) + cabsf(tile.waves[c][WAVE_ROWS]);
    }
    return (Look){tile.mean, tile.mean > 0 ? amplitude / tile.mean : 0};
}

bool seed_repeats_at(const Seed *seed, const Picture *picture, Point place) {
    const double pitch_px = lattice_pitch_px(&seed->lattice);
    // Small, so that the panel itself stays out of it.
    const int32_t bin = max_int(1, floor_int(pitch_px / SPECTRUM_PITCH)), side = SPECTRUM_SIDE * 3 / 4;
    const Area area = {round_int(place.x) - side * bin / 2, round_int(place.y) - side * bin / 2, side, side,
                       bin};
    Lattice there;
    return lattice_find(picture, area, pitch_px, &there) &&
           fabs(lattice_pitch_px(&there) / pitch_px - 1) < KEYSTONE_SHARE;
}

static bool ends_in_light(const Seed *seed, const Picture *picture, Point way, Look usual) {
    const Frame *frame = picture->frame;
    const double step_px = lattice_pitch_px(&seed->lattice) * TILE_CELLS / 2;
    float before[3] = {0};
    for (int32_t step = 0;; step++) {
        const Seed there = {{seed->place.x + step * step_px * way.x, seed->place.y + step * step_px * way.y},
                            seed->lattice};
        if (fmin(there.place.x, there.place.y) < 0 || there.place.x > frame->width ||
            there.place.y > frame->height) {
            return false;
        }
        const Grid grid = seed_grid(&there, TILE_CELLS);
        const Look look = look_at(picture, &grid, grid_centre(&grid));
        if (look.light < LIT_SHARE * usual.light) {
            return false;
        }
        if (look.amplitude < LEAST_AMPLITUDE_SHARE * usual.amplitude) {
            return greater(before[0], greater(before[1], before[2])) > SUDDEN_FALL * look.amplitude;
        }
        before[step % 3] = look.amplitude;
    }
}

bool seed_meets_bright_surround(const Seed *seed, const Picture *picture) {
    static const Point ways[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    const Grid grid = seed_grid(seed, TILE_CELLS);
    const Look usual = look_at(picture, &grid, grid_centre(&grid));
    bool meets = false;
    for (int32_t i = 0; i < 4 && !meets; i++) {
        meets = ends_in_light(seed, picture, ways[i], usual);
    }
    return meets;
}
