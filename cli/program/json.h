// JSON output, on jansson. main() makes its allocations ones that cannot fail.
#pragma once

#include "common/error.h"

#include <jansson.h>

json_t *json_text(const char *text); // null for NULL; bytes that are not UTF-8 are spelt out as \xNN
json_t *json_rounded(double number, int decimals); // null if it is not finite

// For the records: compact text, which the caller frees. Releases the value. NULL gives NULL.
char *json_to_text(json_t *value);
json_t *json_of_text(const char *text); // null for NULL, and for what is not JSON

const char *json_text_at(const json_t *object, const char *key); // "" if there is no such text

// Prints it on standard output as one line, and releases it.
void json_print(json_t *value);
// The same without the newline, for the parts of a result too long to hold in memory.
void json_print_part(json_t *value);

// An array of any length, which waits in a temporary file until it is printed. Start from zero.
typedef struct {
    FILE *file;
    size_t count;
    bool failed;
} JsonSpool;

void json_spool_add(JsonSpool *spool, json_t *value); // releases the value
// Prints the object, with each spool as one more member, and releases the object.
bool json_print_with_spools(json_t *object, size_t count, const char *const names[], JsonSpool spools[],
                            Error *error);
void json_spool_free(JsonSpool *spool);
