#include "engine/picture.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    CALIBRATION_STEPS = 255,
    LEAST_SKIPPING_BLOCK = 14,
};

static double decode(const Frame *frame, Tone tone, const float *tone_curve, double value) {
    if (tone == TONE_LINEAR && (!tone_curve || frame->bits == 16)) {
        return value;
    }
    if (tone_curve) {
        const double place = clamp(value, 0, 1) * CALIBRATION_STEPS;
        const int32_t step = min_int((int32_t)place, CALIBRATION_STEPS - 1);
        return tone_curve[step] + (place - step) * (tone_curve[step + 1] - tone_curve[step]);
    }
    if (tone == TONE_GAMMA) {
        return pow(fmax(value, 0), frame->gamma);
    }
    return srgb_light(value);
}

// Fitted for relative error, so that the faint glow of a black frame keeps its value.
static ToneCurve fit_tone_curve(const float *light, int32_t bits) {
    enum {
        PIECE_BITS = 3,
        POINTS = 32,
    };
    const double dark = 1e-3;
    ToneCurve curve = {.shift = bits - PIECE_BITS};
    const int32_t span = 1 << curve.shift;
    for (int32_t piece = 0; piece < TONE_PIECES; piece++) {
        LinearFit fit = {.size = 3};
        for (int32_t value = piece * span; value < (piece + 1) * span; value += span / POINTS) {
            const double t = (double)value / span;
            linear_fit_add(&fit, (double[]){1, t, t * t}, light[value],
                           1 / square(fabsf(light[value]) + dark));
        }
        double terms[3];
        linear_fit_solve(&fit, terms);
        curve.a[piece] = (float)terms[0];
        curve.b[piece] = (float)(terms[1] / span);
        curve.c[piece] = (float)(terms[2] / span / span);
    }
    return curve;
}

Picture picture_new(const Frame *frame, Coding coding, const float *tone_curve) {
    const int32_t values = 1 << frame->bits;
    float *light = NEW(float, values);
    for (int32_t value = 0; value < values; value++) {
        const double share = (value - coding.pedestal) / (coding.full_scale - coding.pedestal);
        light[value] = (float)decode(frame, coding.tone, tone_curve, share);
    }
    return (Picture){frame,
                     frame_channels(frame),
                     light,
                     fit_tone_curve(light, frame->bits),
                     coding.tone != TONE_LINEAR,
                     {CLIPPED_LIGHT, CLIPPED_LIGHT, CLIPPED_LIGHT}};
}

void picture_free(Picture *picture) {
    free(picture->light);
    *picture = (Picture){0};
}

static void read_run(const Picture *picture, int32_t x, int32_t y, int32_t width, float *restrict light) {
    const Frame *frame = picture->frame;
    const int32_t channels = picture->channels;
    const float *table = picture->light;
    y = clamp_int(y, 0, frame->height - 1);
    if (x < 0 || x + width > frame->width) {
        for (int32_t i = 0; i < width * channels; i++) {
            light[i] =
                table[frame_sample(frame, clamp_int(x + i / channels, 0, frame->width - 1), y, i % channels)];
        }
    } else if (frame->bits == 8) {
        const uint8_t *samples = (const uint8_t *)frame_row(frame, y) + x * channels;
        for (int32_t i = 0; i < width * channels; i++) {
            light[i] = table[samples[i]];
        }
    } else {
        const uint16_t *samples = (const uint16_t *)frame_row(frame, y) + x * channels;
        for (int32_t i = 0; i < width * channels; i++) {
            light[i] = table[samples[i]];
        }
    }
}

void picture_read(const Picture *picture, Area area, float *light) {
    const int32_t channels = picture->channels;
    const size_t row_size = (size_t)area.width * channels;
    if (area.bin == 1) {
        for (int32_t y = 0; y < area.height; y++) {
            read_run(picture, area.x, area.y + y, area.width, light + y * row_size);
        }
        return;
    }
    float *run = NEW(float, row_size *area.bin);
    const float share = 1 / (float)(area.bin * area.bin);
    memset(light, 0, row_size * area.height * sizeof *light);
    for (int32_t y = 0; y < area.height * area.bin; y++) {
        read_run(picture, area.x, area.y + y, area.width * area.bin, run);
        const float *next = run;
        for (float *sums = light + y / area.bin * row_size, *end = sums + row_size; sums < end;
             sums += channels) {
            for (int32_t i = 0; i < area.bin; i++) {
                for (int32_t c = 0; c < channels; c++) {
                    sums[c] += share * *next++;
                }
            }
        }
    }
    free(run);
}

Plane picture_read_grey(const Picture *picture, Area area) {
    const Plane grey = plane_new(area.width, area.height);
    const int32_t channels = picture->channels;
    float *row = NEW(float, (size_t)area.width *channels);
    for (int32_t y = 0; y < area.height; y++) {
        picture_read(picture, (Area){area.x, area.y + y * area.bin, area.width, 1, area.bin}, row);
        for (int32_t x = 0; x < area.width; x++) {
            for (int32_t c = 0; c < channels; c++) {
                plane_row(&grey, y)[x] += row[x * channels + c] / (float)channels;
            }
        }
    }
    free(row);
    return grey;
}

float picture_mean(const Picture *picture, Point centre, int32_t size) {
    float light[COLOUR_COUNT] = {0};
    const double reach = (size - 1) / 2.0;
    picture_read(picture, (Area){round_int(centre.x - reach), round_int(centre.y - reach), 1, 1, size},
                 light);
    return (light[0] + light[1] + light[2]) / (float)picture->channels;
}

void picture_between(const Picture *picture, Point at, float *light) {
    const int32_t x = floor_int(at.x);
    const int32_t y = floor_int(at.y);
    const float right = (float)(at.x - x);
    const float down = (float)(at.y - y);
    const int32_t channels = picture->channels;
    float upper[2 * COLOUR_COUNT] = {0};
    float lower[2 * COLOUR_COUNT] = {0};
    read_run(picture, x, y, 2, upper);
    read_run(picture, x, y + 1, 2, lower);
    for (int32_t c = 0; c < channels; c++) {
        const float above = upper[c] + right * (upper[channels + c] - upper[c]);
        const float below = lower[c] + right * (lower[channels + c] - lower[c]);
        light[c] = above + down * (below - above);
    }
}

float picture_channel_between(const Picture *picture, Point at, int32_t channel) {
    const Frame *frame = picture->frame;
    const int32_t x = clamp_int(floor_int(at.x), 0, frame->width - 1),
                  next_x = min_int(x + 1, frame->width - 1);
    const int32_t y = clamp_int(floor_int(at.y), 0, frame->height - 1),
                  next_y = min_int(y + 1, frame->height - 1);
    const float right = (float)clamp(at.x - x, 0, 1), down = (float)clamp(at.y - y, 0, 1);
    const float *light = picture->light;
    const float above = (1 - right) * light[frame_sample(frame, x, y, channel)] +
                        right * light[frame_sample(frame, next_x, y, channel)];
    const float below = (1 - right) * light[frame_sample(frame, x, next_y, channel)] +
                        right * light[frame_sample(frame, next_x, next_y, channel)];
    return above + down * (below - above);
}

typedef struct {
    const Picture *picture;
    int32_t block;
    Plane plane;
} Thumbnail;

static void shrink_row(void *context, size_t y) {
    const Thumbnail *job = context;
    const Frame *frame = job->picture->frame;
    const int32_t run = job->block * job->picture->channels;
    // In a large block every other row says as much, to half a pixel, in half the time.
    const int32_t step = job->block >= LEAST_SKIPPING_BLOCK ? 2 : 1;
    const Columns columns = {frame->samples, step * frame_row_bytes(frame), (frame->height + step - 1) / step,
                             frame->bits, &job->picture->curve};
    const Windows windows = {.first = (((float)y + 0.5F) * (float)job->block - 0.5F) / (float)step,
                             .size = (float)job->block / (float)step,
                             .count = job->plane.width * run};
    float *means = NEW(float, windows.count + KERNEL_LANES);
    chosen_kernels()->average_down(&columns, &windows, means);
    for (int32_t x = 0; x < job->plane.width; x++) {
        float sum = 0;
        for (int32_t i = 0; i < run; i++) {
            sum += means[x * run + i];
        }
        plane_row(&job->plane, (int32_t)y)[x] = sum / (float)run;
    }
    free(means);
}

Plane picture_thumbnail(const Picture *picture, int32_t block) {
    Thumbnail job = {picture, block,
                     plane_new(picture->frame->width / block, picture->frame->height / block)};
    parallel_for(job.plane.height, shrink_row, &job);
    return job.plane;
}

Plane picture_survey(const Picture *picture) {
    const Plane survey = plane_new(SURVEY_SIDE, SURVEY_SIDE);
    const double half = (SURVEY_SQUARE_PX - 1) / 2.0;
    for (int32_t i = 0; i < SURVEY_SIDE * SURVEY_SIDE; i++) {
        const Point centre = {survey_place(i % SURVEY_SIDE, picture->frame->width) + half,
                              survey_place(i / SURVEY_SIDE, picture->frame->height) + half};
        survey.values[i] = picture_mean(picture, centre, SURVEY_SQUARE_PX);
    }
    return survey;
}
