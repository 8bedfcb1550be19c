// What the panel shows while it is photographed.
#pragma once

#include "common/finding.h"

typedef enum {
    PATTERN_WHITE,
    PATTERN_BLACK,
    PATTERN_RED, // the primaries are for a colour meter
    PATTERN_GREEN,
    PATTERN_BLUE,
    PATTERN_SELFTEST_WHITE,
    PATTERN_SELFTEST_BLACK,
    PATTERN_SPARSE,  // single lit dots, which show the point spread
    PATTERN_SURFACE, // backlight off and side light on; as a picture it is black
    PATTERN_COUNT,
} Pattern;

const char *pattern_name(Pattern pattern); // "selftest-white"

// 8-bit RGB at the panel's own size. Free with frame_free.
Frame pattern_picture(const Panel *panel, Pattern pattern);
// The light that it asks of each dot, 0 to 1, row by row. The caller frees it.
float *pattern_light(const Panel *panel, Pattern pattern);

// The dots that the two self-test patterns plant: always the same for a panel. Free with finding_list_free.
FindingList pattern_planted_dots(const Panel *panel);
// The lit dots of the sparse pattern; none on a panel that is too small for it. Free with finding_list_free.
FindingList pattern_sparse_dots(const Panel *panel);
