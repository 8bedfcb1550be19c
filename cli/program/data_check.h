// The loop that `panels check` and `standards check` share.
#pragma once

#include "cli/program/arguments.h"

// A line about a sound file, which the caller frees; NULL for a faulty one.
typedef char *FileChecker(const char *name, Error *error);

// Checks each operand, or without any each built-in file. Every faulty file gets its own message.
ExitCode check_data_files(const Arguments *arguments, const char *(*builtin_name)(size_t index),
                          FileChecker *check, Error *error);
