// The rows that sort flaws by size. For each kind and zone they must cover every size exactly once.
#include "rules/rulebook.h"

#include "common/memory.h"

#include <stdlib.h>

static bool concerns(const Rule *rule, DefectKind kind, int zone) {
    return (rule->of & BIT(kind)) && (rule->zones & BIT(zone)) && rule->size_text;
}

// Each redirect is tried once, in the file's order, so that they cannot go round in a circle.
static DefectKind redirected(const Standard *standard, DefectKind kind, int zone, Size size) {
    for (size_t i = 0; i < standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        if (rule->type == RULE_REDIRECT && concerns(rule, kind, zone) &&
            size_range_miss(&rule->size, size) == 0) {
            kind = rule->judge_as;
        }
    }
    return kind;
}

// The row that holds the size or misses it by least, other than `except`; NO_RULE if there is none.
static int nearest_row(const Standard *standard, DefectKind kind, int zone, Size size, int except,
                       int64_t *miss) {
    int nearest = NO_RULE;
    *miss = INT64_MAX;
    for (int i = 0; *miss > 0 && i < (int)standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        if (rule->type == RULE_COUNT && i != except && concerns(rule, kind, zone)) {
            const int64_t own_miss = size_range_miss(&rule->size, size);
            nearest = own_miss < *miss ? i : nearest;
            *miss = own_miss < *miss ? own_miss : *miss;
        }
    }
    return nearest;
}

SizeRow size_row_of(const Standard *standard, DefectKind kind, int zone, Size size) {
    int64_t miss = 0;
    kind = redirected(standard, kind, zone, size);
    const int rule = nearest_row(standard, kind, zone, size, NO_RULE, &miss);
    return (SizeRow){kind, miss == 0 ? rule : NO_RULE};
}

static const YamlNode *size_node(const YamlNode *rules, const Standard *standard, int rule) {
    return yaml_get(yaml_get(rules, standard->rules.items[rule].name), "size");
}

static bool collect_borders(const YamlNode *rules, Standard *standard, DefectKind kind, Error *error) {
    SubjectSet reachable = BIT(kind);
    for (size_t i = 0; i < standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        reachable |= rule->type == RULE_REDIRECT && (rule->of & reachable) ? BIT(rule->judge_as) : 0;
    }
    for (size_t i = 0; i < standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        if ((rule->of & reachable) && !size_borders_add(&standard->borders[kind], &rule->size)) {
            return yaml_fail(size_node(rules, standard, (int)i), error,
                             "more than the limit of %d different sizes for %s; join some rows",
                             SIZE_MAX_BORDERS, defect_kind_name(kind));
        }
    }
    return true;
}

typedef struct {
    const YamlNode *rules;
    const Standard *standard;
    DefectKind kind;
    int zone;
    bool failed;
    Error *error;
} Coverage;

static char *describe_flaw(const Coverage *coverage, DefectKind kind, Size size) {
    const bool linear = defect_kind_is_linear(kind);
    const char *zone = coverage->standard->zones.names[coverage->zone];
    char *measures = linear
                         ? format_text("L = %g and W = %g", size.length_um / 1000.0, size.width_um / 1000.0)
                         : format_text("d = %g", (size.length_um + size.width_um) / 2000.0);
    char *text = format_text("a %s of %s mm%s%s", defect_kind_name(kind), measures, zone ? " in zone " : "",
                             zone ? zone : "");
    free(measures);
    return text;
}

static void check_size(void *context, Size size) {
    Coverage *coverage = context;
    const Standard *standard = coverage->standard;
    if (coverage->failed) {
        return;
    }
    const DefectKind kind = redirected(standard, coverage->kind, coverage->zone, size);
    int64_t miss = 0, second_miss = 0;
    const int first = nearest_row(standard, kind, coverage->zone, size, NO_RULE, &miss);
    const int second = nearest_row(standard, kind, coverage->zone, size, first, &second_miss);
    if (first == NO_RULE || (miss == 0 && second_miss > 0)) {
        return;
    }
    char *flaw = describe_flaw(coverage, kind, size);
    const YamlNode *node = size_node(coverage->rules, standard, first);
    yaml_fail(node, coverage->error, miss > 0 ? "a gap: no rule covers %s" : "an overlap: two rules cover %s",
              flaw);
    if (second != NO_RULE) {
        node = size_node(coverage->rules, standard, second);
        error_set(coverage->error, "%s; make this range meet that of %s (%s line %zu)",
                  coverage->error->message, standard->rules.items[second].name, node->file, node->line);
    } else {
        error_set(coverage->error, "%s; add one, with \"allowed: neglected\" if it does not count",
                  coverage->error->message);
    }
    coverage->failed = true;
    free(flaw);
}

bool size_rows_prepare(const YamlNode *rules, Standard *standard, Error *error) {
    Coverage coverage = {.rules = rules, .standard = standard, .error = error};
    for (coverage.kind = KIND_WHITE_SPOT; coverage.kind <= KIND_MURA && !coverage.failed; coverage.kind++) {
        coverage.failed = !collect_borders(rules, standard, coverage.kind, error);
        for (coverage.zone = 0; coverage.zone < ZONE_COUNT; coverage.zone++) {
            if (coverage.zone == ZONE_REST || standard->zones.names[coverage.zone]) {
                size_borders_explore(&standard->borders[coverage.kind], (Size){1, 1},
                                     (Size){SIZE_MAX_UM, SIZE_MAX_UM}, check_size, &coverage);
            }
        }
    }
    return !coverage.failed;
}
