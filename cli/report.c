#include "cli/report/report.h"

#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <stdlib.h>

// The page is made in memory, so that an error leaves an earlier file as it was.
static bool write_report(Records *records, const char *serial, const char *lot, const char *path,
                         size_t *size, Error *error) {
    if (file_is_same(path, records_file(records))) {
        return error_set(error, "%s holds the records: give the report another name", path);
    }
    char *text = NULL;
    FILE *page = open_memstream(&text, size);
    if (!page) {
        out_of_memory();
    }
    bool ok = serial ? write_unit_report(page, records, serial, error)
                     : write_lot_report(page, records, lot, error);
    const bool cut_short = ferror(page);
    if (fclose(page) != 0 || cut_short) {
        out_of_memory();
    }
    ok = ok && file_write(path, text, *size, error);
    free(text);
    return ok;
}

static ExitCode run_report(const Arguments *arguments, Error *error) {
    const char *serial = operand(arguments, 0);
    const char *lot = option_text(arguments, "lot");
    const char *path = option_text(arguments, "out");
    if (!serial == !lot) {
        return command_error(error, "give either a serial or --lot, as in: dotgrade report A17 -o A17.html");
    }
    Records *records = records_open(option_text(arguments, "db"), RECORDS_READ, error);
    size_t size = 0;
    const bool ok = records && write_report(records, serial, lot, path, &size, error);
    records_close(records);
    if (ok && option_given(arguments, "json")) {
        json_print(json_pack("{so sI}", "file", json_text(path), "bytes", (json_int_t)size));
    } else if (ok) {
        print_notice("wrote %s (%zu kB)", path, (size + 999) / 1000);
    }
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command report_command = {
    .name = "report",
    .operands = "[SERIAL]",
    .most_operands = 1,
    .operand_kind = VALUE_TEXT,
    .summary = "write a unit's or a lot's report as one HTML file",
    .description =
        "The file holds its own pictures, needs no network, and prints on A4. A lot's report has the "
        "evidence for each failed unit, and can be sent as a claim.",
    .examples = "dotgrade report A17 -o A17.html\n"
                "dotgrade report --lot \"TCG062HVLQAVNN-GN20-6X-15-1 MADE IN JAPAN\" -o claim.html\n",
    .options =
        (const Option[]){
            OPTION("lot", VALUE_TEXT, "LOT", "report on this lot in place of a unit"),
            OPTION("out", VALUE_FILE, "FILE.html", "where to write", .letter = 'o', .required = true),
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_report,
};
