// The files and commands that docs/standards.md shows.
#include "tests/support/program.h"

static void the_examples_work(void **state) {
    (void)state;
    // A fence that names a file becomes that file, and the "sh" fences together become one script.
    assert_status(shell("awk '/^```/ { file = $1 == \"```sh\" ? \"script\" : $2; next } file { print > file "
                        "}' '" DOTGRADE_SOURCE_DIR "/docs/standards.md'"),
                  0);
    const Run run =
        assert_status(shell("dotgrade() { '" DOTGRADE_PROGRAM "' \"$@\"; }; set -e; . ./script"), 0);
    assert_contains(run.out, "PASS  OURS-7 by strict");
    assert_contains(run.out, "code letter J");
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(the_examples_work)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
