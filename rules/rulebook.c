#include "rules/rulebook.h"

#include "common/memory.h"
#include "common/spelling.h"

#include <math.h>
#include <string.h>

enum {
    MOST_RULES = 200,
};

static const double least_filter = 0.001;

// The eye needs the same light through any filter, so a filter that passes half needs twice the level.
static bool read_bright_threshold(const YamlNode *node, DotReading *dots, Error *error) {
    const YamlNode *sample = yaml_get(node, "limit_sample"), *direct = yaml_get(node, "bright_from");
    double level = 0, sample_filter = 1, filter = 1;
    if (!yaml_check_keys(sample, YAML_WORDS("level", "filter"), error) ||
        !yaml_number(yaml_get(sample, "level"), 0, 1, &level, error) ||
        !yaml_number(yaml_get(sample, "filter"), least_filter, 1, &sample_filter, error) ||
        !yaml_number(yaml_get(node, "filter"), least_filter, 1, &filter, error)) {
        return false;
    }
    if (direct) {
        return yaml_number(direct, 0, 1, &dots->bright_from, error);
    }
    if (!sample || !yaml_get(node, "filter")) {
        return yaml_fail(
            node, error,
            "say when a bright dot counts: add \"bright_from\", or both \"filter\" and \"limit_sample\"");
    }
    dots->filter = filter;
    dots->bright_from = level * sample_filter / filter;
    return yaml_require(sample, "level", error) && yaml_require(sample, "filter", error) &&
           (dots->bright_from <= 1 ||
            yaml_fail(yaml_get(node, "filter"), error,
                      "not even a fully lit dot would be seen through it; check it and \"limit_sample\""));
}

static bool read_dots(const YamlNode *node, DotReading *dots, Error *error) {
    *dots = (DotReading){.weak_bright_from = NAN, .weak_black_up_to = NAN, .corners_join = true};
    int each_dot = 0;
    const bool ok =
        yaml_check_keys(node,
                        YAML_WORDS("bright_from", "filter", "limit_sample", "black_up_to", "weak_bright_from",
                                   "weak_black_up_to", "corners_join", "count_joined"),
                        error) &&
        read_bright_threshold(node, dots, error) && yaml_require(node, "black_up_to", error) &&
        yaml_number(yaml_get(node, "black_up_to"), 0, 1, &dots->black_up_to, error) &&
        yaml_number(yaml_get(node, "weak_bright_from"), 0, 1, &dots->weak_bright_from, error) &&
        yaml_number(yaml_get(node, "weak_black_up_to"), dots->black_up_to, 1, &dots->weak_black_up_to,
                    error) &&
        yaml_bool(yaml_get(node, "corners_join"), &dots->corners_join, error) &&
        yaml_choice(yaml_get(node, "count_joined"), YAML_WORDS("once", "each dot"), &each_dot, error);
    dots->count_each_joined_dot = each_dot;
    return ok;
}

// Standards that were written, and stored, without these keys were judged by the defaults: they cannot
// change.
static bool read_mura(const YamlNode *node, MuraReading *mura, Error *error) {
    const double most_index = 1000;
    *mura = (MuraReading){.contrast_from = 0.035, .index_from = 2, .glow_from = 0.001};
    return yaml_check_keys(node, YAML_WORDS("contrast_from", "semi_index_from", "glow_from"), error) &&
           yaml_number(yaml_get(node, "contrast_from"), MURA_LEAST_CONTRAST, 1, &mura->contrast_from,
                       error) &&
           yaml_number(yaml_get(node, "semi_index_from"), 0, most_index, &mura->index_from, error) &&
           yaml_number(yaml_get(node, "glow_from"), MURA_LEAST_GLOW, 1, &mura->glow_from, error);
}

static bool read_sampling(const YamlNode *node, Standard *standard, Error *error) {
    const YamlNode *level = yaml_get(node, "level"), *aqls = yaml_get(node, "aql");
    const char *text = inspection_level_name(LEVEL_II);
    if (!yaml_check_keys(node, YAML_WORDS("level", "aql"), error) ||
        !yaml_check_keys(aqls, YAML_WORDS("major", "minor"), error) || !yaml_text(level, &text, error)) {
        return false;
    }
    if (!inspection_level_parse(text, &standard->level, error)) {
        return yaml_fail(level, error, "%s", error->message);
    }
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        const YamlNode *aql = yaml_get(aqls, defect_class_name(defect_class));
        standard->has_aql[defect_class] = aql != NULL;
        if (!yaml_text(aql, &text, error)) {
            return false;
        }
        if (aql && !aql_parse(text, &standard->aqls[defect_class], error)) {
            return yaml_fail(aql, error, "%s", error->message);
        }
    }
    return true;
}

// A file that changes one key of an inherited rule, and misspells the rule's name, leaves half a rule.
static bool check_name(const YamlNode *node, const Standard *standard, Error *error) {
    Suggestion suggestion = {.typed = node->key};
    if (strcasecmp(node->key, "undefined") == 0) {
        return yaml_fail(node, error, "this name is kept for what no rule covers; choose another");
    }
    for (size_t i = 0; node->type == NODE_MAP && !yaml_get(node, "of") && i < standard->rules.count; i++) {
        suggestion_offer(&suggestion, standard->rules.items[i].name);
    }
    return !suggestion.best ||
           yaml_fail(node, error, "a new rule needs \"of\"; add it, or did you mean the rule \"%s\"?",
                     suggestion.best);
}

static bool check_weak_levels(const YamlNode *node, const Rule *rule, const DotReading *dots, Error *error) {
    const SubjectSet named = rule->of | rule->from;
    const char *missing =
        (named & BIT(SUBJECT_WEAK_BRIGHT_DOT)) && isnan(dots->weak_bright_from)  ? "weak_bright_from"
        : (named & BIT(SUBJECT_WEAK_BLACK_DOT)) && isnan(dots->weak_black_up_to) ? "weak_black_up_to"
                                                                                 : NULL;
    return !missing ||
           yaml_fail(node, error, "no level says which dots are weak; add \"%s\" under \"dots\"", missing);
}

static bool read_rules(const YamlNode *node, Standard *standard, Error *error) {
    for (size_t i = 0; node->type == NODE_MAP && i < node->count; i++) {
        const YamlNode *item = node->items[i];
        if (item->type == NODE_TEXT && strcasecmp(item->text, "removed") == 0) {
            continue;
        }
        if (standard->rules.count == MOST_RULES) {
            return yaml_fail(item, error, "more than the limit of %d rules; join some", MOST_RULES);
        }
        Rule rule = {0};
        const bool ok = check_name(item, standard, error) &&
                        rule_read(item, &standard->zones, &rule, error) &&
                        check_weak_levels(item, &rule, &standard->dots, error);
        APPEND(&standard->rules, rule);
        if (!ok) {
            return false;
        }
    }
    if (standard->rules.count == 0) {
        return yaml_fail(node, error,
                         "expected named rules, such as \"bright_total: {of: bright_dot, allowed: 2}\"");
    }
    APPEND(&standard->rules, rule_for_the_undefined());
    return true;
}

// A standard counts the dots of each polarity either as joined groups or pixel by pixel.
static void note_subjects(Standard *standard) {
    static const SubjectSet views[][2] = {
        {BIT(KIND_BRIGHT_DOT), BIT(SUBJECT_BRIGHT_PIXEL) | BIT(SUBJECT_STUCK_BRIGHT_DOT)},
        {BIT(KIND_BLACK_DOT), BIT(SUBJECT_BLACK_PIXEL) | BIT(SUBJECT_STUCK_BLACK_DOT)},
    };
    SubjectSet counted = 0;
    for (size_t i = 0; i < standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        standard->named |= rule->of | rule->from;
        counted |= rule->type == RULE_COUNT ? rule->of : 0;
    }
    standard->must_be_covered = SUBJECTS_WITH_SIZE | BIT(KIND_UNEXPLAINED) | BIT(KIND_DIM_DOT);
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        const bool by_pixel = !(counted & views[i][0]) && (counted & views[i][1]);
        standard->must_be_covered |= views[i][by_pixel];
    }
}

bool rulebook_read(const YamlNode *root, Standard *standard, Error *error) {
    const char *name = "", *title = "";
    int rounding = ROUND_DOWN;
    const bool ok =
        yaml_check_keys(
            root,
            YAML_WORDS("name", "title", "extends", "dots", "mura", "zones", "rounding", "sampling", "rules"),
            error) &&
        yaml_text(yaml_get(root, "name"), &name, error) &&
        yaml_text(yaml_get(root, "title"), &title, error) && yaml_require(root, "dots", error) &&
        read_dots(yaml_get(root, "dots"), &standard->dots, error) &&
        read_mura(yaml_get(root, "mura"), &standard->mura, error) &&
        zones_read(yaml_get(root, "zones"), &standard->zones, error) &&
        yaml_choice(yaml_get(root, "rounding"), YAML_WORDS("down", "nearest", "up"), &rounding, error) &&
        read_sampling(yaml_get(root, "sampling"), standard, error) && yaml_require(root, "rules", error) &&
        read_rules(yaml_get(root, "rules"), standard, error) &&
        size_rows_prepare(yaml_get(root, "rules"), standard, error);
    standard->name = copy_text(name);
    standard->title = copy_text(title);
    standard->rounding = rounding;
    note_subjects(standard);
    return ok;
}
