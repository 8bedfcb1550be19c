#include "cli/program/terminal.h"
#include "cli/records/unit_query.h"

static ExitCode run_list(const Arguments *arguments, Error *error) {
    Records *records = records_open(option_text(arguments, "db"), RECORDS_READ, error);
    UnitQuery query = {0};
    size_t count = 0;
    bool ok = records && unit_query_read(arguments, records, &query, error);
    query.filter.operator_name = option_text(arguments, "operator");
    ok = ok && units_print(records, &query.filter, option_given(arguments, "json"), &count, error);
    if (ok && !option_given(arguments, "json")) {
        printf("%zu unit%s\n", count, plural(count));
    }
    unit_query_free(&query);
    records_close(records);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command list_command = {
    .name = "list",
    .summary = "list units with their present verdicts",
    .description =
        "Units come in order of inspection, and must meet every filter. One that has had nothing but RETAKE "
        "has no verdict yet, and is listed only with --verdict retake.",
    .examples = "dotgrade list --verdict fail --defect bright_dot\n"
                "dotgrade list --country Japan --made-from 2026-10\n",
    .options =
        (const Option[]){OPTIONS_FOR_UNITS, OPTION_INSPECTED_BY, OPTION_DB, OPTION_JSON, END_OF_OPTIONS},
    .run = run_list,
};
