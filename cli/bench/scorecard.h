// How well the analyses of the self-test patterns match what was planted in them.
#pragma once

#include "engine/engine.h"
#include "rules/judge.h"

#include <jansson.h>

typedef struct {
    size_t times_found;
    double level_sum, least_level, most_level;
} Sightings;

typedef struct {
    const Panel *panel;
    const Standard *standard;
    FindingList planted;
    Sightings *sightings; // one for each planted dot
    FindingList own;      // what the panel shows under plain patterns too; set it before the first shot
    size_t shots, found, missed, misplaced, false_defects; // summed over the shots
    size_t found_if_turned;                                // by half a turn
    TextList faults;                                       // each once; the self-test passes only without any
} Scorecard;

Scorecard scorecard_new(const Panel *panel, const Standard *standard);
void scorecard_add_shot(Scorecard *card, const Analysis *analysis);
void scorecard_add_fault(Scorecard *card, char *text); // takes it
bool scorecard_passed(const Scorecard *card);

json_t *scorecard_json(const Scorecard *card);
void scorecard_print(const Scorecard *card);
void scorecard_free(Scorecard *card);
