// Finds the panel's every cell in the white frame, with no help from the user.
#pragma once

#include "engine/engine.h"
#include "engine/lock/harmonics.h"
#include "engine/lock/optics.h"

typedef struct {
    Grid grid;
    Optics optics;
    Edge edges[SIDE_COUNT]; // of the white frame's light, from the locked grid
    Harmonics harmonics;    // of the white frame
} Lock;

// The black frame, which may be NULL, shows the outline by its glow where part of the panel is dead under
// white. Fills in the geometry of `quality` as far as it gets.
bool lock_panel(const Picture *white, const Picture *black, const Panel *panel, Up up, Lock *lock,
                FrameQuality *quality, Retake *retake);
