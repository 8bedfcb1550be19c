// Every way in which a list of findings can be read. A finding whose uncertainty spans a limit is one choice
// between outcomes, and a doubt is another. A reading picks one option of each choice; option 0 is nominal.
#pragma once

#include "rules/rulebook.h"

enum {
    NO_SUBJECT = -1, // dim, faint or outside: no rule sees it
    NO_CHOICE = -1,
    PICK_OPEN = -1, // stands for all the options of a choice at once
};

typedef struct {
    int subject; // KIND_DIM_DOT only for a line that is too faint to count
    int rule;    // the row for a flaw's size, or NO_RULE
    bool neglected;
} Outcome;

typedef struct {
    size_t first_outcome;
    int zone;
    int32_t own_choice, doubt_choice; // or NO_CHOICE
} Appraisal;

typedef int16_t Pick;

typedef struct {
    const FindingList *findings;
    const Panel *panel;
    const Standard *standard;
    Appraisal *appraisals; // one for each finding
    struct {
        Outcome *items;
        size_t count, capacity;
    } outcomes;
    struct {
        Pick *items; // how many options each has
        size_t count, capacity;
    } choices;
} Readings;

Readings readings_of(const FindingList *findings, const Panel *panel, const Standard *standard);
void readings_free(Readings *readings);

static inline const Outcome *nominal_outcome(const Readings *readings, size_t finding) {
    return &readings->outcomes.items[readings->appraisals[finding].first_outcome];
}

static inline bool is_other_reading(const Finding *finding) {
    return finding->doubt > 0 && finding->alternative;
}
