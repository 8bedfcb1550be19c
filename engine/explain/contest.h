// Lets the models compete for one patch.
#pragma once

#include "engine/explain/model.h"

// One defect, or a group of dots. `rival` is a reading that the samples cannot rule out, or FORM_NONE.
typedef struct {
    Model best, rival;
    bool rival_is_remote; // it may count beside `best`, but not in its place
    bool unexplained;     // much of the signal is left; `best.shape` has only a place and a rough size
} Reading;

typedef struct {
    Reading *items;
    size_t count, capacity;
} ReadingList;

typedef struct {
    const DotAddress *dots; // those that may have failed
    int32_t dot_count;
    const Path *paths; // ridges in the patch
    int32_t path_count;
} Entrants;

// Appends what the patch holds: usually one reading, none for noise, more where defects touch.
void contest_patch(const Patch *patch, const Entrants *entrants, ReadingList *readings);
