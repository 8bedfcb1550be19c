// The label on a lot, "PART-YM-DD-V MADE IN COUNTRY", or else a site's own name for it.
#pragma once

#include "common/error.h"

#include <stdint.h>
#include <time.h>

enum {
    LOT_MAX_BYTES = 200,
};

typedef struct {
    char name[LOT_MAX_BYTES + 1]; // to show: a label in its printed form, a site's name with tidy spacing
    char key[LOT_MAX_BYTES + 1];  // to compare: the same whatever the spacing and letter case
    bool decoded;                 // it is a maker's label, and the fields below hold
    char part[64];
    int32_t year, month, day; // the decade is not printed, so it is always inferred
    char version[8];
    char country[32]; // "Japan"
} LotLabel;

// Fails on empty or overlong text, an impossible date, or a label for another part than `part` (which may be
// NULL). The year is the latest that does not put the date after `inspected`.
bool lot_label_parse(const char *text, const char *part, time_t inspected, LotLabel *label, Error *error);
