#include "cli/pictures/picture.h"

#include "common/memory.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

enum {
    SURVEY_STEP = 7, // odd, so that it meets every site of a mosaic
    SRGB_STEPS = 8192,
};

// Below the first lies the pedestal's noise, and above the second lie hot pixels.
static const double floor_share = 0.005, peak_share = 0.9995;

static int32_t percentile(const size_t *histogram, size_t total, double share) {
    int32_t value = 0;
    for (size_t seen = histogram[0]; (double)seen < share * (double)total; seen += histogram[value]) {
        value++;
    }
    return value;
}

// A 16-bit file rarely says how many of its bits the camera used, or where its zero lies.
static void find_range(const Frame *frame, int32_t *black, int32_t *white) {
    size_t *histogram = NEW(size_t, UINT16_MAX + 1);
    size_t total = 0;
    for (int32_t y = 0; y < frame->height; y += SURVEY_STEP) {
        for (int32_t x = 0; x < frame->width; x += SURVEY_STEP, total++) {
            histogram[frame_sample(frame, x, y, x % frame_channels(frame))]++;
        }
    }
    const int32_t peak = percentile(histogram, total, peak_share);
    for (*white = UINT8_MAX; *white < peak;) {
        *white = 2 * *white + 1;
    }
    const int32_t darkest = percentile(histogram, total, floor_share);
    *black = darkest < *white / 8 ? darkest : 0; // or it is no pedestal, but a picture without shadows
    free(histogram);
}

static Light white_balance(const Development *development, const Frame *frame) {
    double sums[COLOUR_COUNT] = {0};
    for (int32_t y = 0; y < frame->height; y += SURVEY_STEP) {
        for (int32_t x = 0; x < frame->width; x += SURVEY_STEP) {
            sums[frame->mosaic[y % 2][x % 2]] += development->light[frame_sample(frame, x, y, 0)];
        }
    }
    const double green = sums[COLOUR_GREEN] / 2;
    return (Light){{sums[COLOUR_RED] > 0 ? (float)(green / sums[COLOUR_RED]) : 1, 1,
                    sums[COLOUR_BLUE] > 0 ? (float)(green / sums[COLOUR_BLUE]) : 1}};
}

Development development_new(const Frame *reference) {
    int32_t black = reference->black_level;
    int32_t white = reference->white_level;
    if (white <= black && reference->bits == 8) {
        black = 0;
        white = UINT8_MAX;
    } else if (white <= black) {
        find_range(reference, &black, &white);
    }
    // Room for 16 bits in any case, since another frame of the set may have them.
    Development development = {.light = NEW(float, UINT16_MAX + 1), .balance = {{1, 1, 1}}};
    for (int32_t value = black; value <= UINT16_MAX; value++) {
        development.light[value] =
            value >= white ? 1 : (float)frame_light(reference, (double)(value - black) / (white - black));
    }
    if (reference->layout == LAYOUT_MOSAIC) {
        development.balance = white_balance(&development, reference);
    }
    return development;
}

void development_free(Development *development) {
    free(development->light);
    *development = (Development){0};
}

static bool inside(const Frame *frame, int32_t x, int32_t y) {
    return x >= 0 && y >= 0 && x < frame->width && y < frame->height;
}

static Light demosaic(const Development *development, const Frame *frame, int32_t x, int32_t y) {
    Light sum = {0};
    Light weights = {0};
    for (int32_t down = y - 1; down <= y + 1; down++) {
        for (int32_t across = x - 1; across <= x + 1; across++) {
            if (inside(frame, across, down)) {
                const Colour colour = frame->mosaic[down % 2][across % 2];
                const float weight = (across == x ? 2.0F : 1.0F) * (down == y ? 2.0F : 1.0F);
                sum.of[colour] += weight * development->light[frame_sample(frame, across, down, 0)];
                weights.of[colour] += weight;
            }
        }
    }
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        sum.of[colour] *= development->balance.of[colour] / fmaxf(weights.of[colour], 1);
    }
    return sum;
}

Light developed_pixel(const Development *development, const Frame *frame, int32_t x, int32_t y) {
    Light light = {0};
    if (!inside(frame, x, y)) {
        return light;
    }
    if (frame->layout == LAYOUT_MOSAIC) {
        return demosaic(development, frame, x, y);
    }
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        light.of[colour] =
            development->light[frame_sample(frame, x, y, frame->layout == LAYOUT_RGB ? (int32_t)colour : 0)];
    }
    return light;
}

Light developed_point(const Development *development, const Frame *frame, double x, double y) {
    Light light = {0};
    if (!(x > -1 && y > -1 && x < frame->width && y < frame->height)) {
        return light;
    }
    const int32_t left = (int32_t)(x + 1) - 1;
    const int32_t top = (int32_t)(y + 1) - 1;
    for (int32_t down = top; down <= top + 1; down++) {
        for (int32_t across = left; across <= left + 1; across++) {
            const Light pixel = developed_pixel(development, frame, across, down);
            const float weight = (float)((1 - fabs(x - across)) * (1 - fabs(y - down)));
            for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
                light.of[colour] += weight * pixel.of[colour];
            }
        }
    }
    return light;
}

static uint8_t srgb_table[SRGB_STEPS + 1];

static void fill_srgb_table(void) {
    for (int32_t i = 0; i <= SRGB_STEPS; i++) {
        const double light = (double)i / SRGB_STEPS;
        srgb_table[i] = (uint8_t)lround(
            UINT8_MAX * (light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055));
    }
}

uint8_t srgb_byte(float light) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_srgb_table);
    return srgb_table[light >= 1 ? SRGB_STEPS : light > 0 ? (int32_t)(light * SRGB_STEPS + 0.5F) : 0];
}
