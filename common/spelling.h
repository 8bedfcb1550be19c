// "Did you mean …?" for commands, options, parts and keys.
#pragma once

#include <stddef.h>

// Set `typed`, offer each known name, then read `best`.
typedef struct {
    const char *typed;
    const char *best; // the nearest name offered, which is not copied; NULL if none is near
    size_t distance;
} Suggestion;

void suggestion_offer(Suggestion *suggestion, const char *name);
