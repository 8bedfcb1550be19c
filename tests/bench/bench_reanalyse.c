// How `regrade --reanalyse` scales from one core to all: ./run bench reanalyse
#include "common/parallel.h"
#include "tests/support/samples.h"

#include <stdio.h>

enum {
    UNITS_A_CORE = 16,
    ROUNDS = 3,
};

static Run best_of(Run best, size_t threads) {
    const RunOptions options = {.environment = WORDS(scratch_format("DOTGRADE_THREADS=%zu", threads))};
    const Run run = assert_status(run_program(options, WORDS("regrade", "--reanalyse")), 0);
    return best.out && best.wall_ms < run.wall_ms ? best : run;
}

static void print_row(size_t threads, size_t units, Run run) {
    printf("%2zu thread(s): %6.1f ms a unit, %6.1f ms of CPU a unit, %4.0f MB\n", threads,
           run.wall_ms / (double)units, run.cpu_ms / (double)units, (double)run.peak_kb / 1024);
}

int main(void) {
    if (scratch_enter(NULL) != 0) {
        return 2;
    }
    const size_t cores = parallel_thread_count(), units = cores * UNITS_A_CORE;
    expect(0, "simulate", "--panel", PART, "--defect", "bright_dot:412,77", "--defect",
           "dark_spot:20,30,0.3,0.3", "-o", "frames");
    for (size_t i = 0; i < units; i++) {
        expect(0, "inspect", "--panel", PART, "--white", "frames/white.jpg", "--black", "frames/black.jpg");
    }
    Run one = {0}, all = {0};
    for (int round = 0; round < ROUNDS; round++) {
        one = best_of(one, 1);
        all = best_of(all, cores);
    }
    printf("%zu units of " PART ", JPEG; the best of %d rounds\n", units, ROUNDS);
    print_row(1, units, one);
    print_row(cores, units, all);
    printf("%.2f times as fast on %zu cores\n", one.wall_ms / all.wall_ms, cores);
    return scratch_leave(NULL);
}
