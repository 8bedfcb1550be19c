// One photograph, as its integers came out of the file or the camera.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    FRAME_WHITE,
    FRAME_BLACK,
    FRAME_SURFACE, // the unlit panel under side light
    FRAME_DARK,    // lens cap on, exposed like the black frame
    FRAME_ROLE_COUNT,
} FrameRole;

typedef enum {
    COLOUR_RED,
    COLOUR_GREEN,
    COLOUR_BLUE,
    COLOUR_COUNT,
} Colour;

typedef enum {
    LAYOUT_MONO,
    LAYOUT_RGB,    // interleaved
    LAYOUT_MOSAIC, // one sample a pixel, behind a 2x2 colour filter
} FrameLayout;

typedef enum {
    TONE_UNTAGGED, // sRGB in 8 bits, linear in 16
    TONE_LINEAR,
    TONE_SRGB,
    TONE_GAMMA,
} Tone;

typedef struct {
    double time_s, f_number, iso; // each 0 where unknown
} Exposure;

typedef struct {
    int32_t width, height;
    FrameLayout layout;
    int32_t bits;  // of storage for each sample: 8, or 16 in the machine's byte order
    void *samples; // owned; rows follow each other without a gap

    Colour mosaic[2][2]; // [y % 2][x % 2], for LAYOUT_MOSAIC
    Tone tone;
    bool tone_is_given;               // by the user; a file's tag may be only a converter's default
    bool lossy;                       // its file was compressed with loss
    bool coarse_colour;               // its file held colour at less than full resolution, as most JPEGs do
    double gamma;                     // for TONE_GAMMA: light = value ^ gamma
    int32_t black_level, white_level; // as the file states them; white_level is 0 where it does not
    Exposure exposure;
    // The EXIF tag, 1 to 8. The samples stay as stored: a camera that points down only guesses this tag.
    int32_t orientation;
} Frame;

// A frame with room for its samples, which are not yet set. Vector loads may read a little past the last.
Frame frame_new(int32_t width, int32_t height, FrameLayout layout, int32_t bits);
void frame_free(Frame *frame); // leaves it empty; safe on an empty frame

const char *frame_role_name(FrameRole role);

// Linear light from a value, both from 0 to 1: by the sRGB curve, and by the frame's tone as it is tagged.
double srgb_light(double value);
double frame_light(const Frame *frame, double value);

static inline int32_t frame_channels(const Frame *frame) {
    return frame->layout == LAYOUT_RGB ? 3 : 1;
}

static inline size_t frame_row_bytes(const Frame *frame) {
    return (size_t)frame->width * (size_t)frame_channels(frame) * (size_t)(frame->bits / 8);
}

static inline void *frame_row(const Frame *frame, int32_t y) {
    return (uint8_t *)frame->samples + (size_t)y * frame_row_bytes(frame);
}

static inline int32_t frame_sample(const Frame *frame, int32_t x, int32_t y, int32_t channel) {
    const size_t index = ((size_t)y * (size_t)frame->width + (size_t)x) * frame_channels(frame) + channel;
    return frame->bits == 8 ? ((const uint8_t *)frame->samples)[index]
                            : ((const uint16_t *)frame->samples)[index];
}
