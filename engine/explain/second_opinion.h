// Checks what the models made of a place under white against the dot map, which does not depend on twins.
#pragma once

#include "engine/explain/contest.h"
#include "engine/explain/gather.h"

// Poor twins can make a sound dot look dead, and hide a weak one. This lowers the loss of the first, and
// appends the second.
void take_second_opinion(const Source *source, const CellList *cells, ReadingList *readings);
