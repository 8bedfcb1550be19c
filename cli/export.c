#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/story.h"
#include "cli/records/unit_query.h"
#include "common/memory.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    ROWS_UNITS,
    ROWS_DEFECTS,
    ROWS_GRADINGS,
} Rows;

// A CSV file holds these members of the objects that JSON Lines holds whole.
static const char *const *const csv_columns[] = {
    [ROWS_UNITS] = (const char *const[]){"serial", "part", "lot", "made_on", "version", "country", "verdict",
                                         "decided_by_person", "standard", "inspected_at", "operator",
                                         "graded_at", "defect_count", "reasons", NULL},
    [ROWS_DEFECTS] =
        (const char *const[]){"serial", "part", "lot", "verdict", "number", "kind", "counted", "x_mm", "y_mm",
                              "length_mm", "width_mm", "uncertainty_mm", "level", "dots", NULL},
    [ROWS_GRADINGS] = (const char *const[]){"serial", "part", "lot", "at", "operator", "action", "why",
                                            "verdict", "rules_verdict", "decided_by_person", "standard",
                                            "standard_sha256", "inspection", "reasons", NULL},
};

typedef struct {
    Records *records;
    Rows rows;
    bool as_csv;
} Export;

// A spreadsheet would run a cell that starts like a formula; after an apostrophe it is text.
static void print_csv_text(const char *text) {
    char *safe = safe_text(text);
    const char first = safe[strspn(safe, " ")];
    char *cell = format_text("%s%s", first && strchr("=+-@", first) ? "'" : "", safe);
    csv_fwrite(stdout, cell, strlen(cell));
    free(cell);
    free(safe);
}

static void print_csv_list(const json_t *list) {
    char *text = NULL;
    size_t size = 0;
    FILE *joined = open_memstream(&text, &size);
    for (size_t i = 0; joined && i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        fputs(i ? "; " : "", joined);
        if (json_is_string(item)) {
            fputs(json_string_value(item), joined);
        } else {
            json_dumpf(item, joined, JSON_ENCODE_ANY);
        }
    }
    if (!joined || ferror(joined) || fclose(joined) != 0 || !text) {
        out_of_memory();
    }
    print_csv_text(text);
    free(text);
}

// Releases the object.
static void print_row(const Export *export, json_t *object) {
    if (!export->as_csv) {
        json_print(object);
        return;
    }
    for (const char *const *column = csv_columns[export->rows]; *column; column++) {
        json_t *value = json_object_get(object, *column);
        if (json_is_string(value)) {
            print_csv_text(json_string_value(value));
        } else if (json_is_array(value)) {
            print_csv_list(value);
        } else if (value && !json_is_null(value)) {
            json_print_part(json_incref(value));
        }
        putchar(column[1] ? ',' : '\n');
    }
    json_decref(object);
}

static json_t *row_of(const UnitRow *unit) {
    return json_pack("{s:o, s:o, s:o}", "serial", json_text(unit->serial), "part", json_text(unit->part),
                     "lot", json_text(unit->lot_name));
}

static void print_defects(const Export *export, const UnitRow *unit) {
    json_t *defects = json_of_text(unit->defects);
    for (size_t i = 0; i < json_array_size(defects); i++) {
        json_t *row = row_of(unit);
        json_object_set_new(row, "verdict", json_text(verdict_name(unit->verdict)));
        json_object_set_new(row, "number", json_integer((json_int_t)i + 1));
        json_object_update(row, json_array_get(defects, i));
        print_row(export, row);
    }
    json_decref(defects);
}

static bool print_gradings(const Export *export, const UnitRow *unit, Error *error) {
    GradingList gradings;
    const bool ok = gradings_of_serial(export->records, unit->serial, &gradings, error);
    for (size_t i = 0; ok && i < gradings.count; i++) {
        json_t *row = row_of(unit);
        json_object_update_new(row, grading_row_json(&gradings.items[i]));
        print_row(export, row);
    }
    grading_list_free(&gradings);
    return ok;
}

static bool export_unit(void *context, const UnitRow *unit, Error *error) {
    const Export *export = context;
    if (export->rows == ROWS_GRADINGS) {
        return print_gradings(export, unit, error) && output_check(error);
    }
    if (export->rows == ROWS_DEFECTS) {
        print_defects(export, unit);
    } else {
        json_t *row = unit_json(unit), *defects = json_of_text(unit->defects);
        json_object_set_new(row, "defect_count", json_integer((json_int_t)json_array_size(defects)));
        json_object_set_new(row, "defects", defects);
        print_row(export, row);
    }
    return output_check(error);
}

static ExitCode run_export(const Arguments *arguments, Error *error) {
    Export export = {
        .records = records_open(option_text(arguments, "db"), RECORDS_READ, error),
        .rows = option_choice(arguments, "rows", ROWS_UNITS),
        .as_csv = option_choice(arguments, "format", option_given(arguments, "json")) == 0,
    };
    UnitQuery query = {0};
    bool ok = export.records && unit_query_read(arguments, export.records, &query, error);
    query.filter.operator_name = option_text(arguments, "operator");
    query.filter.with_retakes |= export.rows == ROWS_GRADINGS;
    for (const char *const *column = csv_columns[export.rows]; ok && export.as_csv && *column; column++) {
        printf("%s%c", *column, column[1] ? ',' : '\n');
    }
    ok = ok && units_visit(export.records, &query.filter, export_unit, &export, error);
    unit_query_free(&query);
    records_close(export.records);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command export_command = {
    .name = "export",
    .summary = "write records as CSV or JSON Lines",
    .description =
        "Writes UTF-8 to standard output. In CSV, text that a spreadsheet would take for a formula gets an "
        "apostrophe before it; JSON Lines holds all text as it is.",
    .examples = "dotgrade export --format csv > units.csv\n"
                "dotgrade export --format jsonl --rows defects --verdict fail\n",
    .options =
        (const Option[]){
            OPTION("format", VALUE_CHOICE, "csv|jsonl", "the format (default: csv)"),
            OPTION("rows", VALUE_CHOICE, "units|defects|gradings",
                   "a row for each unit (default), each defect now, or each verdict ever given"),
            OPTIONS_FOR_UNITS,
            OPTION_INSPECTED_BY,
            OPTION_DB,
            SWITCH("json", "the same as --format jsonl"),
            END_OF_OPTIONS,
        },
    .run = run_export,
};
