// Light that has not come through the dots, and so has no lattice: the room on the glass, the bezel, the
// table and what lies on it, and the backlight that leaks between cell and bezel.
#pragma once

#include "capture/sim/lens.h"
#include "capture/sim/span.h"

enum {
    MOST_CLUTTER = 12,
    GRAIN_STEPS = 64,
};

// A label, a flat cable or a pilot lamp. Places are in millimetres from the middle of the active area.
typedef struct {
    SimPoint centre, half;
    double reflectance[COLOUR_COUNT], glow[COLOUR_COUNT];
    SimPoint stripes; // for each millimetre; 0 where it is plain
} Clutter;

typedef struct {
    const Shot *shot;
    bool dark;                // there is nothing to draw
    double pitch_mm, edge_mm; // edge_mm is half the width of a blurred edge
    SimPoint half_mm, laid_mm;
    double gap_mm[4], rim_leak[4]; // left, top, right, bottom
    double white[COLOUR_COUNT];    // the lit panel's mean behind each filter, as a share of full scale
    double paper[COLOUR_COUNT];    // likewise, what reflects all the room's light
    SimPoint reflection_mm, reflection_size_mm, slope;
    float grain[GRAIN_STEPS][GRAIN_STEPS];
    Clutter clutter[MOST_CLUTTER];
} Surround;

// The shot must outlive it. `lit_share` is how much of the panel is lit.
Surround sim_surround_new(const Shot *shot, const Lens *lens, const double white[COLOUR_COUNT],
                          double lit_share);
void sim_surround_draw(const Surround *surround, const Span *span); // adds to it
