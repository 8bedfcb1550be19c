// Mura: the broad light that good panels do not have.
#pragma once

#include "engine/engine.h"
#include "engine/sample/view.h"

// Appends uneven brightness and colour under white, and patches that glow under black. `findings` has the
// other findings already, since a large flaw's shadow is no mura. Of the input it reads only the panel, the
// calibration and the debug sink. Without `white`, colour is not searched.
void mura_search(const EngineInput *input, const Shading *shading, const View *white, FindingList *findings);
