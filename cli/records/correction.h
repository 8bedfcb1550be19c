// A person's word on defects that the engine found.
#pragma once

#include "rules/judge.h"

typedef struct {
    IndexList defects; // indices into the judgement's
    bool dismiss;
    DefectKind kind;             // KIND_COUNT leaves it
    int32_t length_um, width_um; // 0 leaves them
    double level;                // NAN leaves it
} Correction;

// The judgement's findings with the correction made, which also settles any doubt about those defects.
// `corrected` is to be freed also after an error.
bool correction_apply(const Correction *correction, const Judgement *judgement, const Panel *panel,
                      FindingList *corrected, Error *error);
