// The man page, made from the command table.
#include "cli/program/arguments.h"
#include "common/memory.h"

#include <stdio.h>

static const char *const exit_codes[][2] = {
    {"0", "PASS, or the command did its job."},
    {"1", "FAIL, or a check found a fault."},
    {"2", "An error, such as a bad argument or an unreadable file. It says nothing about the panel."},
    {"3", "REVIEW: a person must decide."},
    {"4", "RETAKE: the frames cannot support a verdict."},
};

static const char *const environment[][2] = {
    {"DOTGRADE_DB",
     "The records, where --db is not given. Without either they are kept under $XDG_DATA_HOME."},
    {"DOTGRADE_OPERATOR", "Who is recorded, where --operator is not given."},
    {"DOTGRADE_KEEP_FRAMES", "Whose frames are archived, where --keep-frames is not given."},
    {"DOTGRADE_ENCODING",
     "The code page of text files that are neither Unicode nor Windows-1252, such as CP932."},
    {"DOTGRADE_THREADS", "How many cores to use."},
    {"DOTGRADE_SIMD", "If \"off\", the scalar kernels are used."},
    {"DOTGRADE_BENCH", "The bench file, where --bench is not given."},
    {"DOTGRADE_DRIVERS", "The folder of the camera drivers, if they were moved."},
    {"DOTGRADE_CAMERA_LOG", "If set, the camera libraries' own messages are shown."},
    {"NO_COLOR", "If set, nothing is coloured."},
};

// As one or more lines that roff takes for text. `line_break` stands between the lines of `text`.
static void print_text(const char *text, const char *line_break) {
    fputs("\\&", stdout);
    for (; *text; text++) {
        const char *special = *text == '-'    ? "\\-"
                              : *text == '\\' ? "\\e"
                              : *text == '\'' ? "\\(aq"
                              : *text == '"'  ? "\\(dq"
                                              : NULL;
        if (special) {
            fputs(special, stdout);
        } else if (*text != '\n') {
            putchar(*text);
        } else if (text[1]) {
            printf("\n%s\\&", line_break);
        }
    }
}

static void print_line_of(const char *text, const char *line_break) {
    print_text(text, line_break);
    putchar('\n');
}

static void print_option(const Option *option) {
    fputs("\\fB\\-\\-", stdout);
    print_text(option->name, "");
    fputs(option->value ? " \\fI" : "", stdout);
    print_text(option->value ? option->value : "", "");
    fputs("\\fR", stdout);
}

static void print_command(const Command *command) {
    printf(".SS %s\n.B dotgrade %s\n", command->name, command->name);
    for (const Option *option = command->options; option && option->name; option++) {
        if (option->required) {
            print_option(option);
            putchar('\n');
        }
    }
    fputs("[\\fIOPTION\\fR...] \\fI", stdout);
    print_text(command->operands ? command->operands : "", "");
    fputs("\\fR\n.PP\n", stdout);
    print_line_of(command->summary, "");
    if (command->description) {
        puts(".PP");
        print_line_of(command->description, ".PP\n");
    }
    for (const Option *option = command->options; option && option->name; option++) {
        puts(".TP");
        if (option->letter) {
            printf("\\fB\\-%c\\fR, ", option->letter);
        }
        print_option(option);
        putchar('\n');
        print_line_of(option->help, "");
    }
    if (command->examples) {
        puts(".PP\n.RS 4\n.EX");
        print_line_of(command->examples, "");
        puts(".EE\n.RE");
    }
}

static void print_terms(const char *heading, const char *const (*terms)[2], size_t count) {
    printf(".SH %s\n", heading);
    for (size_t i = 0; i < count; i++) {
        printf(".TP\n.B %s\n", terms[i][0]);
        print_line_of(terms[i][1], "");
    }
}

static ExitCode run_manual(const Arguments *arguments, Error *error) {
    (void)arguments;
    (void)error;
    puts(".TH DOTGRADE 1 \"\" \"dotgrade " DOTGRADE_VERSION "\" \"User Commands\"\n.nr HY 0\n.nh\n.ad l\n"
         ".SH NAME\ndotgrade \\- grade TFT panels from photographs, and keep the records\n"
         ".SH SYNOPSIS\n.B dotgrade\n.I COMMAND\n[\\fIOPTION\\fR...]\n.br\n.B dotgrade\n.I COMMAND\n.B "
         "\\-\\-help\n"
         ".br\n.B dotgrade \\-\\-version\n"
         ".SH DESCRIPTION\ndotgrade finds and measures the defects of a panel, and judges them by an "
         "acceptance standard.\n"
         "Results go to standard output, and messages to standard error.\n"
         ".SH COMMANDS");
    for (const Command *const *command = commands; *command; command++) {
        print_command(*command);
    }
    print_terms("EXIT STATUS", exit_codes, COUNT_OF(exit_codes));
    print_terms("ENVIRONMENT", environment, COUNT_OF(environment));
    puts(".SH SEE ALSO\nThe pages in\n.I share/doc/dotgrade\nunder the same prefix as the program.");
    return EXIT_OK;
}

const Command manual_command = {
    .name = "manual",
    .summary = "print the man page",
    .examples = "dotgrade manual | man -l -\n",
    .options = (const Option[]){END_OF_OPTIONS},
    .run = run_manual,
};
