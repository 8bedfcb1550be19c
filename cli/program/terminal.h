// Text for people: results on standard output, messages and progress on standard error.
#pragma once

#include "common/error.h"
#include "common/verdict.h"

#include <stddef.h>
#include <stdio.h>

typedef enum {
    STYLE_PLAIN, // ends any other
    STYLE_BOLD,
    STYLE_FAINT,
    STYLE_RED,
    STYLE_GREEN,
    STYLE_YELLOW,
    STYLE_BLUE,
} Style;

// The escape sequence for a style, or "" unless `stream` is a terminal and NO_COLOR is unset.
const char *style(FILE *stream, Style wanted);
Style verdict_style(Verdict verdict);
void print_verdict_word(FILE *stream, Verdict verdict, int width); // coloured, padded to `width`

int terminal_columns(FILE *stream); // 80 if it is no terminal
size_t terminal_rows(FILE *stream); // SIZE_MAX if it is no terminal

// Users' text, with control characters and bytes that are not UTF-8 spelt out as \xNN. The caller frees it.
char *safe_text(const char *text);
// Prints safe_text, padded with spaces to `width` characters. NULL prints as "-".
void print_safe(FILE *stream, const char *text, int width);
// Like fprintf, but the whole result is made safe and a newline is added.
void print_line(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));
// "dotgrade: …" as one safe line on standard error. Any thread may call it.
void print_notice(const char *format, ...) __attribute__((format(printf, 1, 2)));

// Fails once a write to standard output has, so that a long result stops early.
bool output_check(Error *error);

static inline const char *plural(size_t count) {
    return count == 1 ? "" : "s";
}

// One line with the count and the time left, shown only if standard error is a terminal.
typedef struct {
    const char *label;
    size_t total, done;
    bool on_terminal;
    double started_ms, drawn_ms;
} Progress;

Progress progress_start(const char *label, size_t total);
void progress_advance(Progress *progress, size_t steps);
void progress_clear(void); // call it at the end, and before printing a result; print_notice does so itself
