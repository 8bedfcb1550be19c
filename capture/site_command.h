// A site's own program, such as a pattern generator or a lamp. No shell takes part: values reach it as
// environment variables, and in place of any word that is exactly "{name}".
#pragma once

#include "common/error.h"

#include <stddef.h>

typedef struct {
    const char **items; // the program, then its arguments; the texts are borrowed
    size_t count, capacity;
} WordList;

typedef struct {
    const char *name; // "serial" is {serial} and $DOTGRADE_SERIAL
    const char *value;
} NamedValue;

typedef struct {
    NamedValue *items;
    size_t count, capacity;
} NamedValueList;

// Waits for it. Its standard input is empty, and its output goes to standard error. Fails unless it exits
// with 0 in time; if it is late, it is ended with all that it started.
bool site_command_run(const WordList *words, const NamedValue *values, size_t value_count, double timeout_s,
                      Error *error);
