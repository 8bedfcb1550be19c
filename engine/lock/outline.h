// The lit quadrilateral in a frame, through perspective and the lens's distortion.
#pragma once

#include "engine/engine.h"
#include "engine/lock/seed.h"
#include "engine/orientation.h"
#include "engine/picture.h"

enum {
    OUTLINE_PARAMETERS = 9,
};

typedef struct {
    Point corners[SIDE_COUNT]; // roughly; corner i is where side i starts, going clockwise
    Point frame_centre;
    double frame_radius_px;
    double model[OUTLINE_PARAMETERS]; // a homography, then the radial distortion
    Point bright_spot;                // well inside the light, whatever part of the panel is dead
} Outline;

typedef struct {
    int32_t block; // the scale of the search in pixels, no less than the pitch
    // Only light that is joined to the seed, or shows its lattice, is the panel's. Without one, where the
    // frame shows no lattice, all large pieces of light are.
    const Seed *seed;
    bool keeps_gaps; // a dark line one block wide parts two lights: the panel's border, but also a dead row
    bool
        on_lit_glass; // a reflection on the glass may make the border as bright as a black panel is elsewhere
} OutlineSearch;

bool outline_find(const Picture *picture, OutlineSearch search, Outline *outline, Retake *retake);

// A grid that fills the outline, with its top and left edges on those sides of the stored frame.
Grid outline_grid(const Outline *outline, Side top, Side left, double cols, double rows);
