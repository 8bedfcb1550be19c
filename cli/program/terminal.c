#include "cli/program/terminal.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/utf8.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    DEFAULT_COLUMNS = 80,
    ESCAPED_BYTE_LENGTH = 4, // \xNN
    PROGRESS_REDRAW_MS = 200,
};

static atomic_bool progress_on_screen;

static bool is_capable_terminal(FILE *stream) {
    const char *name = getenv("TERM");
    return isatty(fileno(stream)) && !(name && strcmp(name, "dumb") == 0);
}

const char *style(FILE *stream, Style wanted) {
    static const char *const sequences[] = {
        [STYLE_PLAIN] = "\033[0m",   [STYLE_BOLD] = "\033[1m",     [STYLE_FAINT] = "\033[2m",
        [STYLE_RED] = "\033[1;31m",  [STYLE_GREEN] = "\033[1;32m", [STYLE_YELLOW] = "\033[1;33m",
        [STYLE_BLUE] = "\033[1;36m",
    };
    const char *no_colour = getenv("NO_COLOR");
    return (no_colour && *no_colour) || !is_capable_terminal(stream) ? "" : sequences[wanted];
}

Style verdict_style(Verdict verdict) {
    static const Style styles[VERDICT_COUNT] = {
        [VERDICT_PASS] = STYLE_GREEN,
        [VERDICT_FAIL] = STYLE_RED,
        [VERDICT_REVIEW] = STYLE_YELLOW,
        [VERDICT_RETAKE] = STYLE_BLUE,
    };
    return styles[verdict];
}

void print_verdict_word(FILE *stream, Verdict verdict, int width) {
    fprintf(stream, "%s%-*s%s", style(stream, verdict_style(verdict)), width, verdict_name(verdict),
            style(stream, STYLE_PLAIN));
}

int terminal_columns(FILE *stream) {
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : DEFAULT_COLUMNS;
}

size_t terminal_rows(FILE *stream) {
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row : SIZE_MAX;
}

char *safe_text(const char *text) {
    char *safe = NEW(char, ESCAPED_BYTE_LENGTH *strlen(text) + 1);
    for (char *end = safe; *text;) {
        uint32_t character = 0;
        const size_t length = utf8_read(text, &character);
        if (length == 0 || is_control_character(character)) {
            end += snprintf(end, ESCAPED_BYTE_LENGTH + 1, "\\x%02X", (unsigned char)*text++);
        } else {
            end = mempcpy(end, text, length);
            text += length;
        }
    }
    return safe;
}

void print_safe(FILE *stream, const char *text, int width) {
    char *safe = safe_text(text ? text : "-");
    for (const char *byte = safe; *byte; byte++) {
        width -= (*byte & 0xC0) != 0x80;
    }
    fprintf(stream, "%s%*s", safe, width > 0 ? width : 0, "");
    free(safe);
}

__attribute__((format(printf, 3, 0))) static void print_prefixed(FILE *stream, const char *prefix,
                                                                 const char *format, va_list arguments) {
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0) {
        out_of_memory();
    }
    char *safe = safe_text(text);
    fprintf(stream, "%s%s\n", prefix, safe);
    free(safe);
    free(text);
}

void print_line(FILE *stream, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_prefixed(stream, "", format, arguments);
    va_end(arguments);
}

void print_notice(const char *format, ...) {
    progress_clear();
    va_list arguments;
    va_start(arguments, format);
    print_prefixed(stderr, "dotgrade: ", format, arguments);
    va_end(arguments);
}

bool output_check(Error *error) {
    return !ferror(stdout) ||
           error_set(error, "standard output: the result could not be written; check the disk or the pipe");
}

Progress progress_start(const char *label, size_t total) {
    const double now_ms = clock_ms();
    return (Progress){
        .label = label,
        .total = total,
        .on_terminal = is_capable_terminal(stderr),
        .started_ms = now_ms,
        .drawn_ms = now_ms,
    };
}

void progress_advance(Progress *progress, size_t steps) {
    progress->done += steps;
    if (!progress->on_terminal || progress->done == 0 || progress->done >= progress->total) {
        return;
    }
    const double now_ms = clock_ms();
    if (now_ms - progress->drawn_ms < PROGRESS_REDRAW_MS) {
        return;
    }
    progress->drawn_ms = now_ms;
    const double step_s = (now_ms - progress->started_ms) / 1000 / (double)progress->done;
    const long left_s = (long)(step_s * (double)(progress->total - progress->done)) + 1;
    fprintf(stderr, "\r%s %zu of %zu, %ld:%02ld:%02ld left\033[K", progress->label, progress->done,
            progress->total, left_s / 3600, left_s / 60 % 60, left_s % 60);
    progress_on_screen = true;
}

void progress_clear(void) {
    if (atomic_exchange(&progress_on_screen, false)) {
        fputs("\r\033[K", stderr);
    }
}
