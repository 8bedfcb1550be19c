// Mura: broad, soft changes of brightness that the backlight's own shading does not explain.
#pragma once

#include "common/panel_map.h"
#include "engine/math/plane.h"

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

// Every patch of a map from contrast.h that reaches `least_contrast`: dark or bright, and bright only.
MuraList mura_find(const Plane *contrast, double least_contrast);
MuraList mura_find_bright(const Plane *contrast, double least_contrast);

// SEMI D31's measure of how visible it is: 1 is the least that an eye can see on mid grey.
double mura_semi_index(double contrast, double area_mm2);
