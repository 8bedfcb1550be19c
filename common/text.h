// Text as people save and type it, turned into UTF-8 and into exact numbers.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
    char **items;
    size_t count, capacity;
} TextList;

// UTF-8 without a byte-order mark, with \n for each kind of line end. The bytes may be UTF-8, UTF-16 or
// UTF-32, marked or not, Windows-1252, or in the code page that $DOTGRADE_ENCODING names. In any other, only
// ASCII is kept: see text_check_readable. NULL for what is not text, with `name` in the message. The caller
// frees the result.
char *text_decode(const void *bytes, size_t size, const char *name, Error *error);

// The same for a file, or for standard input if the path is "-". Refuses more than max_bytes.
char *text_read_file(const char *path, size_t max_bytes, Error *error);

// Refuses a piece of decoded text in which letters were lost.
bool text_check_readable(const char *text, Error *error);

// The bytes in the white space character (also no-break or zero-width) at `text`; 0 if it is none.
size_t text_space_bytes(const char *text);

// Cuts white space from both ends, in place. Returns the new start.
char *text_trim(char *text);

// A decimal number in units of 10^-decimals, rounded to the nearest: "0,25" with 3 decimals is 250.
// Takes a point or a comma, a sign and an exponent, and no grouping of thousands.
bool text_to_fixed(const char *text, int decimals, int64_t *value);

// A whole number, also as a spreadsheet writes it ("12.0"). "1.200" and "1,200" are ambiguous, and refused.
bool text_to_integer(const char *text, int64_t *value);
