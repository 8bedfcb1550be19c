#include "engine/flicker.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"
#include "engine/retake.h"

#include <complex.h>
#include <stdlib.h>

// Fainter bands, as a share of the light, pass for no mura under white, and change no dot's level under
// black.
static const double LEAST_WHITE_AMPLITUDE = 0.012, LEAST_BLACK_AMPLITUDE = 0.05;
// From the first count, bands are flicker unless they follow the panel's rows. From the second they must also
// be a pure, deep wave, and from the third be seen to follow the sensor's rows, or they may be two bands of
// mura.
static const double MANY_BANDS = 2.7, SOME_BANDS = 2.3, FEWEST_BANDS = 1.8;
// Deep is so many times the least amplitude. A pure wave has this share of the profile's variance.
static const double DEEP = 3, PURE_SHARE = 0.85;
// Rows that are dead or lit change the light by this factor from one cell to the next but one.
static const float STUCK_STEP = 4;
// The strips keep this share of the panel away from its edges, where the backlight has its own pattern.
static const double MARGIN = 0.06;

enum {
    STRIPS = 5,
    STRIP_CELLS = 3,
    LEAST_STEPS = 24,
    LEAST_PERIOD_STEPS = 4,
    STEPS_PER_CELL = 2,
    TREND_TERMS = 4,
    PADDING = 4,
};

// Strips that run across the sensor's rows, as profiles of light with the lattice averaged out.
typedef struct {
    const Picture *picture;
    bool sideways; // the sensor's rows are the stored columns
    double pitch_px, step_px;
    double places[STRIPS]; // along the sensor's rows
    int32_t first_px, steps;
    double panel_slope; // of the panel's rows against the sensor's
    float *profiles;    // [strip][channel][step]: the light over its trend, less 1
    bool stuck[STRIPS];
} Strips;

static float *profile_of(const Strips *strips, int32_t strip, int32_t channel) {
    return strips->profiles + ((size_t)strip * strips->picture->channels + channel) * strips->steps;
}

static float hann(double place, double size) {
    return fabs(place) < size / 2 ? (float)((1 + cos(2 * M_PI * place / size)) / size) : 0;
}

static void remove_trend(float *profile, int32_t steps) {
    LinearFit fit = {.size = TREND_TERMS};
    double mean = 0, trend[TREND_TERMS];
    for (int32_t i = 0; i < steps; i++) {
        const double t = 2.0 * i / steps - 1;
        linear_fit_add(&fit, (double[]){1, t, t * t, t * t * t}, profile[i], 1);
        mean += profile[i] / (double)steps;
    }
    linear_fit_solve(&fit, trend);
    for (int32_t i = 0; i < steps; i++) {
        const double t = 2.0 * i / steps - 1;
        const double level = trend[0] + t * (trend[1] + t * (trend[2] + t * trend[3]));
        profile[i] = mean > 0 ? (float)((profile[i] - level) / fmax(level, mean / 4)) : 0;
    }
}

static bool has_stuck_rows(const float *profile, int32_t steps) {
    const int32_t reach = 2 * STEPS_PER_CELL;
    float mean = 0;
    for (int32_t i = 0; i < steps; i++) {
        mean += profile[i] / (float)steps;
    }
    for (int32_t i = reach; i < steps; i++) {
        const float high = greater(profile[i], profile[i - reach]),
                    low = lesser(profile[i], profile[i - reach]);
        if (high > STUCK_STEP * low && high > mean / 2) {
            return true;
        }
    }
    return false;
}

// Hann windows that are whole cells wide cancel the lattice.
static void read_strip(void *context, size_t strip) {
    Strips *strips = context;
    const int32_t channels = strips->picture->channels;
    const double width_px = STRIP_CELLS * strips->pitch_px, window_px = 2 * strips->pitch_px;
    const int32_t width = ceil_int(width_px) + 1, left = floor_int(strips->places[strip] - width_px / 2);
    const int32_t length = ceil_int(strips->steps * strips->step_px + window_px) + 2;
    float *weights = NEW(float, width), *run = NEW(float, (size_t)width *channels);
    float *rows = NEW(float, (size_t)length *channels);
    for (int32_t x = 0; x < width; x++) {
        weights[x] = hann(left + x - strips->places[strip], width_px);
    }
    for (int32_t y = 0; y < length; y++) {
        const int32_t row = strips->first_px + y;
        picture_read(strips->picture,
                     strips->sideways ? (Area){row, left, 1, width, 1} : (Area){left, row, width, 1, 1}, run);
        for (int32_t c = 0; c < channels; c++) {
            for (int32_t x = 0; x < width; x++) {
                rows[y * channels + c] += weights[x] * run[x * channels + c];
            }
        }
    }
    for (int32_t i = 0; i < strips->steps; i++) {
        const double start = i * strips->step_px;
        for (int32_t y = ceil_int(start); y < start + window_px; y++) {
            const float weight = hann(y - start - window_px / 2, window_px);
            for (int32_t c = 0; c < channels; c++) {
                profile_of(strips, (int32_t)strip, c)[i] += weight * rows[y * channels + c];
            }
        }
    }
    strips->stuck[strip] = has_stuck_rows(
        profile_of(strips, (int32_t)strip, picture_main_channel(strips->picture)), strips->steps);
    for (int32_t c = 0; c < channels; c++) {
        remove_trend(profile_of(strips, (int32_t)strip, c), strips->steps);
    }
    free(weights);
    free(run);
    free(rows);
}

// Within the upright rectangle that the grid's corners leave.
static Strips lay_strips(const Picture *picture, const Grid *grid, bool sideways) {
    float along[4], across[4];
    for (int32_t i = 0; i < 4; i++) {
        const Point corner = grid_at(grid, (Point){grid->cols * (i % 2 ? 1 - MARGIN : MARGIN),
                                                   grid->rows * (i / 2 ? 1 - MARGIN : MARGIN)});
        along[i] = (float)(sideways ? corner.y : corner.x);
        across[i] = (float)(sideways ? corner.x : corner.y);
    }
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    const double angle = remainder(atan2(centre.per_u.y, centre.per_u.x), M_PI / 2);
    Strips strips = {picture, sideways, tangent_pitch_px(&centre),
                     .panel_slope = tan(sideways ? -angle : angle)};
    const double left = quantile(along, 4, 1.0 / 3), right = quantile(along, 4, 0.7);
    for (int32_t i = 0; i < STRIPS; i++) {
        strips.places[i] = left + (right - left) * (i + 0.25) / (STRIPS - 0.5);
    }
    strips.step_px = strips.pitch_px / STEPS_PER_CELL;
    strips.first_px = round_int(quantile(across, 4, 1.0 / 3));
    strips.steps =
        floor_int(((double)quantile(across, 4, 0.7) - strips.first_px) / strips.step_px) - 2 * STEPS_PER_CELL;
    return strips;
}

// The wave's amplitude and phase over part of a profile. `cycles` is for each step.
static double complex wave_in(const float *profile, int32_t first, int32_t count, double cycles) {
    LinearFit fit = {.size = 3};
    for (int32_t i = first; i < first + count; i++) {
        linear_fit_add(&fit, (double[]){cos(2 * M_PI * cycles * i), sin(2 * M_PI * cycles * i), 1},
                       profile[i], 1);
    }
    double terms[3];
    linear_fit_solve(&fit, terms);
    return terms[0] - I * terms[1];
}

// Whether each part of the panel, and each colour, has at least half of the wave. One strip may lie on a
// defect.
static bool is_everywhere(const Strips *strips, double cycles, double complex wave, int32_t parts) {
    const int32_t count = strips->steps / parts, channels = strips->picture->channels;
    int32_t dissent = 0;
    for (int32_t strip = 0; strip < STRIPS && dissent < 2; strip++) {
        bool agrees = true;
        for (int32_t i = 0; i < parts && agrees; i++) {
            const float *profile = profile_of(strips, strip, picture_main_channel(strips->picture));
            agrees = creal(wave_in(profile, i * count, count, cycles) / wave) > 0.5;
        }
        for (int32_t c = 0; c < channels && agrees; c++) {
            agrees = creal(wave_in(profile_of(strips, strip, c), 0, strips->steps, cycles) / wave) > 0.5;
        }
        dissent += !agrees;
    }
    return dissent < 2;
}

// By how many standard errors the bands lie nearer to the sensor's rows than to the panel's.
static double sensor_lead(const Strips *strips, double cycles, double complex wave) {
    const double least_error_px = 0.3;
    double offsets[STRIPS], mean = 0, moment = 0, spread = 0, squares = 0;
    for (int32_t i = 0; i < STRIPS; i++) {
        const float *profile = profile_of(strips, i, picture_main_channel(strips->picture));
        offsets[i] =
            -carg(wave_in(profile, 0, strips->steps, cycles) / wave) / (2 * M_PI * cycles) * strips->step_px;
        mean += offsets[i] / STRIPS;
        moment += offsets[i] * (strips->places[i] - strips->places[STRIPS / 2]);
        spread += square(strips->places[i] - strips->places[STRIPS / 2]);
    }
    const double slope = moment / spread;
    for (int32_t i = 0; i < STRIPS; i++) {
        squares += square(offsets[i] - mean - slope * (strips->places[i] - strips->places[STRIPS / 2]));
    }
    return (fabs(slope - strips->panel_slope) - fabs(slope)) * sqrt(spread) /
           hypot(sqrt(squares / (STRIPS - 2)), least_error_px);
}

// The amplitude of the wave if it is flicker, else 0. `usual` is the strips' median.
static double flicker_at(const Strips *strips, const float *usual, double cycles, double least) {
    const double sure_sigmas = 3;
    const double complex wave = wave_in(usual, 0, strips->steps, cycles);
    // What the window of two cells leaves of a wave.
    const double turns = 2 * STEPS_PER_CELL * cycles + 1e-6;
    const double amplitude = cabs(wave) * M_PI * turns * (1 - square(turns)) / sin(M_PI * turns);
    const bool many = cycles * strips->steps >= MANY_BANDS;
    if (amplitude < least || !is_everywhere(strips, cycles, wave, many ? 3 : 2)) {
        return 0;
    }
    const double lead = sensor_lead(strips, cycles, wave);
    const double share =
        square(cabs(wave)) / 2 * strips->steps / dot_product(usual, usual, (size_t)strips->steps);
    const bool along_sensor = lead > (cycles * strips->steps >= SOME_BANDS ? -sure_sigmas : sure_sigmas);
    return along_sensor && (many || (amplitude > DEEP * least && share > PURE_SHARE)) ? amplitude : 0;
}

static double find_flicker(const Strips *strips, double least) {
    int32_t size = 1;
    while (size < PADDING * strips->steps) {
        size *= 2;
    }
    Plane usual = plane_new(size, 1), power = plane_new(size, 1);
    for (int32_t i = 0; i < strips->steps; i++) {
        float values[STRIPS];
        for (int32_t strip = 0; strip < STRIPS; strip++) {
            values[strip] = profile_of(strips, strip, picture_main_channel(strips->picture))[i];
        }
        usual.values[i] = median(values, STRIPS);
    }
    cv_add_power_spectrum(&usual, &power);
    double found = 0;
    for (int32_t i = ceil_int(FEWEST_BANDS * size / strips->steps);
         i < size / LEAST_PERIOD_STEPS && found == 0; i++) {
        const float *peak = power.values + i;
        if (peak[0] > peak[-1] && peak[0] >= peak[1] &&
            2 * sqrtf(peak[0]) / (float)strips->steps > least / 2) {
            found = flicker_at(strips, usual.values, (double)i / size, least);
        }
    }
    plane_free(&usual);
    plane_free(&power);
    return found;
}

static double flicker_along(const Picture *picture, const Grid *grid, bool sideways, double least) {
    Strips strips = lay_strips(picture, grid, sideways);
    if (strips.steps < LEAST_STEPS) {
        return 0;
    }
    strips.profiles = NEW(float, (size_t)STRIPS * picture->channels * strips.steps);
    parallel_for(STRIPS, read_strip, &strips);
    int32_t stuck = 0;
    for (int32_t i = 0; i < STRIPS; i++) {
        stuck += strips.stuck[i];
    }
    const double amplitude = stuck < STRIPS - 1 ? find_flicker(&strips, least) : 0;
    free(strips.profiles);
    return amplitude;
}

bool check_flicker(const Picture *picture, FrameRole role, const Grid *grid, Retake *retake) {
    const double least = role == FRAME_WHITE ? LEAST_WHITE_AMPLITUDE : LEAST_BLACK_AMPLITUDE;
    double amplitude = flicker_along(picture, grid, false, least);
    // Sensors are wider than high, so an upright frame was probably turned after it was taken.
    if (amplitude == 0 && picture->frame->height > picture->frame->width) {
        amplitude = flicker_along(picture, grid, true, least);
    }
    return amplitude == 0 ||
           retake_set(retake, RETAKE_FLICKER,
                      "the %s frame has flicker bands of %.0f%%: run the backlight at full brightness or on "
                      "steady current, or expose for longer",
                      frame_role_name(role), 100 * amplitude);
}
