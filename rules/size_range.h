// The sizes of flaw that a rule covers, such as "0.03 < W <= 0.1 and L > 4", in whole micrometres.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

enum {
    SIZE_MAX_UM = 10000000,
    SIZE_MAX_BOUNDS = 8,
    SIZE_MAX_BORDERS = 32,
};

typedef struct {
    int32_t length_um, width_um;
} Size;

// per_length * L + per_width * W <= most. Any limit on d, L, W or L/W takes this form.
typedef struct {
    int64_t per_length, per_width, most;
} SizeBound;

typedef struct {
    SizeBound bounds[SIZE_MAX_BOUNDS];
    size_t count;
} SizeRange;

bool size_range_parse(const char *text, SizeRange *range, Error *error);

// 0 for a size in the range; otherwise more, the further off it is.
int64_t size_range_miss(const SizeRange *range, Size size);

// The distinct lines along which a set of ranges begin and end.
typedef struct {
    SizeBound lines[SIZE_MAX_BORDERS];
    size_t count;
} SizeBorders;

bool size_borders_add(SizeBorders *borders, const SizeRange *range); // false if they do not fit

typedef void SizeVisitor(void *context, Size size);

// Visits at least one size in each part into which the borders cut the box from `least` to `most`.
void size_borders_explore(const SizeBorders *borders, Size least, Size most, SizeVisitor *visit,
                          void *context);
