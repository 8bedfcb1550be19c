#include "capture/sim/style.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAND_ROWS = 64,
    REACH = 6, // of the blurs
    CURVE_BITS = 12,
};

static const float luma_of[COLOUR_COUNT] = {0.299F, 0.587F, 0.114F};

typedef struct {
    const SimStyle *style;
    const Frame *plain;
    float curve[1 << CURVE_BITS];
    Frame styled;
} Styling;

// The rows of a band, with REACH more on every side.
typedef struct {
    int32_t width, rows, stride;
    float *values; // owned
} Band;

static Band band_new(int32_t width, int32_t rows) {
    const int32_t stride = width + 2 * REACH;
    return (Band){width, rows, stride, NEW(float, (size_t)stride *(rows + 2 * REACH))};
}

static float *band_row(const Band *band, int32_t y) {
    return band->values + (size_t)(y + REACH) * band->stride + REACH;
}

static int32_t clamp(int32_t value, int32_t count) {
    return value < 0 ? 0 : value < count ? value : count - 1;
}

// Writes one blurred row to `out`. `column` has room for a stride.
VECTORISED static void blur_row(const Band *band, int32_t y, double sigma, float *restrict column,
                                float *restrict out) {
    const int32_t reach = (int32_t)fmin(ceil(2.5 * sigma), REACH);
    float taps[2 * REACH + 1];
    float sum = 0;
    for (int32_t i = -reach; i <= reach; i++) {
        sum += taps[i + reach] = i == 0 ? 1 : (float)exp(-i * i / (2 * sigma * sigma));
    }
    memset(column, 0, band->stride * sizeof *column);
    memset(out, 0, band->width * sizeof *out);
    for (int32_t i = -reach; i <= reach; i++) {
        const float *row = band_row(band, y + i) - REACH;
        const float tap = taps[i + reach] / sum;
        for (int32_t x = 0; x < band->stride; x++) {
            column[x] += tap * row[x];
        }
    }
    for (int32_t i = -reach; i <= reach; i++) {
        const float tap = taps[i + reach] / sum;
        for (int32_t x = 0; x < band->width; x++) {
            out[x] += tap * column[x + REACH + i];
        }
    }
}

// Luma in the green band, and the differences from it in the red and the blue one.
static void split(const Styling *styling, int32_t top, const Band bands[COLOUR_COUNT]) {
    const Frame *plain = styling->plain;
    for (int32_t y = -REACH; y < bands[0].rows + REACH; y++) {
        const uint16_t *row = frame_row(plain, clamp(top + y, plain->height));
        float *red = band_row(&bands[COLOUR_RED], y);
        float *luma = band_row(&bands[COLOUR_GREEN], y);
        float *blue = band_row(&bands[COLOUR_BLUE], y);
        for (int32_t x = -REACH; x < plain->width + REACH; x++) {
            const uint16_t *pixel = row + clamp(x, plain->width) * COLOUR_COUNT;
            float toned[COLOUR_COUNT];
            for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
                toned[colour] = styling->curve[pixel[colour] >> (16 - CURVE_BITS)];
            }
            luma[x] = luma_of[0] * toned[0] + luma_of[1] * toned[1] + luma_of[2] * toned[2];
            red[x] = toned[COLOUR_RED] - luma[x];
            blue[x] = toned[COLOUR_BLUE] - luma[x];
        }
    }
}

static uint8_t to_byte(float value) {
    return (uint8_t)clamp((int32_t)(value * UINT8_MAX + 0.5F), UINT8_MAX + 1);
}

static void style_band(void *context, size_t index) {
    const Styling *styling = context;
    const SimStyle *style = styling->style;
    const int32_t width = styling->styled.width;
    const int32_t top = (int32_t)index * BAND_ROWS;
    const int32_t rows = styling->styled.height - top < BAND_ROWS ? styling->styled.height - top : BAND_ROWS;
    Band bands[COLOUR_COUNT];
    float *blurred[COLOUR_COUNT];
    for (Colour i = 0; i < COLOUR_COUNT; i++) {
        bands[i] = band_new(width, rows);
        blurred[i] = NEW(float, width);
    }
    float *column = NEW(float, bands[0].stride);
    split(styling, top, bands);
    const float saturation = 1 + (float)style->saturation;
    for (int32_t y = 0; y < rows; y++) {
        for (Colour i = 0; i < COLOUR_COUNT; i++) {
            blur_row(&bands[i], y, i == COLOUR_GREEN ? style->sharpen_px : style->chroma_blur_px, column,
                     blurred[i]);
        }
        const float *sharp = band_row(&bands[COLOUR_GREEN], y);
        uint8_t *pixel = frame_row(&styling->styled, top + y);
        for (int32_t x = 0; x < width; x++, pixel += COLOUR_COUNT) {
            const float luma = sharp[x] + (float)style->sharpen * (sharp[x] - blurred[COLOUR_GREEN][x]);
            const float red = saturation * blurred[COLOUR_RED][x];
            const float blue = saturation * blurred[COLOUR_BLUE][x];
            pixel[COLOUR_RED] = to_byte(luma + red);
            pixel[COLOUR_GREEN] = to_byte(luma - (luma_of[0] * red + luma_of[2] * blue) / luma_of[1]);
            pixel[COLOUR_BLUE] = to_byte(luma + blue);
        }
    }
    free(column);
    for (Colour i = 0; i < COLOUR_COUNT; i++) {
        free(bands[i].values);
        free(blurred[i]);
    }
}

Frame sim_apply_style(const SimStyle *style, const Frame *plain) {
    Styling styling = {
        .style = style, .plain = plain, .styled = frame_new(plain->width, plain->height, LAYOUT_RGB, 8)};
    for (int32_t i = 0; i < 1 << CURVE_BITS; i++) {
        // An S with a toe, lifted middle tones and a long shoulder.
        const double value = i / ((1 << CURVE_BITS) - 1.0);
        const double film = pow(value * value * (3 - 2 * value), 0.8);
        styling.curve[i] = (float)(value + style->curve * (film - value));
    }
    parallel_for((plain->height + BAND_ROWS - 1) / BAND_ROWS, style_band, &styling);
    return styling.styled;
}
