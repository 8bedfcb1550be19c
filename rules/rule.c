#include "rules/rule.h"

#include "common/memory.h"
#include "common/text.h"
#include "common/utf8.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_ALLOWED = 100000000,
    MOST_IN_A_CIRCLE = 50,      // the search grows with the square of this
    WIDEST_CLUSTER_PIXELS = 32, // likewise
    MOST_JOINED = 1000,
    LONGEST_DISTANCE_MM = 10000,
};

static bool read_set(const YamlNode *node, const char *const *words, const int *bits, uint32_t *set,
                     Error *error) {
    if (node && yaml_length(node) == 0) {
        return yaml_fail(node, error, "the list is empty; name at least one, such as %s", words[0]);
    }
    *set = node ? 0 : *set;
    for (size_t i = 0; i < yaml_length(node); i++) {
        int index = 0;
        if (!yaml_choice(yaml_item(node, i), words, &index, error)) {
            return false;
        }
        *set |= BIT(bits ? bits[index] : index);
    }
    return true;
}

static bool read_subjects(const YamlNode *node, SubjectSet *set, Error *error) {
    static const char *const own_names[] = {"weak_bright_dot", "weak_black_dot",   "bright_pixel",
                                            "black_pixel",     "stuck_bright_dot", "stuck_black_dot"};
    const char *words[SUBJECT_COUNT + 1] = {0};
    int bits[SUBJECT_COUNT], count = 0;
    for (int subject = 0; subject < SUBJECT_COUNT; subject++) {
        if (subject != KIND_DIM_DOT && subject != KIND_UNEXPLAINED) {
            words[count] = subject < KIND_COUNT ? defect_kind_name(subject) : own_names[subject - KIND_COUNT];
            bits[count++] = subject;
        }
    }
    return read_set(node, words, bits, set, error);
}

static bool read_zones(const YamlNode *node, const Zones *zones, ZoneSet *set, Error *error) {
    const char *words[ZONE_COUNT + 1] = {0};
    int bits[ZONE_COUNT] = {0}, count = 0;
    for (int zone = 0; zone < ZONE_COUNT; zone++) {
        if (zones->names[zone]) {
            words[count] = zones->names[zone];
            bits[count++] = zone;
        }
    }
    if (node && count == 0) {
        return yaml_fail(node, error, "this standard has no zones; describe them under \"zones\"");
    }
    return read_set(node, words, bits, set, error);
}

// A copy without the ending, or NULL if it ends otherwise.
static char *without_ending(const char *text, const char *ending) {
    const size_t length = strlen(text), cut = strlen(ending);
    return length > cut && strcasecmp(text + length - cut, ending) == 0
               ? format_text("%.*s", (int)(length - cut), text)
               : NULL;
}

static bool read_joined(const YamlNode *node, Rule *rule, Error *error) {
    const char *text = "";
    if (!node || !yaml_text(node, &text, error)) {
        return !node;
    }
    char *least = without_ending(text, " or more");
    int64_t dots = 0;
    const bool ok = text_to_integer(least ? least : text, &dots) && dots >= 1 && dots <= MOST_JOINED;
    rule->joined = (Joined){(int32_t)dots, least ? INT32_MAX : (int32_t)dots};
    rule->names_joined = true;
    free(least);
    return ok || yaml_fail(node, error, "\"%.60s\" will not do; write 1, 2 or \"3 or more\"", text);
}

static bool read_size(const YamlNode *node, Rule *rule, Error *error) {
    const char *text = "";
    if (!node || !yaml_text(node, &text, error)) {
        return !node;
    }
    rule->size_text = copy_text(text);
    return size_range_parse(text, &rule->size, error) || yaml_fail(node, error, "%s", error->message);
}

static bool read_allowed(const YamlNode *node, Rule *rule, Error *error) {
    const char *text = "";
    if (!node || !yaml_text(node, &text, error)) {
        return !node;
    }
    if (strcasecmp(text, "any") == 0 || strcasecmp(text, "neglected") == 0) {
        rule->allowance = strcasecmp(text, "any") == 0 ? ALLOW_ANY : ALLOW_NEGLECTED;
        return true;
    }
    char *rate = without_ending(text, " per million pixels");
    int64_t number = 0;
    const bool ok = rate ? text_to_fixed(text_trim(rate), 3, &number) : text_to_integer(text, &number);
    rule->allowance = rate ? ALLOW_PER_MILLION_PIXELS : ALLOW_NUMBER;
    rule->allowed = (double)number / (rate ? 1000 : 1);
    free(rate);
    return (ok && number >= 0 && number <= MOST_ALLOWED) ||
           yaml_fail(node, error,
                     "\"%.60s\" will not do; write a whole number, \"5 per million pixels\", \"any\" or "
                     "\"neglected\"",
                     text);
}

static bool read_distance(const YamlNode *node, Rule *rule, Error *error) {
    double mm = 0;
    if (!node || !yaml_number(node, 0, LONGEST_DISTANCE_MM, &mm, error)) {
        return !node;
    }
    rule->distance_um = (int32_t)lround(1000 * mm);
    return true;
}

static bool read_redirect(const YamlNode *node, Rule *rule, Error *error) {
    const char *words[KIND_MURA - KIND_WHITE_SPOT + 1] = {0};
    for (DefectKind kind = KIND_WHITE_SPOT; kind < KIND_MURA; kind++) {
        words[kind - KIND_WHITE_SPOT] = defect_kind_name(kind);
    }
    int index = 0;
    const bool ok = yaml_choice(node, words, &index, error);
    rule->judge_as = KIND_WHITE_SPOT + index;
    return ok;
}

static bool read_consequence(const YamlNode *node, Rule *rule, Error *error) {
    int defect_class = CLASS_MAJOR, is_review = 0;
    const bool ok =
        yaml_choice(yaml_get(node, "class"), YAML_WORDS("major", "minor"), &defect_class, error) &&
        yaml_choice(yaml_get(node, "verdict"), YAML_WORDS("FAIL", "REVIEW"), &is_review, error);
    rule->defect_class = defect_class;
    rule->review_only = is_review;
    return ok;
}

// One key tells the type, and the type tells which others make sense.
static bool read_type(const YamlNode *node, Rule *rule, Error *error) {
    static const struct {
        RuleType type;
        const char *key, *needs, *refuses[8];
    } types[] = {
        {RULE_REDIRECT,
         "judge_as",
         "size",
         {"allowed", "apart_mm", "in_circle_mm", "cluster_pixels", "from", "class", "verdict"}},
        {RULE_SPACING, "apart_mm", "of", {"allowed", "in_circle_mm", "cluster_pixels", "size"}},
        {RULE_CIRCLE, "in_circle_mm", "allowed", {"cluster_pixels", "from", "size"}},
        {RULE_CLUSTERS, "cluster_pixels", "allowed", {"from"}},
        {RULE_COUNT, "allowed", "of", {"from"}},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (!yaml_get(node, types[i].key)) {
            continue;
        }
        for (const char *const *key = types[i].refuses; *key; key++) {
            if (yaml_get(node, *key)) {
                return yaml_fail(yaml_get(node, *key), error,
                                 "it does not go with \"%s\"; make it a rule of its own", types[i].key);
            }
        }
        rule->type = types[i].type;
        return yaml_require(node, types[i].needs, error);
    }
    return yaml_fail(node, error, "the rule sets no limit; add \"allowed\" or \"apart_mm\"");
}

static bool check_applies(const YamlNode *node, const char *key, bool applies, const char *to, Error *error) {
    return applies || !yaml_get(node, key) ||
           yaml_fail(yaml_get(node, key), error, "it applies only to %s; correct \"of\", or split the rule",
                     to);
}

static bool check_sense(const YamlNode *node, const Rule *rule, Error *error) {
    const SubjectSet all = rule->of | rule->from;
    if (rule->allowance == ALLOW_NEGLECTED && !rule->size_text) {
        return yaml_fail(yaml_get(node, "allowed"), error,
                         "only a range of sizes can be neglected; add \"size\", or write \"any\"");
    }
    if (rule->type == RULE_CIRCLE && (rule->allowance != ALLOW_NUMBER || rule->allowed > MOST_IN_A_CIRCLE)) {
        return yaml_fail(yaml_get(node, "allowed"), error, "for a circle, give a whole number up to %d",
                         MOST_IN_A_CIRCLE);
    }
    return check_applies(node, "size", !(all & ~SUBJECTS_WITH_SIZE), "flaws, not dots", error) &&
           check_applies(node, "colour", !(all & SUBJECTS_WITH_SIZE), "dots", error) &&
           check_applies(node, "joined", !(all & ~SUBJECTS_THAT_JOIN), "bright and black dots and lines",
                         error) &&
           check_applies(node, "cluster_pixels", !(all & ~SUBJECTS_BY_PIXEL),
                         "bright_pixel, black_pixel, stuck_bright_dot and stuck_black_dot", error);
}

static Rule empty_rule(const char *name) {
    return (Rule){
        .name = copy_text(name), .zones = ZONES_INSIDE, .colours = ALL_COLOURS, .joined = {1, INT32_MAX}};
}

bool rule_read(const YamlNode *node, const Zones *zones, Rule *rule, Error *error) {
    static const char *const keys[] = {
        "of",   "called",       "joined",         "colour",   "zone",  "size",    "allowed", "apart_mm",
        "from", "in_circle_mm", "cluster_pixels", "judge_as", "class", "verdict", NULL};
    *rule = empty_rule(node->key);
    if (!node->key[0] || !is_plain_text(node->key)) {
        return yaml_fail(node, error, "a rule needs a name of plain text, such as \"bright_total\"");
    }
    const char *called = NULL;
    const bool ok =
        yaml_check_keys(node, keys, error) && yaml_require(node, "of", error) &&
        read_type(node, rule, error) && read_subjects(yaml_get(node, "of"), &rule->of, error) &&
        read_subjects(yaml_get(node, yaml_get(node, "from") ? "from" : "of"), &rule->from, error) &&
        read_set(yaml_get(node, "colour"), YAML_WORDS("red", "green", "blue"), NULL, &rule->colours, error) &&
        read_zones(yaml_get(node, "zone"), zones, &rule->zones, error) &&
        read_joined(yaml_get(node, "joined"), rule, error) &&
        read_size(yaml_get(node, "size"), rule, error) &&
        read_allowed(yaml_get(node, "allowed"), rule, error) &&
        read_distance(yaml_get(node, rule->type == RULE_CIRCLE ? "in_circle_mm" : "apart_mm"), rule, error) &&
        yaml_integer(yaml_get(node, "cluster_pixels"), 1, WIDEST_CLUSTER_PIXELS, &rule->cluster_pixels,
                     error) &&
        read_redirect(yaml_get(node, "judge_as"), rule, error) && read_consequence(node, rule, error) &&
        yaml_text(yaml_get(node, "called"), &called, error) && check_sense(node, rule, error);
    if (ok) {
        rule_put_into_words(rule, called, zones);
    }
    return ok;
}

Rule rule_for_the_undefined(void) {
    Rule rule = empty_rule("undefined");
    rule.type = RULE_UNDEFINED;
    rule.review_only = true;
    rule_put_into_words(&rule, "anomalies that the standard does not define", NULL);
    return rule;
}

void rule_free(Rule *rule) {
    free(rule->name);
    free(rule->noun);
    free(rule->size_text);
    free(rule->title);
    *rule = (Rule){0};
}
