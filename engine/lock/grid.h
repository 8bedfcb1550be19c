// The panel's lattice in one frame. Places on the panel are counted in cells: a cell is one panel pixel,
// and cell (0, 0) runs from (0, 0) to (1, 1). "Pixel" always means a camera pixel.
#pragma once

#include "common/frame.h"
#include "common/panel_map.h"

typedef enum {
    AXIS_U, // along a row, across the stripes
    AXIS_V,
    AXIS_COUNT,
} Axis;

typedef struct {
    PanelMap map;
    double cols, rows;
    // Colour fringing: a channel sees the lattice moved by f[0] + f[1] u + f[2] v cells, u and v as in `map`.
    double fringe[COLOUR_COUNT][AXIS_COUNT][3];
} Grid;

Point grid_at(const Grid *grid, Point cell);
Point grid_fringe(const Grid *grid, int32_t channel, Point cell);

// Keeps only the fringe that grows from the centre, which is the lens's. The rest is what interpolation and
// JPEG make of lit neighbours.
Grid grid_without_offsets(const Grid *grid);

// The grid near one place, as a straight lattice.
typedef struct {
    Point cell, pixel;
    Point per_u, per_v; // pixels moved by one cell along each axis
    Point per_x, per_y; // cells moved by one pixel
} Tangent;

Tangent grid_tangent(const Grid *grid, Point cell);
// The place on the panel that a pixel shows.
Point grid_cell_of(const Grid *grid, Point pixel);

static inline Point grid_centre(const Grid *grid) {
    return (Point){grid->cols / 2, grid->rows / 2};
}

// From the nearest edge of the panel, in cells; below 0 outside.
static inline double grid_depth(const Grid *grid, Point cell) {
    const double across = cell.x < grid->cols - cell.x ? cell.x : grid->cols - cell.x;
    const double down = cell.y < grid->rows - cell.y ? cell.y : grid->rows - cell.y;
    return across < down ? across : down;
}

static inline Point tangent_pixel(const Tangent *tangent, Point cell) {
    const double u = cell.x - tangent->cell.x;
    const double v = cell.y - tangent->cell.y;
    return (Point){tangent->pixel.x + u * tangent->per_u.x + v * tangent->per_v.x,
                   tangent->pixel.y + u * tangent->per_u.y + v * tangent->per_v.y};
}

static inline Point tangent_cell(const Tangent *tangent, Point pixel) {
    const double x = pixel.x - tangent->pixel.x;
    const double y = pixel.y - tangent->pixel.y;
    return (Point){tangent->cell.x + x * tangent->per_x.x + y * tangent->per_y.x,
                   tangent->cell.y + x * tangent->per_x.y + y * tangent->per_y.y};
}

double tangent_pitch_px(const Tangent *tangent);

typedef struct {
    Point cell, pixel;
} Match;

// Any smooth relation between cells and pixels, asked at places (s, t) from 0 to 1 across the panel.
typedef Match Matcher(const void *context, double s, double t);

// Has no fringe.
Grid grid_through(Matcher *matcher, const void *context, double cols, double rows);

// A lattice without distortion about a pixel, from its two waves in cycles for each pixel.
Grid grid_straight(Point centre, Point across, Point down, double cols, double rows);

// The grid of another size whose cell (0, 0) starts at `origin` of this one.
Grid grid_moved(const Grid *grid, Point origin, double cols, double rows);
