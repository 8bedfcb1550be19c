// What is too large or too many to examine at full resolution is read from the dot map alone.
#pragma once

#include "common/finding.h"
#include "engine/explain/reading.h"
#include "engine/sample/suspects.h"

// Whether the cluster holds a dead row or column, or a dead area.
bool gross_has_dead_line(const View *view, const Cluster *cluster);

// Whether the cluster is whole dots beyond doubt, as far as the map can tell.
bool gross_is_plain_dots(const View *view, const Cluster *cluster);

// Appends the cluster's lines and dots.
void gross_dots(const View *view, const Panel *panel, const Cluster *cluster, FindingList *findings);

// A large flaw's place and size, by the moments of its cells. Unexplained unless it is a solid ellipse.
Reading gross_blob(const Plane *deviation, const Cluster *cluster);

// Then the dot map shows only the least that the dot's light can be.
bool gross_has_clipped(const View *view, DotAddress dot);
