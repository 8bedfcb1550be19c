// Any frame as a picture for the eye. Nothing is measured on these.
#pragma once

#include "common/frame.h"

typedef struct {
    float of[COLOUR_COUNT];
} Light;

// How one camera's samples become light, from 0 to 1 at full scale.
typedef struct {
    float *light;  // owned; for each sample value
    Light balance; // makes a raw file's white look white
} Development;

// It holds for every frame of the same camera. `reference` is the brightest of them.
Development development_new(const Frame *reference);
void development_free(Development *development);

// Beyond the frame there is no light.
Light developed_pixel(const Development *development, const Frame *frame, int32_t x, int32_t y);
Light developed_point(const Development *development, const Frame *frame, double x, double y);

uint8_t srgb_byte(float light);
