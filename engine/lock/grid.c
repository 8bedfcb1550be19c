#include "engine/lock/grid.h"

#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"

#include <string.h>

Point grid_at(const Grid *grid, Point cell) {
    return panel_map_at(&grid->map, 2 * cell.x / grid->cols - 1, 2 * cell.y / grid->rows - 1);
}

Point grid_fringe(const Grid *grid, int32_t channel, Point cell) {
    const double u = 2 * cell.x / grid->cols - 1;
    const double v = 2 * cell.y / grid->rows - 1;
    const double *across = grid->fringe[channel][AXIS_U];
    const double *down = grid->fringe[channel][AXIS_V];
    return (Point){across[0] + across[1] * u + across[2] * v, down[0] + down[1] * u + down[2] * v};
}

Tangent grid_tangent(const Grid *grid, Point cell) {
    const double step = 0.01;
    const Point pixel = grid_at(grid, cell);
    const Point right = grid_at(grid, (Point){cell.x + step, cell.y});
    const Point below = grid_at(grid, (Point){cell.x, cell.y + step});
    const Point u = {(right.x - pixel.x) / step, (right.y - pixel.y) / step};
    const Point v = {(below.x - pixel.x) / step, (below.y - pixel.y) / step};
    const double area = u.x * v.y - u.y * v.x;
    return (Tangent){cell, pixel, u, v, {v.y / area, -u.y / area}, {-v.x / area, u.x / area}};
}

Point grid_cell_of(const Grid *grid, Point pixel) {
    enum {
        NEWTON_ROUNDS = 4,
    };
    Point cell = grid_centre(grid);
    for (int32_t round = 0; round < NEWTON_ROUNDS; round++) {
        const Tangent tangent = grid_tangent(grid, cell);
        cell = tangent_cell(&tangent, pixel);
    }
    return cell;
}

double tangent_pitch_px(const Tangent *tangent) {
    return sqrt(fabs(tangent->per_u.x * tangent->per_v.y - tangent->per_u.y * tangent->per_v.x));
}

Grid grid_through(Matcher *matcher, const void *context, double cols, double rows) {
    enum {
        SIDE = PANEL_MAP_DEGREE + 4,
    };
    LinearFit x = {.size = PANEL_MAP_TERMS};
    LinearFit y = x;
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        // Chebyshev's spacing keeps the polynomial true right up to the border.
        const int32_t row = i / SIDE;
        const Match match = matcher(context, (1 - cos(M_PI * (i % SIDE) / (SIDE - 1))) / 2,
                                    (1 - cos(M_PI * row / (SIDE - 1))) / 2);
        double terms[PANEL_MAP_TERMS];
        panel_map_terms(2 * match.cell.x / cols - 1, 2 * match.cell.y / rows - 1, terms);
        linear_fit_add(&x, terms, match.pixel.x, 1);
        linear_fit_add(&y, terms, match.pixel.y, 1);
    }
    Grid grid = {.cols = cols, .rows = rows};
    linear_fit_solve(&x, grid.map.x);
    linear_fit_solve(&y, grid.map.y);
    return grid;
}

Grid grid_straight(Point centre, Point across, Point down, double cols, double rows) {
    const double area = across.x * down.y - across.y * down.x;
    return (Grid){{{centre.x, cols / 2 * down.y / area, rows / 2 * -across.y / area},
                   {centre.y, cols / 2 * -down.x / area, rows / 2 * across.x / area}},
                  .cols = cols,
                  .rows = rows};
}

typedef struct {
    const Grid *grid;
    Point origin;
    double cols, rows;
} Move;

static Match match_moved(const void *context, double s, double t) {
    const Move *move = context;
    const Point cell = {s * move->cols, t * move->rows};
    return (Match){cell, grid_at(move->grid, (Point){cell.x + move->origin.x, cell.y + move->origin.y})};
}

Grid grid_moved(const Grid *grid, Point origin, double cols, double rows) {
    Grid moved = grid_through(match_moved, &(Move){grid, origin, cols, rows}, cols, rows);
    memcpy(moved.fringe, grid->fringe, sizeof moved.fringe);
    return moved;
}

Grid grid_without_offsets(const Grid *grid) {
    Grid centred = *grid;
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        centred.fringe[colour][AXIS_U][0] = centred.fringe[colour][AXIS_V][0] = 0;
    }
    return centred;
}
