// The original files, byte for byte, in a folder beside the database and named by SHA-256.
// Any thread or process may use one archive at the same time.
#pragma once

#include "common/file.h"
#include "db/digest.h"

char *archive_folder_of(const char *database_path); // the caller frees it

// A file that is on disk but not yet in the archive. It vanishes unless it is kept.
typedef struct {
    Digest digest;
    char *path;      // where it will lie
    char *temporary; // how to reach it meanwhile; NULL if the archive already has it
    int descriptor;
    bool nameless;
} StagedFile;

// The slow half: hashes, writes and waits for the disk. `staged` is safe to drop after an error.
bool archive_stage(const char *folder, const Bytes *bytes, StagedFile *staged, Error *error);
// The quick half. Once it succeeds, a record may name the file.
bool archive_keep(StagedFile *staged, Error *error);
void archive_drop(StagedFile *staged); // call it in any case; safe on a zeroed one

bool archive_add(const char *folder, const Bytes *bytes, Digest *digest, Error *error); // all three
// Fails if the file is missing or no longer has that hash.
bool archive_read(const char *folder, const char *sha256, Bytes *bytes, Error *error);
bool archive_has(const char *folder, const char *sha256); // without reading it
