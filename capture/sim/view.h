// The light that falls on each sample of the sensor, before any noise.
#pragma once

#include "capture/sim/dust.h"
#include "capture/sim/psf.h"
#include "capture/sim/skirt.h"
#include "capture/sim/smear.h"
#include "capture/sim/surround.h"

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
    float *col_response[COLOUR_COUNT]; // owned; the same for each column of `light`, less the skirt's share
    double white[COLOUR_COUNT];        // the lit panel's mean behind each filter
    Kernel kernel;                     // where the blur is the same everywhere
    Psf psfs[2];                       // where it is not: the core, and the halo if there is one
    Skirt skirts[COLOUR_COUNT];        // behind each filter
    DotLight light;
    Flare flare;
    Surround surround;
    Smear smear;
    Motes motes;
    Patch *patches; // owned; one for each defect and speck of dust, empty where it does not show
    size_t patch_count;
} View;

View sim_view_new(const Shot *shot); // the shot must outlive it
void sim_view_free(View *view);
void sim_view_row(const View *view, int32_t y, float *row);

// In flaws.c.
Patch sim_flaw_patch(const View *view, const SimDefect *flaw);
