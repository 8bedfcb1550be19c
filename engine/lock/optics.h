// How one dot looks through this lens and camera: a blurred rectangle, mixed into the channels.
#pragma once

#include "common/panel.h"
#include "engine/lock/edge.h"
#include "engine/lock/harmonics.h"
#include "engine/math/numbers.h"

typedef struct {
    int32_t channels;
    float aperture[AXIS_COUNT];           // the open part of a dot, in cells
    float blur[COLOUR_COUNT][AXIS_COUNT]; // each channel's standard deviation, in cells
    // [channel][stripe]: the share of a channel's light that each stripe gives.
    float mix[COLOUR_COUNT][DOTS_PER_PIXEL];
} Optics;

// What is usual, for a start or for want of edges.
Optics optics_typical(int32_t channels, const Colour stripes[DOTS_PER_PIXEL], double pitch_px);

// Fits the edges that were found, of which each axis needs one, and moves the grid so that its cells start
// where the panel's do. `harmonics` are the white frame's on that grid. Returns the move, in cells.
Point optics_fit(const Edge edges[SIDE_COUNT], const Harmonics *harmonics, Optics *optics, Grid *grid);

// The same as the mosaic's own samples show it, before the camera interpolated and so blurred them, with
// one blur for all channels and both axes. `edges` and `developed` are those of all samples, and `grid` is
// the one that optics_fit left.
Optics optics_on_mosaic(const Mosaic *mosaic, const Picture *white, const Grid *grid,
                        const Edge edges[SIDE_COUNT], const Optics *developed);

// The light at a distance from a dot's centre along one axis. It integrates to 1.
static inline float aperture_light(float distance, float aperture, float blur) {
    return (normal_below((distance + aperture / 2) / blur) - normal_below((distance - aperture / 2) / blur)) /
           aperture;
}

static inline double dot_centre_u(int32_t dot_col) {
    return (dot_col + 0.5) / DOTS_PER_PIXEL;
}

static inline Point dot_centre(DotAddress dot) {
    return (Point){dot_centre_u(dot.col), dot.row + 0.5};
}

// The channel that shows a stripe best.
int32_t optics_own_channel(const Optics *optics, int32_t stripe);
