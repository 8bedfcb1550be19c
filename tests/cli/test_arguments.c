#include "cli/program/arguments.h"
#include "cli/program/terminal.h"
#include "tests/support/program.h"

#include <stdlib.h>
#include <string.h>

static const Command sample = {
    .name = "sample",
    .operands = "SERIAL",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const Option[]){
            OPTION("output", VALUE_FILE, "FILE", "where", .letter = 'o', .required = true),
            OPTION("format", VALUE_CHOICE, "csv|jsonl", "how"),
            OPTION("count", VALUE_INTEGER, "N", "how many", .least = 1, .most = 9),
            OPTION("angle", VALUE_NUMBER, "X", "how far"),
            OPTION("tag", VALUE_TEXT, "TEXT", "any", .repeats = true),
            OPTION_JSON,
            END_OF_OPTIONS,
        },
};

static bool parse(const char *const words[], Arguments *arguments, Error *error) {
    int count = 0;
    while (words[count]) {
        count++;
    }
    return arguments_parse(&sample, count, (char *const *)words, arguments, error);
}

static void every_form_of_option_is_read(void **state) {
    (void)state;
    Arguments arguments;
    Error error;
    assert_true(parse(WORDS("-o", "a b", "--format=JSONL", "--angle", "-2.5", "--tag", "x", "--tag=--y",
                            "--json", "--", "--007"),
                      &arguments, &error));
    assert_string_equal(option_text(&arguments, "output"), "a b");
    assert_int_equal(option_choice(&arguments, "format", 0), 1);
    assert_near(option_number(&arguments, "angle", 0), -2.5, 0);
    assert_int_equal(option_integer(&arguments, "count", 4), 4);
    assert_string_equal(option_nth(&arguments, "tag", 1), "--y");
    assert_null(option_nth(&arguments, "tag", 2));
    assert_true(option_given(&arguments, "json"));
    assert_string_equal(operand(&arguments, 0), "--007");
    arguments_free(&arguments);
}

static void assert_mistake(const char *const words[], const char *message) {
    Arguments arguments;
    Error error;
    assert_false(parse(words, &arguments, &error));
    assert_contains(error.message, message);
    arguments_free(&arguments);
}

static void mistakes_are_named(void **state) {
    (void)state;
    assert_mistake(WORDS("A"), "needs --output FILE");
    assert_mistake(WORDS("-o", "f"), "needs SERIAL");
    assert_mistake(WORDS("-o", "f", "A", "B"), "does not expect \"B\"");
    assert_mistake(WORDS("--fromat", "csv"), "did you mean --format?");
    assert_mistake(WORDS("--format", "cs"), "not one of csv|jsonl");
    assert_mistake(WORDS("--count", "1.5"), "not a whole number");
    assert_mistake(WORDS("--count", "10"), "give 1 to 9");
    assert_mistake(WORDS("--angle", "nan"), "not a number");
    assert_mistake(WORDS("--tag", "--json"), "--tag needs a value");
    assert_mistake(WORDS("--tag", ""), "--tag needs a value");
    assert_mistake(WORDS("--json=1"), "takes no value");
    assert_mistake(WORDS("-o", "f", "-o", "g"), "given twice");
}

static void users_text_cannot_drive_the_terminal(void **state) {
    (void)state;
    char *safe = safe_text("caf\xC3\xA9\033[2J\n\xFF\xC2\x9B");
    assert_string_equal(safe, "caf\xC3\xA9\\x1B[2J\\x0A\\xFF\\xC2\\x9B");
    free(safe);
    assert_refused(dotgrade("a\nb"), "a\\x0Ab");
}

static void every_command_explains_itself(void **state) {
    (void)state;
    const Run overview = expect(0, "--help");
    for (const Command *const *command = commands; *command; command++) {
        assert_contains(overview.out, (*command)->name);
        const Run help =
            assert_status(shell(scratch_format("'%s' %s --help", DOTGRADE_PROGRAM, (*command)->name)), 0);
        for (const Option *option = (*command)->options; option->name; option++) {
            assert_contains(help.out, scratch_format("--%s", option->name));
        }
    }
    assert_contains(expect(0, "--version").out, DOTGRADE_VERSION);
    assert_refused(dotgrade("hlep"), "did you mean \"help\"?");
}

static void a_result_that_cannot_be_written_is_an_error(void **state) {
    (void)state;
    assert_refused(shell("'" DOTGRADE_PROGRAM "' --help >/dev/full"), "No space left");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_of_option_is_read),
        cmocka_unit_test(mistakes_are_named),
        scratch_test(users_text_cannot_drive_the_terminal),
        scratch_test(every_command_explains_itself),
        scratch_test(a_result_that_cannot_be_written_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
