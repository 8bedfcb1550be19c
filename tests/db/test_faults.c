// After any fault, what was printed is on record, `db verify` is clean, and the command can be run again.
// Each kind of fault strikes each command at up to $DOTGRADE_TEST_MOMENTS moments, evenly spread.
// With "all" there, the sweeps take every call in turn.
#include "capture/sim/random.h"
#include "common/memory.h"
#include "tests/support/samples.h"

#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    DEFAULT_MOMENTS = 2,
    KILLS_A_MOMENT = SANITIZED ? 2 : 3,
    WRITERS = 8,
    KILLED = 128 + SIGKILL,
};

typedef struct {
    const char *const *words;
    const char *database; // the one that it writes
    // How many gradings that holds before the command, which is NULL if there is no such file, and after.
    const char *before, *after;
} Scenario;

#define INSPECT                                                                                              \
    "inspect", "--panel", "small.yaml", "--white", "b/white.jpg", "--black", "b/black.jpg", "--serial", "N"

static const Scenario scenarios[] = {
    {WORDS(INSPECT, "--db", "work/new/records.db"), "work/new/records.db", NULL, "1"},
    {WORDS(INSPECT, "--db", "work/records.db"), "work/records.db", "2", "3"},
    {WORDS("regrade", "--reanalyse", "--standard", "strict.yaml", "--db", "work/records.db"),
     "work/records.db", "2", "4"},
    {WORDS("db", "merge", "station.db", "--db", "work/records.db"), "work/records.db", "2", "3"},
    {WORDS("db", "backup", "work/safe/copy.db", "--db", "work/records.db"), "work/safe/copy.db", NULL, "2"},
    {WORDS("db", "backup", "work/old.db", "--db", "work/records.db"), "work/old.db", "1", "2"},
};

// What each scenario does when nothing goes wrong.
static Run undisturbed[COUNT_OF(scenarios)];

static bool takes_every_call(void) {
    const char *setting = getenv("DOTGRADE_TEST_MOMENTS");
    return setting && strcmp(setting, "all") == 0;
}

static long moments(void) {
    const char *setting = getenv("DOTGRADE_TEST_MOMENTS");
    return setting && !takes_every_call() ? strtol(setting, NULL, 10) : DEFAULT_MOMENTS;
}

static void start_afresh(void) {
    assert_status(shell("rm -rf work; cp -r start work"), 0);
}

static Run run_with_fault(const Scenario *scenario, const char *fault, long at) {
    start_afresh();
    const RunOptions options = {.environment = WORDS(scratch_format("LD_PRELOAD=%s", FAULT_INJECTOR),
                                                     "ASAN_OPTIONS=verify_asan_link_order=0",
                                                     scratch_format("FAULT=%s", fault),
                                                     scratch_format("FAULT_AT=%ld", at))};
    return run_program(options, scenario->words);
}

static int prepare_files(void **state) {
    assert_int_equal(scratch_enter(state), 0);
    if (takes_every_call()) { // or the calls would come in another order each time
        setenv("DOTGRADE_THREADS", "1", true);
    }
    write_strict_standard();
    write_frames("a", 1, "bright_dot:100,30");
    expect(0, "simulate", "--panel", "small.yaml", "--seed", "2", "--defect", "black_dot:200,50", "--defect",
           "dark_spot:8,7,0.3,0.3", "-o", "b");
    record_list("B", LABEL, ONE_BRIGHT);
    expect(0, "db", "backup", "start/old.db");
    assert_status(inspect_frames("A", "a"), 0);
    expect(0, INSPECT, "--db", "station.db");
    assert_status(shell("mv records.db* start"), 0);
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        undisturbed[i] = assert_status(run_with_fault(&scenarios[i], "write", 0), 0);
    }
    return 0;
}

// Looking for leaks takes longer than these commands, and other tests do it.
static Run follow_up(const char *const words[]) {
    return assert_status(
        run_program((RunOptions){.environment = WORDS("ASAN_OPTIONS=detect_leaks=0")}, words), 0);
}

static long count_gradings(const Scenario *scenario) {
    return (long)number_at(follow_up(WORDS("db", "verify", "--json", "--db", scenario->database)).json,
                           "gradings");
}

// A fault that is got over must not lose a defect. A re-grade's units may come in any order.
static void assert_same_lines(const char *found, const char *wanted) {
    for (const char *line = wanted, *end = NULL; (end = strchr(line, '\n')); line = end + 1) {
        assert_contains(found, scratch_format("%.*s", (int)(end - line), line));
    }
    assert_int_equal(strlen(found), strlen(wanted));
}

static void check_aftermath(const Scenario *scenario, Run run) {
    const long before = scenario->before ? strtol(scenario->before, NULL, 10) : 0,
               after = strtol(scenario->after, NULL, 10);
    if (run.status == 0) {
        assert_same_lines(run.out, undisturbed[scenario - scenarios].out);
    } else if (run.status != KILLED) {
        assert_status(run, 2);
        assert_true(*run.err);
    }
    const long count = scenario->before || file_exists(scenario->database) ? count_gradings(scenario) : 0;
    long printed = 0; // a re-grade has a line for each verdict that it changed
    for (const char *line = run.out; (line = strstr(line, " -> ")); line++) {
        printed++;
    }
    assert_in_range(count, run.status == 0 || (*run.out && !printed) ? after : before + printed, after);
    if (count < after) {
        follow_up(scenario->words);
        assert_int_equal(count_gradings(scenario), after);
    }
}

static long calls_in(Run run) {
    const char *report = strstr(assert_status(run, 0).err, "calls: ");
    assert_non_null(report);
    return strtol(report + strlen("calls: "), NULL, 10);
}

static char last_strike[128]; // to name it if the test fails

// Returns whether the fault stopped the command.
static bool strike(const Scenario *scenario, const char *fault, long at) {
    snprintf(last_strike, sizeof last_strike, "%s on %s, with FAULT=%s FAULT_AT=%ld", scenario->words[0],
             scenario->database, fault, at);
    const Run run = run_with_fault(scenario, fault, at);
    check_aftermath(scenario, run);
    last_strike[0] = '\0';
    return run.status != 0;
}

static int name_last_strike(void **state) {
    (void)state;
    if (last_strike[0]) {
        print_error("after %s\n", last_strike);
    }
    last_strike[0] = '\0';
    return 0;
}

static void sweep(const char *fault, uint64_t seed) {
    Random random = random_new(seed, 0);
    long all_calls = 0, runs = 0, stopped = 0;
    for (const Scenario *scenario = scenarios; scenario < scenarios + COUNT_OF(scenarios); scenario++) {
        const long calls = calls_in(strcmp(fault, "memory") == 0 ? run_with_fault(scenario, fault, 0)
                                                                 : undisturbed[scenario - scenarios]);
        all_calls += calls;
        const long step = takes_every_call() ? 1 : calls / moments() + 1;
        for (long at = 1 + random_below(&random, (int32_t)step); at <= calls; at += step, runs++) {
            stopped += strike(scenario, fault, at);
        }
    }
    print_message("%s: tried at %ld of %ld calls, and stopped %ld runs\n", fault, runs, all_calls, stopped);
    assert_true(stopped > runs / 4);
}

// Most failed allocations end the program at once. That leaves the files as a kill would, so only the others
// need a whole run.
static void sweep_every_allocation(void) {
    static const char mark[] = "unsettled: ";
    for (const Scenario *scenario = scenarios; scenario < scenarios + COUNT_OF(scenarios); scenario++) {
        const Run probed = run_with_fault(scenario, "probe", 0);
        check_aftermath(scenario, probed);
        assert_int_equal(calls_in(probed), calls_in(run_with_fault(scenario, "memory", 0)));
        long runs = 0, stopped = 0;
        for (const char *line = probed.err; (line = strstr(line, mark)); line++, runs++) {
            stopped += strike(scenario, "memory", strtol(line + strlen(mark), NULL, 10));
        }
        print_message("%s on %s: %ld allocations failed; %ld needed a whole run, and %ld of those stopped\n",
                      scenario->words[0], scenario->database, calls_in(probed), runs, stopped);
    }
}

static void a_write_or_sync_fails(void **state) {
    (void)state;
    sweep("write", 1);
}

static void the_disk_fills_up(void **state) {
    (void)state;
    sweep("full", 2);
}

static void it_is_killed_before_a_write_or_sync(void **state) {
    (void)state;
    sweep("kill", 3);
}

static void an_allocation_fails(void **state) {
    (void)state;
    if (SANITIZED) {
        skip();
    }
    if (takes_every_call()) {
        sweep_every_allocation();
    } else {
        sweep("memory", 4);
    }
    // One more allocation comes after they are counted, as OpenCV is unloaded.
    const Scenario *last = &scenarios[COUNT_OF(scenarios) - 1];
    strike(last, "memory", calls_in(run_with_fault(last, "memory", 0)) + 1);
}

static void it_is_killed_at_a_random_moment(void **state) {
    (void)state;
    Random random = random_new(5, 0);
    for (const Scenario *scenario = scenarios; scenario < scenarios + COUNT_OF(scenarios); scenario++) {
        double span_ms = undisturbed[scenario - scenarios].wall_ms;
        for (int kills = 0; kills < KILLS_A_MOMENT * moments();) {
            start_afresh();
            const Child child = start_program((RunOptions){0}, scenario->words);
            usleep((useconds_t)(random_between(&random, 0, span_ms) * 1000));
            kill(child.pid, SIGKILL);
            const Run run = finish_program(child);
            check_aftermath(scenario, run);
            kills += run.status == KILLED;
            span_ms = run.status == KILLED ? span_ms : run.wall_ms;
        }
    }
}

static void limit_file_size(void) {
    const struct rlimit limit = {.rlim_cur = 20000, .rlim_max = 20000};
    setrlimit(RLIMIT_FSIZE, &limit);
}

static void close_the_pipe(void) {
    int ends[2];
    if (pipe(ends) == 0) {
        dup2(ends[1], STDOUT_FILENO);
        close(ends[0]);
    }
}

static void close_the_streams(void) {
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
}

static void output_or_files_are_cut_off(void **state) {
    (void)state;
    void (*const faults[])(void) = {limit_file_size, close_the_pipe, close_the_streams};
    for (const Scenario *scenario = scenarios; scenario < scenarios + COUNT_OF(scenarios); scenario++) {
        for (size_t i = 0; i < COUNT_OF(faults); i++) {
            start_afresh();
            check_aftermath(
                scenario, assert_status(run_program((RunOptions){.prepare = faults[i]}, scenario->words), 2));
        }
    }
}

// Permissions would not bind root, who runs the tests in many containers.
static void obey_permissions(void) {
    prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0);
}

static void a_read_only_folder_can_only_be_read(void **state) {
    (void)state;
    start_afresh();
    const char *before = shell("chmod -R a-w work; find work -type f | sort | xargs sha256sum").out;
    const RunOptions bound = {.prepare = obey_permissions};
    const bool binds =
        run_program((RunOptions){.program = "touch", .prepare = obey_permissions}, WORDS("work/probe"))
            .status != 0;
    for (const Scenario *scenario = scenarios; binds && scenario < scenarios + COUNT_OF(scenarios);
         scenario++) {
        assert_refused(run_program(bound, scenario->words), "work/");
    }
    assert_status(run_program(bound, WORDS("db", "verify", "--db", "work/records.db")), 0);
    assert_status(run_program(bound, WORDS("lot", LABEL, "--db", "work/records.db")), 0);
    assert_status(
        run_program(bound, WORDS("regrade", "--reanalyse", "--out", "shard.db", "--db", "work/records.db")),
        0);
    assert_status(run_program(bound, WORDS("db", "merge", "work/records.db", "shard.db")), 0);
    const char *after = shell("find work -type f | sort | xargs sha256sum; chmod -R u+w work").out;
    if (!binds) {
        skip();
    }
    assert_string_equal(after, before);
}

static void eight_writers_share_a_database_from_its_creation(void **state) {
    (void)state;
    for (int round = 0; round < moments() / 4 + 1; round++) {
        assert_status(shell("rm -rf records.db* copy.db*"), 0);
        for (int wave = 0; wave < 2; wave++) {
            Child writers[WRITERS];
            for (int i = 0; i < WRITERS; i++) {
                writers[i] =
                    start_program((RunOptions){0}, WORDS("inspect", "--panel", "small.yaml", "--white",
                                                         "b/white.jpg", "--black", "b/black.jpg", "--lot",
                                                         "L", "--serial", scratch_format("%d-%d", wave, i)));
            }
            const Child regrade =
                start_program((RunOptions){0}, WORDS("regrade", "--standard", "strict.yaml"));
            const Child backup = start_program((RunOptions){0}, WORDS("db", "backup", "copy.db"));
            const Run others[] = {finish_program(regrade), finish_program(backup)};
            for (int i = 0; i < WRITERS; i++) {
                assert_status(finish_program(writers[i]), 0);
            }
            for (size_t i = 0; i < COUNT_OF(others); i++) {
                if (wave > 0 || !strstr(others[i].err, "there are no records here")) {
                    assert_status(others[i], 0);
                }
            }
        }
        assert_int_equal(number_at(expect(0, "lot", "L", "--json").json, "units"), 2 * WRITERS);
        assert_int_equal(number_at(expect(0, "db", "verify", "--json").json, "frames"), 2);
        assert_true(number_at(expect(0, "db", "verify", "--json", "--db", "copy.db").json, "gradings") >=
                    WRITERS);
    }
}

int main(int argc, char *argv[]) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_write_or_sync_fails, name_last_strike),
        cmocka_unit_test_teardown(the_disk_fills_up, name_last_strike),
        cmocka_unit_test_teardown(it_is_killed_before_a_write_or_sync, name_last_strike),
        cmocka_unit_test_teardown(an_allocation_fails, name_last_strike),
        cmocka_unit_test(it_is_killed_at_a_random_moment),
        cmocka_unit_test(output_or_files_are_cut_off),
        cmocka_unit_test(a_read_only_folder_can_only_be_read),
        cmocka_unit_test(eight_writers_share_a_database_from_its_creation),
    };
    cmocka_set_test_filter(argc > 1 ? argv[1] : NULL);
    return cmocka_run_group_tests(tests, prepare_files, scratch_leave);
}
