#include "engine/explain/reading.h"

#include "common/memory.h"
#include "engine/explain/candidates.h"
#include "engine/explain/fit.h"

// Two fits of one flaw differ by less than this, in cells, and this share of its size.
static const double SAME_FLAW_CELLS = 0.3, SAME_FLAW_SHARE = 0.2;
// The models have not told the story where a cell has this share of the strongest signal left over.
static const float UNEXPLAINED_SHARE = 0.35F;

static const Flaw *flaw_like(const Explanation *explanation, const Flaw *wanted) {
    const Shape *shape = &wanted->shape;
    const double slack = SAME_FLAW_CELLS + SAME_FLAW_SHARE * shape->length;
    for (const Flaw *flaw = explanation->flaws; flaw < explanation->flaws + explanation->flaw_count; flaw++) {
        if (flaw->form == wanted->form && shape->length > 0 &&
            fabs(flaw->shape.length - shape->length) < slack &&
            hypot(flaw->shape.centre.x - shape->centre.x, flaw->shape.centre.y - shape->centre.y) < slack) {
            return flaw;
        }
    }
    return NULL;
}

// How many of its defects the other one lacks.
static int32_t count_missing(const Explanation *explanation, const Explanation *other) {
    int32_t missing = 0;
    for (int32_t i = 0; i < explanation->dot_count; i++) {
        missing += !explanation_dot_at(other, explanation->dots[i].address);
    }
    for (int32_t i = 0; i < explanation->flaw_count; i++) {
        missing += !flaw_like(other, &explanation->flaws[i]);
    }
    return missing;
}

bool explanations_alike(const Explanation *one, const Explanation *other) {
    return one->dot_count == other->dot_count && one->flaw_count == other->flaw_count &&
           count_missing(other, one) == 0;
}

static Reading reading_of_dot(const Patch *patch, const Dot *dot) {
    const double strength = fmin(dot->strength, 1);
    // A level errs by a factor, so it is never in doubt down to nothing.
    const double uncertainty = fmin(
        hypot(patch->trust->level_errors * dot->error, 2 * patch->trust->misfit * strength), 0.65 * strength);
    return (Reading){FORM_DOT, dot->address, strength, uncertainty,
                     .shape = {.centre = dot_centre(dot->address)}};
}

// The mean of a sliver's axes would make a large spot of it.
static Reading reading_of_flaw(const Flaw *flaw) {
    Reading reading = {flaw->form, .shape = flaw->shape};
    if (flaw->form == FORM_ROUND && flaw->shape.length > MOST_ROUND_ASPECT * flaw->shape.width) {
        reading.form = FORM_LINE;
        reading.shape.path = path_through(flaw->shape.centre, flaw->shape.length, flaw->shape.angle_rad);
    }
    return reading;
}

static void add_reading(ReadingList *readings, Reading reading, int32_t doubt, bool alternative) {
    reading.doubt = doubt;
    reading.alternative = alternative;
    APPEND(readings, reading);
}

// Adds the defects that `said` lacks as the other reading of a doubt, and to `said`.
static void add_alternative(const Patch *patch, const Explanation *other, int32_t doubt, Explanation *said,
                            ReadingList *readings) {
    for (const Dot *dot = other->dots; dot < other->dots + other->dot_count; dot++) {
        if (!explanation_dot_at(said, dot->address)) {
            add_reading(readings, reading_of_dot(patch, dot), doubt, true);
            said->dots[min_int(said->dot_count, MAX_DOTS - 1)] = *dot;
            said->dot_count = min_int(said->dot_count + 1, MAX_DOTS);
        }
    }
    for (const Flaw *flaw = other->flaws; flaw < other->flaws + other->flaw_count; flaw++) {
        if (!flaw_like(said, flaw)) {
            add_reading(readings, reading_of_flaw(flaw), doubt, true);
            said->flaws[min_int(said->flaw_count, MAX_FLAWS - 1)] = *flaw;
            said->flaw_count = min_int(said->flaw_count + 1, MAX_FLAWS);
        }
    }
}

static void add_unexplained(const Patch *patch, const Explanation *best, ReadingList *readings) {
    float *leftover = explanation_draw(patch, best);
    patch_leftover(patch, leftover, leftover);
    float *left = patch_cell_means(patch, leftover), *whole = patch_cell_means(patch, patch->signal);
    float *sigmas = patch_cell_sigmas(patch, leftover);
    int32_t worst = 0;
    float strongest = 0;
    for (int32_t i = 0; i < patch->cols * patch->rows; i++) {
        left[i] = square(greater(sigmas[i], 0)) > PENALTY.defect ? left[i] : 0;
        worst = left[i] > left[worst] ? i : worst;
        strongest = greater(strongest, whole[i]);
    }
    if (left[worst] > fmax(SHOT[patch->role].clear_light, UNEXPLAINED_SHARE * strongest)) {
        int32_t cells = 0;
        for (int32_t i = 0; i < patch->cols * patch->rows; i++) {
            cells += left[i] > left[worst] / 2;
        }
        const int32_t row = patch->origin.row + worst / patch->cols;
        const Shape rough = {{patch->origin.col + worst % patch->cols + 0.5, row + 0.5},
                             sqrt(cells),
                             sqrt(cells),
                             .length_uncertainty = 1,
                             .width_uncertainty = 1};
        APPEND(readings, (Reading){FORM_ROUND, .shape = rough, .unexplained = true});
    }
    free(sigmas);
    free(left);
    free(whole);
    free(leftover);
}

// Where a flaw's light has clipped, nothing shows of the dots beneath it. So if one may have failed at its
// rim, more may have.
static void add_hiding_places(const Patch *patch, const Explanation *explanation, ReadingList *readings) {
    const bool clipped = patch_has_clipped(patch);
    for (const Flaw *flaw = explanation->flaws;
         flaw < explanation->flaws + explanation->flaw_count && clipped; flaw++) {
        bool touched = false;
        for (const Dot *dot = explanation->dots; dot < explanation->dots + explanation->dot_count; dot++) {
            touched |= shape_touches(&flaw->shape, dot_centre(dot->address));
        }
        if (touched && flaw->shape.width > 1) {
            APPEND(readings, (Reading){FORM_ROUND, .shape = flaw->shape, .unexplained = true});
        }
    }
}

// A doubt has two readings. So of the explanations that may clear the panel, the one that lacks most of the
// best one's defects stands in its place, and what each of the others adds is a doubt of its own.
void readings_add_explanations(const Patch *patch, const ExplanationList *tried, ReadingList *readings) {
    const Explanation *best = tried->items, *end = tried->items + tried->count, *instead = best;
    for (const Explanation *other = best; other < end && other->cost < best->cost + CLEARING_MARGIN;
         other++) {
        instead = count_missing(best, other) > count_missing(best, instead) ? other : instead;
    }
    const int32_t doubt = ++readings->doubts;
    for (const Dot *dot = best->dots; dot < best->dots + best->dot_count; dot++) {
        add_reading(readings, reading_of_dot(patch, dot),
                    explanation_dot_at(instead, dot->address) ? 0 : doubt, false);
    }
    for (const Flaw *flaw = best->flaws; flaw < best->flaws + best->flaw_count; flaw++) {
        add_reading(readings, reading_of_flaw(flaw), flaw_like(instead, flaw) ? 0 : doubt, false);
    }
    Explanation said = *best;
    const Explanation *hiding = best;
    add_alternative(patch, instead, doubt, &said, readings);
    for (const Explanation *other = best; other < end && other->cost < best->cost + ACCUSING_MARGIN;
         other++) {
        add_alternative(patch, other, ++readings->doubts, &said, readings);
        hiding = !hiding->dot_count && other->flaw_count ? other : hiding;
    }
    add_hiding_places(patch, hiding, readings);

    add_unexplained(patch, best, readings);
}

void readings_take(ReadingList *readings, ReadingList *more) {
    for (const Reading *reading = more->items; reading < more->items + more->count; reading++) {
        add_reading(readings, *reading, reading->doubt ? reading->doubt + readings->doubts : 0,
                    reading->alternative);
    }
    readings->doubts += more->doubts;
    free(more->items);
    *more = (ReadingList){0};
}
