#include "cli/program/help.h"

#include "cli/program/arguments.h"
#include "cli/program/terminal.h"
#include "common/memory.h"
#include "common/spelling.h"

#include <stdlib.h>
#include <string.h>

enum {
    PAGE_COLUMNS = 100,
    OPTION_COLUMNS = 28,
};

// Continues a line that has reached `column`, and ends it; further lines start at `indent`.
static void print_wrapped(FILE *stream, const char *text, int column, int indent) {
    const int columns = terminal_columns(stream) < PAGE_COLUMNS ? terminal_columns(stream) : PAGE_COLUMNS;
    for (bool first = true; *text; first = false) {
        const int length = (int)strcspn(text, " \n");
        if (!first && column > indent && column + 1 + length >= columns) {
            column = fprintf(stream, "\n%*s", indent, "") - 1;
        } else if (!first && column > indent) {
            column += fprintf(stream, " ");
        }
        column += fprintf(stream, "%.*s", length, text);
        text += length;
        if (text[0] == '\n' && text[1]) {
            column = fprintf(stream, "\n\n%*s", indent, "") - 2;
        }
        text += strspn(text, " \n");
    }
    fputc('\n', stream);
}

static void print_entry(FILE *stream, const char *term, int term_columns, const char *meaning) {
    if (fprintf(stream, "  %-*s", term_columns - 2, term) > term_columns ||
        (int)strlen(term) > term_columns - 4) {
        fprintf(stream, "\n%*s", term_columns, "");
    }
    print_wrapped(stream, meaning, term_columns, term_columns);
}

static void print_heading(FILE *stream, const char *heading) {
    fprintf(stream, "\n%s%s%s\n", style(stream, STYLE_BOLD), heading, style(stream, STYLE_PLAIN));
}

void print_overview(FILE *stream) {
    fputs("dotgrade grades TFT panels from photographs, and keeps the records.\n\n"
          "Usage: dotgrade COMMAND [OPTION...]\n"
          "       dotgrade COMMAND --help\n"
          "       dotgrade --version\n",
          stream);
    print_heading(stream, "Commands");
    int longest = 0;
    for (const Command *const *command = commands; *command; command++) {
        const int length = (int)strlen((*command)->name);
        longest = length > longest ? length : longest;
    }
    for (const Command *const *command = commands; *command; command++) {
        print_entry(stream, (*command)->name, longest + 4, (*command)->summary);
    }
    print_heading(stream, "Exit status");
    fputs("  0 PASS, or done   1 FAIL, or a fault found   2 error   3 REVIEW   4 RETAKE\n", stream);
}

static void print_option(FILE *stream, const Option *option) {
    const char short_form[] = {'-', option->letter, ',', ' ', '\0'};
    char *term = format_text("%s--%s%s%s", option->letter ? short_form : "", option->name,
                             option->value ? " " : "", option->value ? option->value : "");
    print_entry(stream, term, OPTION_COLUMNS, option->help);
    free(term);
}

void print_command_help(FILE *stream, const Command *command) {
    fprintf(stream, "dotgrade %s: %s\n\nUsage: dotgrade %s", command->name, command->summary, command->name);
    for (const Option *option = command->options; option && option->name; option++) {
        if (option->required) {
            fprintf(stream, " --%s %s", option->name, option->value);
        }
    }
    fprintf(stream, " [OPTION...]%s%s\n", command->operands ? " " : "",
            command->operands ? command->operands : "");
    if (command->description) {
        fputc('\n', stream);
        print_wrapped(stream, command->description, 0, 0);
    }
    print_heading(stream, "Options");
    for (const Option *option = command->options; option && option->name; option++) {
        print_option(stream, option);
    }
    print_option(stream, &(Option)SWITCH("help", "show this", .letter = 'h'));
    if (command->examples) {
        print_heading(stream, "Examples");
        for (const char *line = command->examples; *line; line += strspn(line, "\n")) {
            const int length = (int)strcspn(line, "\n");
            fprintf(stream, "  %.*s\n", length, line);
            line += length;
        }
    }
}

// What follows `word` in a name of two words, or NULL.
static const char *second_word(const Command *command, const char *word) {
    const size_t length = strlen(word);
    return strncmp(command->name, word, length) == 0 && command->name[length] == ' '
               ? command->name + length + 1
               : NULL;
}

static void explain_unknown(const char *word, Error *error) {
    Suggestion suggestion = {.typed = word};
    bool is_group = false;
    for (const Command *const *command = commands; *command; command++) {
        const char *second = second_word(*command, word);
        if (second && is_group) {
            error_set(error, "%s, %s", error->message, second);
        } else if (second) {
            error_set(error, "%s needs one of: %s", word, second);
            is_group = true;
        }
        const char *space = strchr((*command)->name, ' ');
        if (space && strcmp(space + 1, word) == 0) {
            suggestion = (Suggestion){.typed = word, .best = (*command)->name};
        }
        suggestion_offer(&suggestion, (*command)->name);
    }
    if (!is_group && suggestion.best) {
        error_set(error, "there is no command \"%s\"; did you mean \"%s\"?", word, suggestion.best);
    } else if (!is_group) {
        error_set(error, "there is no command \"%s\"; dotgrade --help lists them", word);
    }
}

const Command *find_command(int count, const char *const words[], int *used, Error *error) {
    const Command *found = NULL;
    *used = 1;
    for (const Command *const *command = commands; *command; command++) {
        const char *second = second_word(*command, words[0]);
        if (second && count > 1 && strcmp(second, words[1]) == 0) {
            *used = 2;
            return *command;
        }
        if (strcmp((*command)->name, words[0]) == 0) {
            found = *command;
        }
    }
    if (!found) {
        explain_unknown(words[0], error);
    }
    return found;
}

bool print_group_help(FILE *stream, const char *word) {
    bool found = false;
    for (const Command *const *command = commands; *command; command++) {
        if (second_word(*command, word)) {
            fputs(found ? "\n" : "", stream);
            print_command_help(stream, *command);
            found = true;
        }
    }
    return found;
}

static ExitCode run_help(const Arguments *arguments, Error *error) {
    if (arguments->operands.count == 0) {
        print_overview(stdout);
        return EXIT_OK;
    }
    int used = 0;
    const Command *command =
        find_command((int)arguments->operands.count, arguments->operands.items, &used, error);
    if (!command) {
        return print_group_help(stdout, operand(arguments, 0)) ? EXIT_OK : EXIT_ERROR;
    }
    print_command_help(stdout, command);
    return EXIT_OK;
}

const Command help_command = {
    .name = "help",
    .operands = "[COMMAND]",
    .most_operands = 2,
    .operand_kind = VALUE_TEXT,
    .summary = "list the commands, or explain one",
    .options = (const Option[]){END_OF_OPTIONS},
    .run = run_help,
};
