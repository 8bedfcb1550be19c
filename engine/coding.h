// How a frame's samples stand for light. Files state that in part, and sometimes wrongly: 16 bits may hold
// fewer, at either end and on a pedestal, and converters put their default gamma on whatever they save.
#pragma once

#include "common/frame.h"

typedef struct {
    double pedestal, full_scale;
    Tone tone; // never TONE_UNTAGGED
} Coding;

// One for each frame that is not NULL. They are read together: a black frame alone shows no full scale.
void codings_find(const Frame *const frames[FRAME_ROLE_COUNT], Coding codings[FRAME_ROLE_COUNT]);

// A quick look at a frame takes small squares, spread evenly from border to border.
enum {
    SURVEY_SIDE = 32,
    SURVEY_SQUARE_PX = 6,
};

int32_t survey_place(int32_t index, int32_t frame_size); // the first pixel of a square, along one axis
