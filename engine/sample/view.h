// One frame seen on the grid: how far each dot is from the normal level around it.
#pragma once

#include "engine/sample/dot_map.h"

enum {
    NORMAL_BLOCK_CELLS = 4,
};

typedef struct View {
    FrameRole role;
    const Picture *picture;
    const Picture *dark;      // subtracted where a place is examined; may be NULL
    const struct View *white; // the white frame's view; for that frame, itself
    double exposure;          // over the white frame's
    Grid grid;
    const Optics *optics;
    bool undo_matrix; // see dot_map_sample

    // The dots' samples, which view_classify turns into deviations toward a defect: darker under white,
    // else brighter. Lit frames count in normal lit dots, the side-lit one in its own background.
    DotMap deviation;

    // view_classify fills in the rest.
    double pitch_px; // at the centre
    Spill spill;
    Plane normal[DOTS_PER_PIXEL]; // the level of each stripe's samples without defects, for each block
    Plane cell_deviation;         // the mean of each cell's three
} View;

void view_classify(View *view);
void view_free(View *view); // also before view_classify

static inline float view_normal(const View *view, int32_t stripe, Point cell) {
    return plane_between(&view->normal[stripe], cell.x / NORMAL_BLOCK_CELLS - 0.5,
                         cell.y / NORMAL_BLOCK_CELLS - 0.5);
}

// The sample that is a deviation of 1.
float view_unit(const View *view, int32_t stripe, Point cell);
