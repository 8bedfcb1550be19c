#include "engine/explain/hot_pixels.h"

#include "engine/math/numbers.h"

// Two pixels from its peak a hot pixel has only what JPEG smears there. It is told from the smallest spot
// that a standard counts, which is this wide, by having at most this share of what that spot would have.
static const double SMALLEST_SPOT_PX = 3, SHARE_OF_SPOT = 0.8;
// The share of its peak that is allowed there, however sharp or soft the lens.
static const double LEAST_AT_REACH = 0.1, MOST_AT_REACH = 0.33;
// A mono camera interpolates nothing, and no lens leaves a peak's neighbours less than this share of it. That
// tells a hot pixel also where another lies near.
static const float LEAST_BESIDE = 0.1F;

enum {
    REACH = 2,
};

static float greatest_beside(const float *at, ptrdiff_t right, ptrdiff_t down) {
    return greater(greater(at[-right], at[right]), greater(at[-down], at[down]));
}

static bool is_sharp_peak(const float *at, ptrdiff_t right, ptrdiff_t down, float share_at_reach) {
    float beyond = 0;
    for (int32_t i = -REACH; i <= REACH; i++) {
        beyond = greater(greater(beyond, greater(at[i * right - REACH * down], at[i * right + REACH * down])),
                         greater(at[i * down - REACH * right], at[i * down + REACH * right]));
    }
    return *at >= greatest_beside(at, right, down) && beyond < share_at_reach * *at;
}

// Beside a real light, JPEG rings in the other channels; those peaks are sharp too.
static bool is_brightest_near(const float *pixel, float peak, int32_t channels, ptrdiff_t down) {
    for (int32_t y = -REACH; y <= REACH; y++) {
        for (int32_t i = -REACH * channels; i < (REACH + 1) * channels; i++) {
            if (pixel[y * down + i] > peak) {
                return false;
            }
        }
    }
    return true;
}

static bool is_hot(const float *at, int32_t channel, int32_t channels, ptrdiff_t down, float share_at_reach) {
    if (channels == 1 && greatest_beside(at, 1, down) < LEAST_BESIDE * *at) {
        return true;
    }
    return is_sharp_peak(at, channels, down, share_at_reach) &&
           is_brightest_near(at - channel, *at, channels, down);
}

float mark_hot_pixels(const float *signal, Area area, const Optics *optics, double pitch_px, float least,
                      bool *hot) {
    const int32_t channels = optics->channels;
    float shares[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < channels; c++) {
        const double variance = square(optics->blur[c][AXIS_V] * pitch_px) + square(SMALLEST_SPOT_PX) / 16;
        shares[c] =
            (float)clamp(SHARE_OF_SPOT * exp(-REACH * REACH / (2 * variance)), LEAST_AT_REACH, MOST_AT_REACH);
    }
    float hottest = 0;
    const ptrdiff_t down = (ptrdiff_t)area.width * channels;
    const int32_t spoilt = channels == 1 ? 1 : REACH;
    for (int32_t y = REACH; y < area.height - REACH; y++) {
        for (int32_t i = REACH * channels; i < (area.width - REACH) * channels; i++) {
            const float *at = signal + y * down + i;
            if (*at <= least || !is_hot(at, i % channels, channels, down, shares[i % channels])) {
                continue;
            }
            hottest = greater(hottest, *at);
            for (int32_t row = y - spoilt; row <= y + spoilt; row++) {
                for (int32_t col = i / channels - spoilt; col <= i / channels + spoilt; col++) {
                    hot[row * area.width + col] = true;
                }
            }
        }
    }
    return hottest;
}

bool hot_pixel_near(const Picture *picture, Point place, const Optics *optics, double pitch_px) {
    enum {
        SIDE = 11,
        SAMPLES = SIDE * SIDE * COLOUR_COUNT,
    };
    const Area area = {round_int(place.x) - SIDE / 2, round_int(place.y) - SIDE / 2, SIDE, SIDE, 1};
    float light[SAMPLES] = {0};
    bool hot[SIDE * SIDE];
    picture_read(picture, area, light);
    float brightest = 0;
    for (int32_t i = 0; i < SAMPLES; i++) {
        brightest = greater(brightest, light[i]);
    }
    return mark_hot_pixels(light, area, optics, pitch_px, nextafterf(brightest, 0), hot) > 0;
}
