// A hot camera pixel is sharper than any lens can draw.
#pragma once

#include "engine/lock/optics.h"

// `signal` is an area's light above its background, channels interleaved. Sets `hot` for each pixel that a
// peak above `least` has spoilt, demosaicing included, and leaves the others as they are. Returns the
// highest such peak.
float mark_hot_pixels(const float *signal, Area area, const Optics *optics, double pitch_px, float least,
                      bool *hot);

// Whether the brightest sample within a few pixels of a place is a hot one.
bool hot_pixel_near(const Picture *picture, Point place, const Optics *optics, double pitch_px);
