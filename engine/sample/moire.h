// Moire is no noise: a dot's sample depends on where the dot lies on the sensor's 2x2 mosaic, which the
// grid knows. So that dependence can be learnt from the map and divided out.
#pragma once

#include "engine/math/least_squares.h"
#include "engine/sample/dot_map.h"

// `backlight` is each stripe's smooth level over the panel.
void moire_remove(DotMap *map, const Grid *grid, const Optics *optics,
                  const Polynomial backlight[DOTS_PER_PIXEL]);
