#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "rules/sampling.h"

#include <stdio.h>

static ExitCode run_plan(const Arguments *arguments, Error *error) {
    const int64_t size = option_integer(arguments, "size", 0);
    const bool tightened = option_given(arguments, "tightened");
    const char *severity = severity_name(tightened ? SEVERITY_TIGHTENED : SEVERITY_NORMAL);
    InspectionLevel level = LEVEL_II;
    Aql aql;
    if (!aql_parse(option_text(arguments, "aql"), &aql, error) ||
        (option_given(arguments, "level") &&
         !inspection_level_parse(option_text(arguments, "level"), &level, error))) {
        return EXIT_ERROR;
    }
    const SamplingPlan plan = sampling_plan(size, level, aql, tightened);
    if (option_given(arguments, "json")) {
        json_print(json_pack("{sI si si sI sf ss ss ss# ss# sb}", "n", (json_int_t)plan.sample_size, "ac",
                             plan.accept, "re", plan.reject, "size", (json_int_t)size, "aql",
                             aql_percent(aql), "level", inspection_level_name(level), "severity", severity,
                             "code_letter", &plan.code_letter, 1, "plan_letter", &plan.plan_letter, 1,
                             "whole_lot", plan.whole_lot));
        return EXIT_OK;
    }
    printf("Lot of %lld, AQL %s, level %s, %s inspection: code letter %c", (long long)size, aql_name(aql),
           inspection_level_name(level), severity, plan.code_letter);
    if (plan.plan_letter != plan.code_letter) {
        printf(", by the table's arrow plan %c", plan.plan_letter);
    }
    printf("\n\n  n   %5lld  %s\n", (long long)plan.sample_size,
           plan.whole_lot ? "inspect the whole lot" : "inspect so many units, drawn at random");
    printf("  Ac  %5d  accept the lot if at most so many fail\n", plan.accept);
    printf("  Re  %5d  reject it as soon as so many fail\n", plan.reject);
    return EXIT_OK;
}

const Command plan_command = {
    .name = "plan",
    .summary = "give the sampling plan for a lot",
    .description = "Single sampling by attributes, as in ISO 2859-1 and ANSI Z1.4.",
    .examples = "dotgrade plan --size 1000 --aql 1.0\n"
                "dotgrade plan --size 500 --aql 0.65 --level S-4 --tightened\n",
    .options =
        (const Option[]){
            OPTION("size", VALUE_INTEGER, "N", "the units in the lot", .required = true, .least = 2,
                   .most = 1e12),
            OPTION("aql", VALUE_TEXT, "X", "the acceptance quality limit in percent, 0.010 to 10",
                   .required = true),
            OPTION("level", VALUE_TEXT, "LEVEL", "I, II, III, or S-1 to S-4 (default: II)"),
            SWITCH("tightened", "tightened inspection, as after rejected lots"),
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_plan,
};
