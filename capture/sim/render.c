// The sensor and the camera's own processing: noise, hot pixels, conversion, demosaicing and tone.
#include "capture/sim/develop.h"
#include "capture/sim/streams.h"
#include "capture/sim/view.h"
#include "common/memory.h"
#include "common/parallel.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>

enum {
    BAND_ROWS = 96,
    RUN_PX = 512, // even
    APRON = 2,    // what demosaicing reads to each side
};

static const Exposure white_exposure = {.time_s = 1.0 / 64, .f_number = 8, .iso = 100};

typedef struct {
    int32_t x, y;
    float light;
} HotPixel;

typedef struct {
    View view;
    const SimSensor *sensor;
    int32_t top_code, black_code; // of the converter
    HotPixel *hot_pixels;
    int32_t hot_count;
    float *column_offsets; // shares of full scale
    uint16_t *stored;      // for each code
    Frame frame;
} Rendering;

// Half of them are stuck at one level; the others leak, and grow with the exposure.
static void place_hot_pixels(Rendering *rendering, const Shot *shot) {
    const Lens *lens = &rendering->view.lens;
    Random random = random_new(shot->scene.camera_seed, STREAM_HOT_PIXELS);
    rendering->hot_count =
        (int32_t)ceil(rendering->sensor->hot_per_million * 1e-6 * lens->width * lens->height);
    rendering->hot_pixels = NEW(HotPixel, rendering->hot_count);
    for (int32_t i = 0; i < rendering->hot_count; i++) {
        HotPixel *hot = &rendering->hot_pixels[i];
        hot->x = random_below(&random, lens->width);
        hot->y = random_below(&random, lens->height);
        const double growth = i % 2 == 0 ? 1 : shot->exposure / shot->scene.shot.exposure_ratio;
        hot->light = (float)(growth * random_log_between(&random, 0.02, 0.9));
    }
}

static void draw_column_offsets(Rendering *rendering, const SimScene *scene) {
    Random random = random_new(scene->camera_seed, STREAM_COLUMN_NOISE);
    rendering->column_offsets = NEW(float, rendering->view.lens.width);
    for (int32_t x = 0; x < rendering->view.lens.width; x++) {
        rendering->column_offsets[x] = (float)(scene->sensor.column_noise * random_normal(&random));
    }
}

// No two pixels have the same gain, and that stays from frame to frame.
VECTORISED static void vary_response(const Rendering *rendering, int32_t y, float *row) {
    Random random = random_new(rendering->view.shot->scene.camera_seed, STREAM_RESPONSE_NOISE);
    random = random_new(random_bits(&random), y);
    const float deviation = (float)rendering->sensor->response_noise;
    const int32_t width = rendering->frame.width;
    float noise[NOISE_RUN];
    for (int32_t start = 0; start < width; start += NOISE_RUN) {
        const int32_t count = width - start < NOISE_RUN ? width - start : NOISE_RUN;
        sim_noise_fill(&random, noise, count);
        for (int32_t x = 0; x < count; x++) {
            row[start + x] *= 1 + deviation * noise[x];
        }
    }
}

static double srgb_of(double light) {
    return light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
}

static void tabulate_storage(Rendering *rendering) {
    const SimSensor *sensor = rendering->sensor;
    rendering->stored = NEW(uint16_t, rendering->top_code + 1);
    for (int32_t code = 0; code <= rendering->top_code; code++) {
        rendering->stored[code] =
            (uint16_t)(sensor->bits == 8 ? lround(UINT8_MAX * srgb_of((double)code / rendering->top_code))
                                         : code << (sensor->low_aligned ? 0 : 16 - sensor->adc_bits));
    }
}

static int32_t to_code(float value, float top) {
    const float rounded = value + 0.5F;
    const int32_t code = (int32_t)(rounded < top ? rounded : top);
    return code > 0 ? code : 0;
}

// Fills row[-APRON] to row[width + APRON - 1] with the converter's codes, mirrored at the frame's edges.
VECTORISED static void read_out(const Rendering *rendering, int32_t y, float *row) {
    const int32_t width = rendering->frame.width;
    const int32_t last_row = rendering->frame.height - 1;
    y = abs(y > last_row ? 2 * last_row - y : y);
    sim_view_row(&rendering->view, y, row);
    if (rendering->sensor->response_noise > 0) {
        vary_response(rendering, y, row);
    }
    for (int32_t i = 0; i < rendering->hot_count; i++) {
        if (rendering->hot_pixels[i].y == y) {
            row[rendering->hot_pixels[i].x] += rendering->hot_pixels[i].light;
        }
    }
    Random random = random_new(rendering->view.shot->noise_seed, y);
    const float shot_variance = (float)(1 / rendering->sensor->full_well);
    const float read_variance = (float)pow(rendering->sensor->read_noise, 2);
    const float black = (float)rendering->black_code;
    const float top = (float)rendering->top_code;
    const float ceiling = floorf((float)rendering->view.shot->ceiling * top);
    Random of_row = random_new(~rendering->view.shot->noise_seed, y);
    const float row_offset = (float)(rendering->sensor->row_noise * random_normal(&of_row));
    float noise[NOISE_RUN];
    for (int32_t start = 0; start < width; start += NOISE_RUN) {
        const int32_t count = width - start < NOISE_RUN ? width - start : NOISE_RUN;
        sim_noise_fill(&random, noise, count);
        const float *offsets = rendering->column_offsets + start;
        float *run = row + start;
        for (int32_t x = 0; x < count; x++) {
            const float light = run[x] + noise[x] * sqrtf(fabsf(run[x]) * shot_variance + read_variance);
            run[x] = (float)to_code(black + (light + row_offset + offsets[x]) * (top - black), ceiling);
        }
    }
    for (int32_t i = 1; i <= APRON; i++) {
        row[-i] = row[i];
        row[width - 1 + i] = row[width - 1 - i];
    }
}

// What a sample knows of each colour: its own, or that of its neighbours.
typedef enum {
    FROM_OWN,
    FROM_BESIDE,
    FROM_ABOVE,
    FROM_AROUND,
    FROM_DIAGONAL,
    SOURCE_COUNT,
} Source;

// With `sharpness` 1 these are the filters of Malvar, He and Cutler; with 0, bilinear ones.
VECTORISED static void estimate(const float *row, ptrdiff_t stride, int32_t count, float sharpness, float top,
                                int32_t codes[restrict SOURCE_COUNT][RUN_PX]) {
    for (int32_t x = 0; x < count; x++) {
        const float *at = row + x;
        const float near_x = at[-1] + at[1];
        const float near_y = at[-stride] + at[stride];
        const float far_x = at[-2] + at[2];
        const float far_y = at[-2 * stride] + at[2 * stride];
        const float corners = at[-stride - 1] + at[-stride + 1] + at[stride - 1] + at[stride + 1];
        const float curvature = sharpness * (4 * at[0] - far_x - far_y);
        const float excess = 5 * at[0] - corners;
        codes[FROM_OWN][x] = (int32_t)at[0];
        codes[FROM_BESIDE][x] = to_code(near_x / 2 + sharpness * (excess - far_x + far_y / 2) / 8, top);
        codes[FROM_ABOVE][x] = to_code(near_y / 2 + sharpness * (excess - far_y + far_x / 2) / 8, top);
        codes[FROM_AROUND][x] = to_code((near_x + near_y) / 4 + curvature / 8, top);
        codes[FROM_DIAGONAL][x] = to_code(corners / 4 + curvature * (3.0F / 16), top);
    }
}

static Source source_of(const View *view, int32_t x, int32_t y, Colour colour) {
    const Colour own = view->filters[y % 2][x % 2];
    if (own == colour) {
        return FROM_OWN;
    }
    if (own == COLOUR_GREEN) {
        return view->filters[y % 2][1 - x % 2] == colour ? FROM_BESIDE : FROM_ABOVE;
    }
    return colour == COLOUR_GREEN ? FROM_AROUND : FROM_DIAGONAL;
}

static inline void store(void *samples, bool narrow, int32_t index, uint16_t value) {
    if (narrow) {
        ((uint8_t *)samples)[index] = (uint8_t)value;
    } else {
        ((uint16_t *)samples)[index] = value;
    }
}

static void demosaic(const Rendering *rendering, const float *row, ptrdiff_t stride, int32_t y) {
    const int32_t width = rendering->frame.width;
    const uint16_t *stored = rendering->stored;
    const bool narrow = rendering->frame.bits == 8;
    void *samples = frame_row(&rendering->frame, y);
    int32_t codes[SOURCE_COUNT][RUN_PX];
    for (int32_t start = 0; start < width; start += RUN_PX) {
        const int32_t count = width - start < RUN_PX ? width - start : RUN_PX;
        estimate(row + start, stride, count, rendering->sensor->sharp_demosaic ? 1 : 0,
                 (float)rendering->top_code, codes);
        for (int32_t first = 0; first < 2; first++) {
            const int32_t *red = codes[source_of(&rendering->view, first, y, COLOUR_RED)];
            const int32_t *green = codes[source_of(&rendering->view, first, y, COLOUR_GREEN)];
            const int32_t *blue = codes[source_of(&rendering->view, first, y, COLOUR_BLUE)];
            for (int32_t x = first; x < count; x += 2) {
                store(samples, narrow, (start + x) * COLOUR_COUNT + COLOUR_RED, stored[red[x]]);
                store(samples, narrow, (start + x) * COLOUR_COUNT + COLOUR_GREEN, stored[green[x]]);
                store(samples, narrow, (start + x) * COLOUR_COUNT + COLOUR_BLUE, stored[blue[x]]);
            }
        }
    }
}

static void store_as_read(const Rendering *rendering, const float *row, int32_t y) {
    const Frame frame = rendering->frame;
    for (int32_t x = 0; x < frame.width; x++) {
        store(frame_row(&frame, y), frame.bits == 8, x, rendering->stored[(int32_t)row[x]]);
    }
}

static void render_band(void *context, size_t band) {
    const Rendering *rendering = context;
    const Frame *frame = &rendering->frame;
    const int32_t top = (int32_t)band * BAND_ROWS;
    const int32_t rows = frame->height - top < BAND_ROWS ? frame->height - top : BAND_ROWS;
    const int32_t apron = frame->layout == LAYOUT_RGB ? APRON : 0;
    const ptrdiff_t stride = frame->width + 2 * APRON;
    float *buffer = NEW(float, (rows + 2 * apron) * stride);

    float *first_row = buffer + apron * stride + APRON;
    for (int32_t i = -apron; i < rows + apron; i++) {
        read_out(rendering, top + i, first_row + i * stride);
        const int32_t ready = i - apron;
        if (ready >= 0 && frame->layout == LAYOUT_RGB) {
            demosaic(rendering, first_row + ready * stride, stride, top + ready);
        } else if (ready >= 0) {
            store_as_read(rendering, first_row + ready * stride, top + ready);
        }
    }

    free(buffer);
}

// Only a raw file states its levels; the others leave the engine to find them.
static void describe_frame(Rendering *rendering, const Shot *shot) {
    Frame *frame = &rendering->frame;
    frame->exposure = white_exposure;
    frame->exposure.time_s *= shot->exposure;
    if (frame->layout == LAYOUT_MOSAIC) {
        for (int32_t site = 0; site < 4; site++) {
            frame->mosaic[site / 2][site % 2] = rendering->view.filters[site / 2][site % 2];
        }
        frame->tone = frame->bits == 8 ? TONE_SRGB : TONE_LINEAR;
        frame->black_level = rendering->stored[rendering->black_code];
        frame->white_level = rendering->stored[rendering->top_code];
    }
}

static Frame expose(const Shot *shot) {
    const SimSensor *sensor = &shot->scene.sensor;
    Rendering rendering = {
        .view = sim_view_new(shot), .sensor = sensor, .top_code = (1 << sensor->adc_bits) - 1};
    rendering.black_code = sensor->bits == 8 ? 0 : (int32_t)lround(sensor->pedestal * rendering.top_code);
    rendering.frame =
        frame_new(rendering.view.lens.width, rendering.view.lens.height, sensor->layout, sensor->bits);
    place_hot_pixels(&rendering, shot);
    draw_column_offsets(&rendering, &shot->scene);
    tabulate_storage(&rendering);
    describe_frame(&rendering, shot);
    parallel_for((rendering.frame.height + BAND_ROWS - 1) / BAND_ROWS, render_band, &rendering);
    free(rendering.stored);
    free(rendering.column_offsets);
    free(rendering.hot_pixels);
    sim_view_free(&rendering.view);
    return rendering.frame;
}

static Frame render(Shot shot) {
    SimSensor *sensor = &shot.scene.sensor;
    if (sensor->layout != LAYOUT_RGB || sensor->bits != 8) {
        sensor->development = SIM_DEVELOP_OWN;
    }
    if (sensor->development == SIM_DEVELOP_OWN) {
        return expose(&shot);
    }
    sensor->layout = LAYOUT_MOSAIC;
    sensor->bits = 16;
    sensor->low_aligned = true;
    sensor->pedestal = 1.0 / 32;
    Frame mosaic = expose(&shot);
    const Frame developed = sim_develop(sensor, &mosaic);
    frame_free(&mosaic);
    return developed;
}

Frame sim_render(const SimScene *scene, FrameRole role) {
    return render(sim_shot_of_role(scene, role));
}

Frame sim_render_pattern(const SimScene *scene, const float *drive, double exposure) {
    return render(sim_shot_of_pattern(scene, drive, exposure));
}
