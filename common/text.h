// Text as people save and type it, turned into UTF-8 and into exact numbers.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

// UTF-8 without a byte-order mark, with \n for each kind of line end. The bytes may be UTF-8, UTF-16 or
// UTF-32, marked or not; anything else is read as Windows-1252. NULL for what is not text, with `name` in
// the message. The caller frees the result.
char *text_decode(const void *bytes, size_t size, const char *name, Error *error);

// The same for a file, or for standard input if the path is "-". Refuses more than max_bytes.
char *text_read_file(const char *path, size_t max_bytes, Error *error);

// Cuts white space (also no-break and zero-width) from both ends, in place. Returns the new start.
char *text_trim(char *text);

// A decimal number in units of 10^-decimals, rounded to the nearest: "0,25" with 3 decimals is 250.
// Takes a point or a comma, a sign and an exponent, and no grouping of thousands.
bool text_to_fixed(const char *text, int decimals, int64_t *value);

// A whole number, also as a spreadsheet writes it ("12.0"). "1.200" and "1,200" are ambiguous, and refused.
bool text_to_integer(const char *text, int64_t *value);

// Finds the known word that a mistyped one most likely stands for. Start with {.typed = word}.
typedef struct {
    const char *typed;
    const char *best; // borrowed from the offers; NULL while none is close
    size_t distance;
} Suggestion;

void suggestion_offer(Suggestion *suggestion, const char *known);
