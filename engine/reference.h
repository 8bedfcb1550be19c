// Learns from good panels of a part what is no mura. Each function takes the Analysis.shading of one or more,
// all from one camera and analysed without a flat field or the part's shading.
#pragma once

#include "engine/engine.h"

// The caller frees the flat field's values, and the shading with part_shading_free.
void reference_learn(const Panel *panel, const Shading *references, size_t count, LightMap *flat_field,
                     PartShading *shading);
void part_shading_free(PartShading *shading); // safe on a zeroed one

// The mura of one more panel against those references, of which there may be none. The caller frees the list.
FindingList reference_compare(const Panel *panel, const Shading *references, size_t count,
                              const Shading *other);
