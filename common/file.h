// Whole files in and out of memory.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint8_t *data; // owned
    size_t size;
} Bytes;

Bytes bytes_copy(const void *data, size_t size);
void bytes_free(Bytes *bytes); // leaves it empty

// Reads a file or a pipe, and puts a zero after its last byte. More than `max_bytes` is refused, and
// `bytes` is empty after any error.
bool file_read(const char *path, size_t max_bytes, Bytes *bytes, Error *error);

// Replaces the file's content, without waiting for the disk. A file that could not be finished is removed.
bool file_write(const char *path, const void *data, size_t size, Error *error);

// To an open file, however many calls it takes. After an error errno says why.
bool file_write_all(int descriptor, const void *data, size_t size);

// From the last dot of a name without folders, such as ".JPG"; "" if it has none.
const char *file_extension(const char *name);

// Whether two paths lead to one existing file. Either may be NULL.
bool file_is_same(const char *path, const char *other);
