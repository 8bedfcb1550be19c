#include "engine/lock/lock.h"

#include "common/memory.h"
#include "engine/flicker.h"
#include "engine/lock/outline.h"
#include "engine/lock/phase.h"
#include "engine/retake.h"

// The stated least is 5; keystone may take the far side a little below what the user measured.
static const double STATED_SAMPLING_PX = 5, LEAST_SAMPLING_PX = 4.5;
// With more blur than this in the middle, in cells, neighbouring dots can no longer be told apart. Along one
// axis alone it is measured less surely. A lens is softer toward the edges, by up to the third.
static const double MAX_BLUR_CELLS = 0.33, MAX_BLUR_ONE_WAY = 0.4, MAX_EDGE_SOFTENING = 1.3;
// The stated range is 5 degrees from a quarter turn, to which keystone adds.
static const double STATED_TURN_DEG = 5, MAX_TURN_DEG = 7;
// Light just outside an edge, as a share of that inside, from which the edge cannot be measured.
static const float MOST_OUTSIDE_LIGHT = 0.25F;
// How far a count of cells from the pitch at one place may be from the truth.
static const double COUNT_TOLERANCE = 0.025;
// The two edges across an axis agree this well, in cells, unless a line at one of them is dead.
static const double EDGE_AGREEMENT = 0.22;
// A live edge has at least this share of the brightest one's light.
static const float LEAST_LIVE_STEP = 0.1F;
// How far a live edge may lie from the glow's outline, and that outline's size from the panel's, in cells.
static const double GLOW_AGREEMENT = 0.9;
// Light that bleeds at the edges makes that outline up to this much larger.
static const double BLEED_CELLS = 1;
// Red and blue lie two thirds of a cell apart. Crosstalk shrinks that, and a camera's noise reduction can
// leave as little as the first. Only the second is enough to contradict the user.
static const double LEAST_COLOUR_GAP = 0.01, SURE_COLOUR_GAP = 0.08;
static const double MAX_RESIDUAL_CELLS = 0.08;

enum {
    SPECTRUM_SIDE = 128,
    SPECTRUM_PITCH = 9, // bin down to about this, so that the spectrum spans a dozen cells or more
    LEAST_BLOCK_PX = 4,
};

typedef enum {
    ATTEMPT_LOCKED,
    ATTEMPT_SHORT, // less is lit than the panel has
    ATTEMPT_FAILED,
} Attempt;

typedef struct {
    const Picture *white;
    const Panel *panel;
    Up up;
    Lattice lattice;
    Point lattice_place;
    Lock *lock;
    FrameQuality *quality;
    Retake *retake;
} Search;

// The pitch if the panel filled the frame.
static double greatest_pitch_px(const Frame *frame, const Panel *panel) {
    return fmin((double)max_int(frame->width, frame->height) / max_int(panel->pixel_cols, panel->pixel_rows),
                (double)min_int(frame->width, frame->height) / min_int(panel->pixel_cols, panel->pixel_rows));
}

static int32_t search_block_px(const Frame *frame, const Panel *panel) {
    const double fewest_blocks = 40;
    const double most_blocks = 360;
    const double block =
        fmin(1.5 * greatest_pitch_px(frame, panel), min_int(frame->width, frame->height) / fewest_blocks);
    return max_int(LEAST_BLOCK_PX,
                   round_int(fmax(block, max_int(frame->width, frame->height) / most_blocks)));
}

static double outline_pitch_px(const Outline *outline, const Panel *panel) {
    const Point *corners = outline->corners;
    return hypot(corners[2].x - corners[0].x, corners[2].y - corners[0].y) /
           hypot(panel->pixel_cols, panel->pixel_rows);
}

static bool too_few_pixels(Retake *retake, double pitch_px) {
    return retake_set(retake, RETAKE_TOO_FEW_PIXELS,
                      "only %.1f camera pixels fall on each panel pixel, and %.0f are needed: move closer or "
                      "use a camera with more pixels, and check that the right part is named",
                      pitch_px, STATED_SAMPLING_PX);
}

static bool out_of_focus(Retake *retake) {
    return retake_set(retake, RETAKE_OUT_OF_FOCUS,
                      "the panel's pixels are blurred in the white frame: focus by hand on the panel, and "
                      "steady the camera");
}

static bool find_lattice(Search *search, const Outline *outline) {
    const double pitch = outline_pitch_px(outline, search->panel);
    const int32_t bin = max_int(1, floor_int(pitch / SPECTRUM_PITCH));
    search->lattice_place = outline->bright_spot;
    const Area area = {round_int(outline->bright_spot.x) - SPECTRUM_SIDE * bin / 2,
                       round_int(outline->bright_spot.y) - SPECTRUM_SIDE * bin / 2, SPECTRUM_SIDE,
                       SPECTRUM_SIDE, bin};
    const bool found = lattice_find(search->white, area, pitch, &search->lattice);
    search->quality->sampling_px = pitch;
    // Below the least sampling a lattice may well be found, but as moire.
    if (pitch < LEAST_SAMPLING_PX && !(found && lattice_pitch_px(&search->lattice) < 2 * pitch &&
                                       lattice_pitch_px(&search->lattice) > LEAST_SAMPLING_PX)) {
        return too_few_pixels(search->retake, pitch);
    }
    return found || out_of_focus(search->retake);
}

// How many cells the outline holds along the stored frame's x and y.
static Point count_cells(const Search *search, const Outline *outline, const Point waves[2]) {
    const Grid unit = outline_grid(outline, SIDE_TOP, SIDE_LEFT, 1, 1);
    const Tangent tangent = grid_tangent(&unit, grid_cell_of(&unit, search->lattice_place));
    return (Point){fabs(waves[0].x * tangent.per_u.x + waves[0].y * tangent.per_u.y),
                   fabs(waves[1].x * tangent.per_v.x + waves[1].y * tangent.per_v.y)};
}

static double count_error(double counted, int32_t wanted) {
    return fabs(counted / wanted - 1);
}

static double counts_error(const Panel *panel, Point cells) {
    return count_error(cells.x, panel->pixel_cols) + count_error(cells.y, panel->pixel_rows);
}

static bool wrong_panel(const Search *search, double cols, double rows) {
    return retake_set(
        search->retake, RETAKE_WRONG_PANEL,
        "the lit area has about %.0f x %.0f pixels, but %s has %d x %d: name the right part, and "
        "check that the pattern fills the panel",
        cols, rows, search->panel->part, search->panel->pixel_cols, search->panel->pixel_rows);
}

static Grid grid_with_top(const Search *search, const Outline *outline, Side shown_top, Point cells) {
    const Frame *frame = search->white->frame;
    return outline_grid(outline, stored_side(frame, shown_top),
                        stored_side(frame, side_turned(shown_top, -1)), cells.x, cells.y);
}

// Whether red and blue lie in the opposite order to the panel's.
static bool stripes_reversed(const Search *search, const Grid *grid) {
    const double size_cells = 12;
    if (search->white->channels == 1) {
        return false;
    }
    const Tile tile =
        tile_measure(search->white, grid, grid_cell_of(grid, search->lattice_place), size_cells, WAVE_ROWS);
    const Colour *stripes = search->panel->stripes;
    const float complex middle = conjf(tile.waves[stripes[1]][WAVE_COLUMNS]);
    return crest_cells(tile.waves[stripes[2]][WAVE_COLUMNS] * middle, WAVE_COLUMNS) -
               crest_cells(tile.waves[stripes[0]][WAVE_COLUMNS] * middle, WAVE_COLUMNS) <
           -(search->up == UP_AUTO ? LEAST_COLOUR_GAP : SURE_COLOUR_GAP);
}

static bool orient(const Search *search, const Outline *outline, bool turned, Point cells, Grid *grid) {
    const bool on_its_side = turned != side_is_upright(stored_side(search->white->frame, SIDE_TOP));
    const Side top =
        search->up == UP_AUTO ? (on_its_side ? SIDE_RIGHT : SIDE_TOP) : (Side)(search->up - UP_TOP);
    *grid = grid_with_top(search, outline, top, cells);
    const bool reversed = stripes_reversed(search, grid);
    if (search->up != UP_AUTO && (side_is_upright(top) != on_its_side || reversed)) {
        return retake_set(
            search->retake, RETAKE_WRONG_PANEL,
            "%s does not lie with its top edge at the %s of the frame: turn the panel, or correct "
            "the part or --up",
            search->panel->part, side_name(top));
    }
    if (reversed) {
        *grid = grid_with_top(search, outline, side_turned(top, 2), cells);
    }
    return true;
}

// A dead band leaks a little, and so has a faint edge of its own.
static void drop_dead_edges(Edge edges[SIDE_COUNT]) {
    float brightest = 0;
    for (Side side = 0; side < SIDE_COUNT; side++) {
        brightest = greater(brightest, edges[side].step);
    }
    for (Side side = 0; side < SIDE_COUNT; side++) {
        edges[side].found &= edges[side].step > LEAST_LIVE_STEP * brightest;
    }
}

// Keeps the edges that are the panel's own, and says whether they span it.
static Attempt choose_edges(const Search *search, bool may_be_dead, Axis axis) {
    Edge *start = &search->lock->edges[axis_start(axis)];
    Edge *end = &search->lock->edges[axis_end(axis)];
    const double missing = start->depth_cells + end->depth_cells;
    if (start->found && end->found && fabs(missing) < EDGE_AGREEMENT) {
        return ATTEMPT_LOCKED;
    }
    if (!may_be_dead || (start->found && end->found && missing < 0)) {
        return ATTEMPT_SHORT;
    }
    const bool start_lives = start->found && (!end->found || start->depth_cells < end->depth_cells);
    (start_lives ? end : start)->found = false;
    const Edge *live = start_lives ? start : end;
    return live->found && fabs(live->depth_cells) < GLOW_AGREEMENT ? ATTEMPT_LOCKED : ATTEMPT_SHORT;
}

// The cells of a locked grid that the outline spans along an axis.
static double cells_spanned(const Grid *locked, const Grid *rough, Axis axis, double *first) {
    const Point centre = grid_centre(rough);
    const double along = axis == AXIS_U ? centre.y : centre.x;
    const Point start = grid_cell_of(locked, grid_at(rough, edge_cell(rough, axis_start(axis), along, 0)));
    const Point end = grid_cell_of(locked, grid_at(rough, edge_cell(rough, axis_end(axis), along, 0)));
    *first = axis == AXIS_U ? start.x : start.y;
    return (axis == AXIS_U ? end.x : end.y) - *first;
}

// Which way the panel lies, and how many cells the outline holds along its own axes. False if that is not the
// panel's count.
static bool counts_fit(const Search *search, Point counts, bool *turned, Point *cells) {
    const Panel *panel = search->panel;
    const Point swapped = {counts.y, counts.x};
    *turned = counts_error(panel, swapped) < counts_error(panel, counts);
    *cells = *turned ? swapped : counts;
    const bool columns_seen = search->lattice.seen[*turned];
    return count_error(cells->x, panel->pixel_cols) <= (columns_seen ? 1 : 3) * COUNT_TOLERANCE &&
           count_error(cells->y, panel->pixel_rows) <= COUNT_TOLERANCE;
}

static bool count_panel(const Search *search, const Outline *outline, bool *turned, Point *cells) {
    const Panel *panel = search->panel;
    // Split dots weaken a wave until an alias beside it is stronger. Cells are square, so the other will do.
    const Point *waves = search->lattice.waves;
    const Point by_first[2] = {waves[0], {-waves[0].y, waves[0].x}};
    const Point by_second[2] = {{waves[1].y, -waves[1].x}, waves[1]};
    const bool square = hypot(waves[1].x - by_first[1].x, waves[1].y - by_first[1].y) <
                        COUNT_TOLERANCE / 2 * hypot(waves[0].x, waves[0].y);
    const bool first_leads = search->lattice.swings[0] > search->lattice.swings[1];
    Point by_one;
    bool turned_by_one = false;
    const bool by_both = counts_fit(search, count_cells(search, outline, waves), turned, cells);
    if (!square &&
        counts_fit(search, count_cells(search, outline, first_leads ? by_first : by_second), &turned_by_one,
                   &by_one) &&
        (!by_both || counts_error(panel, by_one) < counts_error(panel, *cells))) {
        *cells = by_one;
        *turned = turned_by_one;
    } else if (!by_both) {
        return wrong_panel(search, cells->x, cells->y);
    }
    // A mono camera may show the columns faintly or not at all, and then gives a poor count of them.
    if (search->white->channels == 1) {
        cells->x = panel->pixel_cols;
    }
    return true;
}

// Where part of the panel is dead, only the black frame, which may be NULL, has the lattice all over.
static bool follow_lattice(const Search *search, const Picture *black, Grid *grid) {
    const Point start = grid_cell_of(grid, search->lattice_place);
    const PhaseLock faint = black ? phase_lock(black, grid, start, LENS_DEGREE) : (PhaseLock){0};
    const PhaseLock phase = phase_lock(search->white, grid, start,
                                       faint.locked[AXIS_U] && faint.locked[AXIS_V] ? 1 : LENS_DEGREE);
    search->quality->lock_residual_px = phase.residual_px;
    // Where a mono camera shows no columns, the outline and the lens's model stand in for them.
    return (phase.locked[AXIS_V] && (phase.locked[AXIS_U] || search->white->channels == 1) &&
            phase.residual_px <= MAX_RESIDUAL_CELLS * lattice_pitch_px(&search->lattice)) ||
           retake_set(search->retake, RETAKE_NO_LOCK,
                      "the panel's pixels cannot be followed across the white frame: check the focus in the "
                      "corners, and that the camera faces the panel squarely");
}

static bool glow_fits(double spanned_cells, int32_t cells) {
    return spanned_cells > cells - GLOW_AGREEMENT && spanned_cells < cells + GLOW_AGREEMENT + BLEED_CELLS;
}

// `black` is the frame that the outline was found in, or NULL for the white one.
static Attempt lock_in_outline(const Search *search, const Outline *outline, const Picture *black) {
    const Panel *panel = search->panel;
    bool turned = false;
    Point cells;
    if (!count_panel(search, outline, &turned, &cells)) {
        return ATTEMPT_SHORT;
    }
    Grid rough;
    if (!orient(search, outline, turned, cells, &rough)) {
        return ATTEMPT_FAILED;
    }
    Grid grid = rough;
    if (!follow_lattice(search, black, &grid)) {
        return ATTEMPT_FAILED;
    }
    Point first;
    const Point spanned = {cells_spanned(&grid, &rough, AXIS_U, &first.x),
                           cells_spanned(&grid, &rough, AXIS_V, &first.y)};
    const Point origin = {first.x + (spanned.x - panel->pixel_cols) / 2,
                          first.y + (spanned.y - panel->pixel_rows) / 2};
    search->lock->grid = grid_moved(&grid, origin, panel->pixel_cols, panel->pixel_rows);
    edges_measure(search->white, &search->lock->grid, INFINITY, search->lock->edges);
    drop_dead_edges(search->lock->edges);
    const bool may_be_dead =
        black && glow_fits(spanned.x, panel->pixel_cols) && glow_fits(spanned.y, panel->pixel_rows);
    if (choose_edges(search, may_be_dead, AXIS_U) != ATTEMPT_LOCKED ||
        choose_edges(search, may_be_dead, AXIS_V) != ATTEMPT_LOCKED) {
        wrong_panel(search, spanned.x, spanned.y);
        return ATTEMPT_SHORT;
    }
    return ATTEMPT_LOCKED;
}

static void fit_optics(const Search *search) {
    Lock *lock = search->lock;
    lock->optics =
        optics_typical(search->white->channels, search->panel->stripes, lattice_pitch_px(&search->lattice));
    lock->harmonics = harmonics_measure(search->white, &lock->grid);
    const Point moved = optics_fit(lock->edges, &lock->harmonics, &lock->optics, &lock->grid);
    harmonics_move(&lock->harmonics, moved);
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        const double shift = axis == AXIS_U ? moved.x : moved.y;
        lock->edges[axis_start(axis)].depth_cells -= shift;
        lock->edges[axis_end(axis)].depth_cells += shift;
    }
}

// The edges give the blur where the lens is at its worst. This is how much less its variance is in the
// middle, in square cells, from how much stronger the lattice is there.
static double sharpening_inward(const Lock *lock) {
    float middle[HARMONIC_TILES], rim[HARMONIC_TILES];
    size_t middle_count = 0, rim_count = 0;
    for (const TileSummary *tile = lock->harmonics.tiles; tile < lock->harmonics.tiles + HARMONIC_TILES;
         tile++) {
        const double out =
            fmax(fabs(2 * tile->cell.x / lock->grid.cols - 1), fabs(2 * tile->cell.y / lock->grid.rows - 1));
        if (tile->light > 0 && out < 0.4) {
            middle[middle_count++] = tile->rows / tile->light;
        } else if (tile->light > 0 && out > 0.85) {
            rim[rim_count++] = tile->rows / tile->light;
        }
    }
    const double gain = median(middle, middle_count) / median(rim, rim_count);
    return isfinite(gain) && gain > 1 ? log(gain) / (2 * square(M_PI)) : 0;
}

static bool is_in_focus(const Lock *lock, const float blur[AXIS_COUNT]) {
    const double sharpening = sharpening_inward(lock);
    const double mean = (blur[AXIS_U] + blur[AXIS_V]) / 2, worst = greater(blur[AXIS_U], blur[AXIS_V]);
    return square(mean) - sharpening <= square(MAX_BLUR_CELLS) &&
           square(worst) - sharpening <= square(MAX_BLUR_ONE_WAY) &&
           mean <= MAX_EDGE_SOFTENING * MAX_BLUR_CELLS;
}

static double turn_deg(Point along_rows) {
    return fabs(remainder(atan2(along_rows.y, along_rows.x) * 180 / M_PI, 90));
}

static bool turned_too_far(Retake *retake, double degrees) {
    return retake_set(
        retake, RETAKE_TURNED,
        "the panel is turned by %.0f degrees in the frame: lay it within %.0f degrees of the frame's edges",
        degrees, STATED_TURN_DEG);
}

static bool bright_surround(Retake *retake) {
    return retake_set(retake, RETAKE_BRIGHT_SURROUND,
                      "the panel's edge cannot be told from the bright things around it: dim the room, or "
                      "lay a dark mask around the panel");
}

// Whether light lies so close outside an edge that it would be taken for blur.
static bool is_crowded(const Edge edges[SIDE_COUNT], int32_t channel) {
    bool crowded = false;
    for (const Edge *edge = edges; edge < edges + SIDE_COUNT; edge++) {
        const int32_t first =
            round_int((EDGE_OUTSIDE_CELLS - 2 + clamp(edge->depth_cells, -1, 1)) * EDGE_STEPS);
        crowded |= edge->found && edge_cell_mean(edge->light[channel], first) > MOST_OUTSIDE_LIGHT;
    }
    return crowded;
}

static bool check_quality(const Search *search) {
    const Grid *grid = &search->lock->grid;
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    FrameQuality *quality = search->quality;
    quality->sampling_px = tangent_pitch_px(&centre);
    for (int32_t corner = 0; corner < 4; corner++) {
        const Tangent tangent =
            grid_tangent(grid, (Point){corner % 2 ? grid->cols : 0, corner < 2 ? 0 : grid->rows});
        quality->sampling_px = fmin(quality->sampling_px, tangent_pitch_px(&tangent));
    }
    const float *blur = search->lock->optics.blur[picture_main_channel(search->white)];
    quality->angle_deg = atan2(centre.per_u.y, centre.per_u.x) * 180 / M_PI;
    quality->blur_px = blur[AXIS_V] * tangent_pitch_px(&centre);
    quality->sharpness = exp(-2 * square(M_PI * blur[AXIS_V]));
    if (tangent_pitch_px(&centre) < LEAST_SAMPLING_PX) {
        return too_few_pixels(search->retake, tangent_pitch_px(&centre));
    }
    if (turn_deg(centre.per_u) > MAX_TURN_DEG) {
        return turned_too_far(search->retake, turn_deg(centre.per_u));
    }
    if (is_crowded(search->lock->edges, picture_main_channel(search->white))) {
        return bright_surround(search->retake);
    }
    // Narrow bands of flicker spoil the edges' profiles too.
    return is_in_focus(search->lock, blur) ||
           (check_flicker(search->white, FRAME_WHITE, grid, search->retake) && out_of_focus(search->retake));
}

static Attempt lock_by_light(Search *search, OutlineSearch how) {
    Outline outline;
    return outline_find(search->white, how, &outline, search->retake) && find_lattice(search, &outline)
               ? lock_in_outline(search, &outline, NULL)
               : ATTEMPT_FAILED;
}

// A second try keeps the first one's cause if it fails too.
static bool lock_somehow(Search *search, const Picture *black, const Seed *seed) {
    const int32_t block = search_block_px(search->white->frame, search->panel);
    const Attempt first = lock_by_light(search, (OutlineSearch){block, .seed = seed});
    if (first == ATTEMPT_LOCKED || !seed) {
        return first == ATTEMPT_LOCKED;
    }
    Search again = *search;
    again.retake = &(Retake){0};
    again.quality = &(FrameQuality){0};
    const OutlineSearch finely = {
        clamp_int(round_int(lattice_pitch_px(&seed->lattice)), max_int(LEAST_BLOCK_PX, block / 3), block),
        seed, .keeps_gaps = true};
    Attempt second = lock_by_light(&again, finely);
    if (black && second != ATTEMPT_LOCKED && (first == ATTEMPT_SHORT || second == ATTEMPT_SHORT)) {
        Outline outline;
        const OutlineSearch ways[] = {{block, .seed = seed}, finely, {finely.block, seed, true, true}};
        for (size_t i = 0; i < COUNT_OF(ways) && second != ATTEMPT_LOCKED; i++) {
            if (outline_find(black, ways[i], &outline, again.retake)) {
                outline.bright_spot = first == ATTEMPT_SHORT ? search->lattice_place : again.lattice_place;
                second = find_lattice(&again, &outline) ? lock_in_outline(&again, &outline, black)
                                                        : ATTEMPT_FAILED;
            }
        }
    }
    if (second == ATTEMPT_LOCKED) {
        search->lattice = again.lattice;
        search->quality->lock_residual_px = again.quality->lock_residual_px;
    }
    return second == ATTEMPT_LOCKED;
}

// The lock fails in the same few ways whatever spoilt the frame. The lattice around the seed often tells what
// did.
static void find_true_cause(const Search *search, const Seed *seed) {
    const double pitch_px = lattice_pitch_px(&seed->lattice);
    const Frame *frame = search->white->frame;
    const Retake symptom = *search->retake;
    // Any other lattice is moire, which lies at any angle.
    if (symptom.cause == RETAKE_TOO_FEW_PIXELS || pitch_px > 2 * greatest_pitch_px(frame, search->panel)) {
        return;
    }
    const double reach_cells = min_int(search->panel->pixel_cols, search->panel->pixel_rows) / 2.0;
    const Grid middle =
        seed_grid(&(Seed){{frame->width / 2.0, frame->height / 2.0}, seed->lattice}, reach_cells);
    if (turn_deg(seed->lattice.waves[0]) > MAX_TURN_DEG) {
        turned_too_far(search->retake, turn_deg(seed->lattice.waves[0]));
    } else if (seed_meets_bright_surround(seed, search->white)) {
        bright_surround(search->retake);
        return;
    } else if (check_flicker(search->white, FRAME_WHITE, &middle, search->retake)) {
        return;
    }
    if (symptom.cause == RETAKE_CUT_OFF || symptom.cause == RETAKE_OUT_OF_FOCUS) {
        retake_also(search->retake, symptom.cause, "%s", symptom.message);
    }
}

bool lock_panel(const Picture *white, const Picture *black, const Panel *panel, Up up, Lock *lock,
                FrameQuality *quality, Retake *retake) {
    Search search = {
        .white = white, .panel = panel, .up = up, .lock = lock, .quality = quality, .retake = retake};
    Seed seed;
    const bool seeded = seed_find(white, greatest_pitch_px(white->frame, panel), &seed);
    if (!lock_somehow(&search, black, seeded ? &seed : NULL)) {
        if (seeded) {
            find_true_cause(&search, &seed);
        }
        return false;
    }
    *retake = (Retake){0};
    fit_optics(&search);
    return check_quality(&search);
}
