// Finds a panel or a standard: among those built into the program, or else on disk.
#pragma once

#include "common/error.h"

#include <stddef.h>

typedef struct {
    const char *name, *text;
} BuiltinFile;

// Each ends with an empty entry.
extern const BuiltinFile builtin_panels[], builtin_standards[];

const BuiltinFile *builtin_find(const BuiltinFile *files, const char *name); // in any letter case, or NULL
const char *builtin_name(const BuiltinFile *files, size_t index);            // NULL past the last

// The text of a built-in name or a path, which the caller frees. `noun` is "panel" or "standard".
char *data_file_read(const BuiltinFile *files, const char *noun, const char *name, Error *error);

// What a standard's name means inside the file at `referrer`: a relative path starts from that file's folder.
// The caller frees it.
char *standard_named_in(const char *referrer, const char *name);
