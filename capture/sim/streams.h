// What each random stream of a scene's seed decides, and normal noise that is quick to read.
#pragma once

#include "capture/sim/random.h"

enum {
    STREAM_POSE = 1,
    STREAM_RANGE,
    STREAM_FAULT,
    STREAM_BACKLIGHT,
    STREAM_BLEED,
    STREAM_DOT_VARIATION,
    STREAM_HOT_PIXELS,
    STREAM_NOISE,
};

enum {
    NOISE_RUN = 1024,
};

// `count` (at most NOISE_RUN) values of mean 0 and deviation 1.
void sim_noise_fill(Random *random, float *values, int32_t count);
