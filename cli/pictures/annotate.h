// The photograph with each defect ringed and numbered.
#pragma once

#include "cli/pipeline/inspection.h"

typedef struct {
    size_t number;
    Point from, to;   // in the frame's samples as stored; equal unless the defect is long
    double radius_px; // how far the defect reaches from that line; the ring stays well outside it
    bool minor;       // gets a dashed ring
    // Shown inside the ring, for a defect that only another frame shows. May be NULL.
    const Frame *window;
} Mark;

// Writes an 8-bit PNG of the frame's size.
bool annotate_write(const char *path, const Frame *frame, const Mark *marks, size_t count, Error *error);

// The white frame of an analysed inspection, numbered as its verdict will be. A RETAKE has no marks.
bool annotate_inspection(const char *path, const Inspection *inspection, Error *error);
