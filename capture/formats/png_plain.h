// The usual PNG of a camera, inflated in one call by libdeflate, which is much faster than zlib row by row.
#pragma once

#include "common/frame.h"

// For a file that is not interlaced, and is grey or RGB in 8 or 16 bits. `frame` has its shape and no
// samples. At the least doubt it returns false and leaves the frame as it was, for libpng to read or to
// refuse.
bool png_plain_read(const uint8_t *data, size_t size, Frame *frame);
