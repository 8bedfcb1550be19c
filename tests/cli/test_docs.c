// The commands that README.md and docs/ show. Each page has an empty folder, where its "sh" blocks run in
// order and a block such as "yaml NAME" becomes that file. A "console" block needs hardware, root, a cluster
// or the checkout, so its dotgrade commands are only compared with --help. Lines that start with ./run are
// left out, since it runs these tests.
#include "tests/support/samples.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>

#define DOTGRADE_FUNCTION "dotgrade() { '" DOTGRADE_PROGRAM "' \"$@\"; }; "

// What a page's commands must print, where success alone would say little.
static const struct {
    const char *page, *text;
} outputs[] = {
    {"records.md", "1 new, 0 gone"},        {"records.md", "ACCEPT"},
    {"records.md", "week 12|bright_dot|1"}, {"standards.md", "PASS  OURS-7 by strict"},
    {"standards.md", "code letter J"},
};

static void extract_blocks(const char *page) {
    const char *program =
        "/^```/ { file = $1 == \"```sh\" || $1 == \"```console\" ? substr($1, 4) : $2; next }"
        "file && $1 != \"./run\" { print > file }";
    write_text("sh", "");
    write_text("console", "");
    assert_status(run_program((RunOptions){.program = "awk"}, WORDS(program, page)), 0);
}

static void run_commands(const char *page) {
    const Run run = assert_status(shell(DOTGRADE_FUNCTION "set -eo pipefail; . ./sh"), 0);
    for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++) {
        if (strcmp(outputs[i].page, basename(page)) == 0) {
            assert_contains(run.out, outputs[i].text);
        }
    }
}

static void compare_with_help(void) {
    assert_status(
        shell(DOTGRADE_FUNCTION
              "set -e; sed -nE 's/#.*//; s/^(dotgrade|build.dotgrade) //p' console | "
              "while read -r command words; do help=$(dotgrade \"$command\" --help); "
              "for flag in $(grep -oE -- '(^| )--[a-z-]+' <<<\"$words\"); do "
              "grep -qE -- \"$flag( |$)\" <<<\"$help\" || { echo \"$command has no $flag\"; exit 1; }; "
              "done; done"),
        0);
}

static void a_page_works(void **state) {
    const char *page = *state;
    extract_blocks(page);
    compare_with_help();
    run_commands(page);
}

static void the_views_are_as_listed(void **state) {
    (void)state;
    record_list("A", NULL, CLEAN);
    const Run listed = shell("grep '^| `v_' '" DOTGRADE_SOURCE_DIR
                             "/docs/records.md' | grep -o '`[a-z0-9_]*`' | tr -d '`' | paste -sd,");
    const char *present = run_sql(
        "records.db",
        "SELECT group_concat(name || ',' || (SELECT group_concat(name) FROM pragma_table_info(v.name))) "
        "FROM sqlite_master v WHERE name GLOB 'v_*'");
    assert_string_equal(listed.out, scratch_format("%s\n", present));
}

int main(void) {
    glob_t pages;
    if (glob(DOTGRADE_SOURCE_DIR "/{README,docs/*}.md", GLOB_BRACE, NULL, &pages) != 0) {
        return EXIT_FAILURE;
    }
    const struct CMUnitTest views[] = {scratch_test(the_views_are_as_listed)};
    int failures = cmocka_run_group_tests(views, NULL, NULL);
    for (char **path = pages.gl_pathv; *path; path++) {
        const struct CMUnitTest page[] = {
            {basename(*path), a_page_works, scratch_enter, scratch_leave, *path}};
        failures += cmocka_run_group_tests(page, NULL, NULL);
    }
    globfree(&pages);
    return failures;
}
