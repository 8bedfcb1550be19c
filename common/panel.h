// The geometry of a panel. A pixel is square and holds three vertical stripes, the dots.
#pragma once

#include "common/frame.h"

enum {
    DOTS_PER_PIXEL = 3,
};

typedef struct {
    int32_t col, row; // dot column from the left, row from the top, both from 0
} DotAddress;

typedef struct {
    char part[64];
    int32_t pixel_cols, pixel_rows;
    int32_t pixel_pitch_nm;         // whole units keep spacings exact
    Colour stripes[DOTS_PER_PIXEL]; // left to right
} Panel;

static inline int32_t panel_dot_cols(const Panel *panel) {
    return panel->pixel_cols * DOTS_PER_PIXEL;
}

static inline double panel_pitch_mm(const Panel *panel) {
    return panel->pixel_pitch_nm * 1e-6;
}

static inline Colour panel_dot_colour(const Panel *panel, int32_t dot_col) {
    return panel->stripes[dot_col % DOTS_PER_PIXEL];
}
