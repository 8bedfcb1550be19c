// The things that rules count, as they stand in one reading, or in all that agree with a partial one.
#pragma once

#include "rules/box_tree.h"
#include "rules/readings.h"

typedef enum {
    PRESENT,  // in all those readings, just so
    POSSIBLE, // the possible items together hold anything else that a reading may have
    AT_LEAST, // the certain core of a group of dots whose extent is open
} Presence;

// Where a group's extent is open, `joined` and `zones` hold all that it may come to. Its subjects and colours
// are then the most that it may have if POSSIBLE, and the least if AT_LEAST.
typedef struct {
    Presence presence;
    int32_t choice; // for what is POSSIBLE: an open choice that it depends on
    SubjectSet subjects;
    ZoneSet zones;
    uint32_t colours;
    Joined joined;
    int32_t dots; // 1 for a flaw or a pixel
    int rule;     // the row for a flaw's size
    bool neglected;
    DotAddress first_dot;
    uint32_t first_box, box_count;
} Item;

typedef struct {
    const Readings *readings;
    struct {
        Item *items;
        size_t count, capacity;
    };
    BoxList boxes;       // where the items lie, and which findings they come from
    SubjectSet subjects; // of all the items
    size_t effort;       // how many findings and dots it took
} Survey;

// `picks` has an option or PICK_OPEN for each choice. NULL is the nominal reading.
Survey survey_of(const Readings *readings, const Pick *picks);
void survey_free(Survey *survey);
