// Follows a ridge of deviation from cell to cell, also where it is too faint to be suspect.
#pragma once

#include "engine/explain/model.h"
#include "engine/sample/suspects.h"

// Starts among the given cells. The path runs a little past both ends; it has no points if the cells hold
// no ridge. `noise` is that of one cell's deviation.
Path trace_ridge(const Plane *deviation, float noise, const Cell *cells, size_t count);

// Appends the cells that a path passes through or closely by.
void path_cells(const Path *path, int32_t cols, int32_t rows, CellList *cells);
