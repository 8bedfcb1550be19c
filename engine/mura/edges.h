// What the edges of every edge-lit panel have under white. Each is measured on the panel in hand, within the
// bounds of parameters.h, by statistics along the whole edge that a patch of mura cannot pull.
#pragma once

#include "engine/math/plane.h"

// `residual` is the logarithm of the light over its background. Each returns its part of that, for the caller
// to free.
Plane edges_rim(const Plane *residual, double block_mm);
Plane edges_ripple(const Plane *residual, double block_mm); // of a residual without the rim
