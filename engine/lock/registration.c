#include "engine/lock/registration.h"

#include "engine/lock/phase.h"
#include "engine/math/least_squares.h"
#include "engine/retake.h"

#include <string.h>

// The stated nudge is 2 pixels, which along both axes makes 2.83. Beyond it something slipped.
static const double MAX_SHIFT_PX = 3.2;
// The edges place a frame to this, in cells. A lattice that says otherwise is in another place or picture.
static const double EDGE_PRECISION = 0.35;
// Light above this many times the glow is a defect or a hot pixel, and must not steer the phase.
static const float CEILING_GLOWS = 10;
// Side light shows an edge if it changes the light by this share.
static const float LEAST_SURFACE_STEP = 0.2F;

// How far each edge across an axis has moved, in cells; NAN where it does not show.
static void edge_shifts(const Edge *before, const Edge *after, Axis axis, double shifts[2]) {
    const Side start = axis_start(axis);
    const Side end = axis_end(axis);
    // The light's edges lie off the grid's by the same amount at both ends, so a live one speaks for both.
    const double usual_start = before[start].found ? before[start].depth_cells : -before[end].depth_cells;
    const double usual_end = before[end].found ? before[end].depth_cells : -before[start].depth_cells;
    shifts[0] = after[start].found ? after[start].depth_cells - usual_start : NAN;
    shifts[1] = after[end].found ? usual_end - after[end].depth_cells : NAN;
}

static bool agree(const double shifts[2]) {
    return fabs(shifts[0] - shifts[1]) < EDGE_PRECISION;
}

// A line stuck bright at one edge moves that edge alone, while a panel that slipped moves both.
static double likely_shift(const double shifts[2]) {
    if (agree(shifts)) {
        return (shifts[0] + shifts[1]) / 2;
    }
    return isnan(shifts[1]) || fabs(shifts[0]) < fabs(shifts[1]) ? shifts[0] : shifts[1];
}

static bool moved(Retake *retake, const char *frame) {
    return retake_set(retake, RETAKE_MOVED,
                      "the panel moved between the white and the %s frame: fix the panel and the camera, and "
                      "take both again",
                      frame);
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

// Corrects the nudge by the lattice's phase in each quarter of the panel. Returns the quarters that agreed.
static int32_t refine_by_phase(const Picture *white, const Picture *black, float glow, Nudge *nudge) {
    const Grid *grid = nudge->grid;
    LinearFit fit = {.size = 3};
    int32_t agreed = 0;
    bool stray_seen = false;
    for (int32_t quarter = 0; quarter < 4; quarter++) {
        const Point arm = {(quarter % 2 ? 1 : -1) * grid->cols / 4, (quarter < 2 ? -1 : 1) * grid->rows / 4};
        const PhaseShift shift = phase_shift(black, CEILING_GLOWS * glow, white, grid,
                                             (Point){grid->cols / 2 + arm.x, grid->rows / 2 + arm.y},
                                             (Point){0.45 * grid->cols, 0.45 * grid->rows});
        const double terms[AXIS_COUNT][3] = {{1, 0, -arm.y}, {0, 1, arm.x}};
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            const double beyond_edges = remainder(shift.cells[axis] - nudge->shift[axis], 1);
            // Where a wave is faint, noise wins a vote now and then. A real slip shows more than once.
            if (fabs(beyond_edges) > EDGE_PRECISION && !stray_seen) {
                stray_seen = true;
            } else if (!isnan(beyond_edges)) {
                linear_fit_add(&fit, terms[axis], beyond_edges, 1);
            }
        }
        // Among thousands of bright dots the glow is lost, but they are in plain sight.
        agreed += shift.shows_rows || shift.drowned;
    }
    for (int32_t i = 0; i < fit.size; i++) {
        linear_fit_damp(&fit, i, 1e-2);
    }
    double correction[3];
    linear_fit_solve(&fit, correction);
    nudge->shift[AXIS_U] += correction[0];
    nudge->shift[AXIS_V] += correction[1];
    nudge->twist = correction[2];
    return fmax(fabs(correction[0]), fabs(correction[1])) < EDGE_PRECISION ? agreed : 0;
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

bool register_black(const Lock *lock, const Picture *white, const Picture *black, float glow, Grid *grid,
                    double *shift_px, Retake *retake) {
    Edge edges[SIDE_COUNT];
    edges_measure(black, &lock->grid, CEILING_GLOWS * glow, edges);
    Nudge nudge = {.grid = &lock->grid};
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        double shifts[2];
        edge_shifts(lock->edges, edges, axis, shifts);
        nudge.shift[axis] = likely_shift(shifts);
        if (isnan(nudge.shift[axis])) {
            return moved(retake, "black");
        }
    }
    const int32_t agreed = refine_by_phase(white, black, glow, &nudge);
    *grid = nudged(&nudge);
    *shift_px = greatest_shift_px(&lock->grid, grid);
    if (*shift_px > MAX_SHIFT_PX) {
        return moved(retake, "black");
    }
    return agreed >= 2 ||
           retake_set(retake, RETAKE_OUT_OF_FOCUS,
                      "the panel's pixels do not show in the black frame: keep the white frame's focus (turn "
                      "autofocus off), keep the panel still, and expose the black frame longer");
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
    const Edge plain[SIDE_COUNT] = {{.found = true}, {.found = true}, {.found = true}, {.found = true}};
    Nudge nudge = {.grid = &lock->grid};
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        double shifts[2];
        edge_shifts(plain, edges, axis, shifts);
        nudge.shift[axis] = agree(shifts) ? likely_shift(shifts) : 0;
    }
    *grid = nudged(&nudge);
    return greatest_shift_px(&lock->grid, grid) <= 2 * MAX_SHIFT_PX || moved(retake, "side-lit");
}
