// A rule's title is made from what it tests, so that it stays true when another file changes the rule.
#include "rules/rule.h"

#include "common/memory.h"

#include <stdlib.h>

static const char *const subject_nouns[SUBJECT_COUNT] = {
    [KIND_BRIGHT_DOT] = "bright dots",
    [KIND_BLACK_DOT] = "black dots",
    [KIND_BRIGHT_LINE] = "bright lines",
    [KIND_BLACK_LINE] = "black lines",
    [KIND_WHITE_SPOT] = "white spots",
    [KIND_DARK_SPOT] = "dark spots",
    [KIND_PARTICLE] = "particles",
    [KIND_BUBBLE] = "bubbles",
    [KIND_LINEAR_PARTICLE] = "linear particles",
    [KIND_POLARIZER_SCRATCH] = "polarizer scratches",
    [KIND_MURA] = "visible mura",
    [SUBJECT_WEAK_BRIGHT_DOT] = "weak bright dots",
    [SUBJECT_WEAK_BLACK_DOT] = "weak black dots",
    [SUBJECT_BRIGHT_PIXEL] = "pixels all lit",
    [SUBJECT_BLACK_PIXEL] = "pixels all dark",
    [SUBJECT_STUCK_BRIGHT_DOT] = "stuck bright dots",
    [SUBJECT_STUCK_BLACK_DOT] = "stuck black dots",
};

static void replace(char **text, char *with) {
    free(*text);
    *text = with;
}

// "a, b and c"
static char *list_members(uint32_t set, const char *const *names, const char *conjunction) {
    char *text = copy_text("");
    for (int member = 0; set >> member; member++) {
        if (set & BIT(member)) {
            const char *separator = !*text ? "" : set >> member == 1 ? conjunction : ", ";
            replace(&text, format_text("%s%s%s", text, separator, names[member]));
        }
    }
    return text;
}

static char *make_noun(const Rule *rule, const char *called, const Zones *zones) {
    char *noun = called ? copy_text(called) : list_members(rule->of | rule->from, subject_nouns, " and ");
    if (rule->colours != ALL_COLOURS) {
        char *colours = list_members(rule->colours, YAML_WORDS("red", "green", "blue"), " or ");
        replace(&noun, format_text("%s %s", colours, noun));
        free(colours);
    }
    if (rule->joined.most == 1) {
        replace(&noun, format_text("single %s", noun));
    } else if (rule->names_joined) {
        replace(&noun, format_text("%s, %d%s joined", noun, rule->joined.least,
                                   rule->joined.most > rule->joined.least ? " or more" : ""));
    }
    if (rule->zones != ZONES_INSIDE) {
        char *names = list_members(rule->zones, (const char *const *)zones->names, " or ");
        replace(&noun, format_text("%s in zone %s", noun, names));
        free(names);
    }
    return noun;
}

static char *make_title(const Rule *rule) {
    switch (rule->type) {
    case RULE_SPACING:
        return format_text("spacing %s %s", rule->of == rule->from ? "of" : "between", rule->noun);
    case RULE_CIRCLE:
        return format_text("%s in any %g mm circle", rule->noun, rule->distance_um / 1000.0);
    case RULE_CLUSTERS:
        return format_text("clusters of %s within %d x %d pixels", rule->noun, rule->cluster_pixels,
                           rule->cluster_pixels);
    default:
        return rule->size_text ? format_text("%s, %s", rule->noun, rule->size_text) : copy_text(rule->noun);
    }
}

void rule_put_into_words(Rule *rule, const char *called, const Zones *zones) {
    rule->noun = make_noun(rule, called, zones);
    rule->title = make_title(rule);
}
