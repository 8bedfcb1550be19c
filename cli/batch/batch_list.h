// The units of a batch, from a CSV manifest or a folder tree.
#pragma once

#include "engine/engine.h"

// Owns its texts; those that were not given are NULL.
typedef struct {
    char *place; // for messages: the manifest and its line, or the folder
    char *serial;
    char *files[FRAME_ROLE_COUNT];
    char *panel, *standard, *lot, *operator_name, *note;
    double exposure_ratio; // 0 if not given
    Up up;
    char *problem; // why it cannot be graded
} BatchUnit;

typedef struct {
    BatchUnit *items;
    size_t count, capacity;
} BatchList;

// After an error `list` is still to be freed. A manifest's paths start from its own folder.
bool manifest_parse(const char *text, const char *path, BatchList *list, Error *error);
bool manifest_read(const char *path, BatchList *list, Error *error);
bool photo_tree_read(const char *folder, BatchList *list, Error *error);

bool is_picture_name(const char *name); // by its extension

void batch_list_free(BatchList *list);
