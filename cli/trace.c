#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/comparison.h"
#include "cli/records/evidence.h"
#include "cli/records/story.h"

#include <string.h>

// Leaves the last grading of each inspection.
static void keep_last_gradings(GradingList *gradings) {
    size_t kept = 0;
    for (size_t i = 0; i < gradings->count; i++) {
        if (i + 1 < gradings->count &&
            strcmp(gradings->items[i].inspection, gradings->items[i + 1].inspection) == 0) {
            grading_row_free(&gradings->items[i]);
        } else {
            gradings->items[kept++] = gradings->items[i];
        }
    }
    gradings->count = kept;
}

// The inspection that the option names, or else the last with a verdict before number `limit`. From 1.
static bool choose_inspection(const Arguments *arguments, const char *option, const GradingList *gradings,
                              size_t limit, size_t *number, Error *error) {
    const char *serial = operand(arguments, 0);
    if (option_given(arguments, option)) {
        *number = (size_t)option_integer(arguments, option, 0);
        return (*number <= gradings->count && gradings->items[*number - 1].verdict != VERDICT_RETAKE) ||
               error_set(error, "--%s: %s has no inspection %zu with a verdict; dotgrade trace numbers them",
                         option, serial, *number);
    }
    for (*number = limit - 1; *number > 0; --*number) {
        if (gradings->items[*number - 1].verdict != VERDICT_RETAKE) {
            return true;
        }
    }
    return error_set(error, "%s: a comparison needs two inspections with a verdict; inspect it again",
                     serial);
}

static json_t *side_json(const Evidence *evidence, size_t number) {
    return json_pack("{s:I, s:o, s:o, s:s}", "number", (json_int_t)number, "inspection",
                     json_text(evidence->inspection.id), "at", json_text(evidence->inspection.at), "verdict",
                     verdict_name(evidence->grading.verdict));
}

static void print_side(const char *label, const Evidence *evidence, size_t number) {
    print_line(stdout, "%-4s inspection %zu of %s: %s%s%s", label, number, evidence->inspection.at,
               verdict_name(evidence->grading.verdict), evidence->inspection.note ? ", " : "",
               evidence->inspection.note ? evidence->inspection.note : "");
}

static bool compare(const Arguments *arguments, Records *records, const UnitRow *unit, Error *error) {
    GradingList gradings;
    Evidence before = {0}, after = {0};
    size_t from = 0, to = 0;
    bool ok = gradings_of_serial(records, unit->serial, &gradings, error);
    keep_last_gradings(&gradings);
    ok = ok && choose_inspection(arguments, "to", &gradings, gradings.count + 1, &to, error) &&
         choose_inspection(arguments, "from", &gradings, to, &from, error) &&
         evidence_load(records, gradings.items[from - 1].id, &before, error) &&
         evidence_load(records, gradings.items[to - 1].id, &after, error);
    Comparison comparison = ok ? compare_defects(&before.judgement, &after.judgement) : (Comparison){0};
    if (ok && option_given(arguments, "json")) {
        json_t *object = json_pack("{s:o, s:o, s:o}", "serial", json_text(unit->serial), "from",
                                   side_json(&before, from), "to", side_json(&after, to));
        comparison_add_json(object, &comparison);
        json_print(object);
    } else if (ok) {
        print_side("From", &before, from);
        print_side("to", &after, to);
        comparison_print(&comparison);
    }
    comparison_free(&comparison);
    evidence_free(&before);
    evidence_free(&after);
    grading_list_free(&gradings);
    return ok;
}

static bool trace(const Arguments *arguments, Records *records, const UnitRow *unit, Error *error) {
    if (option_given(arguments, "compare") || option_given(arguments, "from") ||
        option_given(arguments, "to")) {
        return compare(arguments, records, unit, error);
    }
    if (!option_given(arguments, "json")) {
        return story_print(records, unit, error);
    }
    json_t *story = story_json(records, unit, error);
    if (!story) {
        return false;
    }
    json_print(story);
    return true;
}

static ExitCode run_trace(const Arguments *arguments, Error *error) {
    Records *records = records_open(option_text(arguments, "db"), RECORDS_READ, error);
    UnitRow unit = {0};
    const bool ok = records && unit_require(records, operand(arguments, 0), &unit, error) &&
                    trace(arguments, records, &unit, error);
    unit_row_free(&unit);
    records_close(records);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command trace_command = {
    .name = "trace",
    .operands = "SERIAL",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_TEXT,
    .summary = "show a unit's whole story",
    .description = "Every inspection, re-grade and review, oldest first, with who, when and why. A serial is "
                   "text: 007 is not 7.",
    .examples = "dotgrade trace A17\n"
                "dotgrade trace A17 --compare\n",
    .options =
        (const Option[]){
            SWITCH("compare", "show the defects that are new or gone between two inspections"),
            OPTION("from", VALUE_INTEGER, "N", "compare from this inspection (default: the one before)",
                   .least = 1, .most = INT32_MAX),
            OPTION("to", VALUE_INTEGER, "N", "compare to this inspection (default: the last)", .least = 1,
                   .most = INT32_MAX),
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_trace,
};
