// One photograph of part of an unknown LCD, lit or black, with no panel file.
#pragma once

#include "engine/engine.h"

// In the frame's pixels as stored, where (0, 0) is the centre of the first.
typedef struct {
    DefectKind kind;
    Point centre;
    double length_px, width_px, angle_deg; // 0 for a dot
    double uncertainty_px;
    // Of a dot or line, as in a Finding; in a black picture a share of full scale. Of mura, its contrast.
    double level;
} Sighting;

typedef struct {
    Sighting *items;
    size_t count, capacity;
} SightingList;

typedef struct {
    const char *unreadable; // NULL, or the reason why it shows no plain pattern; there are then no sightings
    bool lit;               // else the picture is taken to show black
    bool has_grid;          // the panel's pixels show
    bool dots_resolved;     // and so do its dots; otherwise a failed dot is a spot
    double pitch_px, angle_deg;
    SightingList sightings; // owned
} Scan;

// Takes any frame; one that shows no plain pattern on an LCD is unreadable.
Scan engine_scan(const Frame *frame, const DebugSink *debug);
void scan_free(Scan *scan);
