#include "tests/support/program.h"

#include <string.h>

static Run demo(void) {
    return run_program((RunOptions){.program = DOTGRADE_SOURCE_DIR "/fixtures/demo.sh"},
                       WORDS(DOTGRADE_PROGRAM, "demo"));
}

static void the_demo_ends_with_a_rejected_lot_to_open(void **state) {
    (void)state;
    const Run run = assert_status(demo(), 0);
    size_t good_passed = 0;
    for (int unit = 1; unit <= 8; unit++) {
        good_passed += strstr(run.out, scratch_format("B0%d  PASS", unit)) != NULL;
    }
    assert_true(good_passed >= 7);
    assert_contains(run.out, "C01  RETAKE");
    assert_contains(run.out, "C03  FAIL");
    assert_contains(run.out, "C05  FAIL");
    assert_contains(run.out, "C06  REVIEW");
    assert_contains(run.out, "demo/lot.html");
    assert_contains(read_text("demo/lot.html"), "REJECTED");
    assert_contains(read_text("demo/lot.html"), "4 of 8 units");
    assert_true(file_exists("demo/C03.png") && file_exists("demo/C03.html"));
}

static void it_leaves_a_strange_folder_alone(void **state) {
    (void)state;
    assert_status(shell("mkdir demo && touch demo/mine"), 0);
    assert_refused(demo(), "move it away");
    assert_true(file_exists("demo/mine"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_demo_ends_with_a_rejected_lot_to_open),
        scratch_test(it_leaves_a_strange_folder_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
