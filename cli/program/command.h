// A command describes itself in data. The parser, --help, the man page and completion all read this.
#pragma once

#include "common/error.h"
#include "common/verdict.h"

#include <stddef.h>
#include <stdint.h>

typedef enum {
    EXIT_OK = 0,    // also PASS
    EXIT_FAULT = 1, // FAIL, or a check found a fault
    EXIT_ERROR = 2, // never a statement about the panel
    EXIT_REVIEW = 3,
    EXIT_RETAKE = 4,
} ExitCode;

typedef enum {
    VALUE_NONE, // a switch
    VALUE_TEXT,
    VALUE_FILE,
    VALUE_FOLDER,
    VALUE_PANEL,    // a built-in name or a file
    VALUE_STANDARD, // likewise
    VALUE_CHOICE,   // one of the words in `value`, such as "csv|jsonl", in any letter case
    VALUE_INTEGER,
    VALUE_NUMBER,
} ValueKind;

typedef struct {
    const char *name; // without the dashes
    ValueKind kind;
    const char *value; // as help shows it: "FILE"
    const char *help;  // one phrase, in lower case, without a full stop
    char letter;       // the short form, or 0
    bool required;
    bool repeats;
    double least, most; // the range of a number; unchecked if both are 0
} Option;

// Write a table with designated fields, or with this: OPTION("lot", VALUE_TEXT, "LOT", "…", .letter = 'l').
#define OPTION(option_name, option_kind, option_value, ...)                                                  \
    { .name = (option_name), .kind = (option_kind), .value = (option_value), .help = __VA_ARGS__ }
#define SWITCH(option_name, ...) OPTION(option_name, VALUE_NONE, NULL, __VA_ARGS__)
#define END_OF_OPTIONS                                                                                       \
    { .name = NULL }

#define OPTION_JSON SWITCH("json", "print the result as JSON")
#define OPTION_DB                                                                                            \
    OPTION("db", VALUE_FILE, "FILE", "the records (default: $DOTGRADE_DB, else under $XDG_DATA_HOME)")
#define OPTION_OPERATOR                                                                                      \
    OPTION("operator", VALUE_TEXT, "NAME", "who does this (default: $DOTGRADE_OPERATOR, else the login name)")

typedef struct Arguments Arguments;

#define ANY_NUMBER SIZE_MAX

typedef struct {
    const char *name;     // one or two words: "db verify"
    const char *operands; // as help shows them: "SERIAL"; NULL for none
    size_t least_operands, most_operands;
    ValueKind operand_kind;  // for completion
    const char *summary;     // one phrase, as for an option
    const char *description; // sentences, which help wraps; '\n' ends a paragraph; may be NULL
    const char *examples;    // whole command lines, each ending in '\n'; may be NULL
    const Option *options;   // up to END_OF_OPTIONS; --help is implied
    // With EXIT_ERROR, `error` is printed for it, unless its message is empty.
    ExitCode (*run)(const Arguments *arguments, Error *error);
} Command;

// Every command, in the order of --help, up to a NULL.
extern const Command *const commands[];

ExitCode exit_code_of(Verdict verdict);

// Like error_set, for a command's own function: returns EXIT_ERROR.
#define command_error(error, ...) (error_set(error, __VA_ARGS__), EXIT_ERROR)
