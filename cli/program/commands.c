#include "cli/program/command.h"

// One line for each command: NAME stands for `const Command NAME_command`, defined in its own file.
// clang-format off
#define EACH_COMMAND(X) \
    X(inspect) \
    X(scan) \
    X(station) \
    X(calibrate) \
    X(selftest) \
    X(pattern) \
    X(cameras) \
    X(judge) \
    X(review) \
    X(regrade) \
    X(trace) \
    X(lot) \
    X(list) \
    X(plan) \
    X(panels) \
    X(panels_show) \
    X(panels_check) \
    X(standards) \
    X(standards_show) \
    X(standards_check) \
    X(report) \
    X(export) \
    X(db_verify) \
    X(db_backup) \
    X(db_merge) \
    X(simulate) \
    X(manual) \
    X(completion) \
    X(help) \
    /* end */
// clang-format on

#define DECLARE(name) extern const Command name##_command;
#define LIST(name) &name##_command,

EACH_COMMAND(DECLARE)

const Command *const commands[] = {EACH_COMMAND(LIST) NULL};

ExitCode exit_code_of(Verdict verdict) {
    static const ExitCode codes[VERDICT_COUNT] = {
        [VERDICT_PASS] = EXIT_OK,
        [VERDICT_FAIL] = EXIT_FAULT,
        [VERDICT_REVIEW] = EXIT_REVIEW,
        [VERDICT_RETAKE] = EXIT_RETAKE,
    };
    return codes[verdict];
}
