// Mura: broad, soft changes of brightness that the backlight's own shading does not explain.
#pragma once

#include "common/panel_map.h"
#include "engine/math/plane.h"

#include <stdbool.h>

// In the units of the plane that was searched, from its corner.
typedef struct {
    Point centre;
    double length, width, angle_rad, area; // of the part that has half the peak's contrast or more
    double contrast;                       // at the peak, as a signed share of the background
} Mura;

typedef struct {
    Mura *items; // owned
    size_t count, capacity;
} MuraList;

// `light` is above 0, with small defects already taken out. `contrast` gets each value's, for the caller
// to free. Reports every patch with at least `least_contrast`.
MuraList mura_find(const Plane *light, double least_contrast, Plane *contrast);

// Likewise, where `tint` is one colour's light over another's.
MuraList mura_find_in_tint(const Plane *tint, double least_contrast, Plane *contrast);

// mura_find's background follows mura wider than about a third of the plane. This compares the light with no
// more than a fall toward the corners and a lean, and gives the greatest patch, if any has `least_contrast`.
// `flat` says that the lens's own shading is already divided out.
bool mura_find_broad(const Plane *light, bool flat, double least_contrast, Mura *broadest);

// As mura_find, for what a black panel glows beyond the bleeding at its edges. `glow` is a share of white's
// light.
MuraList mura_find_in_glow(const Plane *glow, double least_contrast, Plane *contrast);

// SEMI D31's measure of how visible it is: 1 is the least that an eye can see on mid grey.
double mura_semi_index(double contrast, double area_mm2);
