// How far a map of broad light strays from what a good panel would show, as a signed share of that. Each
// takes a map with small defects already taken out, and returns a smoothed one for the caller to free.
#pragma once

#include "engine/math/plane.h"

#include <stdbool.h>

// The width at half height of that smoothing, with the median that took the small defects out.
static const double SMOOTHED_WIDTH = 2.8;

// Against a background that bends as vignetting and a backlight do. `light` is above 0.
Plane contrast_of_light(const Plane *light);

// That background follows mura wider than about a third of the map. This allows no more than a fall toward
// the corners and a lean. `flat` says that the lens's own shading is already divided out.
Plane contrast_of_broad_light(const Plane *light, bool flat);

// `tint` is one colour's light over another's, and above 0.
Plane contrast_of_tint(const Plane *tint);

// Beyond the usual glow of a black panel and the bleeding at its edges. `glow` is a share of white's light.
Plane contrast_of_glow(const Plane *glow);
