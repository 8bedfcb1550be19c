// A hot camera pixel is sharper than any lens can draw.
#pragma once

#include "engine/picture.h"

// `signal` is an area's light above its background, channels interleaved. Sets `hot` for each pixel that a
// peak above `least` has spoilt, demosaicing included, and leaves the others as they are.
void mark_hot_pixels(const float *signal, Area area, int32_t channels, float least, bool *hot);
