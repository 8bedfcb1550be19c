// The accuracy study: simulates panels, grades them, and compares with the truth.
#include "cli/program/arguments.h"
#include "cli/program/help.h"
#include "cli/program/terminal.h"
#include "common/parallel.h"
#include "tests/support/study_score.h"

#include <pthread.h>

typedef struct {
    Study study;
    size_t first;
    const Standard *standard;
    bool verbose;
    pthread_mutex_t lock; // for all below, and for printing
    Tally tally;
    StudyCost cost;
    Progress progress;
    Error error;
} Bench;

static void run_case(void *context, size_t index) {
    Bench *bench = context;
    StudyCase study_case;
    Analysis analysis = {0};
    StudyCost cost;
    Error error;
    const bool ok = study_case_new(&bench->study, bench->first + index, &study_case, &error) &&
                    study_case_analyse(&study_case, &analysis, &cost, &error);
    pthread_mutex_lock(&bench->lock);
    progress_clear();
    if (ok) {
        study_score(&study_case, &analysis, bench->standard, &bench->tally, bench->verbose ? stdout : NULL);
        fflush(stdout);
        bench->cost.simulate_ms += cost.simulate_ms;
        bench->cost.engine_ms += cost.engine_ms;
        bench->cost.megapixels += cost.megapixels;
    } else {
        error_set(&bench->error, "case %zu: %s", bench->first + index, error.message);
    }
    progress_advance(&bench->progress, 1);
    pthread_mutex_unlock(&bench->lock);
    analysis_free(&analysis);
    study_case_free(&study_case);
}

static ExitCode run_study(Bench *bench, size_t count, Error *error) {
    bench->progress = progress_start("panels", count);
    parallel_for(count, run_case, bench);
    progress_clear();
    if (bench->error.message[0]) {
        return command_error(error, "%s", bench->error.message);
    }
    printf("%s%zu simulated panels from number %zu, seed %llu, %s bench. A panel has %.1f MP, and took %.0f "
           "ms to simulate and %.0f ms to analyse.\n\n",
           bench->verbose ? "\n" : "", count, bench->first, (unsigned long long)bench->study.seed,
           sim_bench_name(bench->study.bench), bench->cost.megapixels / (double)count,
           bench->cost.simulate_ms / (double)count, bench->cost.engine_ms / (double)count);
    study_print_tally(&bench->tally, stdout);
    return study_meets_targets(&bench->tally) ? EXIT_OK : EXIT_FAULT;
}

static ExitCode save_case(const Bench *bench, const char *folder, Error *error) {
    StudyCase study_case;
    const bool ok = study_case_new(&bench->study, bench->first, &study_case, error) &&
                    study_case_save(&study_case, bench->standard, folder, error);
    study_case_free(&study_case);
    return ok ? EXIT_OK : EXIT_ERROR;
}

static ExitCode run_accuracy(const Arguments *arguments, Error *error) {
    if (option_given(arguments, "list")) {
        for (size_t i = 0; study_scenario_name(i); i++) {
            puts(study_scenario_name(i));
        }
        return EXIT_OK;
    }
    Standard *standard = standard_load("kyocera-tft", error);
    if (!standard) {
        return EXIT_ERROR;
    }
    Bench bench = {
        .study = {.seed = option_integer(arguments, "seed", 1),
                  .part = option_text(arguments, "part"),
                  .only = option_text(arguments, "only"),
                  .bench = (SimBench)option_choice(arguments, "bench", SIM_BENCH_CAREFUL),
                  .camera = option_text(arguments, "camera"),
                  .cache = option_text(arguments, "cache"),
                  .held_out = (int32_t)option_integer(arguments, "held-out", 0)},
        .first = option_integer(arguments, "first", 0),
        .standard = standard,
        .verbose = option_given(arguments, "verbose"),
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    const ExitCode code = option_given(arguments, "save")
                              ? save_case(&bench, option_text(arguments, "save"), error)
                              : run_study(&bench, option_integer(arguments, "count", 1000), error);
    standard_free(standard);
    return code;
}

static const Command accuracy_command = {
    .name = "bench accuracy",
    .summary = "grade simulated panels, and compare with the truth",
    .description = "Exits with 0 if the targets hold for the panels that are clear of the limits.",
    .options =
        (const Option[]){
            OPTION("count", VALUE_INTEGER, "N", "how many panels (default: 1000)", .least = 1, .most = 1e7),
            OPTION("first", VALUE_INTEGER, "N", "the number of the first (default: 0)", .most = 1e9),
            OPTION("seed", VALUE_INTEGER, "N", "another set of panels (default: 1)", .most = 1e15),
            OPTION("part", VALUE_PANEL, "PART",
                   "only this part; \"small\" cuts each part down to 160 x 120 pixels"),
            OPTION("only", VALUE_TEXT, "SCENARIO", "give every panel this scenario"),
            OPTION("bench", VALUE_CHOICE, "ideal|careful|ordinary",
                   "how lifelike the bench is (default: careful)"),
            OPTION("camera", VALUE_TEXT, "NAME", "only colour, mono, jpeg, raw or styled"),
            OPTION("cache", VALUE_FOLDER, "FOLDER", "keep the frames here, and use those that it holds"),
            OPTION("held-out", VALUE_INTEGER, "N", "add an effect that the engine was not built on: 1 or 2",
                   .least = 1, .most = 2),
            SWITCH("list", "name the scenarios"),
            SWITCH("verbose", "describe every miss", .letter = 'v'),
            OPTION("save", VALUE_FOLDER, "FOLDER", "only write the first panel's frames and truth.json"),
            END_OF_OPTIONS,
        },
    .run = run_accuracy,
};

int main(int argc, char *argv[]) {
    Arguments arguments;
    Error error;
    ExitCode code = EXIT_ERROR;
    if (arguments_parse(&accuracy_command, argc - 1, argv + 1, &arguments, &error)) {
        if (arguments.wants_help) {
            print_command_help(stdout, &accuracy_command);
        }
        code = arguments.wants_help ? EXIT_OK : accuracy_command.run(&arguments, &error);
    }
    if (code == EXIT_ERROR) {
        print_notice("%s", error.message);
    }
    arguments_free(&arguments);
    return (int)code;
}
