// The world in front of the tests' own cameras. It follows the station through files in the working
// directory: the pattern command leaves its picture, and each verdict brings the next panel.
#pragma once

#include "capture/sim/sim.h"

#define FAKE_PART "SMALL-96"

// The panels come in this order, again and again.
typedef enum {
    FAKE_CLEAN,      // PASS
    FAKE_TRIPLE,     // three joined black dots from col 100, row 30: FAIL
    FAKE_BRIGHT_DOT, // one bright dot at col 200, row 50: PASS
    FAKE_PANEL_COUNT,
} FakePanel;

// Writes panel.yaml, and bench.yaml with these further lines.
void fake_bench_write(const char *more_yaml);

SimScene fake_bench_scene(SimCamera camera, FakePanel panel);
// What a camera sees now. White is rightly exposed in 1/50 s.
Frame fake_bench_view(SimCamera camera, double exposure_s);
