#include "engine/explain/trace.h"

#include "common/memory.h"
#include "engine/math/moments.h"

#include <stdlib.h>

// The ridge goes on while it has this share of its typical height, and this many times the noise.
static const double FADED_SHARE = 0.3, FADED_SIGMAS = 2.5;
// How much of each new step's direction is taken over: little enough to cross a gap or another line.
static const double STEERING = 0.4;
// A ridge's cells spread at least this many times further along it than across it.
static const double LEAST_ELONGATION = 1.5;
static const double OVERRUN_CELLS = 1.5, START_REACH_CELLS = 4;

enum {
    MOST_GAP_STEPS = 5, // a fibre along a row can hide between the rows for this many cells
    CROSS_STEPS = 2,    // half cells to each side
};

typedef struct {
    Point *items;
    size_t count, capacity;
} PointList;

static float height_at(const Plane *deviation, Point place) {
    const bool inside =
        place.x > 0 && place.y > 0 && place.x < deviation->width && place.y < deviation->height;
    return inside ? plane_between(deviation, place.x - 0.5, place.y - 0.5) : 0;
}

// Moves a place sideways onto the ridge, and returns the ridge's cross-section there.
static double recentre(const Plane *deviation, Point way, Point *place) {
    double section = 0;
    double weight = 1e-12;
    double moment = 0;
    for (int32_t i = -CROSS_STEPS; i <= CROSS_STEPS; i++) {
        const double height =
            height_at(deviation, (Point){place->x - way.y * i / 2, place->y + way.x * i / 2});
        section += height / 2;
        weight += fmax(height, 0);
        moment += fmax(height, 0) * i / 2;
    }
    *place = (Point){place->x - way.y * moment / weight, place->y + way.x * moment / weight};
    return section;
}

static void walk(const Plane *deviation, Point place, Point way, double faded, PointList *points) {
    const size_t most_steps = 2 * ((size_t)deviation->width + deviation->height);
    const Point start = place;
    for (int32_t gap = 0; gap <= MOST_GAP_STEPS && points->count < most_steps;) {
        place = (Point){place.x + way.x, place.y + way.y};
        Point centred = place;
        const double section = recentre(deviation, way, &centred);
        // After a gap it takes more to go on, or noise would lead the walk astray.
        if (section < (gap ? 1.5 : 1) * faded) {
            gap++;
            continue;
        }
        if (points->count > 2 * MOST_GAP_STEPS && hypot(centred.x - start.x, centred.y - start.y) < 1) {
            return; // a ring
        }
        way = (Point){way.x + STEERING * (centred.x - place.x) / (gap + 1),
                      way.y + STEERING * (centred.y - place.y) / (gap + 1)};
        const double size = hypot(way.x, way.y);
        way = (Point){way.x / size, way.y / size};
        place = centred;
        gap = 0;
        APPEND(points, place);
    }
}

typedef struct {
    Point centre, way;
    double elongation;
} Start;

// By the moments of the deviation about a cell.
static Start start_near(const Plane *deviation, float noise, Cell seed) {
    const int32_t reach = (int32_t)START_REACH_CELLS;
    const double floor = fmax(1.5 * noise, 0.15 * plane_row(deviation, seed.row)[seed.col]);
    Moments moments = {0};
    for (int32_t y = max_int(seed.row - reach, 0); y <= min_int(seed.row + reach, deviation->height - 1);
         y++) {
        for (int32_t x = max_int(seed.col - reach, 0); x <= min_int(seed.col + reach, deviation->width - 1);
             x++) {
            if (square(x - seed.col) + square(y - seed.row) <= square(START_REACH_CELLS)) {
                moments_add(&moments, (Point){x + 0.5, y + 0.5}, fmax(plane_row(deviation, y)[x] - floor, 0));
            }
        }
    }
    const Ellipse cloud = moments_ellipse(&moments, UNIT_SQUARE_VARIANCE);
    return (Start){cloud.centre, {cos(cloud.angle_rad), sin(cloud.angle_rad)}, cloud.length / cloud.width};
}

// Where the cells look most like a line: not at an end, a crossing or a speck.
static Start best_start(const Plane *deviation, float noise, const Cell *cells, size_t count) {
    const size_t most_tries = 16;
    Start best = {0};
    double best_merit = 0;
    for (size_t i = 0; i < count; i += count / most_tries + 1) {
        const Start start = start_near(deviation, noise, cells[i]);
        const double merit = start.elongation * sqrt(fmax(height_at(deviation, start.centre), 0));
        if (merit > best_merit) {
            best = start;
            best_merit = merit;
        }
    }
    return best;
}

static Point beyond(Point end, Point before, Point fallback_way) {
    const double size = hypot(end.x - before.x, end.y - before.y);
    const Point way =
        size > 0.5 ? (Point){(end.x - before.x) / size, (end.y - before.y) / size} : fallback_way;
    return (Point){end.x + OVERRUN_CELLS * way.x, end.y + OVERRUN_CELLS * way.y};
}

static Path thin_out(const PointList *points, Point way) {
    const size_t last = points->count - 1;
    const size_t back = last < 4 ? last : 4;
    const int32_t inner = min_int((int32_t)points->count, MAX_PATH_POINTS - 2);
    Path path = {.count = inner + 2};
    for (int32_t i = 0; i < inner; i++) {
        path.points[i + 1] = points->items[last * i / max_int(inner - 1, 1)];
    }
    path.points[0] = beyond(points->items[0], points->items[back], (Point){-way.x, -way.y});
    path.points[inner + 1] = beyond(points->items[last], points->items[last - back], way);
    return path;
}

Path trace_ridge(const Plane *deviation, float noise, const Cell *cells, size_t count) {
    const Start start = best_start(deviation, noise, cells, count);
    if (start.elongation < LEAST_ELONGATION) {
        return (Path){0};
    }
    float sections[3];
    for (int32_t i = 0; i < 3; i++) {
        Point place = {start.centre.x + (i - 1) * start.way.x, start.centre.y + (i - 1) * start.way.y};
        sections[i] = (float)recentre(deviation, start.way, &place);
    }
    const double faded = fmax(FADED_SHARE * median(sections, 3), FADED_SIGMAS * noise);
    Point centre = start.centre;
    recentre(deviation, start.way, &centre);
    PointList points = {0};
    walk(deviation, centre, (Point){-start.way.x, -start.way.y}, faded, &points);
    for (size_t i = 0; i < points.count / 2; i++) {
        const Point swapped = points.items[i];
        points.items[i] = points.items[points.count - 1 - i];
        points.items[points.count - 1 - i] = swapped;
    }
    APPEND(&points, centre);
    walk(deviation, centre, start.way, faded, &points);
    const Path path = thin_out(&points, start.way);
    free(points.items);
    return path;
}

void path_cells(const Path *path, int32_t cols, int32_t rows, CellList *cells) {
    for (int32_t i = 0; i + 1 < path->count; i++) {
        const Point from = path->points[i];
        const Point to = path->points[i + 1];
        const int32_t steps = 1 + ceil_int(2 * hypot(to.x - from.x, to.y - from.y));
        for (int32_t step = 0; step < 4 * (steps + 1); step++) {
            // The four cells around each half step.
            const int32_t half_steps = step / 4;
            const double share = (double)half_steps / steps;
            const Cell cell = {floor_int(from.x + share * (to.x - from.x) - 0.5) + step % 2,
                               floor_int(from.y + share * (to.y - from.y) - 0.5) + step % 4 / 2};
            if (cell.col >= 0 && cell.col < cols && cell.row >= 0 && cell.row < rows) {
                APPEND(cells, cell);
            }
        }
    }
}
