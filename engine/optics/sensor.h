// One sample for each pixel, as near as can be to what the sensor measured. A colour camera measures one
// colour at a pixel and interpolates the others, which add nothing and depend on its software.
#pragma once

#include "engine/lock/optics.h"

// Takes sRGB back to the broad colours of a typical sensor. That undoes the gain which a colour matrix gives
// to the errors of demosaicing, and it makes green much like the luma that JPEG keeps at full resolution. It
// need not be exact, since the crosstalk that is left is measured.
static const float SENSOR_FROM_SRGB[COLOUR_COUNT][COLOUR_COUNT] = {
    {0.65F, 0.30F, 0.05F}, {0.18F, 0.68F, 0.14F}, {0.05F, 0.30F, 0.65F}};

// The share of a channel's light that a stripe gives, with the colour matrix undone or as it is.
float sensed_mix(const Optics *optics, bool undo_matrix, int32_t channel, int32_t stripe);

typedef struct {
    int32_t bin;   // squares of this many pixels a side are read as one
    Mosaic mosaic; // not present for a mono camera
    // The frames went through a tone curve, and so probably through a colour matrix and sharpening too.
    bool developed;
} Sensor;

Sensor sensor_find(const Picture *white, const Grid *grid);

// The area that holds a rectangle of that many cells about the tangent's place, with `border` samples around.
Area sensor_area(const Sensor *sensor, const Tangent *tangent, Point cells, int32_t border);

static inline size_t area_size(Area area) {
    return (size_t)area.width * (size_t)area.height;
}

// The place on the panel of an area's sample.
static inline Point area_cell(Area area, const Tangent *tangent, int32_t x, int32_t y) {
    return tangent_cell(tangent,
                        (Point){area.x + (x + 0.5) * area.bin - 0.5, area.y + (y + 0.5) * area.bin - 0.5});
}

// Of an area's sample. An area may be moved by even numbers of pixels.
static inline int32_t sensor_channel(const Sensor *sensor, int32_t x, int32_t y) {
    return sensor->mosaic.present ? (int32_t)sensor->mosaic.filters[y & 1][x & 1] : 0;
}

// Fills `light`, and `clipped` unless it is NULL: whether the true light may have been more.
void sensor_read(const Sensor *sensor, const Picture *picture, Area area, float *light, bool *clipped);
