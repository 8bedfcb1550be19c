// Beyond a limit, input is refused by name. The cap on memory shows that nothing large was allocated first.
#include "tests/support/samples.h"

#include <sys/resource.h>

static void cap_memory_and_time(void) {
    // The sanitizers reserve terabytes of address space.
    if (!SANITIZED) {
        setrlimit(RLIMIT_AS, &(struct rlimit){600 << 20, 600 << 20});
        setrlimit(RLIMIT_CPU, &(struct rlimit){20, 20});
    }
}

#define capped(...)                                                                                          \
    run_program((RunOptions){.prepare = cap_memory_and_time, .environment = WORDS("DOTGRADE_THREADS=1")},    \
                WORDS(__VA_ARGS__))

static void check_picture(const char *path, const char *message) {
    assert_refused(capped("inspect", "--panel", "small.yaml", "--white", path, "--black", "a/black.jpg"),
                   message);
    assert_refused(capped("scan", path), message);
}

static void pictures(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    write_text("many.ppm", "P6 20000 20000 65535 ...");
    write_text("wide.pgm", "P5 65001 1 255 ...");
    assert_status(shell("cp a/white.jpg long.jpg; truncate -s 2001M long.jpg; truncate -s 1G film.mp4"), 0);
    check_picture("many.ppm", "limit of 210 MP");
    check_picture("wide.pgm", "65000 on a side");
    check_picture("long.jpg", "limit of 2000 MiB");
    check_picture("film.mp4", "not an image");
    assert_refused(capped("scan", ""), "name is empty");
    assert_refused(capped("scan", "a/white.jpg", "--annotate", "./a/white.jpg"), "is the photograph");
    assert_status(
        capped("inspect", "--panel", "small.yaml", "--white", "a/white.jpg", "--black", "a/black.jpg"), 0);
}

static void lists(void **state) {
    (void)state;
    assert_status(shell("list() { echo kind,col,row; yes $1 | head -n $2; }; truncate -s 65M long.csv;"
                        "list black_dot,1,1 1000001 >rows.csv; list black_line,,1 6000 >lines.csv"),
                  0);
    assert_refused(capped("judge", "--panel", PART, "long.csv"), "limit of 64 MiB");
    assert_refused(capped("inspect", "--panel", PART, "--batch", "long.csv"), "limit of 64 MiB");
    assert_refused(capped("judge", "--panel", PART, "rows.csv"), "limit of 1000000 rows");
    assert_refused(capped("judge", "--panel", PART, "lines.csv"), "limit of 5000000 dots");
}

static void yaml_files(void **state) {
    (void)state;
    write_text("list.csv", "kind\n");
    assert_status(shell("truncate -s 2M long.yaml; yes [ | head -n 400000 >deep.yaml;"
                        "echo 'a0: &a0 [x]' >aliases.yaml; for i in $(seq 12); do a=\"*a$((i - 1))\";"
                        "echo \"a$i: &a$i [$a, $a, $a, $a, $a, $a]\"; done >>aliases.yaml"),
                  0);
    assert_refused(capped("judge", "--panel", "long.yaml", "list.csv"), "limit of 1 MiB");
    assert_refused(capped("judge", "--panel", "deep.yaml", "list.csv"), "limit of 16 levels");
    assert_refused(capped("judge", "--panel", PART, "--standard", "aliases.yaml", "list.csv"),
                   "limit of 20000 values");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(pictures),
        scratch_test(lists),
        scratch_test(yaml_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
