// Model selection: looks for the explanations of a patch that cost least.
#pragma once

#include "engine/explain/reading.h"

// Where to start looking.
typedef struct {
    const DotAddress *dots; // those that may have failed
    int32_t dot_count;
    const Path *paths; // ridges in the patch
    int32_t path_count;
} Leads;

// Appends what the best explanation holds, and as doubts what those within the margin hold besides.
void search_patch(const Patch *patch, const Leads *leads, ReadingList *readings);
