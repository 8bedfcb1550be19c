#include "engine/lock/registration.h"

#include "engine/lock/border.h"
#include "engine/retake.h"

#include <string.h>

// The stated nudge is 2 pixels, which along both axes makes 2.83. Beyond it something slipped.
static const double MAX_SHIFT_PX = 3.2;
// Two edges that moved alike agree to this, in cells.
static const double EDGE_AGREEMENT = 0.35;
// The colour of black moves the light's edges by about this, in cells, as it does the columns' wave in a
// colour camera's green.
static const double EDGE_COLOUR_ERROR = 0.06, WAVE_COLOUR_ERROR = 0.03;
// The usual nudge. It decides only between shifts that fit equally well.
static const double USUAL_SHIFT_PX = 2;
// A clue that is further off than this many standard errors is wrong, and says no more.
static const double OUTLIER_SIGMAS = 4;
// Side light shows an edge if it changes the light by this share.
static const float LEAST_SURFACE_STEP = 0.2F;

enum {
    MAX_CLUES = 6,
};

// One measurement of the shift along an axis, in cells. A wave gives it only up to whole periods.
typedef struct {
    double shift, error, period;
} Clue;

typedef struct {
    Clue items[MAX_CLUES];
    int32_t count;
} Clues;

static void add_clue(Clues *clues, Clue clue) {
    if (isfinite(clue.shift) && isfinite(clue.error)) {
        clues->items[clues->count++] = clue;
    }
}

static Clue clue_between(Crest white, Crest black) {
    return (Clue){black.place - white.place, hypot(white.error, black.error), white.period};
}

static Clues wave_clues(const Harmonics *white, const Harmonics *black, const Picture *picture, Axis axis) {
    const int32_t channel = picture_main_channel(picture);
    Clues clues = {0};
    for (Wave wave = 0; wave < WAVE_HALF_COLUMNS; wave++) {
        Clue clue =
            clue_between(harmonics_crest(white, channel, wave), harmonics_crest(black, channel, wave));
        if (wave == WAVE_COLUMNS) {
            // A mono camera's columns lie wherever the light's colour puts them.
            clue.error = hypot(clue.error, picture->channels > 1 ? WAVE_COLOUR_ERROR : INFINITY);
        }
        clue.period /= black->drowned ? 2 : 1;
        if (wave_axis(wave) == axis) {
            add_clue(&clues, clue);
        }
    }
    if (axis == AXIS_U && !black->drowned) {
        add_clue(&clues, clue_between(harmonics_colourless_crest(white, channel),
                                      harmonics_colourless_crest(black, channel)));
    }
    return clues;
}

// How far the edge on one side has moved along its axis, from its depth now.
static double edge_shift(const Edge white[SIDE_COUNT], Side side, double depth_cells) {
    // The light's edges lie off the grid's by the same amount at both ends, so a live one speaks for both.
    const double usual =
        white[side].found ? white[side].depth_cells : -white[side_turned(side, 2)].depth_cells;
    return side == SIDE_LEFT || side == SIDE_TOP ? depth_cells - usual : usual - depth_cells;
}

// A line stuck at one edge moves that edge alone, while a panel that slipped moves both.
static Clue both_ends(Clue start, Clue end) {
    if (fabs(start.shift - end.shift) < EDGE_AGREEMENT + 2 * hypot(start.error, end.error)) {
        return (Clue){(start.shift + end.shift) / 2,
                      hypot(hypot(start.error, end.error) / 2, EDGE_COLOUR_ERROR), INFINITY};
    }
    const Clue least = isnan(end.shift) || fabs(start.shift) < fabs(end.shift) ? start : end;
    return (Clue){least.shift, hypot(least.error, 2 * EDGE_COLOUR_ERROR), INFINITY};
}

static Clue border_clue(const Lock *lock, const Border borders[SIDE_COUNT], Side side) {
    const Border *border = &borders[side];
    return (Clue){border->state == BORDER_FOUND ? edge_shift(lock->edges, side, border->depth_cells) : NAN,
                  border->error_cells, INFINITY};
}

static Clue light_clue(const Lock *lock, const Edge edges[SIDE_COUNT], Side side) {
    return (Clue){edges[side].found ? edge_shift(lock->edges, side, edges[side].depth_cells) : NAN,
                  EDGE_COLOUR_ERROR, INFINITY};
}

static double miss(Clue clue, double shift) {
    return remainder(clue.shift - shift, clue.period);
}

// The likeliest shift within a cell of `around`.
static double best_shift(const Clues *clues, double around, double pitch_px) {
    const int32_t steps = 500;
    double best = around, least = INFINITY;
    for (int32_t i = -steps; i <= steps; i++) {
        const double shift = around + (double)i / steps;
        double cost = square(shift * pitch_px / USUAL_SHIFT_PX);
        for (const Clue *clue = clues->items; clue < clues->items + clues->count; clue++) {
            const double sigmas = fabs(miss(*clue, shift)) / clue->error;
            // The edges alone count whole cells, so they are never given up.
            cost += square(isfinite(clue->period) ? fmin(sigmas, OUTLIER_SIGMAS) : sigmas);
        }
        best = cost < least ? shift : best;
        least = fmin(least, cost);
    }
    return best;
}

typedef struct {
    const Grid *grid;
    double shift[AXIS_COUNT]; // in cells, at the centre
    double twist;             // in radians
} Nudge;

static Match match_nudged(const void *context, double s, double t) {
    const Nudge *nudge = context;
    const Grid *grid = nudge->grid;
    const Point cell = {s * grid->cols, t * grid->rows};
    return (Match){
        cell,
        grid_at(grid, (Point){cell.x + nudge->shift[AXIS_U] - nudge->twist * (cell.y - grid->rows / 2),
                              cell.y + nudge->shift[AXIS_V] + nudge->twist * (cell.x - grid->cols / 2)})};
}

static Grid nudged(const Nudge *nudge) {
    Grid grid = grid_through(match_nudged, nudge, nudge->grid->cols, nudge->grid->rows);
    memcpy(grid.fringe, nudge->grid->fringe, sizeof grid.fringe);
    return grid_without_offsets(&grid); // these frames have no lit neighbours
}

static double greatest_shift_px(const Grid *before, const Grid *after) {
    double greatest = 0;
    for (int32_t corner = 0; corner < 4; corner++) {
        const Point cell = {corner % 2 ? before->cols : 0, corner < 2 ? 0 : before->rows};
        const Point from = grid_at(before, cell);
        const Point to = grid_at(after, cell);
        greatest = fmax(greatest, hypot(to.x - from.x, to.y - from.y));
    }
    return greatest;
}

bool register_black(const Lock *lock, const Picture *black, const Harmonics *harmonics, Grid *grid,
                    double *shift_px, Retake *retake) {
    Border borders[SIDE_COUNT];
    borders_measure(black, &lock->grid, harmonics, borders);
    Nudge nudge = {.grid = &lock->grid, .twist = harmonics->twist};
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        const Side start = axis_start(axis), end = axis_end(axis);
        Clue ends = both_ends(border_clue(lock, borders, start), border_clue(lock, borders, end));
        if (isnan(ends.shift) &&
            (borders[start].state == BORDER_OVERRUN || borders[end].state == BORDER_OVERRUN)) {
            return retake_moved(retake, "black");
        }
        // A mono camera may see no wave along the top and bottom. The step in light then has to do.
        if (!harmonics->drowned && borders[start].state == BORDER_UNSEEN &&
            borders[end].state == BORDER_UNSEEN) {
            Edge edges[SIDE_COUNT];
            edges_measure(black, &lock->grid, black->ceiling[picture_main_channel(black)], edges);
            ends = both_ends(light_clue(lock, edges, start), light_clue(lock, edges, end));
        }
        Clues clues = wave_clues(&lock->harmonics, harmonics, black, axis);
        add_clue(&clues, ends);
        nudge.shift[axis] =
            best_shift(&clues, isnan(ends.shift) ? 0 : ends.shift, lock->edges[start].pitch_px);
    }
    *grid = nudged(&nudge);
    *shift_px = greatest_shift_px(&lock->grid, grid);
    return *shift_px <= MAX_SHIFT_PX || retake_moved(retake, "black");
}

bool register_surface(const Lock *lock, const Picture *surface, Grid *grid, Retake *retake) {
    Edge edges[SIDE_COUNT];
    edges_measure(surface, &lock->grid, INFINITY, edges);
    const Point centre = grid_at(&lock->grid, grid_centre(&lock->grid));
    const float light = picture_mean(surface, centre, round_int(EDGE_INSIDE_CELLS * edges[0].pitch_px));
    for (Side side = 0; side < SIDE_COUNT; side++) {
        edges[side].found &= fabsf(edges[side].step) > LEAST_SURFACE_STEP * light;
    }
    // Side light knows no stripes, so its edges are the grid's own.
    Nudge nudge = {.grid = &lock->grid};
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        const Edge *start = &edges[axis_start(axis)], *end = &edges[axis_end(axis)];
        if (start->found && end->found && fabs(start->depth_cells + end->depth_cells) < EDGE_AGREEMENT) {
            nudge.shift[axis] = (start->depth_cells - end->depth_cells) / 2;
        }
    }
    *grid = nudged(&nudge);
    return greatest_shift_px(&lock->grid, grid) <= 2 * MAX_SHIFT_PX || retake_moved(retake, "side-lit");
}
