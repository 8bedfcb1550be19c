#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char text[65]; // SHA-256 in lower-case hexadecimal
} Digest;

Digest digest_of(const void *data, size_t size);
Digest digest_of_text(const char *text);
bool is_digest(const char *text);
