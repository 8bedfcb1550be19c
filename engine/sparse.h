// The PSF from a sparse pattern: single lit dots, each far from the next, show it directly.
#pragma once

#include "engine/explain/gather.h"

// `source` shows the pattern, as a black shot on the white one's grid. Fails where its dots do not show or
// clip.
bool sparse_measure(const Source *source, const FindingList *lit, PsfCalibration *psf, Error *error);
