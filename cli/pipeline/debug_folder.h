// Writes the picture of each of the engine's stages into a folder.
#pragma once

#include "engine/engine.h"

typedef struct {
    const char *path; // borrowed
    int count;
    bool failed;
    Error error; // of the first picture that could not be written
} DebugFolder;

// Makes the folder. With a `path` of NULL the sink takes nothing. `folder` must outlive the sink.
bool debug_folder_open(const char *path, DebugFolder *folder, DebugSink *sink, Error *error);
bool debug_folder_check(const DebugFolder *folder, Error *error);
