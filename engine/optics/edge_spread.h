// The PSF from the light across the panel's four edges. The lattice alone cannot tell a narrow dot from a
// sharp lens, nor a skirt from a wide dot. An edge is a step, and shows the whole PSF.
#pragma once

#include "engine/optics/psf.h"

// The part of each side that is read, about its middle.
static const double EDGE_SPREAD_SHARE = 0.6;

// Sets the field's `at_edges` and `shift`. It has its sensor and its stripes already.
void edge_spread_fit(const View *white, const Suspects *suspects, const Edge edges[SIDE_COUNT],
                     PsfField *field);
