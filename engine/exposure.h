// Whether the frames show the right patterns, exposed so that they can prove anything.
#pragma once

#include "engine/engine.h"
#include "engine/lock/lock.h"
#include "engine/picture.h"

// Before the lock, from a glance at the two frames. `black` may be NULL.
bool check_patterns(const Picture *white, const Picture *black, double exposure_ratio, FrameQuality *quality,
                    Retake *retake);

// After it, from the light on the panel. `leakage` is the black frame's lattice on the lock's grid. Pictures
// that were not given are NULL.
bool check_light(const Picture *const pictures[FRAME_ROLE_COUNT], const Lock *lock, const Harmonics *leakage,
                 double exposure_ratio, FrameQuality *quality, Retake *retake);

// After sampling, from the standard deviation of a dot's level in each frame.
bool check_noise(float white_noise, float black_noise, Retake *retake);

// `glow` is the black frame's level over the panel. A hand or a cable before part of it would hide its dots.
bool check_glow_everywhere(const Plane *glow, Retake *retake);
