#include "cli/bench/metering.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

static const double PEAK_QUANTILE = 0.998; // above it are only hot pixels and glints
static const double TARGET_PEAK = 0.75;
// Wider than one stop, so that a camera with whole-stop shutter speeds has one inside.
static const double LEAST_PEAK = 0.44, MOST_PEAK = 0.92;
static const double LEAST_FUSSY_PEAK = 0.62;
static const double CLIPPED_PEAK = 0.98, CLIPPED_STEP = 0.4, LONGEST_STEP = 16;

// A band of quantiles is the same pixels under any rising curve, and does not mind a shift between shots.
static const double BAND_FROM = 0.88, BAND_TO = 0.96;
static const double CLIPPED_FROM = 0.98, CLIPPED_CODE = 253; // clipped pixels drag their neighbours down
static const double LEAST_CODE = 8, MOST_CODE = 248; // beyond them rounding and clipping bend the mean
// Of light against sRGB's, both in stops. Cameras' curves lie between these, shoulder included.
static const double LEAST_SLOPE = 0.4, MOST_SLOPE = 4;

enum {
    LEVELS = 1 << 16,
    ROW_STEP = 3, // odd, so that it meets every site of a mosaic
    LEAST_TONE_POINTS = 5,
    MOST_TONE_POINTS = 32,
    FIRST_MIDDLE_CODE = 32,
    LAST_MIDDLE_CODE = 240,
};

typedef struct {
    uint32_t counts[LEVELS];
    double total;
} Histogram;

// Leaves out the share `margin` at each edge.
static Histogram *histogram_of(const Frame *frame, double margin, int32_t first_channel,
                               int32_t last_channel) {
    Histogram *histogram = NEW(Histogram, 1);
    const int32_t left = (int32_t)(margin * frame->width), top = (int32_t)(margin * frame->height);
    for (int32_t y = top; y < frame->height - top; y += ROW_STEP) {
        for (int32_t x = left; x < frame->width - left; x++) {
            for (int32_t channel = first_channel; channel <= last_channel; channel++) {
                histogram->counts[frame_sample(frame, x, y, channel)]++;
            }
        }
        histogram->total += (frame->width - 2 * left) * (last_channel - first_channel + 1);
    }
    return histogram;
}

static double band_mean(const Histogram *histogram, double from, double to) {
    double below = 0, sum = 0;
    for (int32_t level = 0; level < LEVELS; level++) {
        const double above = below + histogram->counts[level] / histogram->total;
        sum += level * fmax(fmin(above, to) - fmax(below, from), 0);
        below = above;
    }
    return sum / (to - from);
}

double metered_peak(const Frame *frame, const float *tone_curve) {
    Histogram *histogram = histogram_of(frame, 0, 0, frame_channels(frame) - 1);
    const double level = band_mean(histogram, PEAK_QUANTILE, (1 + PEAK_QUANTILE) / 2);
    free(histogram);
    const double full = frame->white_level ? frame->white_level : (1 << frame->bits) - 1;
    const double value = fmin(fmax((level - frame->black_level) / (full - frame->black_level), 0), 1);
    return tone_curve ? tone_curve[lround(value * (TONE_CURVE_POINTS - 1))] : frame_light(frame, value);
}

double exposure_correction(double peak, bool fussy) {
    if (peak >= (fussy ? LEAST_FUSSY_PEAK : LEAST_PEAK) && peak <= MOST_PEAK) {
        return 1;
    }
    return peak >= CLIPPED_PEAK ? CLIPPED_STEP : TARGET_PEAK / fmax(peak, TARGET_PEAK / LONGEST_STEP);
}

TonePoint tone_point_of(const Frame *frame, double exposure_s) {
    const int32_t green = frame->layout == LAYOUT_RGB ? COLOUR_GREEN : 0;
    Histogram *histogram = histogram_of(frame, 0.4, green, green);
    const double scale = (double)UINT8_MAX / ((1 << frame->bits) - 1);
    const bool clipped = scale * band_mean(histogram, CLIPPED_FROM, 1) > CLIPPED_CODE;
    const double code = clipped ? UINT8_MAX : scale * band_mean(histogram, BAND_FROM, BAND_TO);
    free(histogram);
    return (TonePoint){exposure_s, code};
}

// The logarithms of the light by sRGB, and of the true light.
typedef struct {
    double assumed, real;
} Knot;

// Beyond its ends the curve goes on as sRGB does.
static double real_at(const Knot *knots, size_t count, double assumed) {
    size_t next = 0;
    while (next < count && knots[next].assumed > assumed) {
        next++;
    }
    if (next == 0 || next == count) {
        const Knot *end = &knots[next == 0 ? 0 : count - 1];
        return end->real + assumed - end->assumed;
    }
    const Knot *high = &knots[next - 1], *low = &knots[next];
    return low->real + (high->real - low->real) * (assumed - low->assumed) / (high->assumed - low->assumed);
}

bool tone_curve_fit(const TonePoint *points, size_t count, float curve[TONE_CURVE_POINTS], Error *error) {
    Knot knots[MOST_TONE_POINTS];
    size_t used = 0;
    for (size_t i = 0; i < count && used < MOST_TONE_POINTS; i++) {
        const Knot knot = {log(srgb_light(points[i].code / UINT8_MAX)), log(points[i].exposure_s)};
        if (points[i].code < LEAST_CODE || points[i].code > MOST_CODE ||
            (used > 0 && knot.real >= knots[used - 1].real)) {
            continue;
        }
        const double slope =
            used ? (knots[used - 1].real - knot.real) / (knots[used - 1].assumed - knot.assumed) : 1;
        if (!(slope >= LEAST_SLOPE && slope <= MOST_SLOPE)) {
            return error_set(error,
                             "the picture does not follow the exposure at %.4g s; run the backlight at full "
                             "brightness, and switch off automatic ISO and tone",
                             points[i].exposure_s);
        }
        knots[used++] = knot;
    }
    if (used < LEAST_TONE_POINTS) {
        return error_set(error, "the camera gave too few different exposures; put its dial on M");
    }
    const double full = real_at(knots, used, 0);
    curve[0] = 0;
    for (int code = 1; code < TONE_CURVE_POINTS; code++) {
        curve[code] = (float)exp(real_at(knots, used, log(srgb_light((double)code / UINT8_MAX))) - full);
    }
    return true;
}

double tone_curve_deviation(const float curve[TONE_CURVE_POINTS]) {
    double least = INFINITY, most = 0;
    for (int code = FIRST_MIDDLE_CODE; code <= LAST_MIDDLE_CODE; code++) {
        const double ratio = curve[code] / srgb_light((double)code / UINT8_MAX);
        least = fmin(least, ratio);
        most = fmax(most, ratio);
    }
    return sqrt(most / least) - 1;
}
