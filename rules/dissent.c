// Branch and bound. The rules are not monotonic, so the mildest and the worst reading of each finding would
// not do; but bounds over all the open choices mostly settle the matter at once, and otherwise tell which to
// fix.
#include "rules/dissent.h"

#include "common/memory.h"
#include "rules/measure.h"

#include <stdlib.h>

enum {
    // In findings and dots surveyed. Not a time, so that every machine gives the same verdict.
    EFFORT_BUDGET = 1000000,
    EFFORT_OF_THE_RULES = 30,
    TRIALS_ALWAYS_ALLOWED = 8,
};

typedef struct {
    const Readings *readings;
    Verdict nominal;
    const bool *broken;
    Pick *picks;
    size_t effort, trials;
} Search;

typedef enum {
    ALL_AGREE,
    ALL_DISSENT,
    UNDECIDED,
} Standing;

typedef struct {
    Standing standing;
    int rule;       // one that all these readings break, or NO_RULE
    int32_t choice; // if undecided: the one to fix next
} Trial;

static bool has_budget(const Search *search) {
    return search->trials < TRIALS_ALWAYS_ALLOWED || search->effort < EFFORT_BUDGET;
}

static int32_t open_choice_among(const Survey *survey, const IndexList *items) {
    for (size_t i = 0; i < items->count; i++) {
        if (survey->items[items->items[i]].presence == POSSIBLE) {
            return survey->items[items->items[i]].choice;
        }
    }
    return NO_CHOICE;
}

static Trial try_picks(Search *search) {
    const Standard *standard = search->readings->standard;
    Survey survey = survey_of(search->readings, search->picks);
    search->effort += survey.effort + EFFORT_OF_THE_RULES;
    search->trials++;
    Trial trial = {.rule = NO_RULE, .choice = NO_CHOICE};
    bool undecided = false, chosen_well = false;
    for (size_t i = 0; i < standard->rules.count && trial.rule == NO_RULE; i++) {
        if (standard->rules.items[i].review_only && search->nominal != VERDICT_PASS) {
            continue;
        }
        const Measurement worst = measure_rule(&survey, i, AT_WORST);
        const Measurement best = worst.broken ? measure_rule(&survey, i, AT_BEST) : (Measurement){0};
        trial.rule = best.broken ? (int)i : NO_RULE;
        // A rule that the nominal reading breaks is the likeliest to stay broken, and so to end the branch.
        if (worst.broken && (!undecided || (search->broken[i] && !chosen_well))) {
            trial.choice = open_choice_among(&survey, &worst.items);
            chosen_well = search->broken[i];
            undecided = true;
        }
        free(worst.items.items);
        free(best.items.items);
    }
    survey_free(&survey);
    const bool all_break = trial.rule != NO_RULE;
    trial.standing = undecided && !all_break                          ? UNDECIDED
                     : all_break == (search->nominal == VERDICT_FAIL) ? ALL_AGREE
                                                                      : ALL_DISSENT;
    return trial;
}

// Depth first, each choice from its last option down to the nominal one. Leaves a dissenting reading in
// `picks`.
static Standing explore(Search *search) {
    IndexList fixed = {0};
    Standing standing = UNDECIDED;
    while (standing == UNDECIDED && has_budget(search)) {
        const Trial trial = try_picks(search);
        if (trial.standing == ALL_DISSENT) {
            standing = ALL_DISSENT;
        } else if (trial.standing == UNDECIDED) {
            if (trial.choice == NO_CHOICE) {
                break;
            }
            search->picks[trial.choice] = (Pick)(search->readings->choices.items[trial.choice] - 1);
            APPEND(&fixed, (size_t)trial.choice);
        } else {
            while (fixed.count > 0 && --search->picks[fixed.items[fixed.count - 1]] == PICK_OPEN) {
                fixed.count--;
            }
            standing = fixed.count == 0 ? ALL_AGREE : UNDECIDED;
        }
    }
    free(fixed.items);
    return standing;
}

// Puts back to nominal each choice that the dissenting reading does not need.
static void pare_down(Search *search, Dissent *dissent) {
    const size_t count = search->readings->choices.count;
    for (size_t i = 0; i < count; i++) {
        search->picks[i] = search->picks[i] == PICK_OPEN ? 0 : search->picks[i];
    }
    for (size_t i = 0; i < count; i++) {
        const Pick pick = search->picks[i];
        if (pick > 0 && has_budget(search)) {
            search->picks[i] = 0;
            search->picks[i] = try_picks(search).standing == ALL_DISSENT ? 0 : pick;
        }
        dissent->deciding[i] = search->picks[i] > 0;
    }
    dissent->rule = try_picks(search).rule;
}

// Any other choice that changes the verdict by itself is as much worth a look.
static void add_lone_dissenters(Search *search, Dissent *dissent) {
    const size_t count = search->readings->choices.count;
    for (size_t i = 0; i < count; i++) {
        search->picks[i] = 0;
    }
    for (size_t i = 0; i < count; i++) {
        for (Pick pick = 1;
             pick < search->readings->choices.items[i] && !dissent->deciding[i] && has_budget(search);
             pick++) {
            search->picks[i] = pick;
            dissent->deciding[i] = try_picks(search).standing == ALL_DISSENT;
        }
        search->picks[i] = 0;
    }
}

Dissent dissent_from(const Readings *readings, Verdict nominal, const bool *broken) {
    const size_t count = readings->choices.count;
    Dissent dissent = {.rule = NO_RULE};
    if (count == 0) {
        return dissent;
    }
    Search search = {.readings = readings, .nominal = nominal, .broken = broken, .picks = NEW(Pick, count)};
    for (size_t i = 0; i < count; i++) {
        search.picks[i] = PICK_OPEN;
    }
    const Standing standing = explore(&search);
    dissent.found = standing != ALL_AGREE;
    dissent.gave_up = standing == UNDECIDED;
    dissent.deciding = dissent.found ? NEW(bool, count) : NULL;
    for (size_t i = 0; dissent.gave_up && i < count; i++) {
        dissent.deciding[i] = true;
    }
    if (standing == ALL_DISSENT) {
        search.effort = search.trials = 0;
        pare_down(&search, &dissent);
        add_lone_dissenters(&search, &dissent);
    }
    free(search.picks);
    return dissent;
}
