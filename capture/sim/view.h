// The light that falls on each sample of the sensor, before any noise.
#pragma once

#include "capture/sim/lattice.h"
#include "capture/sim/light.h"

// What a flaw adds to a rectangle of the frame.
typedef struct {
    int32_t x, y, width, height;
    float *values; // owned
} Patch;

typedef struct {
    const Shot *shot;
    Lens lens;
    Colour filters[2][2]; // [y % 2][x % 2]; all green for a mono camera
    // What a sample behind each filter makes of each stripe, as a share of full scale.
    double response[COLOUR_COUNT][DOTS_PER_PIXEL];
    float *col_response[COLOUR_COUNT]; // owned; the same for each column of `light`, border included
    Kernel kernel;
    DotLight light;
    Flare flare;
    Patch *patches; // owned; one for each defect, empty where it does not show
} View;

View sim_view_new(const Shot *shot); // the shot must outlive it
void sim_view_free(View *view);
void sim_view_row(const View *view, int32_t y, float *row);

// In flaws.c.
Patch sim_flaw_patch(const View *view, const SimDefect *flaw);
