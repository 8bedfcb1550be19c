// Gives the engine a simulated scene, and checks its findings against what was planted.
#pragma once

#include "capture/sim/sim.h"
#include "engine/engine.h"
#include "rules/judge.h"

enum {
    COLS = 120,
    ROWS = 90,
    LAST_COL = COLS * DOTS_PER_PIXEL - 1,
};

extern const Panel small_panel; // COLS x ROWS

// From the white and the black frame. Free with analysis_free.
Analysis analyse(const SimScene *scene);
// From those and the frame of `last_role`.
Analysis analyse_with(const SimScene *scene, FrameRole last_role, Up up);
// From those two, saved as the scene's camera saves them and read again.
Analysis analyse_as_jpeg(const SimScene *scene);
// The same for a scene of SIM_JPEG, with its mosaic developed by LibRaw, or in a picture style on top.
Analysis analyse_developed(const SimScene *scene, SimDevelopment development);

// Of the small panel, by its maker's standard. Fails the test if the frames need a retake.
Verdict verdict_of(const Analysis *analysis);

// Neither faint, nor only the other reading of a doubt.
bool is_plain_reading(const Finding *finding);
// The plain reading of that kind and place. Fails the test if there is none.
const Finding *match_of(const Analysis *analysis, const Finding *truth);
// Everything planted, to the stated accuracy, and nothing else. Frees the analysis.
void assert_finds_the_truth(const SimScene *scene, Analysis analysis);
