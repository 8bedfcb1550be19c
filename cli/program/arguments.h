// A command line, checked against its command's table. Once it parses, every value is of its kind and in
// its range, so nothing here can fail. Asking for an option that the table lacks is a bug, and aborts.
#pragma once

#include "cli/program/command.h"

typedef struct {
    const Option *option;
    const char *text; // NULL for a switch
    double number;    // of a number, or the place of a choice
} GivenOption;

// Its texts point into the words that were parsed.
struct Arguments {
    const Command *command;
    bool wants_help; // if so, nothing else was checked
    struct {
        GivenOption *items;
        size_t count, capacity;
    } given;
    struct {
        const char **items;
        size_t count, capacity;
    } operands;
};

// `words` are those after the command's name. Free the result with arguments_free, also after an error.
bool arguments_parse(const Command *command, int count, char *const words[], Arguments *arguments,
                     Error *error);
void arguments_free(Arguments *arguments);

bool option_given(const Arguments *arguments, const char *name);
const char *option_text(const Arguments *arguments, const char *name);              // NULL if not given
const char *option_nth(const Arguments *arguments, const char *name, size_t index); // NULL after the last
double option_number(const Arguments *arguments, const char *name, double fallback);
int64_t option_integer(const Arguments *arguments, const char *name, int64_t fallback);
int option_choice(const Arguments *arguments, const char *name, int fallback); // its place, from 0

const char *operand(const Arguments *arguments, size_t index); // NULL after the last
