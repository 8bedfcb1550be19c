// Carries the white frame's lock over to the other frames.
#pragma once

#include "engine/lock/lock.h"

// By the faint lattice that leaks through the black panel, whose `harmonics` on the lock's grid must show.
// Light from the picture's ceiling up is taken for a defect.
bool register_black(const Lock *lock, const Picture *black, const Harmonics *harmonics, Grid *grid,
                    double *shift_px, Retake *retake);

// On the active area's edges where side light shows them; else the frame is taken to lie as the white one.
bool register_surface(const Lock *lock, const Picture *surface, Grid *grid, Retake *retake);
