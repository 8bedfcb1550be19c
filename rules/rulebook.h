// What a Standard holds. For rules/ alone.
#pragma once

#include "rules/rule.h"

enum {
    NO_RULE = -1,
};

typedef enum {
    ROUND_DOWN,
    ROUND_NEAREST,
    ROUND_UP,
} Rounding;

// Levels are shares of a normal lit dot.
typedef struct {
    double bright_from, black_up_to;
    double weak_bright_from, weak_black_up_to; // NAN where weak dots have no count
    double filter;                             // 0 unless bright_from follows from it
    bool corners_join;
    bool count_each_joined_dot; // in rules that do not say `joined`
} DotReading;

// From where measured mura is visible, and so counts.
typedef struct {
    double contrast_from, index_from; // under white it must reach both
    double glow_from;                 // under black, as a share of white
} MuraReading;

struct Standard {
    char *name, *title, *text;
    DotReading dots;
    MuraReading mura;
    Rounding rounding; // of limits for each million pixels
    Zones zones;
    struct {
        Rule *items;
        size_t count, capacity;
    } rules;

    InspectionLevel level;
    Aql aqls[CLASS_COUNT];
    bool has_aql[CLASS_COUNT];

    SubjectSet named;                // by any rule
    SubjectSet must_be_covered;      // what is undefined if no rule counts it
    SizeBorders borders[KIND_COUNT]; // every size at which a flaw of that kind may change its row
};

// Reads all but `text` from a tree in which every extended file is merged. Free it also after an error.
bool rulebook_read(const YamlNode *root, Standard *standard, Error *error);

// Where a flaw falls in the table.
typedef struct {
    DefectKind kind; // after any redirect
    int rule;        // the row for its size, or NO_RULE
} SizeRow;

SizeRow size_row_of(const Standard *standard, DefectKind kind, int zone, Size size);

// Fills in `borders`, and refuses a gap or an overlap. `rules` is the map that the rules were read from.
bool size_rows_prepare(const YamlNode *rules, Standard *standard, Error *error);
