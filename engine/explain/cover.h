// Dots that lie in part beneath a flaw.
#pragma once

#include "engine/explain/contest.h"

// Under white, a dot can lose only the light that a flaw over it lets through, so its loss reads low. This
// raises it, and its uncertainty, among the readings of one patch.
void allow_for_cover(const Patch *patch, Reading *readings, size_t count);
