// The way of the light from panel to sensor: perspective, a turn, radial distortion and blur.
// Places on the panel are in panel pixels from the top-left corner of the active area.
#pragma once

#include "capture/sim/shot.h"

// Two Gaussians, in panel pixels. They include the area of a camera pixel.
typedef struct {
    double sigma[2], weight[2];
    double reach; // beyond it there is next to no light
} Blur;

typedef struct {
    int32_t width, height; // of the frame
    SimPoint panel_centre;
    double half_diagonal; // of the panel, in its pixels: the unit of length between panel and sensor
    SimPoint tilt, off_axis;
    double cosine, sine;
    double distortion;
    SimPoint axis_px;
    double scale_px[COLOUR_COUNT]; // camera pixels for each half diagonal
    double sampling_px;            // at the centre
    Blur blur;                     // where it is sharpest, in green light
    double moustache;
    SimPoint laid; // how far the panel lies from the bench's mark
    // The blur, where it is not the same everywhere and in every colour. Lengths are in panel pixels.
    bool blur_varies;
    double core_sigma, pixel_variance;
    double corner_blur, astigmatism, colour_blur[COLOUR_COUNT];
    SimPoint sharpest;
    double field_squared; // of the farthest corner's distance from there
    SimPoint shake;       // the deviation of the stand's sway, along its direction
} Lens;

// The covariance of the lens's core in green light, in panel pixels, without the area of a camera pixel.
typedef struct {
    double xx, yy, xy;
} Spread;

Lens sim_lens_new(const Shot *shot);
Spread sim_lens_spread(const Lens *lens, SimPoint place);
SimPoint sim_lens_to_frame(const Lens *lens, SimPoint place); // in green light
SimPoint sim_lens_to_panel(const Lens *lens, Colour colour, double x_px, double y_px);
