// Whether the frames show the right patterns, exposed so that they can prove anything.
#pragma once

#include "engine/engine.h"
#include "engine/lock/grid.h"
#include "engine/picture.h"

// Before the lock, from a glance at the two frames.
bool check_patterns(const Picture *white, const Picture *black, double exposure_ratio, FrameQuality *quality,
                    Retake *retake);

// After it, from the light on the panel and beside it. Pictures that were not given are NULL.
bool check_light(const Picture *const pictures[FRAME_ROLE_COUNT], const Grid *grid, double exposure_ratio,
                 FrameQuality *quality, Retake *retake);
