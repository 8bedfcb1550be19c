#include "cli/records/unit_query.h"

#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/lot_status.h"
#include "common/finding.h"
#include "rules/panel_file.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SERIAL_COLUMNS = 16,
    PART_COLUMNS = 21,
};

static bool check_defect_kind(const char *name, Error *error) {
    DefectKind kind = 0;
    if (!name || defect_kind_parse(name, &kind)) {
        return true;
    }
    error_set(error, "--defect: \"%s\" is not one of", name);
    for (kind = 0; kind < KIND_COUNT; kind++) {
        error_set(error, "%s%s %s", error->message, kind ? "," : "", defect_kind_name(kind));
    }
    return false;
}

// A panel file stands for its part, as it does everywhere else.
static bool read_part(const char *given, UnitQuery *query, Error *error) {
    query->filter.part = given;
    if (!given || access(given, F_OK) != 0 || !strchr(given, '.')) {
        return true;
    }
    PanelFile file;
    const bool loaded = panel_file_load(given, &file, error);
    snprintf(query->part, sizeof query->part, "%s", file.panel.part);
    query->filter.part = query->part;
    panel_file_free(&file);
    return loaded;
}

bool unit_query_read(const Arguments *arguments, Records *records, UnitQuery *query, Error *error) {
    *query = (UnitQuery){0};
    const char *lot = option_text(arguments, "lot");
    if (!option_date(arguments, "made-from", DATE_FIRST, &query->made_from, error) ||
        !option_date(arguments, "made-to", DATE_LAST, &query->made_to, error) ||
        !option_date(arguments, "since", DATE_FIRST, &query->since, error) ||
        !option_date(arguments, "until", DATE_LAST, &query->until, error) ||
        !check_defect_kind(option_text(arguments, "defect"), error)) {
        return false;
    }
    query->lot = lot ? lot_key_find(records, lot, error) : NULL;
    const Verdict verdict = option_choice(arguments, "verdict", VERDICT_COUNT);
    query->filter = (UnitFilter){
        .serial = option_text(arguments, "serial"),
        .lot = query->lot,
        .made_from = date_or_null(&query->made_from),
        .made_to = date_or_null(&query->made_to),
        .lot_version = option_text(arguments, "version"),
        .country = option_text(arguments, "country"),
        .verdict = verdict < VERDICT_COUNT ? verdict_name(verdict) : NULL,
        .defect_kind = option_text(arguments, "defect"),
        .inspected_from = date_or_null(&query->since),
        .inspected_to = date_or_null(&query->until),
        .with_retakes = verdict == VERDICT_RETAKE,
    };
    return (!lot || query->lot) && read_part(option_text(arguments, "part"), query, error);
}

void unit_query_free(UnitQuery *query) {
    free(query->lot);
    *query = (UnitQuery){0};
}

json_t *unit_json(const UnitRow *unit) {
    json_t *object = json_object();
    json_object_set_new(object, "serial", json_text(unit->serial));
    json_object_set_new(object, "part", json_text(unit->part));
    json_object_set_new(object, "lot", json_text(unit->lot_name));
    json_object_set_new(object, "made_on", json_text(unit->made_on));
    json_object_set_new(object, "version", json_text(unit->lot_version));
    json_object_set_new(object, "country", json_text(unit->country));
    json_object_set_new(object, "verdict", json_text(verdict_name(unit->verdict)));
    json_object_set_new(object, "decided_by_person", json_boolean(unit->decided));
    json_object_set_new(object, "standard", json_text(unit->standard_name));
    json_object_set_new(object, "inspected_at", json_text(unit->inspected_at));
    json_object_set_new(object, "operator", json_text(unit->operator_name));
    json_object_set_new(object, "graded_at", json_text(unit->graded_at));
    json_object_set_new(object, "reasons", json_of_text(unit->reasons));
    return object;
}

static bool print_json_unit(void *count, const UnitRow *unit, Error *error) {
    fputs((*(size_t *)count)++ ? ", " : "{\"units\": [", stdout);
    json_print_part(unit_json(unit));
    return output_check(error);
}

static bool print_table_unit(void *count, const UnitRow *unit, Error *error) {
    if ((*(size_t *)count)++ == 0) {
        printf("%s%-*s Verdict Inspected  %-*s Lot%s\n", style(stdout, STYLE_BOLD), SERIAL_COLUMNS, "Serial",
               PART_COLUMNS, "Part", style(stdout, STYLE_PLAIN));
    }
    print_safe(stdout, unit->serial, SERIAL_COLUMNS);
    putchar(' ');
    print_verdict_word(stdout, unit->verdict, sizeof "Verdict");
    char day[sizeof(Date)];
    snprintf(day, sizeof day, "%s", unit->inspected_at);
    print_safe(stdout, day, sizeof day);
    print_safe(stdout, unit->part, PART_COLUMNS);
    print_line(stdout, " %s", unit->lot_name ? unit->lot_name : "-");
    json_t *reasons = json_of_text(unit->verdict == VERDICT_REVIEW ? unit->reasons : NULL);
    for (size_t i = 0; i < json_array_size(reasons); i++) {
        print_line(stdout, "    %s", json_string_value(json_array_get(reasons, i)));
    }
    json_decref(reasons);
    return output_check(error);
}

bool units_print(Records *records, const UnitFilter *filter, bool as_json, size_t *count, Error *error) {
    *count = 0;
    const bool ok = units_visit(records, filter, as_json ? print_json_unit : print_table_unit, count, error);
    if (ok && as_json) {
        puts(*count ? "]}" : "{\"units\": []}");
    }
    return ok;
}
