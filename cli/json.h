// JSON output, on jansson. main() makes its allocations ones that cannot fail.
#pragma once

#include <jansson.h>

json_t *json_text(const char *text); // null for NULL; bytes that are not UTF-8 are spelt out as \xNN
json_t *json_rounded(double number, int decimals); // null if it is not finite

// For the records: compact text, which the caller frees. Releases the value. NULL gives NULL.
char *json_to_text(json_t *value);
json_t *json_of_text(const char *text); // null for NULL, and for what is not JSON

// Prints it on standard output as one line, and releases it.
void json_print(json_t *value);
// The same without the newline, for the parts of a result too long to hold in memory.
void json_print_part(json_t *value);
