// A fibre that hides between the rows for a stretch, or is crossed by another flaw, is found in pieces.
// Two short pieces could pass where the whole would fail.
#pragma once

#include "engine/explain/reading.h"

// Joins the lines that carry on from each other, and the round flaws that are lobes of one.
void splice_flaws(ReadingList *readings);
