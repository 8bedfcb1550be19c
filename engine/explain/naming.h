// Gives the readings of all frames their kinds, and their sizes in millimetres.
#pragma once

#include "common/finding.h"
#include "engine/explain/reading.h"

// `readings` has a list for each role; the side-lit one may be empty, and is reordered. A flaw that shows in
// two frames becomes one finding.
void name_readings(const Panel *panel, ReadingList readings[FRAME_ROLE_COUNT], FindingList *findings);
