#include "common/frame.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    OVERREAD_BYTES = 64,
};

Frame frame_new(int32_t width, int32_t height, FrameLayout layout, int32_t bits) {
    Frame frame = {.width = width, .height = height, .layout = layout, .bits = bits, .orientation = 1};
    frame.samples = allocate_large(frame_row_bytes(&frame) * (size_t)height + OVERREAD_BYTES);
    memset(frame_row(&frame, height), 0, OVERREAD_BYTES);
    return frame;
}

void frame_free(Frame *frame) {
    free(frame->samples);
    *frame = (Frame){0};
}

const char *frame_role_name(FrameRole role) {
    static const char *const names[FRAME_ROLE_COUNT] = {"white", "black", "surface", "dark"};
    return names[role];
}

double srgb_light(double value) {
    return value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4);
}

double frame_light(const Frame *frame, double value) {
    const bool srgb = frame->tone == TONE_SRGB || (frame->tone == TONE_UNTAGGED && frame->bits == 8);
    return srgb ? srgb_light(value) : frame->tone == TONE_GAMMA ? pow(value, frame->gamma) : value;
}
