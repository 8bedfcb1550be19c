#include "common/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    LONGEST_NAME = 64,
    SHORTEST_PREFIX = 3,
    LETTERS_PER_SLIP = 3, // more slips than one in this many letters make another word
};

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

// Letters added, dropped, changed or swapped with a neighbour.
static size_t count_slips(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t slips[LONGEST_NAME + 1][LONGEST_NAME + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                slips[i][j] = i + j;
                continue;
            }
            slips[i][j] = smaller(smaller(slips[i - 1][j], slips[i][j - 1]) + 1,
                                  slips[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
                slips[i][j] = smaller(slips[i][j], slips[i - 2][j - 2] + 1);
            }
        }
    }
    return slips[a_length][b_length];
}

void suggestion_offer(Suggestion *suggestion, const char *name) {
    const size_t typed_length = strnlen(suggestion->typed, LONGEST_NAME);
    const size_t distance = count_slips(suggestion->typed, typed_length, name, strnlen(name, LONGEST_NAME));
    const bool begins_it =
        typed_length >= SHORTEST_PREFIX && strncasecmp(suggestion->typed, name, typed_length) == 0;
    const bool near = begins_it || distance <= (typed_length + 1) / LETTERS_PER_SLIP;
    if (near && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = name;
        suggestion->distance = distance;
    }
}
