// The parts of a panel to which a standard may give limits of their own.
#pragma once

#include "common/finding.h"
#include "common/yaml_tree.h"

enum {
    ZONE_MAX_SHAPES = 6,
    ZONE_REST = ZONE_MAX_SHAPES, // of the active area; all of it where there are no zones
    ZONE_OUTSIDE,
    ZONE_COUNT,
};

typedef uint32_t ZoneSet; // bit i is zone i

enum {
    ZONES_INSIDE = (1 << ZONE_OUTSIDE) - 1,
};

// An edge lies at `share` of the active area's width or height, plus `offset_um`.
typedef struct {
    double share, offset_um;
} Edge;

typedef struct {
    char *names[ZONE_COUNT]; // owned; NULL for a zone that the standard lacks
    struct {
        Edge left, top, right, bottom;
    } shapes[ZONE_MAX_SHAPES];
    int shape_count;
} Zones;

// `node` may be NULL. Free the zones also after an error.
bool zones_read(const YamlNode *node, Zones *zones, Error *error);
void zones_free(Zones *zones);

// The first zone that holds the finding's centre, or any of a line. A flaw is outside only if none of it can
// reach the active area.
int zone_of(const Zones *zones, const Panel *panel, const Finding *finding);

char *zone_describe(const Zones *zones, int zone); // "the rest of the active area"; the caller frees it
