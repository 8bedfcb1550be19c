#include "cli/pipeline/inspection.h"
#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/clock.h"
#include "common/memory.h"
#include "rules/defect_list.h"

#include <stdlib.h>

static void print_unrecorded(const Arguments *arguments, Inspection *inspection) {
    const Panel *panel = &inspection->request.panel->panel;
    const Standard *standard = inspection->request.standard;
    const double started_ms = clock_ms();
    inspection->judgement = judge(&inspection->analysis.findings, panel, standard);
    const double judging_ms = clock_ms() - started_ms;
    if (option_given(arguments, "lot") || option_given(arguments, "note")) {
        print_notice("nothing is recorded without --serial");
    }
    if (option_given(arguments, "json")) {
        json_t *result = json_pack("{sn so so}", "serial", "part", json_text(panel->part), "standard",
                                   json_text(standard_name(standard)));
        judgement_add_json(result, &inspection->judgement);
        json_object_set_new(result, "timing_ms",
                            json_pack("{so so sf}", "decode", json_rounded(inspection->shots.decode_ms, 1),
                                      "analysis", json_rounded(judging_ms, 1), "store", 0.0));
        json_print(result);
    } else {
        char *heading = format_text("%s by %s", panel->part, standard_name(standard));
        judgement_print(&inspection->judgement, heading, 0);
        free(heading);
    }
}

static bool record_and_print(const Arguments *arguments, Inspection *inspection, Error *error) {
    Records *records = records_open(option_text(arguments, "db"), RECORDS_CREATE, error);
    const bool recorded = records && inspection_record(inspection, records, error);
    if (recorded && option_given(arguments, "json")) {
        json_print(inspection_json(inspection));
    } else if (recorded) {
        inspection_print(inspection);
    }
    records_close(records);
    return recorded;
}

static bool judge_list(const Arguments *arguments, Inspection *inspection, Error *error) {
    const double started_ms = clock_ms();
    FindingList findings;
    if (!defect_list_read(operand(arguments, 0), &inspection->request.panel->panel, &findings, error)) {
        return false;
    }
    inspection_set_findings(inspection, findings);
    inspection->shots.decode_ms = clock_ms() - started_ms;
    if (option_given(arguments, "serial")) {
        return record_and_print(arguments, inspection, error);
    }
    print_unrecorded(arguments, inspection);
    return true;
}

static ExitCode run_judge(const Arguments *arguments, Error *error) {
    InspectionRequest request = {
        .source = "judge",
        .serial = option_text(arguments, "serial"),
        .lot = option_text(arguments, "lot"),
        .operator_name = option_text(arguments, "operator"),
        .note = option_text(arguments, "note"),
    };
    Shelf shelf = {0};
    Inspection inspection = {0};
    const bool judged = request_load_rules(&request, &shelf, option_text(arguments, "panel"),
                                           option_text(arguments, "standard"), error) &&
                        inspection_begin(&inspection, &request, error) &&
                        judge_list(arguments, &inspection, error);
    const ExitCode code = judged ? exit_code_of(inspection.judgement.verdict) : EXIT_ERROR;
    inspection_free(&inspection);
    shelf_free(&shelf);
    return code;
}

const Command judge_command = {
    .name = "judge",
    .operands = "LIST.csv",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_FILE,
    .summary = "grade a list of defects from a microscope or another machine",
    .description =
        "The exit status is the verdict: 0 PASS, 1 FAIL, 3 REVIEW. The list is a CSV file, or - for standard "
        "input, "
        "with the header kind,col,row,x_mm,y_mm,length_mm,width_mm.\n"
        "Each bright_dot or black_dot has a row of its own, with col and row counted from 0. A bright_line "
        "or "
        "black_line has one of the two. A white_spot, dark_spot, particle, bubble, linear_particle, "
        "polarizer_scratch or mura has its centre and its size.",
    .examples = "dotgrade judge --panel TCG035QVLPAANN-AN00 defects.csv\n",
    .options =
        (const Option[]){
            OPTION("panel", VALUE_PANEL, "PART", "a built-in part, or a panel file", .required = true),
            OPTION("standard", VALUE_STANDARD, "STANDARD",
                   "a built-in name, or a standard file (default: the panel's)"),
            OPTION("serial", VALUE_TEXT, "SERIAL",
                   "record the verdict for this unit (default: record nothing)"),
            OPTION("lot", VALUE_TEXT, "LOT", "its lot label, or your own name for the lot"),
            OPTION("note", VALUE_TEXT, "TEXT", "why it is inspected, or with what"),
            OPTION_OPERATOR,
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_judge,
};
