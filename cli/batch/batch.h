#pragma once

#include "cli/bench/rig.h"

// `inspect --batch`. `request` holds what the flags and the bench say; a manifest's cells override it.
// `rig` is NULL without a bench.
ExitCode inspect_batch(const Arguments *arguments, const InspectionRequest *request, const Rig *rig,
                       Error *error);
