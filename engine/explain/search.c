// Best first: the cheapest explanation that has not been varied yet has defects added, removed and swapped.
#include "engine/explain/search.h"

#include "common/memory.h"
#include "engine/explain/candidates.h"
#include "engine/explain/fit.h"

#include <string.h>

enum {
    MOST_VARIED = 8,
    MOST_TRIED = 24,
    MOST_DOTS_VARIED = 10, // the dots of a larger set are not tried one by one
    MOST_GROUPS_SWAPPED = 4,
    DOTS_BENEATH = 3, // so many of the strongest are tried within a flaw
    MOST_LINE_ROUNDS = 4,
};

// In cells: a longer ellipse is not tried again as a line, and a line is carried on by this much at each end.
static const double LONGEST_ROUND = 14, LINE_EXTENSION = 2;

typedef struct {
    const Patch *patch;
    const Leads *leads;
    Candidates candidates;
    ExplanationList tried;
    struct {
        void **items; // of Band, to free
        size_t count, capacity;
    } bands;
} Search;

static void remove_dot(Explanation *explanation, int32_t index) {
    explanation->dots[index] = explanation->dots[--explanation->dot_count];
}

// What the explanation leaves of the signal, for the caller to free.
static float *leftover_of(const Patch *patch, const Explanation *explanation) {
    float *leftover = explanation_draw(patch, explanation);
    patch_leftover(patch, leftover, leftover);
    return leftover;
}

static bool was_tried(const Search *search, const Explanation *explanation) {
    for (const Explanation *old = search->tried.items; old < search->tried.items + search->tried.count;
         old++) {
        if (explanations_alike(old, explanation)) {
            return true;
        }
    }
    return false;
}

static bool is_possible(const Patch *patch, const Flaw *flaw) {
    const Shape *shape = &flaw->shape;
    const Point centre = {shape->centre.x - patch->origin.col, shape->centre.y - patch->origin.row};
    return centre.x > -1 && centre.x < patch->cols + 1 && centre.y > -1 && centre.y < patch->rows + 1 &&
           shape->length < 4 * (patch->cols + patch->rows) &&
           (flaw->form == FORM_ROUND || shape->length > LEAST_LINE_ASPECT * shape->width);
}

// The dot that pays its penalty least, or -1 if all of them do by `margin`.
static int32_t weakest_dot(const Patch *patch, const Explanation *explanation, double margin) {
    const double penalty = explanation_penalty(patch, explanation);
    int32_t weakest = -1;
    for (int32_t i = 0; i < explanation->dot_count && explanation->dot_count <= MOST_DOTS_VARIED; i++) {
        const Dot *dot = &explanation->dots[i];
        Explanation without = *explanation;
        remove_dot(&without, i);
        const double worth =
            dot->strength < SHOT[patch->role].least_dot
                ? -INFINITY
                : square(dot->strength / dot->error) - (penalty - explanation_penalty(patch, &without));
        weakest = worth < margin ? i : weakest;
        margin = fmin(margin, worth);
    }
    return weakest;
}

// Fits it, and then again without each dot that may not pay for itself. Leaves it as the last of those.
static void try_explanation(Search *search, Explanation *explanation) {
    const Patch *patch = search->patch;
    for (double before = INFINITY; !was_tried(search, explanation);) {
        explanation_fit(patch, explanation);
        bool possible = isfinite(explanation->cost);
        for (int32_t i = 0; i < explanation->flaw_count; i++) {
            possible &= is_possible(patch, &explanation->flaws[i]);
        }
        for (int32_t i = 0; i < explanation->dot_count; i++) {
            possible &= explanation->dots[i].strength >= SHOT[patch->role].least_dot;
        }
        if (possible) {
            APPEND(&search->tried, *explanation);
        }
        const int32_t weakest = weakest_dot(patch, explanation, 2 * ACCUSING_MARGIN);
        if (weakest < 0 || (possible && explanation->cost > before + ACCUSING_MARGIN)) {
            return;
        }
        before = possible ? fmin(before, explanation->cost) : before;
        remove_dot(explanation, weakest);
    }
}

static void try_other_dots(Search *search, Explanation explanation) {
    explanation.dot_count = 0;
    memset(explanation.nuisances, 0, sizeof explanation.nuisances);
    float *leftover = leftover_of(search->patch, &explanation);
    candidates_select(&search->candidates, leftover, &explanation);
    free(leftover);
    try_explanation(search, &explanation);
}

// A rough path cuts the bends of a fibre and loses its ends. So each fit's own course, carried on a little,
// is the path of another while that helps.
static void try_line(Search *search, const Explanation *base, const float *leftover, Path path) {
    Explanation best = {.cost = INFINITY};
    for (int32_t round = 0; round < MOST_LINE_ROUNDS; round++) {
        Explanation explanation = *base;
        Band *band = NULL;
        Flaw *line = &explanation.flaws[explanation.flaw_count++];
        *line = line_start(search->patch, leftover, &path, &band);
        APPEND(&search->bands, band);
        explanation_fit(search->patch, &explanation);
        const bool helped = explanation.cost < best.cost - PENALTY.joined_dot;
        best = explanation.cost < best.cost ? explanation : best;
        if (!helped || explanation.cost > base->cost + PENALTY.defect || line->shape.length < 1) {
            break;
        }
        path = path_extended(&line->shape.path, LINE_EXTENSION);
    }
    if (isfinite(best.cost)) {
        best.flaws[base->flaw_count].shape = (Shape){0};
        try_explanation(search, &best);
    }
}

// A round flaw that comes out slim is tried as a line too.
static void try_round(Search *search, const Explanation *base, const float *leftover) {
    Explanation explanation = *base;
    explanation.flaws[explanation.flaw_count++] = round_start(search->patch, leftover, false);
    try_explanation(search, &explanation);
    const Shape *shape = &explanation.flaws[base->flaw_count].shape;
    if (shape->length > fmax(1, (LEAST_LINE_ASPECT - 0.5) * shape->width) && shape->length < LONGEST_ROUND) {
        try_line(search, base, leftover, path_through(shape->centre, shape->length + 2, shape->angle_rad));
    }
}

// A bubble is a faint ring, often around something that outshines it. Fitted alone, that swells to take the
// ring's light, so both start afresh.
static void try_ring_around(Search *search) {
    const Patch *patch = search->patch;
    try_explanation(search, &(Explanation){.flaws = {round_start(patch, patch->signal, false),
                                                     round_start(patch, patch->signal, true)},
                                           .flaw_count = 2});
}

static bool follows(const Explanation *explanation, const Path *path) {
    for (const Flaw *flaw = explanation->flaws; flaw < explanation->flaws + explanation->flaw_count; flaw++) {
        if (flaw->form == FORM_LINE && flaw->shape.length > path_length(path) / 2 &&
            path_distance(&flaw->shape.path, path->points[path->count / 2]) < 1) {
            return true;
        }
    }
    return false;
}

// Roughly what an explanation of the signal could save, by the cells where it stands out.
static double evidence_in(const Patch *patch, const float *signal) {
    float *sigmas = patch_cell_sigmas(patch, signal);
    double evidence = 0;
    for (size_t i = 0; i < patch_cells(patch); i++) {
        evidence += sigmas[i] > 2 ? square(sigmas[i]) : 0;
    }
    free(sigmas);

    return evidence;
}

static void try_further_flaws(Search *search, const Explanation *base) {
    const Patch *patch = search->patch;
    if (base->flaw_count == MAX_FLAWS) {
        return;
    }
    float *leftover = leftover_of(patch, base);
    for (int32_t i = 0; i < search->leads->path_count; i++) {
        if (!follows(base, &search->leads->paths[i])) {
            try_line(search, base, leftover, search->leads->paths[i]);
        }
    }
    // Dots may pay for themselves where no whole cell stands out, and then a speck must have its chance too.
    const ExplanationList *tried = &search->tried;
    const bool dots_pay = base->dot_count + base->flaw_count == 0 && tried->count > 1 &&
                          tried->items[tried->count - 1].cost < base->cost + ACCUSING_MARGIN;
    if (dots_pay || evidence_in(patch, leftover) > PENALTY.defect / 2) {
        try_round(search, base, leftover);
    }
    if (patch->role == FRAME_SURFACE && base->flaw_count == 1 && base->flaws[0].form == FORM_ROUND &&
        base->flaws[0].shape.length > 1) {
        try_ring_around(search);
    }
    free(leftover);
}

static void try_further_dot(Search *search, Explanation explanation) {
    if (explanation.dot_count >= MOST_DOTS_VARIED) {
        return;
    }
    float *leftover = leftover_of(search->patch, &explanation);
    Dot dot;
    // Those that are there already have taken some of its light, so it will save more than it seems to.
    if (candidates_best_addition(&search->candidates, leftover, &explanation, &dot) >
            PENALTY.joined_dot / 2 &&
        dot.strength > SHOT[search->patch->role].least_dot / 3) {
        explanation.dots[explanation.dot_count++] = dot;
        try_explanation(search, &explanation);
    }
    free(leftover);
}

static int by_strength(const void *one, const void *other) {
    const double a = ((const Dot *)one)->strength, b = ((const Dot *)other)->strength;
    return (a < b) - (a > b);
}

// One strong flaw passes for a faint one with failed dots in it, and no small step leads from one to the
// other.
static void try_dots_beneath(Search *search, Explanation explanation, int32_t flaw) {
    Explanation rest = explanation;
    rest.flaws[flaw] = rest.flaws[--rest.flaw_count];
    float *leftover = leftover_of(search->patch, &rest);
    candidates_select(&search->candidates, leftover, &rest);
    free(leftover);
    qsort(rest.dots, rest.dot_count, sizeof *rest.dots, by_strength);
    const int32_t before = explanation.dot_count;
    for (int32_t i = 0; i < min_int(rest.dot_count, DOTS_BENEATH) && explanation.dot_count < MOST_DOTS_VARIED;
         i++) {
        if (!explanation_dot_at(&explanation, rest.dots[i].address)) {
            explanation.dots[explanation.dot_count++] = rest.dots[i];
        }
    }
    if (explanation.dot_count > before) {
        explanation.flaws[flaw].parameters[0] -= log(2);
        try_explanation(search, &explanation);
    }
}

static void vary(Search *search, const Explanation *base) {
    try_other_dots(search, *base);
    try_further_dot(search, *base);
    try_further_flaws(search, base);
    int32_t groups[MAX_DOTS];
    const int32_t group_count = explanation_groups(base, groups);
    // With nothing else there, the empty explanation has made these swaps already.
    for (int32_t group = 0;
         group < group_count && group_count <= MOST_GROUPS_SWAPPED && group_count + base->flaw_count > 1;
         group++) {
        Explanation without = *base;
        for (int32_t i = base->dot_count - 1; i >= 0; i--) {
            if (groups[i] == group) {
                remove_dot(&without, i);
            }
        }
        without.cost = INFINITY;
        try_further_flaws(search, &without);
    }
    for (int32_t i = 0; i < base->flaw_count; i++) {
        Explanation without = *base;
        without.flaws[i] = without.flaws[--without.flaw_count];
        try_other_dots(search, without);
        if (base->flaws[i].form == FORM_ROUND && base->flaws[i].shape.length > 1) {
            try_dots_beneath(search, *base, i);
        }
    }
}

static int by_cost(const void *one, const void *other) {
    const double a = ((const Explanation *)one)->cost, b = ((const Explanation *)other)->cost;
    return (a > b) - (a < b);
}

// The cheapest that is not like one varied before, if it is near enough to the best to lead anywhere.
static const Explanation *next_to_vary(const ExplanationList *tried, const ExplanationList *varied) {
    for (const Explanation *next = tried->items;
         next < tried->items + tried->count && next->cost < tried->items[0].cost + ACCUSING_MARGIN; next++) {
        size_t like = 0;
        while (like < varied->count && !explanations_alike(&varied->items[like], next)) {
            like++;
        }
        if (like == varied->count) {
            return next;
        }
    }
    return NULL;
}

void search_patch(const Patch *patch, const Leads *leads, ReadingList *readings) {
    // Most suspects of an unlit panel are hot pixels, which the patch has left out.
    if (patch->role != FRAME_WHITE && evidence_in(patch, patch->signal) == 0) {
        return;
    }
    Search search = {patch, leads, .candidates = candidates_new(patch, leads->dots, leads->dot_count)};
    ExplanationList varied = {0};

    try_explanation(&search, &(Explanation){0});
    for (const Explanation *next; varied.count < MOST_VARIED && search.tried.count < MOST_TRIED &&
                                  (next = next_to_vary(&search.tried, &varied));) {
        APPEND(&varied, *next);
        vary(&search, &varied.items[varied.count - 1]);
        qsort(search.tried.items, search.tried.count, sizeof *search.tried.items, by_cost);
    }
    if (search.tried.count > 0) {
        readings_add_explanations(patch, &search.tried, readings);
    }
    for (size_t i = 0; i < search.bands.count; i++) {
        free(search.bands.items[i]);
    }
    free(search.bands.items);
    free(search.tried.items);
    free(varied.items);
    candidates_free(&search.candidates);
}
