// A function that can fail returns false or NULL and fills the caller's Error.
#pragma once

#include <stdbool.h>

typedef struct {
    char message[1024]; // one line: the file, the place, the cause and the cure
} Error;

// Always returns false, so that a caller can `return error_set(...)`.
// The arguments may include error->message, to put context around an earlier error.
bool error_set(Error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
