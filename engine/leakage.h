// Whether the backlight was on, and in view, while the panel showed black. Only the lattice proves that:
// light without it may be the room's, and a frame without the backlight would hide every bright dot.
#pragma once

#include "engine/lock/lock.h"

// `leakage` is the black frame's lattice on the lock's grid, and `quality` holds both frames' levels.
// Pictures that were not given are NULL.
bool check_leakage(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock,
                   const Harmonics *leakage, double exposure_ratio, const FrameQuality *quality,
                   Retake *retake);

// The black picture, with its ceilings lowered to the most that a sound panel leaks. It borrows from the
// original, and must not be freed.
Picture leakage_picture(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock,
                        double exposure_ratio);
