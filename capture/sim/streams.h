// What each random stream of a scene's seed decides, and normal noise that is quick to read.
#pragma once

#include "capture/sim/sim.h"

enum {
    STREAM_POSE = 1,
    STREAM_RANGE,
    STREAM_FAULT,
    STREAM_BACKLIGHT,
    STREAM_BLEED,
    STREAM_DOT_VARIATION,
    STREAM_HOT_PIXELS,
    STREAM_NOISE,
    STREAM_BENCH,
    STREAM_STYLE,
    STREAM_LAID,
    STREAM_PART_LIGHT,
    STREAM_OWN_LIGHT,
    STREAM_PART_LEAKAGE,
    STREAM_OWN_LEAKAGE,
    STREAM_PART_RIM,
    STREAM_OWN_RIM,
    STREAM_ROOM,
    STREAM_GLASS_DUST,
    STREAM_SENSOR_DUST,
    STREAM_OUTLINE,
    STREAM_RESPONSE_NOISE,
    STREAM_COLUMN_NOISE,
    STREAM_HELD_OUT,
    STREAM_SMEAR,
};

static inline uint64_t sim_part_seed(const SimScene *scene) {
    return scene->part_seed != 0 ? scene->part_seed : scene->seed;
}

enum {
    NOISE_RUN = 1024,
};

// `count` (at most NOISE_RUN) values of mean 0 and deviation 1.
void sim_noise_fill(Random *random, float *values, int32_t count);
