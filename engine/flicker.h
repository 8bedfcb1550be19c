// Bands that a dimmed backlight draws through a rolling shutter. They repeat, cross the whole panel in every
// colour alike, and follow the sensor's rows; mura, LED ripple, moire and row noise each lack one of those.
#pragma once

#include "engine/engine.h"
#include "engine/lock/grid.h"
#include "engine/picture.h"

// `grid` lies on the panel, or on a part of it. `role` is white or black.
bool check_flicker(const Picture *picture, FrameRole role, const Grid *grid, Retake *retake);
