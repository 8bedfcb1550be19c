// Changes to folders that survive a power cut. After a failure, errno says why.
#pragma once

#include <stdbool.h>

char *parent_folder(const char *path); // the caller frees it
bool make_folders(const char *path);   // with any that are missing above it
bool sync_parent_folder(const char *path);
