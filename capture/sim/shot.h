// One press of the shutter: the scene as it really is at that moment, with its fault.
#pragma once

#include "capture/sim/sim.h"

typedef enum {
    SHOWS_NOTHING,
    SHOWS_DOTS,
    SHOWS_SURFACE,
} Shows;

typedef struct {
    SimScene scene; // a copy that borrows the defects
    Shows shows;
    const float *drive; // for each dot; NULL where all have `even_drive`
    float even_drive;
    double exposure;   // a multiple of the white frame's, as the camera records it
    double stray_gain; // light that the camera does not know of
    SimPoint nudge_px; // of the picture
    int32_t cut_side;  // 0 to 3
    double cut_share;  // how much of the panel lies beyond that side of the frame
    double backlight;  // 1, or 0 where it is off
    bool no_panel;     // the table is bare
    double backdrop;   // light from all around the active area, as a share of the lit panel's
    double ceiling;    // where the sensor saturates, as a share of its white level
    struct {
        double depth, bands, phase; // the amplitude as a share, and the periods in the frame's height
    } flicker;
    uint64_t noise_seed;
} Shot;

Shot sim_shot_of_role(const SimScene *scene, FrameRole role);
Shot sim_shot_of_pattern(const SimScene *scene, const float *drive, double exposure);
