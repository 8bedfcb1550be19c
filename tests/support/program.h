// Runs build/dotgrade as a user would, in a scratch folder that is the test's working directory.
// There $DOTGRADE_DB is "records.db", $HOME is the folder, and $DOTGRADE_OPERATOR is "tester".
#pragma once

#include "tests/support/testing.h"

#include <jansson.h>
#include <stdbool.h>
#include <sys/types.h>

// A test in a folder of its own: put it in the list in place of cmocka_unit_test.
#define scratch_test(function) cmocka_unit_test_setup_teardown(function, scratch_enter, scratch_leave)

int scratch_enter(void **state);
int scratch_leave(void **state); // removes the folder, and frees every Run and text handed out in it

typedef struct {
    int status;            // the exit code, or 128 + the signal
    const char *out, *err; // standard output and standard error
    json_t *json;          // `out` if it is JSON; an array of its lines if there are several; else NULL
    long peak_kb;
    double wall_ms, cpu_ms;
} Run;

typedef struct {
    const char *program;            // looked up in $PATH; NULL means dotgrade
    const char *input;              // standard input; NULL gives none
    const char *const *environment; // more "NAME=value", up to a NULL
    void (*prepare)(void);          // called in the child just before it starts the program
} RunOptions;

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

// dotgrade("trace", "A17", "--json")
#define dotgrade(...) run_program((RunOptions){0}, WORDS(__VA_ARGS__))
#define dotgrade_with_input(text, ...) run_program((RunOptions){.input = (text)}, WORDS(__VA_ARGS__))
#define shell(line) run_program((RunOptions){.program = "bash"}, WORDS("-c", line))
// Also asserts the exit code, and shows the program's output if it is another.
#define expect(status, ...) check_status(dotgrade(__VA_ARGS__), status, __FILE__, __LINE__)
#define assert_status(run, status) check_status(run, status, __FILE__, __LINE__)
// Exit 2, no result, and one line of message that contains `part`.
#define assert_refused(run, part) check_refused(run, part, __FILE__, __LINE__)

Run run_program(RunOptions options, const char *const words[]);

typedef struct {
    pid_t pid;
    int out, err;
    double started_ms;
} Child;

Child start_program(RunOptions options, const char *const words[]);
Run finish_program(Child child); // waits for it

Run check_status(Run run, int status, const char *file, int line);
void check_refused(Run run, const char *part, const char *file, int line);

// Paths look like "gradings.0.verdict"; a negative index counts from the end.
json_t *json_at(const json_t *root, const char *path); // NULL if there is none
// These fail the test if there is no such value.
const char *text_at(const json_t *root, const char *path);
double number_at(const json_t *root, const char *path);
size_t size_at(const json_t *root, const char *path); // of an array or an object

void write_text(const char *path, const char *text);
void write_bytes(const char *path, const void *bytes, size_t size);
const char *read_text(const char *path);
bool file_exists(const char *path);
const char *scratch_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
