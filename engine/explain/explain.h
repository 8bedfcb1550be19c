// Says what each suspect of a view is.
#pragma once

#include "common/finding.h"
#include "engine/explain/gather.h"
#include "engine/explain/reading.h"

// Appends readings, in the order of the clusters. Dead lines, and dots in their thousands, leave no room
// for a second reading and go straight to `findings`.
void explain_suspects(const Source *source, const Panel *panel, ReadingList *readings, FindingList *findings);
