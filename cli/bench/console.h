// The operator's input: lines from a scanner, a keyboard or a pipe, as they come.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <termios.h>

enum {
    CONSOLE_MAX_LINE_BYTES = 1024,
};

typedef struct {
    bool terminal, ended;
    struct termios usual;
    uint8_t pending[CONSOLE_MAX_LINE_BYTES];
    size_t pending_size;
    size_t unit_bytes; // 1, or 2 for UTF-16; 0 until the first bytes have come
    bool big_endian, after_return, overlong;
    double line_ms; // when the last line ended
    char *line;
    bool line_held;
} Console;

typedef enum {
    READ_LINE, // ended by Enter
    READ_KEY,  // on a terminal a single key will do as well
} ReadMode;

void console_open(Console *console);
void console_close(Console *console);

// Trimmed UTF-8 without a scanner's framing, valid until the next call. NULL at the end of the input (see
// `ended`), at the deadline, and after Ctrl-C. A line that cannot be read is reported, and skipped.
const char *console_read(Console *console, ReadMode mode, double deadline_ms);
void console_hold(Console *console); // the next read gives the same line again

// On a terminal, drops what was typed ahead, and says so: it was not meant for what comes next.
void console_discard(Console *console);

typedef enum {
    ANSWER_YES,
    ANSWER_NO,
    ANSWER_SKIP,
    ANSWER_QUIT,
    ANSWER_OTHER,
} Answer;

Answer answer_of(const char *line); // by keys and by words, which can be printed as barcodes

// Asks on standard error until it hears yes, no or skip; ANSWER_QUIT where nothing more will come.
Answer console_ask(Console *console, const char *question);
// Shows the instruction, and waits for Enter or a yes. False for quit, Ctrl-C and the end of the input.
bool console_confirm(Console *console, const char *instruction);
