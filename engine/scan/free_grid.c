#include "engine/scan/free_grid.h"

#include "engine/lock/phase.h"
#include "engine/math/numbers.h"

// A mono camera shows the stripes if their wave swings by this share of the light.
static const float LEAST_STRIPE_SWING = 0.02F;
static const double CELLS_PER_DEGREE = 5;

static Grid straight_grid(const Frame *frame, Point across, Point down) {
    const double spare_cells = 2;
    return grid_straight((Point){(frame->width - 1) / 2.0, (frame->height - 1) / 2.0}, across, down,
                         ceil(fabs(across.x) * frame->width + fabs(across.y) * frame->height + spare_cells),
                         ceil(fabs(down.x) * frame->width + fabs(down.y) * frame->height + spare_cells));
}

static Tile central_tile(const Picture *picture, const Grid *grid) {
    return tile_measure(picture, grid, grid_centre(grid),
                        clamp(floor(fmin(grid->cols, grid->rows)) - 4, 2, 12), WAVE_HALF_COLUMNS);
}

// How strongly the grid's rows show three stripes.
static float stripiness(const Picture *picture, const Grid *grid) {
    const Tile tile = central_tile(picture, grid);
    return cabsf(picture->channels == 1
                     ? tile.waves[0][WAVE_STRIPES]
                     : tile.waves[COLOUR_RED][WAVE_COLUMNS] - tile.waves[COLOUR_BLUE][WAVE_COLUMNS]) /
           greater(tile.mean, 1e-6F);
}

bool free_grid_lock(const Picture *picture, const Lattice *lattice, Grid *locked,
                    Colour stripes[DOTS_PER_PIXEL]) {
    const Point *waves = lattice->waves;
    Grid grid = straight_grid(picture->frame, waves[0], waves[1]);
    const Grid turned = straight_grid(picture->frame, waves[1], (Point){-waves[0].x, -waves[0].y});
    if (stripiness(picture, &turned) > greater(LEAST_STRIPE_SWING, stripiness(picture, &grid))) {
        grid = turned;
    }
    // No tile lies on the outermost cells. Where those are much of the picture, a supple grid would stray
    // there.
    const int32_t degree =
        clamp_int(floor_int(fmin(grid.cols, grid.rows) / CELLS_PER_DEGREE), 2, LENS_DEGREE);
    const PhaseLock lock = phase_lock(picture, &grid, grid_centre(&grid), degree);
    // Green is the middle stripe, and to a mono camera the brightest.
    const Tile tile = central_tile(picture, &grid);
    const float complex *green = tile.waves[picture_main_channel(picture)];
    double middle = crest_cells(green[WAVE_COLUMNS], WAVE_COLUMNS);
    if (picture->channels == 1 && cabsf(green[WAVE_STRIPES]) > LEAST_STRIPE_SWING * tile.mean) {
        middle += remainder(crest_cells(green[WAVE_STRIPES], WAVE_STRIPES) - middle, 1.0 / DOTS_PER_PIXEL);
    }
    const bool red_first =
        crest_cells(tile.waves[COLOUR_RED][WAVE_COLUMNS] * conjf(green[WAVE_COLUMNS]), WAVE_COLUMNS) <= 0;
    stripes[0] = red_first ? COLOUR_RED : COLOUR_BLUE;
    stripes[1] = COLOUR_GREEN;
    stripes[2] = red_first ? COLOUR_BLUE : COLOUR_RED;
    *locked = grid_moved(
        &grid,
        (Point){remainder(middle - 0.5, 1), remainder(crest_cells(green[WAVE_ROWS], WAVE_ROWS) - 0.5, 1)},
        grid.cols, grid.rows);
    return lock.locked[AXIS_U] || lock.locked[AXIS_V];
}
