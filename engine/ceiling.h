// Where a camera really clips. Many sensors saturate below the white level that their files state, and a
// picture may have been dimmed since. Either shows as samples that pile up at the top.
#pragma once

#include "engine/picture.h"

// From some thousands of one channel's samples on the lit panel, which it reorders. CLIPPED_LIGHT where they
// thin out toward the top as unclipped light does. `developed` says that they went through a tone curve.
float ceiling_of_samples(float *light, size_t count, bool developed);

// Lowers the ceilings of a dark picture, where only bright dots and hot pixels reach them. `stored` is the
// frame that the picture was made from, before demosaicing.
void ceiling_from_peaks(const Frame *stored, Picture *picture);
