#include "cli/arguments.h"
#include "cli/json.h"
#include "cli/judgement_output.h"
#include "common/clock.h"
#include "common/memory.h"
#include "rules/defect_list.h"

#include <stdlib.h>

static ExitCode judge_list(const Arguments *arguments, const Panel *panel, const Standard *standard,
                           Error *error) {
    const double started_ms = clock_ms();
    FindingList findings;
    if (!defect_list_read(operand(arguments, 0), panel, &findings, error)) {
        return EXIT_ERROR;
    }
    const double read_ms = clock_ms();
    Judgement judgement = judge(&findings, panel, standard);
    const double judged_ms = clock_ms();
    if (option_given(arguments, "json")) {
        json_t *result = json_pack("{sn so so}", "serial", "part", json_text(panel->part), "standard",
                                   json_text(standard_name(standard)));
        judgement_add_json(result, &judgement);
        json_object_set_new(result, "timing_ms",
                            json_pack("{so so sf}", "decode", json_rounded(read_ms - started_ms, 1),
                                      "analysis", json_rounded(judged_ms - read_ms, 1), "store", 0.0));
        json_print(result);
    } else {
        char *heading = format_text("%s by %s", panel->part, standard_name(standard));
        judgement_print(&judgement, heading);
        free(heading);
    }
    const ExitCode code = exit_code_of(judgement.verdict);
    judgement_free(&judgement);
    finding_list_free(&findings);
    return code;
}

static ExitCode run_judge(const Arguments *arguments, Error *error) {
    PanelFile file;
    if (!panel_file_load(option_text(arguments, "panel"), &file, error)) {
        return EXIT_ERROR;
    }
    const char *named = option_text(arguments, "standard");
    Standard *standard = standard_load(named ? named : file.standard, error);
    const ExitCode code = standard ? judge_list(arguments, &file.panel, standard, error) : EXIT_ERROR;
    standard_free(standard);
    panel_file_free(&file);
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
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_judge,
};
