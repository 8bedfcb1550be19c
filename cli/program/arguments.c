#include "cli/program/arguments.h"

#include "common/memory.h"
#include "common/spelling.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double LARGEST_EXACT_INTEGER = 9007199254740991.0; // in a double

static const Option *find_option(const Command *command, const char *name, size_t length) {
    for (const Option *option = command->options; option && option->name; option++) {
        if (strlen(option->name) == length && strncmp(option->name, name, length) == 0) {
            return option;
        }
    }
    return NULL;
}

static const Option *find_letter(const Command *command, const char *word) {
    for (const Option *option = command->options; option && option->name; option++) {
        if (option->letter == word[1] && word[2] == '\0') {
            return option;
        }
    }
    return NULL;
}

static const GivenOption *find_given(const Arguments *arguments, const char *name, size_t index) {
    const Option *option = find_option(arguments->command, name, strlen(name));
    if (!option) {
        fprintf(stderr, "dotgrade: bug: %s declares no --%s\n", arguments->command->name, name);
        abort();
    }
    for (size_t i = 0; i < arguments->given.count; i++) {
        if (arguments->given.items[i].option == option && index-- == 0) {
            return &arguments->given.items[i];
        }
    }
    return NULL;
}

static bool refuse_unknown(const Command *command, const char *word, Error *error) {
    char name[64];
    const char *start = word + strspn(word, "-");
    snprintf(name, sizeof name, "%.*s", (int)strcspn(start, "="), start);
    Suggestion suggestion = {.typed = name};
    for (const Option *option = command->options; option && option->name; option++) {
        suggestion_offer(&suggestion, option->name);
    }
    if (suggestion.best) {
        return error_set(error, "%s has no option %s; did you mean --%s?", command->name, word,
                         suggestion.best);
    }
    return error_set(error, "%s has no option %s; see dotgrade %s --help", command->name, word,
                     command->name);
}

static bool read_choice(GivenOption *given, Error *error) {
    const size_t length = strlen(given->text);
    for (const char *choice = given->option->value; *choice; given->number++) {
        const size_t choice_length = strcspn(choice, "|");
        if (choice_length == length && strncasecmp(choice, given->text, length) == 0) {
            return true;
        }
        choice += choice_length + (choice[choice_length] == '|');
    }
    return error_set(error, "--%s: \"%s\" is not one of %s", given->option->name, given->text,
                     given->option->value);
}

static bool read_number(GivenOption *given, Error *error) {
    const Option *option = given->option;
    const bool whole = option->kind == VALUE_INTEGER;
    char *end = NULL;
    given->number = strtod(given->text, &end);
    const bool plain = strspn(given->text, whole ? "+-0123456789" : "+-0123456789.eE") == strlen(given->text);
    if (!plain || *end || !isfinite(given->number) ||
        (whole && fabs(given->number) > LARGEST_EXACT_INTEGER)) {
        return error_set(error, "--%s: \"%s\" is not a %s", option->name, given->text,
                         whole ? "whole number such as 12" : "number such as 2.5");
    }
    if (option->least < option->most && (given->number < option->least || given->number > option->most)) {
        return error_set(error, "--%s: %s is out of range; give %.15g to %.15g", option->name, given->text,
                         option->least, option->most);
    }
    return true;
}

static bool read_value(GivenOption *given, Error *error) {
    const Option *option = given->option;
    if (option->kind == VALUE_NONE) {
        return !given->text || error_set(error, "--%s takes no value", option->name);
    }
    if (!given->text || !*given->text) {
        return error_set(error, "--%s needs a value: --%s %s", option->name, option->name, option->value);
    }
    if (option->kind == VALUE_CHOICE) {
        return read_choice(given, error);
    }
    return (option->kind != VALUE_INTEGER && option->kind != VALUE_NUMBER) || read_number(given, error);
}

// Reads the option at words[*at], and moves past its value if that is a word of its own.
static bool read_option(Arguments *arguments, int count, char *const words[], int *at, Error *error) {
    const char *word = words[*at];
    const bool is_long = word[1] == '-';
    const char *equals = is_long ? strchr(word, '=') : NULL;
    GivenOption given = {
        .option = is_long ? find_option(arguments->command, word + 2, strcspn(word + 2, "="))
                          : find_letter(arguments->command, word),
        .text = equals ? equals + 1 : NULL,
    };
    if (!given.option) {
        return refuse_unknown(arguments->command, word, error);
    }
    // Taking "--lot" for the serial in `--serial --lot L` would put a wrong record on file.
    if (!equals && given.option->kind != VALUE_NONE && *at + 1 < count &&
        strncmp(words[*at + 1], "--", 2) != 0) {
        given.text = words[++*at];
    }
    if (!read_value(&given, error)) {
        return false;
    }
    if (given.text && !given.option->repeats && option_given(arguments, given.option->name)) {
        return error_set(error, "--%s is given twice; keep one", given.option->name);
    }
    APPEND(&arguments->given, given);
    return true;
}

static bool check_complete(const Arguments *arguments, Error *error) {
    const Command *command = arguments->command;
    if (arguments->operands.count > command->most_operands) {
        return error_set(error,
                         "%s does not expect \"%s\"; quote text with spaces, or see dotgrade %s --help",
                         command->name, operand(arguments, command->most_operands), command->name);
    }
    for (const Option *option = command->options; option && option->name; option++) {
        if (option->required && !option_given(arguments, option->name)) {
            return error_set(error, "%s needs --%s %s: %s", command->name, option->name, option->value,
                             option->help);
        }
    }
    if (arguments->operands.count < command->least_operands) {
        return error_set(error, "%s needs %s; see dotgrade %s --help", command->name, command->operands,
                         command->name);
    }
    return true;
}

bool arguments_parse(const Command *command, int count, char *const words[], Arguments *arguments,
                     Error *error) {
    *arguments = (Arguments){.command = command};
    int options_end = 0;
    for (; options_end < count && strcmp(words[options_end], "--") != 0; options_end++) {
        if (strcmp(words[options_end], "--help") == 0 || strcmp(words[options_end], "-h") == 0) {
            arguments->wants_help = true;
            return true;
        }
    }
    for (int at = 0; at < count; at++) {
        if (at < options_end && words[at][0] == '-' && words[at][1] != '\0') {
            if (!read_option(arguments, options_end, words, &at, error)) {
                return false;
            }
        } else if (at != options_end) {
            APPEND(&arguments->operands, words[at]);
        }
    }
    return check_complete(arguments, error);
}

void arguments_free(Arguments *arguments) {
    free(arguments->given.items);
    free(arguments->operands.items);
    *arguments = (Arguments){0};
}

bool option_given(const Arguments *arguments, const char *name) {
    return find_given(arguments, name, 0) != NULL;
}

const char *option_text(const Arguments *arguments, const char *name) {
    return option_nth(arguments, name, 0);
}

const char *option_nth(const Arguments *arguments, const char *name, size_t index) {
    const GivenOption *given = find_given(arguments, name, index);
    return given ? given->text : NULL;
}

double option_number(const Arguments *arguments, const char *name, double fallback) {
    const GivenOption *given = find_given(arguments, name, 0);
    return given ? given->number : fallback;
}

int64_t option_integer(const Arguments *arguments, const char *name, int64_t fallback) {
    const GivenOption *given = find_given(arguments, name, 0);
    return given ? (int64_t)given->number : fallback;
}

int option_choice(const Arguments *arguments, const char *name, int fallback) {
    return (int)option_integer(arguments, name, fallback);
}

const char *operand(const Arguments *arguments, size_t index) {
    return index < arguments->operands.count ? arguments->operands.items[index] : NULL;
}
