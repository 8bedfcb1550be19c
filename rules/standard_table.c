#include "rules/standard_table.h"

#include "common/memory.h"
#include "rules/rulebook.h"

#include <math.h>
#include <stdlib.h>

static char *condition_of(const Rule *rule) {
    switch (rule->type) {
    case RULE_CIRCLE:
        return format_text("in any %g mm circle", rule->distance_um / 1000.0);
    case RULE_CLUSTERS:
        return format_text("clusters within %d x %d pixels", rule->cluster_pixels, rule->cluster_pixels);
    default:
        return copy_text(rule->size_text ? rule->size_text : "");
    }
}

static char *limit_of(const Rule *rule) {
    if (rule->type == RULE_SPACING) {
        return format_text("at least %g mm apart", rule->distance_um / 1000.0);
    }
    if (rule->type == RULE_REDIRECT) {
        return format_text("as a %s", defect_kind_name(rule->judge_as));
    }
    if (rule->allowance == ALLOW_ANY || rule->allowance == ALLOW_NEGLECTED) {
        return copy_text(rule->allowance == ALLOW_ANY ? "any" : "neglected");
    }
    return format_text("%.10g%s", rule->allowed,
                       rule->allowance == ALLOW_NUMBER ? "" : " per million pixels");
}

static void note_dots(const DotReading *dots, TextList *notes) {
    APPEND(notes,
           dots->filter > 0
               ? format_text("A bright dot counts if it shows through a %g%% filter: from %.4g of a lit dot.",
                             100 * dots->filter, dots->bright_from)
               : format_text("A bright dot counts from %.4g of a lit dot.", dots->bright_from));
    APPEND(notes, format_text("A black dot counts up to %.4g of a lit dot.", dots->black_up_to));
    if (!isnan(dots->weak_bright_from)) {
        APPEND(notes, format_text("A dimmer bright dot is weak from %.4g.", dots->weak_bright_from));
    }
    if (!isnan(dots->weak_black_up_to)) {
        APPEND(notes, format_text("A lighter black dot is weak up to %.4g.", dots->weak_black_up_to));
    }
}

static void note_mura(const MuraReading *mura, TextList *notes) {
    APPEND(notes,
           format_text(
               "Mura counts from %g%% contrast and a SEMI index of %g; a glow in black, from %g%% of white.",
               100 * mura->contrast_from, mura->index_from, 100 * mura->glow_from));
}

static void note_zones(const Zones *zones, TextList *notes) {
    for (int zone = 0; zone < ZONE_COUNT; zone++) {
        if (zones->names[zone]) {
            char *extent = zone_describe(zones, zone);
            APPEND(notes, format_text("Zone %s is %s.", zones->names[zone], extent));
            free(extent);
        }
    }
}

static void note_counting(const Standard *standard, TextList *notes) {
    bool scaled = false;
    for (size_t i = 0; i < standard->rules.count; i++) {
        scaled = scaled || standard->rules.items[i].allowance == ALLOW_PER_MILLION_PIXELS;
    }
    if (standard->named & SUBJECTS_THAT_JOIN) {
        APPEND(notes, format_text("Dots join by a side%s. In a total, joined dots count %s.",
                                  standard->dots.corners_join ? " or a corner" : ", not by a corner",
                                  standard->dots.count_each_joined_dot ? "one by one" : "once"));
    }
    if (scaled) {
        APPEND(notes, format_text("A limit scaled to the panel is rounded %s.",
                                  YAML_WORDS("down", "to the nearest", "up")[standard->rounding]));
    }
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        if (standard->has_aql[defect_class]) {
            APPEND(notes, format_text("Lots are sampled for %s defects at AQL %s, level %s.",
                                      defect_class_name(defect_class), aql_name(standard->aqls[defect_class]),
                                      inspection_level_name(standard->level)));
        }
    }
}

StandardTable standard_table(const Standard *standard) {
    StandardTable table = {0};
    for (size_t i = 0; i < standard->rules.count; i++) {
        const Rule *rule = &standard->rules.items[i];
        APPEND(&table.rows, (TableRow){rule->name, rule->noun, condition_of(rule), limit_of(rule),
                                       rule->defect_class, rule->review_only});
    }
    note_dots(&standard->dots, &table.notes);
    note_mura(&standard->mura, &table.notes);
    note_zones(&standard->zones, &table.notes);
    note_counting(standard, &table.notes);
    return table;
}

void standard_table_free(StandardTable *table) {
    for (size_t i = 0; i < table->rows.count; i++) {
        free(table->rows.items[i].condition);
        free(table->rows.items[i].limit);
    }
    free(table->rows.items);
    text_list_free(&table->notes);
    *table = (StandardTable){0};
}
