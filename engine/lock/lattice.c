#include "engine/lock/lattice.h"

#include "common/memory.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <stdlib.h>

// Fewer cycles across the area are shading.
static const double LEAST_CYCLES = 2.5;
// A peak has this many times the power of the spectrum just beside it, and of the spectrum's median.
static const float PEAK_OVER_SIDES = 6, PEAK_OVER_FLOOR = 60;
// The least swing of a wave, as a share of the mean light, that is more than an artefact of compression.
static const double LEAST_SWING = 0.004;
// A fundamental has at least this share of the swing of its strongest harmonic; moire has less.
static const double FUNDAMENTAL_SHARE = 0.12, DOMINANT_SHARE = 0.5;
// Keystone makes the two waves differ from a perfect square by up to this share.
static const double SQUARENESS = 0.04;
// A panel turned by five degrees, through a lens, has its wave this near to the expected one.
static const double EXPECTED_WITHIN = 0.12;
// Peaks are placed well enough to tell a harmonic to this share.
static const double HARMONIC_WITHIN = 0.02;
// A real lattice this coarse, in samples, shows harmonics, and its dark gaps make it swing this much.
static const double COARSE_PITCH = 14, LEAST_COARSE_SWING = 0.1;

enum {
    SIDE_BINS = 3, // just beyond a Hann window's main lobe
    MAX_HARMONIC = 3,
};

typedef struct {
    Plane power; // the square of each wave's swing
    float floor;
} Spectrum;

typedef struct {
    Point wave;   // cycles for each sample
    double swing; // 0 for no peak
} Peak;

static Spectrum measure_spectrum(const Picture *picture, Area area) {
    Plane tile = plane_new(area.width, area.height);
    Plane power = plane_new(area.width, area.height);
    const int32_t channels = picture->channels;
    float *light = NEW(float, plane_size(&tile) * channels);
    float *window = NEW(float, area.width);
    picture_read(picture, area, light);
    for (int32_t x = 0; x < area.width; x++) {
        window[x] = (float)square(sin(M_PI * (x + 0.5) / area.width));
    }
    double means[COLOUR_COUNT] = {0};
    for (size_t i = 0; i < plane_size(&tile); i++) {
        for (int32_t c = 0; c < channels; c++) {
            means[c] += light[i * channels + c] / (double)plane_size(&tile);
        }
    }
    const double mean = fmax((means[0] + means[1] + means[2]) / channels, 1e-6);
    const double scale = 8 / (mean * (double)plane_size(&tile) * sqrt(channels));
    for (int32_t c = 0; c < channels; c++) {
        for (int32_t y = 0; y < area.height; y++) {
            const float weight = (float)(scale * square(sin(M_PI * (y + 0.5) / area.height)));
            const float *row = light + (size_t)y * area.width * channels + c;
            for (int32_t x = 0; x < area.width; x++) {
                plane_row(&tile, y)[x] = weight * window[x] * (row[x * channels] - (float)means[c]);
            }
        }
        cv_add_power_spectrum(&tile, &power);
    }
    free(light);
    free(window);
    plane_free(&tile);
    return (Spectrum){power, plane_quantile(&power, 0.5)};
}

static float power_at(const Plane *power, int32_t x, int32_t y) {
    return plane_row(power, modulo(y, power->height))[modulo(x, power->width)];
}

// Where the top of a parabola through the logarithms lies, from the middle one.
static double summit(float before, float top, float after) {
    const double tiny = 1e-20;
    const double left = log(before + tiny);
    const double right = log(after + tiny);
    return (left - right) / (2 * fmin(left + right - 2 * log(top + tiny), -tiny));
}

static Peak peak_at(const Spectrum *spectrum, int32_t x, int32_t y) {
    const Plane *power = &spectrum->power;
    const float top = power_at(power, x, y);
    if (top < PEAK_OVER_FLOOR * spectrum->floor || top < square(LEAST_SWING) || hypot(x, y) < LEAST_CYCLES) {
        return (Peak){0};
    }
    static const int32_t ways[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    float beside[4];
    for (int32_t i = 0; i < 4; i++) {
        beside[i] = power_at(power, x + ways[i][0], y + ways[i][1]);
        // Keystone widens a peak, and a coarse lattice has its next harmonic close by.
        const float side = lesser(power_at(power, x + SIDE_BINS * ways[i][0], y + SIDE_BINS * ways[i][1]),
                                  power_at(power, x + 2 * ways[i][0], y + 2 * ways[i][1]));
        if (beside[i] > top || PEAK_OVER_SIDES * side > top) {
            return (Peak){0};
        }
    }
    return (Peak){{(x + summit(beside[1], top, beside[0])) / power->width,
                   (y + summit(beside[3], top, beside[2])) / power->height},
                  sqrtf(top)};
}

// The strongest peak within `reach` cycles for each sample of a wave.
static Peak peak_near(const Spectrum *spectrum, Point wave, double reach) {
    const Plane *power = &spectrum->power;
    Peak best = {0};
    for (int32_t y = floor_int((wave.y - reach) * power->height);
         y <= ceil_int((wave.y + reach) * power->height); y++) {
        for (int32_t x = floor_int((wave.x - reach) * power->width);
             x <= ceil_int((wave.x + reach) * power->width); x++) {
            if (power_at(power, x, y) > square(best.swing)) {
                const Peak peak = peak_at(spectrum, x, y);
                best = peak.swing > best.swing ? peak : best;
            }
        }
    }
    return best;
}

static Point scaled(Point wave, double factor) {
    return (Point){wave.x * factor, wave.y * factor};
}

static Point turned(Point wave) {
    return (Point){-wave.y, wave.x};
}

static Peak peak_like(const Spectrum *spectrum, Point wave) {
    return peak_near(spectrum, wave, SQUARENESS * hypot(wave.x, wave.y));
}

// Bars on a screen repeat one way only, and moire is a pure wave. A lattice is neither.
static bool is_coarse_lattice(const Spectrum *spectrum, Point wave, double swing) {
    double across = 0;
    double overtones = 0;
    for (int32_t harmonic = 1; harmonic <= MAX_HARMONIC; harmonic++) {
        const double own = peak_like(spectrum, scaled(wave, harmonic)).swing;
        const double other = peak_like(spectrum, scaled(turned(wave), harmonic)).swing;
        across = fmax(across, other);
        overtones = harmonic > 1 ? fmax(overtones, fmax(own, other)) : 0;
    }
    return fmin(across, overtones) > FUNDAMENTAL_SHARE * swing && swing > LEAST_COARSE_SWING;
}

// Whether a wave is the lattice's own, and the strongest peak only its harmonic. Rows that alternate, and
// moire, make slower waves too, but faint ones and along one axis.
static bool is_fundamental(Peak own, Peak other, Peak strongest, double over_expected) {
    const double stronger = fmax(own.swing, other.swing) / strongest.swing;
    if (over_expected > 0) {
        return stronger > (over_expected > 1.5 ? DOMINANT_SHARE : FUNDAMENTAL_SHARE);
    }
    return stronger > DOMINANT_SHARE || fmin(own.swing, other.swing) > FUNDAMENTAL_SHARE * strongest.swing;
}

static bool is_harmonic(Point wave, Point fundamental) {
    const double ratio = hypot(wave.x, wave.y) / fmax(hypot(fundamental.x, fundamental.y), 1e-9);
    return fabs(ratio - round(ratio)) < HARMONIC_WITHIN * ratio;
}

// A sharp lens can alias a harmonic to a wave that is stronger than the lattice's own: a finer one, or moire.
// So a peak along the frame's axes at the expected pitch, in samples, comes before the strongest, unless it
// is only a harmonic of that.
static Peak leading_peak(const Spectrum *spectrum, double expected_pitch) {
    const Peak strongest = peak_near(spectrum, (Point){0, 0}, 0.5);
    if (expected_pitch <= 0) {
        return strongest;
    }
    const Peak across = peak_near(spectrum, (Point){1 / expected_pitch, 0}, EXPECTED_WITHIN / expected_pitch);
    const Peak down = peak_near(spectrum, (Point){0, 1 / expected_pitch}, EXPECTED_WITHIN / expected_pitch);
    const Peak expected = across.swing > down.swing ? across : down;
    const bool stands =
        expected.swing > FUNDAMENTAL_SHARE * strongest.swing && !is_harmonic(expected.wave, strongest.wave);
    return stands ? expected : strongest;
}

static bool read_spectrum(const Spectrum *spectrum, int32_t bin, double expected_pitch_px, Lattice *lattice) {
    const Peak strongest = leading_peak(spectrum, expected_pitch_px / bin);
    for (int32_t harmonic = MAX_HARMONIC; harmonic >= 1 && strongest.swing > 0; harmonic--) {
        const Point wave = scaled(strongest.wave, 1.0 / harmonic);
        Peak own = peak_like(spectrum, wave);
        Peak other = peak_like(spectrum, turned(wave));
        const double over_expected =
            expected_pitch_px > 0 ? bin / hypot(wave.x, wave.y) / expected_pitch_px : 0;
        const Point found = own.swing > other.swing ? own.wave : other.wave;
        const bool is_moire = over_expected > 0 && harmonic > 1 && !is_harmonic(strongest.wave, found);
        if (is_moire || !is_fundamental(own, other, strongest, over_expected)) {
            continue;
        }
        if (hypot(wave.x, wave.y) < 1 / COARSE_PITCH && !is_coarse_lattice(spectrum, wave, strongest.swing)) {
            return false;
        }
        own.wave = own.swing > 0 ? own.wave : wave;
        other.wave = other.swing > 0 ? other.wave : turned(own.wave);
        const bool own_is_first = fabs(wave.x) >= fabs(wave.y);
        const Peak first = own_is_first ? own : other;
        const Peak second = own_is_first ? other : own;
        const double least = FUNDAMENTAL_SHARE * FUNDAMENTAL_SHARE * strongest.swing;
        *lattice = (Lattice){{scaled(first.wave, copysign(1.0 / bin, first.wave.x)),
                              scaled(second.wave, copysign(1.0 / bin, second.wave.y))},
                             {first.swing > least, second.swing > least},
                             {first.swing, second.swing}};
        return true;
    }
    return false;
}

bool lattice_find(const Picture *picture, Area area, double expected_pitch_px, Lattice *lattice) {
    Spectrum spectrum = measure_spectrum(picture, area);
    const bool found = read_spectrum(&spectrum, area.bin, expected_pitch_px, lattice);
    plane_free(&spectrum.power);
    return found;
}

double lattice_pitch_px(const Lattice *lattice) {
    const Point *waves = lattice->waves;
    return 1 / sqrt(fabs(waves[0].x * waves[1].y - waves[0].y * waves[1].x));
}
