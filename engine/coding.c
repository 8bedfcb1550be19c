#include "engine/coding.h"

#include "common/memory.h"
#include "engine/math/numbers.h"

#include <stdlib.h>

enum {
    LEAST_SENSOR_BITS = 10,
    STEP_OF_8_BITS = 256,
    FLOOR_LINES = 8,
};

// Nothing around the panel need be dark, but its own black border is, and lines across the frame meet that.
// This share of them is less than the border's, and more than a few dead pixels'.
static const double PEDESTAL_QUANTILE = 0.003;
// A higher floor is light from a panel that fills the frame.
static const double MAX_PEDESTAL = 0.15;
static const double ROUGH_SRGB_GAMMA = 2.2;

// What the samples of some frames show.
typedef struct {
    double floor, white_floor; // of them all, and of the white frame alone
    int32_t top;               // the least full scale of a sensor that holds them all
    int32_t step; // between the values that occur, if that is the same among dark and bright ones; else 0
} Evidence;

int32_t survey_place(int32_t index, int32_t frame_size) {
    return (int32_t)((int64_t)index * max_int(frame_size - SURVEY_SQUARE_PX, 0) / (SURVEY_SIDE - 1));
}

static void mark_values(const Frame *frame, bool *occurs) {
    for (int32_t i = 0; i < SURVEY_SIDE * SURVEY_SIDE; i++) {
        const int32_t left = survey_place(i % SURVEY_SIDE, frame->width);
        const int32_t top = survey_place(i / SURVEY_SIDE, frame->height);
        for (int32_t j = 0; j < SURVEY_SQUARE_PX * SURVEY_SQUARE_PX; j++) {
            const int32_t x = min_int(left + j % SURVEY_SQUARE_PX, frame->width - 1);
            const int32_t y = min_int(top + j / SURVEY_SQUARE_PX, frame->height - 1);
            occurs[frame_sample(frame, x, y, j % frame_channels(frame))] = true;
        }
    }
}

// The mean value of the darkest squares.
static double floor_of(const Frame *frame) {
    const int32_t across = frame->width / SURVEY_SQUARE_PX, channels = frame_channels(frame);
    float *means = NEW(float, (size_t)FLOOR_LINES *across);
    for (int32_t i = 0; i < FLOOR_LINES * SURVEY_SQUARE_PX; i++) {
        const int32_t line = i / SURVEY_SQUARE_PX;
        const int32_t y = min_int(
            (int32_t)(frame->height * (line + 0.5) / FLOOR_LINES) + i % SURVEY_SQUARE_PX, frame->height - 1);
        for (int32_t square = 0; square < across; square++) {
            int32_t sum = 0;
            for (int32_t j = 0; j < SURVEY_SQUARE_PX; j++) {
                sum += frame_sample(frame, square * SURVEY_SQUARE_PX + j, y, channels / 2);
            }
            means[line * across + square] += (float)sum / (SURVEY_SQUARE_PX * SURVEY_SQUARE_PX);
        }
    }
    const double floor = quantile(means, (size_t)FLOOR_LINES * across, PEDESTAL_QUANTILE);
    free(means);
    return floor;
}

// Among the values above `low` and below `high`; 0 if fewer than two occur.
static int32_t least_step(const bool *occurs, int32_t low, int32_t high) {
    int32_t least = 0;
    for (int32_t value = low + 1, last = 0; value < high && least != 1; value++) {
        if (occurs[value]) {
            least = last && (!least || value - last < least) ? value - last : least;
            last = value;
        }
    }
    return least;
}

static bool stored_alike(const Frame *one, const Frame *other) {
    return other && one->bits == other->bits && one->white_level == other->white_level;
}

static Evidence gather(const Frame *frame, const Frame *const frames[FRAME_ROLE_COUNT]) {
    Evidence evidence = {.floor = INFINITY, .top = (1 << frame->bits) - 1};
    bool *occurs = NEW(bool, evidence.top + 1);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (stored_alike(frame, frames[role])) {
            mark_values(frames[role], occurs);
            const double floor =
                frames[role]->black_level ? frames[role]->black_level : floor_of(frames[role]);
            evidence.floor = fmin(evidence.floor, floor);
            evidence.white_floor = role == FRAME_WHITE ? floor : evidence.white_floor;
        }
    }
    int32_t highest = evidence.top;
    while (!occurs[highest]) {
        highest--;
    }
    const int32_t dark_step = least_step(occurs, 0, highest / 2);
    const int32_t bright_step = least_step(occurs, highest / 2, highest);
    free(occurs);
    evidence.step = abs(dark_step - bright_step) <= 1 ? min_int(dark_step, bright_step) : 0;
    // Sensors' bits come in even numbers. Above a dim picture lie only a few hot pixels, which show no step.
    while (dark_step == 1 && stored_alike(frame, frames[FRAME_WHITE]) && evidence.top >> 2 >= highest &&
           evidence.top >> (LEAST_SENSOR_BITS + 1)) {
        evidence.top >>= 2;
    }
    return evidence;
}

static Tone tone_in_8_bits(const Frame *frame) {
    const bool roughly_srgb = frame->tone == TONE_GAMMA && fabs(frame->gamma - ROUGH_SRGB_GAMMA) < 0.01;
    return frame->tone == TONE_UNTAGGED || roughly_srgb ? TONE_SRGB : frame->tone;
}

static Tone tone_of(const Frame *frame, const Evidence *evidence) {
    if (frame->tone_is_given || frame->bits == 8) {
        return frame->tone == TONE_UNTAGGED ? TONE_SRGB : frame->tone;
    }
    if (evidence->step >= STEP_OF_8_BITS) {
        return tone_in_8_bits(frame);
    }
    // A tone curve would have filled all 16 bits, or spread a sensor's steps unevenly.
    const bool sensor_bits = evidence->step > 1 || evidence->top < UINT16_MAX;
    return sensor_bits || frame->tone == TONE_UNTAGGED ? TONE_LINEAR : frame->tone;
}

static Coding coding_of(const Frame *frame, const Evidence *evidence) {
    Coding coding = {frame->black_level, (1 << frame->bits) - 1, tone_of(frame, evidence)};
    if (frame->white_level > 0) {
        coding.full_scale = frame->white_level;
    } else if (coding.tone == TONE_LINEAR) {
        coding.full_scale = evidence->top;
    }
    if (coding.tone == TONE_LINEAR && frame->black_level == 0 &&
        evidence->floor < MAX_PEDESTAL * coding.full_scale) {
        coding.pedestal = evidence->floor;
    }
    coding.pedestal = coding.pedestal < coding.full_scale ? coding.pedestal : 0;
    return coding;
}

void codings_find(const Frame *const frames[FRAME_ROLE_COUNT], Coding codings[FRAME_ROLE_COUNT]) {
    const Evidence of_white = gather(frames[FRAME_WHITE], frames);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role]) {
            const bool alike = stored_alike(frames[role], frames[FRAME_WHITE]);
            Evidence evidence = alike ? of_white : gather(frames[role], frames);
            // Its own floor holds a little flare, but is known before the other frames are taken.
            evidence.floor = role == FRAME_WHITE ? evidence.white_floor : evidence.floor;
            codings[role] = coding_of(frames[role], &evidence);
        }
    }
}
