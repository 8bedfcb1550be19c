// Whether failed dots or a flaw made what a patch shows. Enough dots of chosen strengths can imitate any
// speck, and a shape can imitate a dot, so the better fit alone would often be wrong.
#pragma once

#include "engine/explain/model.h"

// Each pairing is weighed in its own way.
typedef enum {
    PAIRING_ONE_DOT,
    PAIRING_TWO_DOTS,
    PAIRING_MORE_AND_ROUND,
    PAIRING_MORE_AND_LINE,
    PAIRING_COUNT,
} Pairing;

// What speaks for the shape, or against it.
typedef enum {
    CUE_CONSTANT,
    CUE_FIT,     // how much less the shape leaves unexplained
    CUE_WEAKEST, // most dots fail outright
    CUE_UPRIGHT, // a dot is taller than wide
    CUE_TALL,    // it fills its row's height,
    CUE_LOW,     // so a shape lower than a row is none,
    CUE_OFF_ROW, // nor is one beside the row's middle
    CUE_LINE,    // a short line can take the very shape of a dot
    CUE_BLUR,    // the more, the less a small shape can gain by its fit
    CUE_COUNT,
} Cue;

typedef struct {
    Pairing pairing;
    double of[CUE_COUNT];
    bool mimics_dots; // then the dots win, whatever the cues
    bool long_run;    // many dark dots against a line
} Cues;

// Neither model may be FORM_NONE. `of_dots` and `of_shape` are their predictions.
Cues cues_measure(const Patch *patch, const Model *dots, const float *of_dots, const Model *shape,
                  const float *of_shape);

typedef struct {
    bool shape_wins;
    bool in_doubt;        // the loser cannot be ruled out
    bool shape_is_remote; // too unlikely to clear the dots, but not to count against the panel
} Choice;

Choice cues_choose(const Cues *cues, FrameRole role);
