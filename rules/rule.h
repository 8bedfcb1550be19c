// One row of a standard's table.
#pragma once

#include "rules/size_range.h"
#include "rules/standard.h"
#include "rules/zones.h"

// What a rule can be about: a DefectKind, or one of these.
enum {
    SUBJECT_WEAK_BRIGHT_DOT = KIND_COUNT,
    SUBJECT_WEAK_BLACK_DOT,
    SUBJECT_BRIGHT_PIXEL, // all three of its dots
    SUBJECT_BLACK_PIXEL,
    SUBJECT_STUCK_BRIGHT_DOT, // each dot by itself, unless its whole pixel is faulty
    SUBJECT_STUCK_BLACK_DOT,
    SUBJECT_COUNT,
};

typedef uint32_t SubjectSet;

#define BIT(index) (1U << (index))
#define BITS(first, last) (BIT((last) + 1) - BIT(first))

#define SUBJECTS_WITH_SIZE BITS(KIND_WHITE_SPOT, KIND_MURA)
#define SUBJECTS_THAT_JOIN (BITS(KIND_BRIGHT_DOT, KIND_BLACK_LINE) & ~BIT(KIND_DIM_DOT))
#define SUBJECTS_BY_PIXEL BITS(SUBJECT_BRIGHT_PIXEL, SUBJECT_STUCK_BLACK_DOT)
#define ALL_COLOURS BITS(COLOUR_RED, COLOUR_BLUE)

typedef enum {
    RULE_COUNT,
    RULE_SPACING,
    RULE_CIRCLE,
    RULE_CLUSTERS,
    RULE_REDIRECT,  // sends flaws of some sizes to another kind's rules
    RULE_UNDEFINED, // ends every table: counts what no other row covers
} RuleType;

typedef enum {
    ALLOW_NUMBER,
    ALLOW_PER_MILLION_PIXELS,
    ALLOW_ANY,
    ALLOW_NEGLECTED, // any number, and no other rule sees them
} Allowance;

typedef struct {
    int32_t least, most; // dots in a group
} Joined;

// Owns its text.
typedef struct {
    RuleType type;
    char *name;
    char *noun;      // what it is about, in the plural: "single bright dots"
    char *size_text; // "0.2 < d <= 0.4"; NULL for any size
    char *title;     // the two together, with what is measured

    SubjectSet of;
    SubjectSet from; // the other end of a spacing
    ZoneSet zones;
    uint32_t colours;
    Joined joined;
    bool names_joined;
    SizeRange size;

    Allowance allowance;
    double allowed;
    int32_t distance_um; // the least spacing, or the circle's diameter
    int32_t cluster_pixels;
    DefectKind judge_as;

    DefectClass defect_class;
    bool review_only;
} Rule;

// Free the rule also after an error.
bool rule_read(const YamlNode *node, const Zones *zones, Rule *rule, Error *error);
Rule rule_for_the_undefined(void);
void rule_free(Rule *rule);

// Sets `noun` and `title` from the rest. `called` is the file's own noun, or NULL.
void rule_put_into_words(Rule *rule, const char *called, const Zones *zones);
