// Failed dots within a faint spot, such as the stain or the glow around what damaged them. One stronger spot
// would pass for both.
#pragma once

#include "engine/explain/model.h"

// `dots` lost the patch to a round flaw, which predicts `of_spot`. Returns the strongest of them if they and
// a fainter flaw fit clearly better than it does, else FORM_NONE.
Model core_dots(const Patch *patch, const Model *dots, const float *of_spot);
