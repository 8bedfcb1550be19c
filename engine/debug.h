// Pictures of each stage, so that an engineer can see why. Each does nothing without a sink.
#pragma once

#include "engine/engine.h"
#include "engine/sample/suspects.h"

// The frame, shrunk and brightened, with the outline and every tenth of the grid drawn on it. `grid` may
// be NULL.
void debug_frame(const DebugSink *sink, FrameRole role, const Picture *picture, const Grid *grid);
// One picture element for each dot, three tall, with the suspects tinted.
void debug_view(const DebugSink *sink, const View *view, const Suspects *suspects);
// Mid grey is 0, and white is `range`.
void debug_signed(const DebugSink *sink, const char *name, const Plane *plane, float range);
