// EXIF orientation: how the stored samples relate to the upright photograph.
#pragma once

#include "common/frame.h"

// Clockwise, so that adding 1 is a quarter turn.
typedef enum {
    SIDE_TOP,
    SIDE_RIGHT,
    SIDE_BOTTOM,
    SIDE_LEFT,
    SIDE_COUNT,
} Side;

static inline Side side_turned(Side side, int32_t quarters) {
    return (Side)((side + SIDE_COUNT + quarters) % SIDE_COUNT);
}

static inline bool side_is_upright(Side side) {
    return side == SIDE_LEFT || side == SIDE_RIGHT;
}

const char *side_name(Side side);

// The side of the stored samples that is shown as this side of the upright photograph, and the reverse.
Side stored_side(const Frame *frame, Side shown);
Side shown_side(const Frame *frame, Side stored);

// What to do to one frame's samples so that they are stored as another's are: transpose first, then flip.
typedef struct {
    bool transpose, flip_x, flip_y;
} Turn;

Turn turn_between(const Frame *from, const Frame *to);
