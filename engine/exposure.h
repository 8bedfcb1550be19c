// Whether the frames show the right patterns, exposed so that they can prove anything.
#pragma once

#include "engine/engine.h"
#include "engine/lock/grid.h"
#include "engine/picture.h"

// Measures the white frame's exposure and sets its ceilings. `grid` is NULL where the lock failed: the
// brightest part of the frame then stands for the panel, and a wrong exposure replaces the cause in `retake`.
// `black` may be NULL.
bool check_patterns(Picture *white, const Picture *black, const Grid *grid, double exposure_ratio,
                    FrameQuality *quality, Retake *retake);

// The levels of the other frames on the panel. Pictures that were not given are NULL.
bool check_light(const Picture *const pictures[FRAME_ROLE_COUNT], const Grid *grid, double exposure_ratio,
                 FrameQuality *quality, Retake *retake);

// A quantile of the light over the panel, some of which may be stuck either way.
double light_on_panel(const Picture *picture, const Grid *grid, double share);

// After sampling, from the standard deviation of a dot's level.
bool check_white_noise(float noise, Retake *retake);
// The light that a crowd of bright dots spills passes for noise, and no retake would cure that. So this waits
// for the findings.
bool check_black_noise(float noise, const FindingList *findings, Retake *retake);
