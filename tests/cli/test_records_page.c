// The commands and the views that docs/records.md shows.
#include "tests/support/samples.h"

#define PAGE DOTGRADE_SOURCE_DIR "/docs/records.md"

static void the_examples_work_and_the_views_are_as_listed(void **state) {
    (void)state;
    assert_status(shell("sed -n '/^```sh/,/^```$/{/^```/!p}' '" PAGE "' >script"), 0);
    const Run run =
        assert_status(shell("dotgrade() { '" DOTGRADE_PROGRAM "' \"$@\"; }; set -e; . ./script"), 0);
    assert_contains(run.out, "1 new, 0 gone");
    assert_contains(run.out, "ACCEPT");
    assert_contains(run.out, "week 12|bright_dot|1");

    const Run listed = shell("grep '^| `v_' '" PAGE "' | grep -o '`[a-z0-9_]*`' | tr -d '`' | paste -sd,");
    const char *present = run_sql(
        "records.db",
        "SELECT group_concat(name || ',' || (SELECT group_concat(name) FROM pragma_table_info(v.name))) "
        "FROM sqlite_master v WHERE name GLOB 'v_*'");
    assert_string_equal(listed.out, scratch_format("%s\n", present));
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(the_examples_work_and_the_views_are_as_listed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
