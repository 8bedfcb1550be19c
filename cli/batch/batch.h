#pragma once

#include "cli/pipeline/inspection.h"

// `inspect --batch`. `request` holds what the flags say; a manifest's cells override it.
ExitCode inspect_batch(const Arguments *arguments, const InspectionRequest *request, Error *error);
