// Grades 2,000 small panels in one run of the station, and shows that memory and open files do not grow.
#include "tests/support/station.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    PANELS = 2000,
    SPAN = PANELS / 10, // the allocator's own ups and downs are evened out over so many
    PANELS_IN_A_LOT = 100,
};

static const double MOST_GROWTH = 1.15; // SQLite fills its page cache, of 2 MB, as the records grow

static void run_shift(void **state) {
    (void)state;
    fake_bench_write("");
    write_text("b.yaml", "panel: panel.yaml\non_verdict: [sh, -c, 'echo $(cut -d\" \" -f2 /proc/$PPID/statm) "
                         "$(ls /proc/$PPID/fd | wc -l) >> usage']\n");
    FILE *input = fopen("input", "w");
    for (int i = 0; i < PANELS; i++) {
        if (i % PANELS_IN_A_LOT == 0) {
            fprintf(input, "lot L%d\n", i);
        }
        fprintf(input, "%d\n", i);
    }
    fclose(input);
    assert_status(
        shell(DOTGRADE_PROGRAM " station --bench b.yaml --camera sim --unattended <input >/dev/null"), 0);
    char *next = (char *)read_text("usage");
    double megabytes[PANELS / SPAN] = {0};
    long files[PANELS / SPAN] = {0};
    puts("panels   resident MB   open files");
    for (int span = 0; span < PANELS / SPAN; span++) {
        for (int i = 0; i < SPAN; i++) {
            megabytes[span] += strtod(next, &next) * (double)sysconf(_SC_PAGESIZE) / 1e6 / SPAN;
            files[span] = strtol(next, &next, 10);
        }
        printf("%6d %13.1f %12ld\n", (span + 1) * SPAN, megabytes[span], files[span]);
    }
    assert_int_equal(files[PANELS / SPAN - 1], files[0]);
    assert_true(megabytes[PANELS / SPAN - 1] <= MOST_GROWTH * megabytes[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(run_shift)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
