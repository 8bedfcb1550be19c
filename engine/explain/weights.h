// How far each sample of a patch can be trusted.
#pragma once

#include "engine/explain/patch.h"

// However clean the frame, a weaker signal is none.
float least_signal_of(FrameRole role);

// Takes the background off the signal, and turns `weight` from the signal around each sample into its
// weight. Background and noise come from the samples that are not `in_defect`.
// Returns whether the patch holds a signal above both the noise and `least_signal`.
bool weigh_samples(Patch *patch, const bool *in_defect, float least_signal);
