#include "cli/pipeline/grading.h"
#include "cli/pipeline/shelf.h"
#include "cli/program/date.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/lot_status.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

static const char *const term_options[] = {"size",     "aql",     "minor-aql", "level", "severity",
                                           "received", "shipped", "panel",     "resume"};

static bool gives_terms(const Arguments *arguments) {
    bool given = false;
    for (size_t i = 0; i < COUNT_OF(term_options); i++) {
        given |= option_given(arguments, term_options[i]);
    }
    return given;
}

static bool read_aql(const Arguments *arguments, const char *option, const char **name, Error *error) {
    Aql aql;
    if (!option_given(arguments, option)) {
        return true;
    }
    if (!aql_parse(option_text(arguments, option), &aql, error)) {
        return false;
    }
    *name = aql_name(aql);
    return true;
}

static bool take_standard(void *sha256, const LotUnit *unit) {
    *(char **)sha256 = copy_text(unit->standard);
    return false;
}

// Without --aql, the standard that judged the lot's first unit may name one for each class.
static bool take_sampling_from_standard(Records *records, LotTermsRow *terms, Error *error) {
    char *sha256 = NULL;
    bool ok = lot_units_visit(records, terms->lot, take_standard, &sha256, error);
    Standard *standard = ok && sha256 ? stored_standard_read(records, sha256, error) : NULL;
    ok = ok && (!sha256 || standard);
    Aql aql;
    InspectionLevel level = LEVEL_II;
    if (standard && standard_sampling(standard, CLASS_MAJOR, &aql, &level)) {
        terms->aql = aql_name(aql);
        terms->level = terms->level ? terms->level : inspection_level_name(level);
        if (!terms->minor_aql && standard_sampling(standard, CLASS_MINOR, &aql, &level)) {
            terms->minor_aql = aql_name(aql);
        }
    }
    standard_free(standard);
    free(sha256);
    return ok;
}

static bool read_plan(const Arguments *arguments, Records *records, LotTermsRow *terms, Error *error) {
    static const char *const severities[] = {NULL, "normal", "tightened"};
    InspectionLevel level = LEVEL_II;
    terms->size = option_integer(arguments, "size", terms->size);
    if (option_given(arguments, "severity")) {
        terms->severity = severities[option_choice(arguments, "severity", 0)];
    }
    if (option_given(arguments, "level")) {
        if (!inspection_level_parse(option_text(arguments, "level"), &level, error)) {
            return false;
        }
        terms->level = inspection_level_name(level);
    }
    if (!read_aql(arguments, "aql", &terms->aql, error) ||
        !read_aql(arguments, "minor-aql", &terms->minor_aql, error) ||
        (terms->size > 0 && !terms->aql && !take_sampling_from_standard(records, terms, error))) {
        return false;
    }
    terms->level = terms->level ? terms->level : terms->aql ? inspection_level_name(level) : NULL;
    return (!terms->aql && !terms->minor_aql) || (terms->aql && terms->size > 0) ||
           error_set(error, "a sampling plan needs both --size and --aql");
}

static bool add_terms(const Arguments *arguments, Records *records, const LotStatus *status, const char *part,
                      Error *error) {
    Date received, shipped;
    const RecordId id = record_id_after(status->terms.id);
    const Timestamp now = timestamp_now();
    LotTermsRow terms = status->terms; // what is not given again still holds
    terms.id = id.text;
    terms.at = now.text;
    terms.operator_name = operator_or_default(option_text(arguments, "operator"));
    terms.lot = status->lot.key;
    terms.part = part ? part : status->part;
    terms.resumes = option_given(arguments, "resume");
    if (!option_date(arguments, "received", DATE_DAY, &received, error) ||
        !option_date(arguments, "shipped", DATE_DAY, &shipped, error) ||
        !read_plan(arguments, records, &terms, error)) {
        return false;
    }
    terms.received_on = received.text[0] ? received.text : terms.received_on;
    terms.shipped_on = shipped.text[0] ? shipped.text : terms.shipped_on;
    if (terms.received_on && terms.shipped_on && strcmp(terms.received_on, terms.shipped_on) < 0) {
        return error_set(error,
                         "the lot cannot be received on %s, before it was shipped on %s; check the dates",
                         terms.received_on, terms.shipped_on);
    }
    if (terms.resumes && !terms.part) {
        return error_set(error, "--resume needs the lot's part; give --panel");
    }
    lot_terms_add(records, &terms);
    return lot_settle(records, terms.lot, terms.operator_name, error);
}

// Terms may be set before the first unit is inspected, so this makes the lot, and the database, if need be.
static bool record_terms(const Arguments *arguments, Error *error) {
    PanelFile panel = {0};
    LotLabel label;
    LotStatus status = {0};
    const char *part = option_given(arguments, "panel") ? panel.panel.part : NULL;
    bool ok = (!part || panel_file_load(option_text(arguments, "panel"), &panel, error)) &&
              lot_label_parse(operand(arguments, 0), part, time(NULL), &label, error);
    Records *records = ok ? records_open(option_text(arguments, "db"), RECORDS_CREATE, error) : NULL;
    ok = records != NULL;
    if (ok) {
        records_begin(records);
        lot_label_record(records, &label);
        ok = records_end(records,
                         lot_status_read(records, label.key, &status, error) &&
                             add_terms(arguments, records, &status, part, error),
                         error);
    }
    lot_status_free(&status);
    records_close(records);
    panel_file_free(&panel);
    return ok;
}

static void print_label(const LotStatus *status) {
    const LotRow *lot = &status->lot;
    fputs(style(stdout, STYLE_BOLD), stdout);
    print_safe(stdout, lot->name, 0);
    puts(style(stdout, STYLE_PLAIN));
    if (status->part) {
        print_line(stdout, "Part        %s", status->part);
    }
    if (lot->made_on) {
        print_line(stdout, "Made        %s (the decade is inferred) in %s, version %s", lot->made_on,
                   lot->country, lot->version);
    }
    if (status->terms.shipped_on) {
        print_line(stdout, "Shipped     %s; %s%s", status->terms.shipped_on,
                   status->warranty_ends[0] ? "the warranty ends on " : "no panel file gives warranty_months",
                   status->warranty_ends);
    }
    if (status->terms.received_on) {
        print_line(stdout, "Received    %s; %s%s", status->terms.received_on,
                   status->inspect_by[0] ? "inspect by " : "no panel file gives inspect_within_months",
                   status->inspect_by);
    }
}

static void print_tally(const LotStatus *status) {
    printf("Units       %zu", status->units);
    const char *separator = ": ";
    for (Verdict verdict = 0; verdict < VERDICT_RETAKE; verdict++) {
        if (status->verdicts[verdict] > 0) {
            printf("%s%zu ", separator, status->verdicts[verdict]);
            print_verdict_word(stdout, verdict, 0);
            separator = ", ";
        }
    }
    if (status->verdicts[VERDICT_RETAKE] > 0) {
        printf("; %zu more to retake", status->verdicts[VERDICT_RETAKE]);
    }
    putchar('\n');
    if (status->units > 0) {
        printf("First pass  %.1f%% (%zu of %zu)\n",
               100.0 * (double)status->passed_first_time / (double)status->units, status->passed_first_time,
               status->units);
    }
    for (size_t i = 0; i < status->causes.count; i++) {
        print_line(stdout, "%-11s %zu x %s", i == 0 ? "Causes" : "", status->causes.items[i].units,
                   status->causes.items[i].name);
    }
}

static void print_acceptance(const LotStatus *status) {
    static const char *const words[] = {
        [LOT_OPEN] = "open", [LOT_ACCEPTED] = "ACCEPT", [LOT_REJECTED] = "REJECT"};
    static const Style styles[] = {
        [LOT_OPEN] = STYLE_BOLD, [LOT_ACCEPTED] = STYLE_GREEN, [LOT_REJECTED] = STYLE_RED};
    if (!status->classes[CLASS_MAJOR].planned) {
        puts("Sampling    no plan; give --size and --aql for one");
        return;
    }
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        const Acceptance *acceptance = &status->classes[defect_class];
        if (acceptance->planned) {
            char *progress = acceptance_describe(acceptance);
            printf("%-11s lot of %lld, AQL %s, level %s, %s\n            %s\n",
                   !status->classes[CLASS_MINOR].planned ? "Sampling"
                   : defect_class == CLASS_MAJOR         ? "Major"
                                                         : "Minor",
                   (long long)status->terms.size, aql_name(acceptance->aql),
                   inspection_level_name(acceptance->level), severity_name(acceptance->severity), progress);
            free(progress);
        }
    }
    printf("Decision    %s%s%s\n", style(stdout, styles[status->decision]), words[status->decision],
           style(stdout, STYLE_PLAIN));
    for (size_t i = 0; i < status->recorded.count; i++) {
        const LotDecisionRow *row = &status->recorded.items[i];
        print_line(stdout, "            %s  %s%s%s, recorded by %s", row->at, row->decision,
                   status->classes[CLASS_MINOR].planned ? " for " : "",
                   status->classes[CLASS_MINOR].planned ? row->defect_class : "", row->operator_name);
    }
}

// Another lot's decision can tighten this one's plan, and so decide it without a new verdict.
static bool read_settled(const Arguments *arguments, Records *records, const char *key, LotStatus *status,
                         Error *error) {
    records_shrink_cache(records);
    if (!lot_status_read(records, key, status, error)) {
        return false;
    }
    if (lot_is_settled(status)) {
        return true;
    }
    lot_status_free(status);
    Records *writer = records_open(records_file(records), RECORDS_WRITE, error);
    if (writer) {
        records_begin(writer);
    }
    if (!writer ||
        !records_end(writer, lot_settle(writer, key, option_text(arguments, "operator"), error), error)) {
        print_notice("this decision is not yet on record: %s", error->message);
    }
    records_close(writer);
    return lot_status_read(records, key, status, error);
}

static ExitCode run_lot(const Arguments *arguments, Error *error) {
    if (gives_terms(arguments) && !record_terms(arguments, error)) {
        return EXIT_ERROR;
    }
    Records *records = records_open(option_text(arguments, "db"), RECORDS_READ, error);
    char *key = records ? lot_key_find(records, operand(arguments, 0), error) : NULL;
    LotStatus status = {0};
    const bool ok = key && read_settled(arguments, records, key, &status, error);
    if (ok && option_given(arguments, "json")) {
        json_print(lot_status_json(&status));
    } else if (ok) {
        print_label(&status);
        print_tally(&status);
        print_acceptance(&status);
    }
    lot_status_free(&status);
    free(key);
    records_close(records);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command lot_command = {
    .name = "lot",
    .operands = "LABEL",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_TEXT,
    .summary = "show a lot's yield and causes, and accept or reject it",
    .description =
        "LABEL is the maker's label or your own name for the lot, in any spacing and letter case. The other "
        "options are recorded, and hold until they are given again.\n"
        "With a size and an AQL, the first units inspected are the sample. The decision is recorded as soon "
        "as "
        "the sample gives it. Normal or tightened inspection follows from the part's earlier lots.",
    .examples = "dotgrade lot \"TCG062HVLQAVNN-GN20-6X-15-1 MADE IN JAPAN\"\n"
                "dotgrade lot week-12 --size 500 --aql 0.65 --received 2026-03-16\n",
    .options =
        (const Option[]){
            OPTION("size", VALUE_INTEGER, "N", "the number of units delivered", .least = 1, .most = 1e12),
            OPTION("aql", VALUE_TEXT, "X",
                   "acceptance quality limit in percent (default: the standard's, if any)"),
            OPTION("minor-aql", VALUE_TEXT, "X",
                   "a second limit for minor defects; --aql is then for major ones"),
            OPTION("level", VALUE_TEXT, "LEVEL", "inspection level: I, II (default), III, or S-1 to S-4"),
            OPTION("severity", VALUE_CHOICE, "auto|normal|tightened",
                   "overrule the switching rules for this lot"),
            SWITCH("resume", "take up discontinued inspection of the part again, tightened"),
            OPTION("received", VALUE_TEXT, "DATE",
                   "the day of receipt, YYYY-MM-DD, for the inspection deadline"),
            OPTION("shipped", VALUE_TEXT, "DATE", "the day of shipment, for the end of the warranty"),
            OPTION("panel", VALUE_PANEL, "PART", "the lot's part, if neither its label nor a unit says yet"),
            OPTION_OPERATOR,
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_lot,
};
