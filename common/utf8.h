#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The bytes in the character at `text`, 1 to 4, or 0 if it is not well-formed UTF-8.
size_t utf8_read(const char *text, uint32_t *character);

// Whether a character could drive a terminal, break a line or reorder the text around it.
bool is_control_character(uint32_t character);

// Well-formed and without control characters.
bool is_plain_text(const char *text);
