// Black leakage: the light that a panel lets through under all-black, as a share of its light under white.
#pragma once

#include "engine/sample/view.h"

// The most that a good panel with this leakage would show at each block, for the caller to free.
Plane leakage_allowed(const Plane *leakage);

// Only light that came through the panel carries its lattice; the rest is a reflection of the room. This
// takes that out of `leakage` wherever there is more than is allowed.
void leakage_drop_room_light(const Plane *leakage, const View *black);

// The level of most of the panel, and above 0.
double leakage_usual(const Plane *leakage);
