// A frame read as linear light: 0 is no light, 1 is where the camera clips.
#pragma once

#include "common/frame.h"
#include "common/panel_map.h"
#include "engine/coding.h"
#include "engine/math/plane.h"
#include "engine/simd/kernels.h"

// At or above this a sample may have clipped: JPEG rings a little below the top.
static const float CLIPPED_LIGHT = 0.96F;

typedef struct {
    const Frame *frame; // borrowed; mono or RGB
    int32_t channels;
    float *light;    // owned; for each possible value of a sample
    ToneCurve curve; // the same, as the kernels take it
    bool developed;  // its samples went through a tone curve
    // For each channel, the light from which a sample may have clipped: CLIPPED_LIGHT at most.
    float ceiling[COLOUR_COUNT];
} Picture;

// `tone_curve` is that of EngineCalibration, and may be NULL.
Picture picture_new(const Frame *frame, Coding coding, const float *tone_curve);
void picture_free(Picture *picture); // safe on an empty picture

// The channel that is sharpest and least aliased: green, or the only one.
static inline int32_t picture_main_channel(const Picture *picture) {
    return picture->channels == 1 ? 0 : COLOUR_GREEN;
}

// A rectangle of squares, each `bin` pixels wide, whose first starts at pixel (x, y).
typedef struct {
    int32_t x, y, width, height, bin;
} Area;

// The mean light of each square, channels interleaved. Outside the frame it repeats the border.
void picture_read(const Picture *picture, Area area, float *light);
// The same, averaged over the channels.
Plane picture_read_grey(const Picture *picture, Area area);
// Over all channels of the square of that size about the point.
float picture_mean(const Picture *picture, Point centre, int32_t size);
// Each channel's light at a place between pixels.
void picture_between(const Picture *picture, Point at, float *light);
float picture_channel_between(const Picture *picture, Point at, int32_t channel);

// The mean light of blocks of that size, over all channels. Block i is centred on (i + 1/2) block - 1/2.
Plane picture_thumbnail(const Picture *picture, int32_t block);
// The mean light of small squares spread evenly from border to border: a quick look at the whole.
Plane picture_survey(const Picture *picture);
