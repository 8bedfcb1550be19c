// A camera's picture style: a film-like curve, more saturation, an unsharp mask and smoothed colour.
#pragma once

#include "capture/sim/sim.h"

// From 16 bits of sRGB to 8. Free with frame_free.
Frame sim_apply_style(const SimStyle *style, const Frame *plain);
