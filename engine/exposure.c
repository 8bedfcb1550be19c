#include "engine/exposure.h"

#include "common/memory.h"
#include "engine/lock/lattice.h"
#include "engine/math/numbers.h"
#include "engine/retake.h"

// The brightest tenth of a frame lies on the panel, however the camera frames it.
static const double PANEL_QUANTILE = 0.9;
// The glow of the poorest panel at the longest exposure has a third of the white frame's light. More than
// this share is the same pattern, and more than its inverse is the other one.
static const double SAME_LIGHT = 0.6;
// Below this share of full scale the dots have only a few steps of an 8-bit file.
static const double LEAST_WHITE_PEAK = 0.04;
// The faintest glow that a camera records, as a share of full scale.
static const double LEAST_GLOW = 1e-4;
// Clipping hides how much light a dot has lost.
static const double MOST_CLIPPED_SHARE = 0.015;
// No TFT has less contrast than the first or more than the second.
static const double LEAST_CONTRAST = 25, MOST_CONTRAST = 20000;
// With the glow above this share of full scale, a bright dot cannot be told from it.
static const double MOST_GLOW = 0.3;
// The lattice swings by more than this share under a backlight, and by less under side light.
static const double LIT_SWING = 0.05;

// Noisier than the first, a dot that has lost half its light could pass for a good one; than the second, a
// bright dot at the densest filter's threshold could pass for none.
static const float MOST_WHITE_NOISE = 0.085F, MOST_BLACK_NOISE = 0.006F;
// The view is blocked where the glow has less than the first share of its usual level, over more than the
// second share of the panel, which no spot covers. That shows from two steps of an 8-bit file.
static const float BLOCKED_GLOW = 0.2F, BLOCKED_SHARE = 0.02F, LEAST_MAPPED_GLOW = 6e-4F;

enum {
    PROBES_A_SIDE = 12,
    PROBE_COUNT = PROBES_A_SIDE * PROBES_A_SIDE,
    PROBE_PX = 12,
    SPECTRUM_PX = 256,
};

static bool is_same_light(double one, double other) {
    return one > SAME_LIGHT * other && other > SAME_LIGHT * one;
}

static bool same_pattern(Retake *retake) {
    return retake_set(
        retake, RETAKE_SAME_PATTERN,
        "both frames show the same pattern: show all white for the one and all black for the other");
}

static bool black_overexposed(Retake *retake) {
    return retake_set(retake, RETAKE_BLACK_CLIPPED,
                      "the black frame is far too bright: check that it shows all black, and expose it less");
}

static bool white_too_dark(Retake *retake, double peak) {
    return retake_set(retake, RETAKE_WHITE_TOO_DARK,
                      "the white frame reaches only %.1f%% of full scale: expose it longer, and check the "
                      "backlight and the lens cap",
                      100 * peak);
}

// Samples from small squares all over the frame, of those squares that are on the panel.
static void measure_white(const Picture *white, const Plane *survey, FrameQuality *quality) {
    const float lit = 0.5F * plane_quantile(survey, PANEL_QUANTILE);
    const Frame *frame = white->frame;
    float peaks[PROBE_COUNT];
    size_t probes = 0;
    size_t clipped = 0;
    const int32_t count = PROBE_PX * PROBE_PX * white->channels;
    for (int32_t i = 0; i < PROBE_COUNT; i++) {
        float light[PROBE_PX * PROBE_PX * COLOUR_COUNT];
        picture_read(white,
                     (Area){(frame->width - PROBE_PX) * (i % PROBES_A_SIDE + 1) / (PROBES_A_SIDE + 1),
                            (frame->height - PROBE_PX) * (i / PROBES_A_SIDE + 1) / (PROBES_A_SIDE + 1),
                            PROBE_PX, PROBE_PX, 1},
                     light);
        const float peak = quantile(light, count, 0.99);
        if (peak >= lit) {
            peaks[probes++] = peak;
            for (int32_t j = 0; j < count; j++) {
                clipped += light[j] >= CLIPPED_LIGHT;
            }
        }
    }
    quality->white_peak = quantile(peaks, probes, PANEL_QUANTILE);
    quality->clipped_share = probes ? (double)clipped / (double)(probes * count) : 0;
}

// A frame's light where the white one is lit, in its darker part: some of the panel may be stuck.
static double light_under(const Plane *of_white, const Plane *survey) {
    const float lit = 0.5F * plane_quantile(of_white, PANEL_QUANTILE);
    float under[SURVEY_SIDE * SURVEY_SIDE];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(under); i++) {
        if (of_white->values[i] >= lit) {
            under[count++] = survey->values[i];
        }
    }
    return quantile(under, count, 0.25);
}

// Whether the two frames are each other's, or both dark.
static bool check_pair(const Plane *of_white, const Picture *black, double exposure_ratio, double white_peak,
                       Retake *retake) {
    Plane of_black = picture_survey(black);
    const double white_light = light_under(of_white, of_white);
    const double black_light = light_under(of_white, &of_black);
    plane_free(&of_black);
    const bool stands_out =
        white_light > 2 * fabsf(plane_quantile(of_white, 1 - PANEL_QUANTILE)) + LEAST_GLOW;
    if (white_peak < MOST_GLOW && SAME_LIGHT * black_light > white_light && black_light > LEAST_WHITE_PEAK) {
        return retake_set(retake, RETAKE_SWAPPED,
                          "the black frame is brighter than the white one: swap the two");
    }
    const bool alike = is_same_light(black_light, white_light * exposure_ratio);
    return white_peak >= LEAST_WHITE_PEAK || !alike || !stands_out || same_pattern(retake);
}

bool check_patterns(const Picture *white, const Picture *black, double exposure_ratio, FrameQuality *quality,
                    Retake *retake) {
    Plane of_white = picture_survey(white);
    measure_white(white, &of_white, quality);
    const bool paired = !black || check_pair(&of_white, black, exposure_ratio, quality->white_peak, retake);
    plane_free(&of_white);
    if (!paired) {
        return false;
    }
    if (quality->white_peak < LEAST_WHITE_PEAK) {
        return white_too_dark(retake, quality->white_peak);
    }
    return quality->clipped_share <= MOST_CLIPPED_SHARE ||
           retake_set(retake, RETAKE_WHITE_CLIPPED, "%.0f%% of the white frame is clipped: expose it less",
                      100 * quality->clipped_share);
}

// The light on the panel in its darker part, or in its brighter: some of it may be stuck either way.
static double light_on_panel(const Picture *picture, const Grid *grid, double share) {
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    const int32_t size = round_int(2 * tangent_pitch_px(&centre));
    float on[PROBE_COUNT];
    for (int32_t i = 0; i < PROBE_COUNT; i++) {
        const int32_t row = i / PROBES_A_SIDE;
        on[i] = picture_mean(picture,
                             grid_at(grid, (Point){grid->cols * (i % PROBES_A_SIDE + 0.5) / PROBES_A_SIDE,
                                                   grid->rows * (row + 0.5) / PROBES_A_SIDE}),
                             size);
    }
    return quantile(on, PROBE_COUNT, share);
}

static bool check_black_level(double black_light, double white_light, double exposure_ratio, Retake *retake) {
    if (is_same_light(black_light, white_light)) {
        return same_pattern(retake);
    }
    const bool too_light_for_black = black_light > white_light * exposure_ratio / LEAST_CONTRAST;
    // A ratio of 1 is often only assumed, and then tells nothing.
    if (black_light > MOST_GLOW) {
        return too_light_for_black && exposure_ratio > 1 ? same_pattern(retake) : black_overexposed(retake);
    }
    return !too_light_for_black ||
           retake_set(retake, RETAKE_SAME_PATTERN,
                      "the black frame has 1/%.0f of the white one's light, so it is not black: show all "
                      "black, shade the panel, and give --exposure-ratio if it was exposed longer",
                      white_light * exposure_ratio / black_light);
}

// The light that comes through the panel in a frame, as a share of the white frame's; 0 where none shows.
static double lattice_share(const Harmonics *frame, const Harmonics *white, int32_t channel) {
    const Wave wave = harmonics_row_wave(white, channel);
    const Harmonic own = frame->of[channel][wave];
    return harmonic_shows(own) ? cabsf(own.value) / cabsf(white->of[channel][wave].value) : 0;
}

// Whether the light rises on the way into the active area, as no reflection on the glass does.
static bool steps_at_edges(const Picture *black, const Grid *grid, double least_step) {
    Edge edges[SIDE_COUNT];
    edges_measure(black, grid, INFINITY, edges);
    int32_t steps = 0;
    for (Side side = 0; side < SIDE_COUNT; side++) {
        steps += edges[side].found && edges[side].step > least_step;
    }
    return steps >= 2;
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
    return range > 8 * median(steps, COUNT_OF(steps)) + 3 * LEAST_GLOW;
}

// Names the reason why the black frame has no lattice where the white one has it.
static bool no_leakage(const Picture *black, const Grid *grid, double least_light, Retake *retake) {
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    const double pitch_px = tangent_pitch_px(&centre);
    const Area middle = {round_int(centre.pixel.x) - SPECTRUM_PX / 2,
                         round_int(centre.pixel.y) - SPECTRUM_PX / 2, SPECTRUM_PX, SPECTRUM_PX, 1};
    Lattice lattice;
    if (lattice_find(black, middle, pitch_px, &lattice) &&
        fabs(lattice_pitch_px(&lattice) / pitch_px - 1) < 0.1) {
        return retake_moved(retake, "black");
    }
    if (steps_at_edges(black, grid, least_light)) {
        return retake_set(
            retake, RETAKE_OUT_OF_FOCUS,
            "the panel's pixels do not show in the black frame: keep the white frame's focus (turn "
            "autofocus off), keep the panel still, and expose the black frame longer");
    }
    if (shows_scene(black)) {
        return retake_set(retake, RETAKE_BACKLIGHT_OFF,
                          "the black frame shows room light but none through the panel, so it would hide a "
                          "bright dot: keep the backlight on while the panel shows black");
    }
    return retake_set(retake, RETAKE_NO_GLOW,
                      "the black frame shows no glow, so it would hide a bright dot too: take the lens cap "
                      "off, check the backlight, and expose it longer");
}

static bool shows_lattice(const Picture *picture, const Grid *grid) {
    const Tile tile = tile_measure(picture, grid, grid_centre(grid), 12, WAVE_HALF_ROWS);
    const float complex *waves = tile.waves[picture_main_channel(picture)];
    // Split dots weaken the rows' wave, and stripes that look alike the columns'.
    return cabsf(waves[WAVE_ROWS]) + cabsf(waves[WAVE_COLUMNS]) > LIT_SWING * tile.mean;
}

static bool check_surface(const Picture *surface, const Grid *grid, double white_light, Retake *retake) {
    const float centre = picture_mean(surface, grid_at(grid, grid_centre(grid)), 4 * PROBE_PX);
    if (centre > CLIPPED_LIGHT / 2 ||
        (light_on_panel(surface, grid, 0.25) > 0.1 * white_light && shows_lattice(surface, grid))) {
        return retake_set(retake, RETAKE_BAD_SURFACE,
                          "the side-lit frame shows a lit or overexposed panel: turn the backlight off, and "
                          "expose it less");
    }
    return centre > white_light / MOST_CONTRAST * 10 ||
           retake_set(retake, RETAKE_BAD_SURFACE,
                      "the side-lit frame is dark: turn the side light on, and take the lens cap off");
}

// By its lattice, or by its light where that is clipped or blurred.
static bool shows_panel(const Picture *dark, const Lock *lock, double least_share, double black_light) {
    const Harmonics harmonics = harmonics_measure(dark, &lock->grid);
    return lattice_share(&harmonics, &lock->harmonics, picture_main_channel(dark)) > least_share ||
           light_on_panel(dark, &lock->grid, 0.25) > black_light + LEAST_MAPPED_GLOW;
}

bool check_light(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock, const Harmonics *leakage,
                 double exposure_ratio, FrameQuality *quality, Retake *retake) {
    const Grid *grid = &lock->grid;
    const int32_t channel = picture_main_channel(pictures[FRAME_WHITE]);
    const double white_light = light_on_panel(pictures[FRAME_WHITE], grid, 0.75);
    quality->glow = fmax(light_on_panel(pictures[FRAME_BLACK], grid, 0.25), 0);
    if (!check_black_level(quality->glow, white_light, exposure_ratio, retake)) {
        return false;
    }
    const double leak = lattice_share(leakage, &lock->harmonics, channel);
    if (leak <= exposure_ratio / MOST_CONTRAST) {
        return no_leakage(pictures[FRAME_BLACK], grid, white_light * exposure_ratio / MOST_CONTRAST, retake);
    }
    // Taking such a frame off the black one would take the bright dots with it.
    if (pictures[FRAME_DARK] && shows_panel(pictures[FRAME_DARK], lock, leak / 2, quality->glow)) {
        return retake_set(retake, RETAKE_BAD_DARK,
                          "the dark frame shows the panel: take it with the lens cap on");
    }
    return !pictures[FRAME_SURFACE] || check_surface(pictures[FRAME_SURFACE], grid, white_light, retake);
}

bool check_noise(float white_noise, float black_noise, Retake *retake) {
    if (white_noise > MOST_WHITE_NOISE) {
        return retake_set(
            retake, RETAKE_WHITE_TOO_DARK,
            "the white frame is too noisy to tell a weak dot from a good one: expose it longer at "
            "a lower ISO, and compress it less");
    }
    return black_noise <= MOST_BLACK_NOISE ||
           retake_set(retake, RETAKE_NO_GLOW,
                      "the black frame is too noisy to show a faint dot: expose it longer at a lower ISO");
}

bool check_glow_everywhere(const Plane *glow, Retake *retake) {
    // The lower quartile, since bright dots in their thousands raise the rest.
    const float usual = plane_quantile(glow, 0.25);
    return usual < LEAST_MAPPED_GLOW || plane_quantile(glow, BLOCKED_SHARE) > BLOCKED_GLOW * usual ||
           retake_set(retake, RETAKE_NO_GLOW,
                      "part of the panel does not glow in the black frame, and a bright dot there would be "
                      "hidden: clear the camera's view");
}
