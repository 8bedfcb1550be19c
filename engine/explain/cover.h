// Dots that lie in part beneath a flaw.
#pragma once

#include "engine/explain/contest.h"

// Among the readings of one patch. Under white, a dot can lose only the light that a flaw over it lets
// through, so this raises its loss and uncertainty. Under black, it doubts a dot within a white spot.
void allow_for_cover(const Patch *patch, Reading *readings, size_t count);
