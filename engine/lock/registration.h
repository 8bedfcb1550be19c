// Carries the white frame's lock over to the other frames.
#pragma once

#include "engine/lock/lock.h"

// On the faint lattice and outline that leak through the black panel; `glow` is their typical light.
bool register_black(const Lock *lock, const Picture *white, const Picture *black, float glow, Grid *grid,
                    double *shift_px, Retake *retake);

// On the active area's edges where side light shows them; else the frame is taken to lie as the white one.
bool register_surface(const Lock *lock, const Picture *surface, Grid *grid, Retake *retake);
