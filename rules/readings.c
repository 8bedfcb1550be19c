#include "rules/readings.h"

#include "common/memory.h"
#include "rules/ordering.h"

#include <math.h>
#include <stdlib.h>

typedef enum {
    DOT_DIM,
    DOT_WEAK,
    DOT_COUNTED,
} Strength;

// Adds it to the outcomes of the finding in hand, unless it is there already.
static void add_outcome(Readings *readings, size_t first, Outcome outcome) {
    for (size_t i = first; i < readings->outcomes.count; i++) {
        const Outcome *known = &readings->outcomes.items[i];
        if ((known->neglected && outcome.neglected) ||
            (known->subject == outcome.subject && known->rule == outcome.rule)) {
            return;
        }
    }
    APPEND(&readings->outcomes, outcome);
}

// Levels meet their thresholds in whole millionths, so that 0.3 - 0.2 is exactly 0.1.
static double millionths(double level) {
    return round(level * 1e6);
}

// A level that is not a number counts.
static Strength strength_of(const DotReading *dots, bool bright, double level) {
    if (bright ? millionths(level) < millionths(dots->bright_from)
               : millionths(level) > millionths(dots->black_up_to)) {
        const bool weak = bright ? millionths(level) >= millionths(dots->weak_bright_from)
                                 : millionths(level) <= millionths(dots->weak_black_up_to);
        return weak ? DOT_WEAK : DOT_DIM;
    }
    return DOT_COUNTED;
}

static Outcome dot_outcome(DefectKind kind, Strength strength) {
    const int weak = kind == KIND_BLACK_DOT ? SUBJECT_WEAK_BLACK_DOT : SUBJECT_WEAK_BRIGHT_DOT;
    const int subject = strength == DOT_COUNTED     ? (int)kind
                        : defect_kind_is_line(kind) ? KIND_DIM_DOT
                        : strength == DOT_WEAK      ? weak
                                                    : NO_SUBJECT;
    return (Outcome){subject, NO_RULE, false};
}

static void add_dot_outcomes(Readings *readings, const Finding *finding) {
    const DotReading *dots = &readings->standard->dots;
    const size_t first = readings->outcomes.count;
    if (finding->kind == KIND_DIM_DOT) { // a person's word for it, whatever its level
        add_outcome(readings, first,
                    dot_outcome(finding->kind, isnan(dots->weak_bright_from) ? DOT_DIM : DOT_WEAK));
        return;
    }
    const bool bright = finding->kind == KIND_BRIGHT_DOT || finding->kind == KIND_BRIGHT_LINE;
    const double toward_worse = (bright ? 1 : -1) * fabs(finding->level_uncertainty);
    add_outcome(readings, first, dot_outcome(finding->kind, strength_of(dots, bright, finding->level)));
    const Strength worst = strength_of(dots, bright, finding->level + toward_worse);
    const bool has_weak = !isnan(bright ? dots->weak_bright_from : dots->weak_black_up_to);
    for (Strength strength = strength_of(dots, bright, finding->level - toward_worse); strength <= worst;
         strength++) {
        if (strength != DOT_WEAK || has_weak) {
            add_outcome(readings, first, dot_outcome(finding->kind, strength));
        }
    }
}

typedef struct {
    Readings *readings;
    size_t first;
    DefectKind kind;
    int zone;
} Flaw;

static void add_size_outcome(void *context, Size size) {
    const Flaw *flaw = context;
    const Standard *standard = flaw->readings->standard;
    const SizeRow row = size_row_of(standard, flaw->kind, flaw->zone, size);
    const bool neglected =
        row.rule != NO_RULE && standard->rules.items[row.rule].allowance == ALLOW_NEGLECTED;
    add_outcome(flaw->readings, flaw->first, (Outcome){(int)row.kind, row.rule, neglected});
}

// What was measured to have a size keeps some.
static int32_t extent_at(int64_t um, int32_t uncertainty_um, int side) {
    const int64_t least = um > 0, moved = um + side * llabs(uncertainty_um);
    return (int32_t)(moved < least ? least : moved > SIZE_MAX_UM ? SIZE_MAX_UM : moved);
}

static Size size_at(const Finding *finding, int side) {
    return (Size){extent_at(finding->length_um, finding->length_uncertainty_um, side),
                  extent_at(finding->width_um, finding->width_uncertainty_um, side)};
}

// Not only the two ends: a row between them may be the stricter one.
static void add_flaw_outcomes(Readings *readings, const Finding *finding, int zone) {
    const Standard *standard = readings->standard;
    Flaw flaw = {readings, readings->outcomes.count, finding->kind, zone};
    if (standard_finds_faint(standard, finding) || (zone == ZONE_OUTSIDE && !standard->zones.names[zone])) {
        add_outcome(readings, flaw.first, (Outcome){NO_SUBJECT, NO_RULE, false});
        return;
    }
    add_size_outcome(&flaw, size_at(finding, 0));
    if (finding->length_uncertainty_um != 0 || finding->width_uncertainty_um != 0) {
        size_borders_explore(&standard->borders[finding->kind], size_at(finding, -1), size_at(finding, 1),
                             add_size_outcome, &flaw);
    }
}

static int32_t add_choice(Readings *readings, size_t options) {
    APPEND(&readings->choices, (Pick)options);
    return (int32_t)readings->choices.count - 1;
}

typedef struct {
    int32_t doubt;
    size_t finding;
} Doubted;

static int compare_doubts(const void *left, const void *right) {
    const Doubted *a = left, *b = right;
    RETURN_IF_UNEQUAL(a->doubt, b->doubt);
    return 0;
}

static void add_doubt_choices(Readings *readings) {
    struct {
        Doubted *items;
        size_t count, capacity;
    } doubted = {0};
    for (size_t i = 0; i < readings->findings->count; i++) {
        if (readings->findings->items[i].doubt > 0) {
            APPEND(&doubted, (Doubted){readings->findings->items[i].doubt, i});
        }
    }
    if (doubted.count > 1) {
        qsort(doubted.items, doubted.count, sizeof(Doubted), compare_doubts);
    }
    int32_t choice = NO_CHOICE;
    for (size_t i = 0; i < doubted.count; i++) {
        if (i == 0 || doubted.items[i].doubt != doubted.items[i - 1].doubt) {
            choice = add_choice(readings, 2);
        }
        readings->appraisals[doubted.items[i].finding].doubt_choice = choice;
    }
    free(doubted.items);
}

Readings readings_of(const FindingList *findings, const Panel *panel, const Standard *standard) {
    Readings readings = {
        .findings = findings,
        .panel = panel,
        .standard = standard,
        .appraisals = NEW(Appraisal, findings->count),
    };
    for (size_t i = 0; i < findings->count; i++) {
        const Finding *finding = &findings->items[i];
        const size_t first = readings.outcomes.count;
        const int zone = zone_of(&standard->zones, panel, finding);
        if (defect_kind_has_dots(finding->kind)) {
            add_dot_outcomes(&readings, finding);
        } else {
            add_flaw_outcomes(&readings, finding, zone);
        }
        const size_t options = readings.outcomes.count - first;
        readings.appraisals[i] =
            (Appraisal){first, zone, options > 1 ? add_choice(&readings, options) : NO_CHOICE, NO_CHOICE};
    }
    add_doubt_choices(&readings);
    return readings;
}

void readings_free(Readings *readings) {
    free(readings->appraisals);
    free(readings->outcomes.items);
    free(readings->choices.items);
    *readings = (Readings){0};
}
