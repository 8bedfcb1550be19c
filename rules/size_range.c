#include "rules/size_range.h"

#include "common/memory.h"
#include "common/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    DECIMALS = 3,
    THOUSANDTHS = 1000,
    LARGEST_RATIO = 1000,
};

typedef enum {
    AXIS_RATIO,
    AXIS_DIAMETER,
    AXIS_LENGTH,
    AXIS_WIDTH,
    AXIS_NONE, // the term is a number
} Axis;

typedef struct {
    Axis axis;
    int64_t thousandths;
} Term;

typedef struct {
    const char *sign;
    bool less, or_equal;
} Comparison;

static bool take(const char **text, const char *word) {
    *text += strspn(*text, " ");
    const bool found = strncasecmp(*text, word, strlen(word)) == 0;
    *text += found ? strlen(word) : 0;
    return found;
}

static bool take_term(const char **text, Term *term) {
    static const char *const axes[] = {"L/W", "d", "L", "W"};
    for (term->axis = 0; term->axis < AXIS_NONE; term->axis++) {
        if (take(text, axes[term->axis])) {
            return true;
        }
    }
    size_t length = strspn(*text, "0123456789.");
    if ((*text)[length] == ',' && isdigit((unsigned char)(*text)[length + 1])) {
        length += 1 + strspn(*text + length + 1, "0123456789");
    }
    char *number = format_text("%.*s", (int)length, *text);
    int64_t finer = 0;
    const bool ok = text_to_fixed(number, DECIMALS, &term->thousandths) && term->thousandths < SIZE_MAX_UM &&
                    text_to_fixed(number, 2 * DECIMALS, &finer) && finer == term->thousandths * THOUSANDTHS;
    free(number);
    *text += length;
    take(text, "mm");
    return ok;
}

static const Comparison *take_comparison(const char **text) {
    static const Comparison comparisons[] = {
        {"<=", true, true},  {"\u2264", true, true},  {"\u2266", true, true},  {"<", true, false},
        {">=", false, true}, {"\u2265", false, true}, {"\u2267", false, true}, {">", false, false},
    };
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        if (take(text, comparisons[i].sign)) {
            return &comparisons[i];
        }
    }
    return NULL;
}

static SizeBound at_most(Axis axis, int64_t thousandths) {
    switch (axis) {
    case AXIS_RATIO:
        return (SizeBound){THOUSANDTHS, -thousandths, 0};
    case AXIS_DIAMETER:
        return (SizeBound){1, 1, 2 * thousandths};
    case AXIS_LENGTH:
        return (SizeBound){1, 0, thousandths};
    default:
        return (SizeBound){0, 1, thousandths};
    }
}

static SizeBound opposite(SizeBound bound) {
    return (SizeBound){-bound.per_length, -bound.per_width, -bound.most - 1};
}

static bool add_bound(SizeRange *range, Term left, const Comparison *comparison, Term right) {
    const bool axis_first = left.axis != AXIS_NONE;
    const Term axis = axis_first ? left : right, number = axis_first ? right : left;
    if (axis.axis == AXIS_NONE || number.axis != AXIS_NONE || range->count == SIZE_MAX_BOUNDS ||
        (axis.axis == AXIS_RATIO && number.thousandths > LARGEST_RATIO * THOUSANDTHS)) {
        return false;
    }
    const bool is_upper = comparison->less == axis_first;
    SizeBound bound = at_most(axis.axis, number.thousandths);
    bound.most -= is_upper != comparison->or_equal;
    range->bounds[range->count++] = is_upper ? bound : opposite(bound);
    return true;
}

// "0.2 < d <= 0.4", or one half of it.
static bool take_chain(const char **text, SizeRange *range) {
    const size_t before = range->count;
    Term left = {0}, right = {0};
    if (!take_term(text, &left)) {
        return false;
    }
    for (const Comparison *comparison = NULL; (comparison = take_comparison(text)); left = right) {
        if (!take_term(text, &right) || !add_bound(range, left, comparison, right)) {
            return false;
        }
    }
    return range->count > before;
}

bool size_range_parse(const char *text, SizeRange *range, Error *error) {
    *range = (SizeRange){0};
    const char *rest = text;
    bool ok = take_chain(&rest, range);
    while (ok && (take(&rest, "and") || take(&rest, ","))) {
        ok = take_chain(&rest, range);
    }
    return (ok && !*rest) ||
           error_set(
               error,
               "cannot read \"%.80s\"; compare d, L, W or L/W with millimetres of up to 3 decimals, as in "
               "\"0.2 < d <= 0.4\" or \"W > 0.1 and L > 5\"",
               text);
}

static int64_t excess(const SizeBound *bound, Size size) {
    return bound->per_length * size.length_um + bound->per_width * size.width_um - bound->most;
}

int64_t size_range_miss(const SizeRange *range, Size size) {
    int64_t miss = 0;
    for (size_t i = 0; i < range->count; i++) {
        const int64_t over = excess(&range->bounds[i], size);
        miss += over > 0 ? over : 0;
    }
    return miss;
}

bool size_borders_add(SizeBorders *borders, const SizeRange *range) {
    for (size_t i = 0; i < range->count; i++) {
        const SizeBound bound = range->bounds[i];
        const bool is_lower = bound.per_length != 0 ? bound.per_length < 0 : bound.per_width < 0;
        const SizeBound line = is_lower ? opposite(bound) : bound;
        size_t place = 0;
        while (place < borders->count && memcmp(&borders->lines[place], &line, sizeof line) != 0) {
            place++;
        }
        if (place == SIZE_MAX_BORDERS) {
            return false;
        }
        borders->lines[place] = line;
        borders->count += place == borders->count;
    }
    return true;
}

typedef struct {
    SizeBound lines[SIZE_MAX_BORDERS + 2]; // those that cut the box, and its two sides of constant length
    size_t count;
    Size least, most;
    SizeVisitor *visit;
    void *context;
} Exploration;

static bool cuts_box(const SizeBound *line, Size least, Size most) {
    const bool rises = line->per_width >= 0;
    return excess(line, (Size){least.length_um, rises ? least.width_um : most.width_um}) <= 0 &&
           excess(line, (Size){most.length_um, rises ? most.width_um : least.width_um}) > 0;
}

// Visits both sides of each line, at one width.
static void explore_width(const Exploration *box, int64_t width) {
    for (size_t i = 0; width >= box->least.width_um && width <= box->most.width_um && i < box->count; i++) {
        const SizeBound *line = &box->lines[i];
        if (line->per_length == 0) {
            continue;
        }
        const int64_t last_within = (line->most - line->per_width * width) / line->per_length;
        for (int64_t length = last_within; length <= last_within + 1; length++) {
            if (length >= box->least.length_um && length <= box->most.length_um) {
                box->visit(box->context, (Size){(int32_t)length, (int32_t)width});
            }
        }
    }
}

// The order of the lines along the length changes only at widths where two of them cross.
void size_borders_explore(const SizeBorders *borders, Size least, Size most, SizeVisitor *visit,
                          void *context) {
    Exploration box = {
        .lines = {at_most(AXIS_LENGTH, least.length_um), at_most(AXIS_LENGTH, most.length_um)},
        .count = 2,
        .least = least,
        .most = most,
        .visit = visit,
        .context = context,
    };
    for (size_t i = 0; i < borders->count; i++) {
        if (cuts_box(&borders->lines[i], least, most)) {
            box.lines[box.count++] = borders->lines[i];
        }
    }
    if (box.count == 2) {
        visit(context, least);
        return;
    }
    explore_width(&box, least.width_um);
    explore_width(&box, most.width_um);
    for (size_t i = 0; i < box.count; i++) {
        for (size_t j = 0; j < i; j++) {
            const SizeBound *a = &box.lines[i], *b = &box.lines[j];
            const int64_t determinant = a->per_length * b->per_width - b->per_length * a->per_width;
            for (int64_t step = -1; determinant != 0 && step <= 1; step++) {
                explore_width(&box, (a->per_length * b->most - b->per_length * a->most) / determinant + step);
            }
        }
    }
}
