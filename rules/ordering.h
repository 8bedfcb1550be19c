#pragma once

// One key of a comparison function for qsort.
#define RETURN_IF_UNEQUAL(a, b)                                                                              \
    do {                                                                                                     \
        if ((a) < (b) || (a) > (b)) {                                                                        \
            return (a) < (b) ? -1 : 1;                                                                       \
        }                                                                                                    \
    } while (0)
