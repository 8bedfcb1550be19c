// The findings as a person would list them.
#pragma once

#include "rules/judge.h"
#include "rules/readings.h"

#define NO_DEFECT SIZE_MAX

// Needs findings that are sorted by kind, row and column.
// Fills the judgement's defects, faint mura and alternatives. Returns for each finding its place in
// `defects`, or NO_DEFECT; the caller frees that.
size_t *defects_list(const Readings *readings, Judgement *judgement);
