// The spots and lines that stand out of a photograph's residual.
#pragma once

#include "engine/scan/residual.h"

void scan_flaws(const Photograph *photograph, const Residual *residual, SightingList *sightings);
