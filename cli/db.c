#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/lot_status.h"
#include "cli/records/verify_gradings.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    bool as_json;
    size_t count;
    JsonSpool spool;
} Faults;

static void note_fault(void *context, const char *fault) {
    Faults *faults = context;
    faults->count++;
    if (faults->as_json) {
        json_spool_add(&faults->spool, json_text(fault));
    } else {
        progress_clear();
        print_line(stdout, "%s", fault);
    }
}

static bool print_with_faults(json_t *object, Faults *faults, Error *error) {
    return json_print_with_spools(object, 1, (const char *const[]){"faults"}, &faults->spool, error);
}

static ExitCode run_verify(const Arguments *arguments, Error *error) {
    Records *records = records_open(option_text(arguments, "db"), RECORDS_SUSPECT, error);
    Faults faults = {.as_json = option_given(arguments, "json")};
    const FaultSink sink = {note_fault, &faults};
    bool readable = false;
    size_t gradings = 0, frames = 0;
    bool ok = records && records_verify_structure(records, sink, &readable, error);
    if (ok && readable) {
        gradings = verify_gradings(records, sink);
        ok = records_verify_frames(records, sink, &frames, error);
    }
    if (ok && faults.as_json) {
        ok = print_with_faults(json_pack("{s:b, s:I, s:I}", "ok", faults.count == 0, "gradings",
                                         (json_int_t)gradings, "frames", (json_int_t)frames),
                               &faults, error);
    } else if (ok) {
        char *found = faults.count ? format_text("%zu fault%s", faults.count, plural(faults.count))
                                   : copy_text("no fault");
        print_line(stdout, "%s: %zu grading%s and %zu frame%s checked, %s", records_file(records), gradings,
                   plural(gradings), frames, plural(frames), found);
        free(found);
    }
    json_spool_free(&faults.spool);
    records_close(records);
    return !ok ? EXIT_ERROR : faults.count > 0 ? EXIT_FAULT : EXIT_OK;
}

static ExitCode report_copy(const char *destination, const Added *added, Faults *faults, Error *error) {
    if (faults->as_json) {
        json_t *object = json_pack("{s:o, s:I, s:I, s:I}", "database", json_text(destination), "inspections",
                                   (json_int_t)added->inspections, "gradings", (json_int_t)added->gradings,
                                   "frames", (json_int_t)added->frames);
        if (!print_with_faults(object, faults, error)) {
            return EXIT_ERROR;
        }
    } else {
        print_line(stdout, "%s: added %zu inspection%s, %zu grading%s and %zu frame%s", destination,
                   added->inspections, plural(added->inspections), added->gradings, plural(added->gradings),
                   added->frames, plural(added->frames));
    }
    return faults->count == 0
               ? EXIT_OK
               : command_error(
                     error,
                     "%zu frame%s could not be copied, though all else was; restore and run this again",
                     faults->count, plural(faults->count));
}

static char *backup_path(const char *destination, const Records *records) {
    struct stat status;
    const bool ends_in_slash = *destination && destination[strlen(destination) - 1] == '/';
    const bool is_folder = ends_in_slash || (stat(destination, &status) == 0 && S_ISDIR(status.st_mode));
    return format_text("%s%s%s", destination, is_folder && !ends_in_slash ? "/" : "",
                       is_folder ? basename(records_file(records)) : "");
}

static ExitCode run_backup(const Arguments *arguments, Error *error) {
    Records *records = records_open(option_text(arguments, "db"), RECORDS_READ, error);
    if (!records) {
        return EXIT_ERROR;
    }
    Faults faults = {.as_json = option_given(arguments, "json")};
    Added added;
    char *path = backup_path(operand(arguments, 0), records);
    const bool copied = records_backup(records, path, !option_given(arguments, "no-frames"),
                                       (FaultSink){note_fault, &faults}, &added, error);
    const ExitCode code = copied ? report_copy(path, &added, &faults, error) : EXIT_ERROR;
    free(path);
    json_spool_free(&faults.spool);
    records_close(records);
    return code;
}

static void warn(void *context, const char *line) {
    (void)context;
    print_notice("%s", line);
}

// With `records` NULL it only checks that each can be opened.
static bool merge_each(const Arguments *arguments, Records *records, Faults *faults, Added *total,
                       Error *error) {
    bool ok = true;
    for (size_t i = 0; ok && operand(arguments, i); i++) {
        Records *source = records_open(operand(arguments, i), RECORDS_SOURCE, error);
        Added added = {0};
        ok = source && (!records || records_merge(records, source, (FaultSink){note_fault, faults},
                                                  (FaultSink){warn, NULL}, &added, error));
        records_close(source);
        total->inspections += added.inspections;
        total->gradings += added.gradings;
        total->frames += added.frames;
    }
    return ok;
}

static ExitCode run_merge(const Arguments *arguments, Error *error) {
    Faults faults = {.as_json = option_given(arguments, "json")};
    Added added = {0};
    Records *records = merge_each(arguments, NULL, &faults, &added, error)
                           ? records_open(option_text(arguments, "db"), RECORDS_CREATE, error)
                           : NULL;
    const bool merged = records && merge_each(arguments, records, &faults, &added, error) &&
                        lots_settle(records, NULL, error);
    const ExitCode code = merged ? report_copy(records_file(records), &added, &faults, error) : EXIT_ERROR;
    json_spool_free(&faults.spool);
    records_close(records);
    return code;
}

static const Option options[] = {OPTION_DB, OPTION_JSON, END_OF_OPTIONS};

const Command db_verify_command = {
    .name = "db verify",
    .summary = "check the database, the frames, and that each verdict follows",
    .description =
        "Checks the file and its guards against change, hashes every archived frame, and judges each stored "
        "set of findings again by its stored standard. Exits with 1 if it finds a fault.",
    .examples = "dotgrade db verify\n",
    .options = options,
    .run = run_verify,
};

const Command db_backup_command = {
    .name = "db backup",
    .operands = "DEST",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_FILE,
    .summary = "copy the records and their frames, also while a station writes",
    .description =
        "DEST is the new database, or a folder to put it in; its frames go beside it. An earlier backup is "
        "brought up to date. Any other file is left as it is.",
    .examples = "dotgrade db backup backup/records.db\n",
    .options = (const Option[]){SWITCH("no-frames", "copy only the database"), OPTION_DB, OPTION_JSON,
                                END_OF_OPTIONS},
    .run = run_backup,
};

const Command db_merge_command = {
    .name = "db merge",
    .operands = "OTHER...",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .operand_kind = VALUE_FILE,
    .summary = "add other stations' records, or the shards of a re-grade",
    .description =
        "Frames come along. Each file is merged whole or not at all, and merging it again adds nothing.",
    .examples = "dotgrade db merge station-2/records.db\n",
    .options = options,
    .run = run_merge,
};
