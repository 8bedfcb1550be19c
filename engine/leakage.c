#include "engine/leakage.h"

#include "common/memory.h"
#include "engine/exposure.h"
#include "engine/lock/lattice.h"
#include "engine/retake.h"

#include <float.h>

// No TFT has more contrast, even as a film curve shows it.
static const double MOST_CONTRAST = 20000;
// No sample of a sound black panel, even where light bleeds in at its edge, has this share of white, and
// this many times its usual level.
static const double MOST_LEAKAGE = 0.15, MOST_LEVELS = 30;
// The view is blocked where the lattice has less than the first share of its usual amplitude, over the second
// share of the panel.
static const double BLOCKED_LEAKAGE = 0.2, BLOCKED_SHARE = 0.01;
// Two steps of an 8-bit file. Compression may wipe out a fainter wave in places.
static const float FAINT_LIGHT = 6e-4F;
// A place with this many times the usual black level shows as a defect, whatever lies there.
static const float PLAIN_LEVELS = 3;

enum {
    SPECTRUM_PX = 256,
    EDGE_PLACES = 64,
    PLACES_CHECKED = 3,
    PATCH_TILES = 3, // a side
};

// The light that comes through the panel in a frame, as a share of the white frame's; 0 where none shows.
static double lattice_share(const Harmonics *frame, const Harmonics *white, int32_t channel) {
    const Wave wave = harmonics_row_wave(white, channel);
    const Harmonic own = frame->of[channel][wave];
    return harmonic_shows(own) ? cabsf(own.value) / cabsf(white->of[channel][wave].value) : 0;
}

// Whether the light rises on the way into the active area, as no reflection on the glass does.
static bool steps_at_edges(const Picture *black, const Grid *grid, double pitch_px, double least_step) {
    const double reach_cells = 1.5, nearly_everywhere = 0.2;
    float steps[EDGE_PLACES];
    for (int32_t i = 0; i < EDGE_PLACES; i++) {
        const Side side = (Side)(i % SIDE_COUNT);
        const double along = (i + 0.5) / EDGE_PLACES * (side_is_upright(side) ? grid->rows : grid->cols);
        steps[i] = picture_mean(black, grid_at(grid, edge_cell(grid, side, along, reach_cells)),
                                round_int(pitch_px)) -
                   picture_mean(black, grid_at(grid, edge_cell(grid, side, along, -reach_cells)),
                                round_int(pitch_px));
    }
    return quantile(steps, EDGE_PLACES, nearly_everywhere) > least_step;
}

// Whether anything at all is in the picture.
static bool shows_scene(const Picture *picture) {
    Plane survey = picture_survey(picture);
    float steps[SURVEY_SIDE * SURVEY_SIDE - 1];
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        steps[i] = fabsf(survey.values[i + 1] - survey.values[i]);
    }
    const float range = plane_quantile(&survey, 0.95) - plane_quantile(&survey, 0.05);
    plane_free(&survey);
    // Noise alone spans three and a half of its typical steps.
    return range > 8 * median(steps, COUNT_OF(steps)) + FAINT_LIGHT / 2;
}

// Names the reason why the black frame has no lattice where the white one has it.
static bool no_leakage(const Picture *black, const Grid *grid, double least_light, Retake *retake) {
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    const double pitch_px = tangent_pitch_px(&centre);
    const Area middle = {round_int(centre.pixel.x) - SPECTRUM_PX / 2,
                         round_int(centre.pixel.y) - SPECTRUM_PX / 2, SPECTRUM_PX, SPECTRUM_PX, 1};
    Lattice lattice;
    if (lattice_find(black, middle, pitch_px, &lattice) &&
        fabs(lattice_pitch_px(&lattice) / pitch_px - 1) < 0.03 &&
        fmax(lattice.swings[0], lattice.swings[1]) * picture_mean(black, centre.pixel, SPECTRUM_PX / 4) >
            least_light) {
        return retake_moved(retake, "black");
    }
    if (steps_at_edges(black, grid, pitch_px, least_light)) {
        retake_set(retake, RETAKE_OUT_OF_FOCUS,
                   "the panel's pixels do not show in the black frame: keep the white frame's focus (turn "
                   "autofocus off), and expose the black frame longer");
        return retake_also(retake, RETAKE_MOVED, "the bench shook: keep it still");
    }
    if (shows_scene(black)) {
        retake_set(retake, RETAKE_BACKLIGHT_OFF,
                   "the black frame shows room light but none through the panel, so it would hide a "
                   "bright dot: keep the backlight on while the panel shows black");
        // A file can lose so faint a glow.
        return light_on_panel(black, grid, 0.5) < FAINT_LIGHT &&
               retake_also(retake, RETAKE_NO_GLOW, "its glow is too faint: expose it longer");
    }
    retake_set(retake, RETAKE_NO_GLOW,
               "the black frame shows no glow, so it would hide a bright dot too: take the lens cap off, and "
               "expose it longer");
    return retake_also(retake, RETAKE_BACKLIGHT_OFF,
                       "the backlight was off: keep it on while the panel shows black");
}

// By its lattice, or by its light where that is clipped or blurred.
static bool shows_panel(const Picture *dark, const Lock *lock, double least_share, double black_light) {
    const Harmonics harmonics = harmonics_measure(dark, &lock->grid);
    const double light = light_on_panel(dark, &lock->grid, 0.25);
    // A sensor's own pattern can have the lattice's period, but not its light.
    return (lattice_share(&harmonics, &lock->harmonics, picture_main_channel(dark)) > least_share &&
            light >= black_light / 4) ||
           light > black_light + FAINT_LIGHT;
}
// The amplitude of a wave over a patch of the panel, and the most that noise lets it be.
static double patch_amplitude(const Picture *picture, const Grid *grid, Point cell, Wave wave, double *most) {
    const double size = tile_size_cells(grid);
    const double step = fmax(sqrt(BLOCKED_SHARE * grid->cols * grid->rows) - size, size) / (PATCH_TILES - 1);
    const double reach = step * (PATCH_TILES - 1) / 2 + size / 2, count = PATCH_TILES * PATCH_TILES;
    const Point first = {clamp(cell.x, reach, grid->cols - reach) - step,
                         clamp(cell.y, reach, grid->rows - reach) - step};
    double complex sum = 0;
    double squares = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t row = i / PATCH_TILES;
        const Tile tile =
            tile_measure(picture, grid, (Point){first.x + i % PATCH_TILES * step, first.y + row * step}, size,
                         WAVE_STRIPES);
        sum += tile.waves[picture_main_channel(picture)][wave];
        squares += square(cabsf(tile.waves[picture_main_channel(picture)][wave]));
    }
    const double amplitude = cabs(sum) / count;
    *most = amplitude + 2 * sqrt(fmax(squares / count - square(amplitude), 0) / (2 * count));
    return amplitude;
}

// A hand or a cable before part of the black frame would hide the dots there. The tiles with the least
// lattice for what they have under white are looked at more closely.
static bool is_blocked(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock,
                       const Harmonics *leakage, double level) {
    const int32_t channel = picture_main_channel(pictures[FRAME_BLACK]);
    const Wave wave = harmonics_row_wave(&lock->harmonics, channel);
    const bool faint =
        pictures[FRAME_BLACK]->frame->bits == 8 && cabsf(leakage->of[channel][wave].value) < FAINT_LIGHT;
    const double brightest = !faint                ? PLAIN_LEVELS * level + FAINT_LIGHT
                             : level > FAINT_LIGHT ? BLOCKED_LEAKAGE * level
                                                   : -INFINITY;
    float shares[HARMONIC_TILES], sorted[HARMONIC_TILES];
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        sorted[i] = leakage->tiles[i].rows / (lock->harmonics.tiles[i].rows + FLT_MIN);
        shares[i] = leakage->tiles[i].light < brightest ? sorted[i] : INFINITY;
    }
    // The lesser of two measures, since noise raises the one and defects the other.
    const double usual =
        fmin(quantile(sorted, HARMONIC_TILES, 0.25), lattice_share(leakage, &lock->harmonics, channel));
    for (int32_t checked = 0; checked < PLACES_CHECKED; checked++) {
        int32_t least = 0;
        for (int32_t i = 1; i < HARMONIC_TILES; i++) {
            least = shares[i] < shares[least] ? i : least;
        }
        if (isinf(shares[least])) {
            break;
        }
        shares[least] = INFINITY;
        double black, unused;
        patch_amplitude(pictures[FRAME_BLACK], &lock->grid, leakage->tiles[least].cell, wave, &black);
        if (black < BLOCKED_LEAKAGE * usual *
                        patch_amplitude(pictures[FRAME_WHITE], &lock->grid, leakage->tiles[least].cell, wave,
                                        &unused)) {
            return true;
        }
    }
    return false;
}

bool check_leakage(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock,
                   const Harmonics *leakage, double exposure_ratio, const FrameQuality *quality,
                   Retake *retake) {
    const double least = exposure_ratio / MOST_CONTRAST;
    const double share =
        lattice_share(leakage, &lock->harmonics, picture_main_channel(pictures[FRAME_WHITE]));
    // Among thousands of bright dots the leakage is lost, but they prove the backlight themselves.
    if (share <= least && !leakage->drowned) {
        return no_leakage(pictures[FRAME_BLACK], &lock->grid,
                          least * light_on_panel(pictures[FRAME_WHITE], &lock->grid, 0.75), retake);
    }
    // Taking such a frame off the black one would take the bright dots with it.
    if (pictures[FRAME_DARK] && shows_panel(pictures[FRAME_DARK], lock, share / 2, quality->glow)) {
        return retake_set(retake, RETAKE_BAD_DARK,
                          "the dark frame shows the panel: take it with the lens cap on");
    }
    return leakage->drowned || !is_blocked(pictures, lock, leakage, quality->glow) ||
           retake_set(retake, RETAKE_NO_GLOW,
                      "part of the panel does not glow in the black frame, and a bright dot there would be "
                      "hidden: clear the camera's view");
}

Picture leakage_picture(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock,
                        double exposure_ratio) {
    Picture black = *pictures[FRAME_BLACK];
    const double white_light = light_on_panel(pictures[FRAME_WHITE], &lock->grid, 0.75);
    // The exposure ratio may be only assumed.
    const double most = fmax(MOST_LEAKAGE * exposure_ratio * white_light,
                             MOST_LEVELS * light_on_panel(&black, &lock->grid, 0.1));
    for (int32_t c = 0; c < COLOUR_COUNT; c++) {
        black.ceiling[c] = lesser(black.ceiling[c], (float)most);
    }
    return black;
}
