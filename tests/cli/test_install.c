// What is installed works from its own prefix, and says what --help says.
#include "cli/program/command.h"
#include "tests/support/program.h"

// The offers for a command line that ends at the cursor, each followed by a space.
static const char *completions(const char *words) {
    return assert_status(
               shell(scratch_format(
                   "source <('" DOTGRADE_PROGRAM "' completion); COMP_WORDS=(dotgrade %s); "
                   "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _dotgrade; printf '%%s ' \"${COMPREPLY[@]}\"",
                   words)),
               0)
        .out;
}

static void completion_offers_commands_options_and_values(void **state) {
    (void)state;
    write_text("my list.csv", "");
    assert_string_equal(completions("jud"), "judge ");
    assert_string_equal(completions("help jud"), "judge ");
    assert_string_equal(completions("standards ''"), "show check ");
    assert_string_equal(completions("db ver"), "verify ");
    assert_string_equal(completions("db verify --js"), "--json ");
    assert_string_equal(completions("standards show kyo"), "kyocera-tft ");
    assert_string_equal(completions("judge --pa"), "--panel ");
    assert_string_equal(completions("judge --panel TCG06"), "TCG062HVLQAVNN-GN20 ");
    assert_string_equal(completions("judge --panel = TCG06"), "TCG062HVLQAVNN-GN20 ");
    assert_string_equal(completions("judge --json my"), "my list.csv ");
    assert_string_equal(completions("export --format j"), "jsonl ");
    assert_string_equal(completions("plan --size ''"), " ");
}

static void an_installed_program_grades_a_panel_and_has_its_manual(void **state) {
    (void)state;
    // Naming the one component keeps the manifest of a real install from being overwritten.
    assert_status(shell("cmake --install \"$(dirname '" DOTGRADE_PROGRAM
                        "')\" --component Unspecified --prefix \"$PWD/a prefix\""),
                  0);
    assert_true(file_exists("a prefix/share/bash-completion/completions/dotgrade"));
    assert_true(file_exists("a prefix/libexec/dotgrade/dotgrade-gphoto"));
    const RunOptions installed = {.program = "a prefix/bin/dotgrade", .input = "kind,row\nblack_line,7\n"};
    assert_status(run_program(installed, WORDS("judge", "--panel", "TCG070WVLPAANN-AN00", "-")), 1);
    assert_string_equal(run_program(installed, WORDS("--version")).out, "dotgrade " DOTGRADE_VERSION "\n");

    const Run page = assert_status(
        shell("groff -man -ww -rLL=900n -Tascii -P-cbou 'a prefix/share/man/man1/dotgrade.1'"), 0);
    assert_string_equal(page.err, "");
    for (const Command *const *command = commands; *command; command++) {
        assert_contains(page.out, scratch_format("dotgrade %s ", (*command)->name));
        for (const Option *option = (*command)->options; option->name; option++) {
            assert_contains(page.out, scratch_format("--%s", option->name));
            assert_contains(page.out, option->help);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(completion_offers_commands_options_and_values),
        scratch_test(an_installed_program_grades_a_panel_and_has_its_manual),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
