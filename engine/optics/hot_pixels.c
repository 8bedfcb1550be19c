#include "engine/optics/hot_pixels.h"

#include "engine/math/numbers.h"

#include <stdlib.h>

// A dot is at least four pixels long, so two pixels from its peak it still has about half of that. A hot
// pixel has only what JPEG smears there.
static const float MOST_AT_REACH = 0.25F;

bool is_hot_sample(const float *at, ptrdiff_t down) {
    for (int32_t y = -HOT_REACH; y <= HOT_REACH; y++) {
        for (int32_t x = -HOT_REACH; x <= HOT_REACH; x++) {
            if (at[y * down + x] > (max_int(abs(x), abs(y)) == HOT_REACH ? MOST_AT_REACH : 1) * *at) {
                return false;
            }
        }
    }
    return true;
}

bool hot_pixel_near(const Picture *picture, Point place) {
    enum {
        SIDE = 11,
    };
    float light[SIDE * SIDE * COLOUR_COUNT], brightest[SIDE * SIDE] = {0};
    picture_read(picture, (Area){round_int(place.x) - SIDE / 2, round_int(place.y) - SIDE / 2, SIDE, SIDE, 1},
                 light);
    int32_t peak = 0;
    for (int32_t i = 0; i < SIDE * SIDE * picture->channels; i++) {
        const int32_t pixel = i / picture->channels;
        brightest[pixel] = greater(brightest[pixel], light[i]);
        peak = brightest[pixel] > brightest[peak] ? pixel : peak;
    }
    return max_int(abs(peak % SIDE - SIDE / 2), abs(peak / SIDE - SIDE / 2)) <= SIDE / 2 - HOT_REACH &&
           is_hot_sample(brightest + peak, SIDE);
}
