#pragma once

#include "engine/engine.h"

// Always returns false, so that a stage can `return retake_set(...)`.
bool retake_set(Retake *retake, RetakeCause cause, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
// Adds a second cause to the one that is set. Always returns false.
bool retake_also(Retake *retake, RetakeCause cause, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

bool retake_moved(Retake *retake, const char *frame);
