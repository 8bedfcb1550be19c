// Places that are brighter than their surroundings under white, as where a backlight's film is dented. The
// suspects there are only what is darker.
#pragma once

#include "engine/explain/reading.h"
#include "engine/sample/view.h"

// Appends each as unexplained.
void gleams_find(const View *white, float cell_noise, ReadingList *readings);
