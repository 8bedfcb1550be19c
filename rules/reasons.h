// A verdict's reasons, in words. The caller frees each.
#pragma once

#include "rules/judge.h"
#include "rules/rule.h"

char *reason_for_check(const Check *check, const Rule *rule);

// Asks a person to look at a defect. `number` is as people see it, or 0 for one that is not among the
// defects.
char *reason_to_look(const Defect *defect, size_t number);
