// The outermost dots of a sound panel are unlike the rest: they lack neighbours, the bezel shades them, light
// leaks beside them and sharpening rings there. All of that runs along the edge, where a defect does not.
#pragma once

#include "engine/sample/dot_map.h"

// Raises the samples of the outermost lit dots by the crosstalk that they lack.
void rim_restore_crosstalk(const DotMap *map, const Spill *spill);

// Takes off each line of dots near an edge what its neighbours along that line have too, up to `most`.
void rim_level(const DotMap *deviation, float most);
