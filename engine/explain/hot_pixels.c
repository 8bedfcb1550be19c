#include "engine/explain/hot_pixels.h"

#include "engine/math/numbers.h"

// Two pixels from its peak a hot pixel has only what JPEG smears there. The smallest dot still has a third
// of its peak, and the smallest spot that a standard counts a fifth.
static const float MOST_AT_REACH = 0.13F;

enum {
    REACH = 2,
};

static bool is_sharp_peak(const float *at, ptrdiff_t right, ptrdiff_t down) {
    const float beside = greater(greater(at[-right], at[right]), greater(at[-down], at[down]));
    const float beyond =
        greater(greater(at[-REACH * right], at[REACH * right]), greater(at[-REACH * down], at[REACH * down]));
    return *at >= beside && beyond < MOST_AT_REACH * *at;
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

void mark_hot_pixels(const float *signal, Area area, int32_t channels, float least, bool *hot) {
    const ptrdiff_t down = (ptrdiff_t)area.width * channels;
    const int32_t spoilt = channels == 1 ? 1 : REACH;
    for (int32_t y = REACH; y < area.height - REACH; y++) {
        for (int32_t i = REACH * channels; i < (area.width - REACH) * channels; i++) {
            const float *at = signal + y * down + i;
            if (*at <= least || !is_sharp_peak(at, channels, down) ||
                !is_brightest_near(at - i % channels, *at, channels, down)) {
                continue;
            }
            for (int32_t row = y - spoilt; row <= y + spoilt; row++) {
                for (int32_t col = i / channels - spoilt; col <= i / channels + spoilt; col++) {
                    hot[row * area.width + col] = true;
                }
            }
        }
    }
}
