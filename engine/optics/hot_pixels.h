// A hot camera pixel is sharper than any lens can draw a dot, or a spot that any standard counts.
#pragma once

#include "engine/picture.h"

enum {
    HOT_REACH = 2, // samples each way that the test reads; a hot pixel spoils those that are nearer
};

// `at` is a sample's light above its background, in rows that are `down` apart.
bool is_hot_sample(const float *at, ptrdiff_t down);

// Whether the brightest pixel within a few of a place is a hot one.
bool hot_pixel_near(const Picture *picture, Point place);
