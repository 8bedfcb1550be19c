#include "engine/exposure.h"

#include "common/memory.h"
#include "engine/ceiling.h"
#include "engine/lock/phase.h"
#include "engine/math/numbers.h"
#include "engine/retake.h"

#include <stdlib.h>

// The brightest tenth of a frame lies on the panel, however the camera frames it.
static const double PANEL_QUANTILE = 0.9;
// The glow of the poorest panel at the longest exposure has a third of the white frame's light. More than
// this share is the same pattern, and more than its inverse is the other one.
static const double SAME_LIGHT = 0.6;
// Below this share of full scale the dots have only a few steps of an 8-bit file.
static const double LEAST_WHITE_PEAK = 0.04;
// A white frame that is exposed as advised has more mean light than this, and a black one less.
static const double USUAL_WHITE_LIGHT = 0.1;
// Clipping hides how much light a dot has lost.
static const double MOST_CLIPPED_SHARE = 0.015;
// A developed picture's highlights pile up long before its sensor saturates, and keep the light of the dots'
// flanks. From this share they no longer do.
static const double MOST_PILED_SHARE = 0.4;
// No TFT has less contrast.
static const double LEAST_CONTRAST = 25;
// Side light gives the glass at least this share of the white frame's light.
static const double LEAST_SIDE_LIGHT = 5e-4;
// With the glow above this share of full scale, a bright dot cannot be told from it.
static const double MOST_GLOW = 0.3;
// The lattice swings by more than this share under a backlight, and by less under side light.
static const double LIT_SWING = 0.05;

// Noisier than the first, a dot that has lost half its light could pass for a good one; than the second, a
// bright dot at the densest filter's threshold could pass for none.
static const float MOST_WHITE_NOISE = 0.085F, MOST_BLACK_NOISE = 0.006F;
// No noise makes a dot of this many standard deviations.
static const float PLAIN_SIGMAS = 10;

enum {
    CROWD_OF_DOTS = 100,
    PROBES_A_SIDE = 12,
    PROBE_COUNT = PROBES_A_SIDE * PROBES_A_SIDE,
    PROBE_PX = 12,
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

// Small squares on the panel, or all over the frame for want of a grid.
static Point probe_place(const Picture *picture, const Grid *grid, int32_t index) {
    const int32_t row = index / PROBES_A_SIDE;
    const double s = (index % PROBES_A_SIDE + 0.5) / PROBES_A_SIDE, t = (row + 0.5) / PROBES_A_SIDE;
    return grid ? grid_at(grid, (Point){s * grid->cols, t * grid->rows})
                : (Point){s * picture->frame->width, t * picture->frame->height};
}

static void probe_means(const Picture *picture, const Grid *grid, float means[PROBE_COUNT]) {
    int32_t size = PROBE_PX;
    if (grid) {
        const Tangent centre = grid_tangent(grid, grid_centre(grid));
        size = round_int(2 * tangent_pitch_px(&centre));
    }
    for (int32_t i = 0; i < PROBE_COUNT; i++) {
        means[i] = picture_mean(picture, probe_place(picture, grid, i), size);
    }
}

double light_on_panel(const Picture *picture, const Grid *grid, double share) {
    float means[PROBE_COUNT];
    probe_means(picture, grid, means);
    return quantile(means, PROBE_COUNT, share);
}

// Sets the picture's ceilings. Returns the share of the lit samples that are at full scale.
static double measure_white(Picture *white, const Grid *grid, FrameQuality *quality) {
    enum {
        PIXELS = PROBE_PX * PROBE_PX,
    };
    const float lit = 0.5F * (float)light_on_panel(white, grid, PANEL_QUANTILE);
    const int32_t channels = white->channels;
    float(*samples)[PROBE_COUNT * PIXELS] = allocate((size_t)channels, sizeof *samples);
    float peaks[PROBE_COUNT];
    size_t probes = 0;
    for (int32_t i = 0; i < PROBE_COUNT; i++) {
        const Point place = probe_place(white, grid, i);
        float light[PIXELS * COLOUR_COUNT];
        picture_read(white,
                     (Area){round_int(place.x) - PROBE_PX / 2, round_int(place.y) - PROBE_PX / 2, PROBE_PX,
                            PROBE_PX, 1},
                     light);
        for (int32_t j = 0; j < PIXELS * channels; j++) {
            samples[j % channels][probes * PIXELS + (size_t)(j / channels)] = light[j];
        }
        peaks[probes] = quantile(light, (size_t)PIXELS * channels, 0.99);
        probes += peaks[probes] >= lit;
    }
    size_t clipped = 0, at_full_scale = 0;
    for (int32_t c = 0; c < channels; c++) {
        white->ceiling[c] = ceiling_of_samples(samples[c], probes * PIXELS, white->developed);
        for (size_t i = 0; i < probes * PIXELS; i++) {
            clipped += samples[c][i] >= white->ceiling[c];
            at_full_scale += samples[c][i] >= CLIPPED_LIGHT;
        }
    }
    free(samples);
    const double count = fmax((double)probes * PIXELS * channels, 1);
    quality->white_peak = quantile(peaks, probes, PANEL_QUANTILE);
    quality->clipped_share = (double)clipped / count;
    return (double)at_full_scale / count;
}

// A frame's light where the white one is lit, in its darker part: some of the panel may be stuck.
static double light_under(const float *of_white, float lit, const float *of_frame) {
    float under[PROBE_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < PROBE_COUNT; i++) {
        if (of_white[i] >= lit) {
            under[count++] = of_frame[i];
        }
    }
    return quantile(under, count, 0.25);
}

// Whether the two frames are each other's, or both dark.
static bool check_pair(const Picture *white, const Picture *black, const Grid *grid, double exposure_ratio,
                       double white_peak, Retake *retake) {
    float of_white[PROBE_COUNT], of_black[PROBE_COUNT];
    probe_means(white, grid, of_white);
    probe_means(black, grid, of_black);
    const float lit = 0.5F * (float)light_on_panel(white, grid, PANEL_QUANTILE);
    const double white_light = light_under(of_white, lit, of_white);
    const double black_light = light_under(of_white, lit, of_black);
    const bool alike = is_same_light(black_light, white_light * exposure_ratio);
    // Over all probes, since without a grid the lit part of a black frame may be its bezel.
    const double black_most = quantile(of_black, PROBE_COUNT, 0.75);
    const bool reversed = white_peak < MOST_GLOW && SAME_LIGHT * black_most > white_light;
    if (reversed && black_most > USUAL_WHITE_LIGHT) {
        return retake_set(retake, RETAKE_SWAPPED,
                          "the black frame is brighter than the white one: swap the two");
    }
    if (reversed && !alike && black_most > LEAST_WHITE_PEAK && white_peak < LEAST_WHITE_PEAK) {
        white_too_dark(retake, white_peak);
        return retake_also(retake, RETAKE_SWAPPED, "the frames are each other's: swap the two");
    }
    if (white_peak >= LEAST_WHITE_PEAK || !alike || !grid) {
        return true;
    }
    white_too_dark(retake, white_peak);
    return retake_also(retake, RETAKE_SAME_PATTERN,
                       "both frames show black: show all white for the white one");
}

static bool clipped_early(const Picture *white, double share, Retake *retake) {
    float ceiling = CLIPPED_LIGHT;
    for (int32_t c = 0; c < white->channels; c++) {
        ceiling = lesser(ceiling, white->ceiling[c]);
    }
    return retake_set(retake, RETAKE_CLIPPED_EARLY,
                      "the camera saturates at %.0f%% of the white level that its file states, and %.0f%% of "
                      "the white frame is clipped there: expose it less",
                      100 * ceiling / CLIPPED_LIGHT, 100 * share);
}

bool check_patterns(Picture *white, const Picture *black, const Grid *grid, double exposure_ratio,
                    FrameQuality *quality, Retake *retake) {
    const double at_full_scale = measure_white(white, grid, quality);
    if (black && !check_pair(white, black, grid, exposure_ratio, quality->white_peak, retake)) {
        return false;
    }
    if (quality->white_peak < LEAST_WHITE_PEAK) {
        return white_too_dark(retake, quality->white_peak);
    }
    if (retake->cause == RETAKE_BRIGHT_SURROUND) { // which is even, and was measured with the panel
        return at_full_scale <= MOST_CLIPPED_SHARE ||
               retake_also(retake, RETAKE_WHITE_CLIPPED, "the white frame is clipped: expose it less");
    }
    // Demosaicing lifts a few samples from an early ceiling to full scale, so this is asked first.
    if (quality->clipped_share - at_full_scale > (white->developed ? MOST_PILED_SHARE : MOST_CLIPPED_SHARE) &&
        quality->clipped_share > 2 * at_full_scale) {
        return clipped_early(white, quality->clipped_share, retake);
    }
    return at_full_scale <= MOST_CLIPPED_SHARE ||
           retake_set(retake, RETAKE_WHITE_CLIPPED, "%.0f%% of the white frame is clipped: expose it less",
                      100 * quality->clipped_share);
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

// In two places of three, since a scratch can have the lattice's wave in one.
static bool shows_lattice(const Picture *picture, const Grid *grid) {
    int32_t places = 0;
    for (int32_t i = 1; i <= 3; i++) {
        const Point cell = {grid->cols * i / 4.0, grid->rows / 2.0};
        const Tile tile = tile_measure(picture, grid, cell, 12, WAVE_HALF_ROWS);
        const float complex *waves = tile.waves[picture_main_channel(picture)];
        // Split dots weaken the rows' wave, and stripes that look alike the columns'.
        places += cabsf(waves[WAVE_ROWS]) + cabsf(waves[WAVE_COLUMNS]) > LIT_SWING * tile.mean;
    }
    return places >= 2;
}

static bool check_surface(const Picture *surface, const Grid *grid, double white_light, Retake *retake) {
    const float centre = picture_mean(surface, grid_at(grid, grid_centre(grid)), 4 * PROBE_PX);
    if (centre > CLIPPED_LIGHT / 2 ||
        (light_on_panel(surface, grid, 0.25) > 0.1 * white_light && shows_lattice(surface, grid))) {
        return retake_set(retake, RETAKE_BAD_SURFACE,
                          "the side-lit frame shows a lit or overexposed panel: turn the backlight off, and "
                          "expose it less");
    }
    return centre > LEAST_SIDE_LIGHT * white_light ||
           retake_set(retake, RETAKE_BAD_SURFACE,
                      "the side-lit frame is dark: turn the side light on, and take the lens cap off");
}

bool check_light(const Picture *const pictures[FRAME_ROLE_COUNT], const Grid *grid, double exposure_ratio,
                 FrameQuality *quality, Retake *retake) {
    const double white_light = light_on_panel(pictures[FRAME_WHITE], grid, 0.75);
    quality->glow = fmax(light_on_panel(pictures[FRAME_BLACK], grid, 0.25), 0);
    return check_black_level(quality->glow, white_light, exposure_ratio, retake) &&
           (!pictures[FRAME_SURFACE] || check_surface(pictures[FRAME_SURFACE], grid, white_light, retake));
}

bool check_white_noise(float noise, Retake *retake) {
    return noise <= MOST_WHITE_NOISE ||
           retake_set(
               retake, RETAKE_WHITE_TOO_DARK,
               "the white frame is too noisy to tell a weak dot from a good one: move closer, expose it "
               "longer at a lower ISO, and compress and sharpen it less");
}

bool check_black_noise(float noise, const FindingList *findings, Retake *retake) {
    size_t plain = 0;
    for (size_t i = 0; i < findings->count; i++) {
        const Finding *finding = &findings->items[i];
        plain += finding->kind == KIND_BRIGHT_DOT && !finding->alternative &&
                 finding->level > PLAIN_SIGMAS * noise;
    }
    return noise <= MOST_BLACK_NOISE || plain >= CROWD_OF_DOTS ||
           retake_set(retake, RETAKE_NO_GLOW,
                      "the black frame is too noisy to show a faint dot: expose it longer at a lower ISO");
}
