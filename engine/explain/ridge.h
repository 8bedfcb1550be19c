// Follows a fibre's bends at the camera's full resolution, where the dot map gave only its rough course.
#pragma once

#include "engine/explain/patch.h"
#include "engine/explain/path.h"

// The smooth course near `rough` along which `signal` is strongest. Both are in cells from the patch's
// origin.
Course ridge_follow(const Patch *patch, const float *signal, const Course *rough);
