// The broad light of a photograph, and which part of it shows the panel.
#pragma once

#include "engine/lock/grid.h"
#include "engine/picture.h"

typedef struct {
    int32_t block_px;
    Plane light;     // for each block, without the lattice and small defects
    uint8_t *usable; // for each block: clear of the panel's edge and of what lies beyond it
    bool all_usable;
    int32_t width, height; // of the frame
} Field;

Field field_measure(const Picture *picture, double pitch_px, bool lit);
void field_free(Field *field);

// Measures the light again without the grid's flagged cells, whose failed dots are no shading.
void field_leave_out(Field *field, const Picture *picture, const Grid *grid, const uint8_t *cells);

// Whether a place lies on the panel, and at least `margin_px` inside the frame.
bool field_has(const Field *field, Point pixel, double margin_px);
