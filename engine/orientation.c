#include "engine/orientation.h"

const char *side_name(Side side) {
    static const char *const names[SIDE_COUNT] = {"top", "right", "bottom", "left"};
    return names[side];
}

Side stored_side(const Frame *frame, Side shown) {
    // For the tags 1 to 8: the stored sides that are shown at the top and on the right.
    static const Side sides[8][2] = {
        {SIDE_TOP, SIDE_RIGHT},   {SIDE_TOP, SIDE_LEFT}, {SIDE_BOTTOM, SIDE_LEFT}, {SIDE_BOTTOM, SIDE_RIGHT},
        {SIDE_LEFT, SIDE_BOTTOM}, {SIDE_LEFT, SIDE_TOP}, {SIDE_RIGHT, SIDE_TOP},   {SIDE_RIGHT, SIDE_BOTTOM},
    };
    const int32_t tag = frame->orientation >= 1 && frame->orientation <= 8 ? frame->orientation : 1;
    return side_turned(sides[tag - 1][shown % 2], shown < SIDE_BOTTOM ? 0 : 2);
}

Side shown_side(const Frame *frame, Side stored) {
    Side shown = SIDE_TOP;
    while (stored_side(frame, shown) != stored) {
        shown++;
    }
    return shown;
}

Turn turn_between(const Frame *from, const Frame *to) {
    const Side top = stored_side(from, shown_side(to, SIDE_TOP));
    const Side left = stored_side(from, shown_side(to, SIDE_LEFT));
    return (Turn){.transpose = side_is_upright(top),
                  .flip_x = left == SIDE_RIGHT || left == SIDE_BOTTOM,
                  .flip_y = top == SIDE_RIGHT || top == SIDE_BOTTOM};
}
