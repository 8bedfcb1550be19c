// The good panels that a calibration learns from.
#pragma once

#include "cli/bench/rig.h"

enum {
    MOST_REFERENCES = 12,
};

// Start from zero, and free with references_free.
typedef struct {
    Shading shadings[MOST_REFERENCES];
    int32_t numbers[MOST_REFERENCES]; // from 1, in the order of mounting
    size_t count;
    int32_t left_out[MOST_REFERENCES];
    size_t left_out_count;
} References;

// Takes the analysis's shading. There must be room, and none may be left out yet.
void references_add(References *references, Analysis *analysis);
// Leaves out, with a notice, each panel that has mura against the others, and learns the rig's flat field and
// shading from the rest. There must be one at least, and one always stays.
void references_learn(References *references, Rig *rig);
void references_free(References *references);
