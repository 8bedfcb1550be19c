#include "cli/bench/console.h"

#include "capture/waiting.h"
#include "cli/program/terminal.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A scanner sends its characters faster than this, and a person slower.
static const double BURST_GAP_MS = 120;

enum {
    START_OF_TEXT = 2,
    END_OF_TEXT = 3,
    END_OF_INPUT_KEY = 4, // Ctrl-D
};

static void set_mode(const Console *console, ReadMode mode) {
    struct termios wanted = console->usual;
    wanted.c_cc[VEOL] = '\t'; // many scanners end a code with it
    if (mode == READ_KEY) {
        wanted.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        wanted.c_cc[VMIN] = 1;
        wanted.c_cc[VTIME] = 0;
    }
    if (console->terminal) {
        tcsetattr(STDIN_FILENO, TCSANOW, &wanted);
    }
}

void console_open(Console *console) {
    *console = (Console){.line_ms = -INFINITY};
    console->terminal = tcgetattr(STDIN_FILENO, &console->usual) == 0;
    console->unit_bytes = console->terminal ? 1 : 0;
    set_mode(console, READ_LINE);
}

void console_close(Console *console) {
    if (console->terminal) {
        tcsetattr(STDIN_FILENO, TCSANOW, &console->usual);
    }
    free(console->line);
    *console = (Console){0};
}

static void drop_pending(Console *console, size_t count) {
    console->pending_size -= count;
    memmove(console->pending, console->pending + count, console->pending_size);
}

// A list of serials saved on Windows may be UTF-16, with or without its mark.
static void find_encoding(Console *console) {
    const uint8_t *first = console->pending;
    if (console->unit_bytes || (console->pending_size < 2 && !console->ended && first[0] != '\n')) {
        return;
    }
    const bool two = console->pending_size >= 2;
    console->big_endian = two && ((first[0] == 0xfe && first[1] == 0xff) || first[0] == 0);
    const bool little_endian = two && ((first[0] == 0xff && first[1] == 0xfe) || first[1] == 0);
    console->unit_bytes = console->big_endian || little_endian ? 2 : 1;
}

static uint32_t unit_at(const Console *console, size_t offset) {
    const uint8_t *bytes = console->pending + offset;
    return console->unit_bytes == 1
               ? bytes[0]
               : (uint32_t)(bytes[!console->big_endian] << 8 | bytes[console->big_endian]);
}

static bool ends_line(uint32_t unit) {
    return unit == '\n' || unit == '\r' || unit == '\t' || unit == END_OF_TEXT;
}

// Scanners can be set to put the kind of barcode first, such as "]C0".
static char *without_framing(char *text) {
    text = text_trim(text);
    const bool marked = text[0] == ']' && isalpha((uint8_t)text[1]) && isdigit((uint8_t)text[2]);
    return marked ? text + 3 : text;
}

static bool decode_line(Console *console, size_t size) {
    uint8_t bytes[2 + CONSOLE_MAX_LINE_BYTES] = {0xff, 0xfe};
    size_t used = console->unit_bytes == 2 ? 2 : 0;
    for (size_t offset = 0; offset + console->unit_bytes <= size; offset += console->unit_bytes) {
        const uint32_t unit = unit_at(console, offset);
        if (unit != START_OF_TEXT && unit != 0xfeff) {
            memcpy(bytes + used, (uint8_t[]){(uint8_t)unit, (uint8_t)(unit >> 8)}, console->unit_bytes);
            used += console->unit_bytes;
        }
    }
    Error error;
    char *text = console->overlong ? NULL : text_decode(bytes, used, "the input", &error);
    if (!text || !text_check_readable(text, &error)) {
        print_notice("a line was not taken: %s",
                     console->overlong ? "it is far too long; scan it again" : error.message);
        free(text);
        console->overlong = false;
        return false;
    }
    free(console->line);
    console->line = copy_text(without_framing(text));
    free(text);
    return true;
}

// `whole` takes what there is as a line, though nothing ends it.
static bool take_line(Console *console, bool whole) {
    const size_t step = console->unit_bytes;
    for (size_t size = 0; step && size + step <= console->pending_size;) {
        const uint32_t unit = unit_at(console, size);
        if (!ends_line(unit)) {
            size += step;
            continue;
        }
        // The rest of a line end of several characters, which a terminal turns into several Enters.
        const bool rest = size == 0 && !console->overlong &&
                          (console->terminal ? clock_ms() - console->line_ms < BURST_GAP_MS
                                             : console->after_return && unit != '\t');
        const bool taken = !rest && decode_line(console, size);
        console->after_return = unit != '\n';
        console->line_ms = clock_ms();
        drop_pending(console, size + step);
        size = 0;
        if (taken) {
            return true;
        }
    }
    const bool taken = whole && (console->pending_size > 0 || console->overlong) &&
                       decode_line(console, console->pending_size);
    if (whole || console->pending_size == sizeof console->pending) {
        console->overlong = !whole;
        console->pending_size = 0;
    }
    return taken;
}

static void receive(Console *console) {
    uint8_t *end = console->pending + console->pending_size;
    const ssize_t count = read(STDIN_FILENO, end, sizeof console->pending - console->pending_size);
    console->ended = count <= 0 || (console->terminal && end[0] == END_OF_INPUT_KEY);
    console->pending_size += console->ended ? 0 : (size_t)count;
    find_encoding(console);
}

static bool await_line(Console *console, ReadMode mode, double deadline_ms) {
    while (!take_line(console, console->ended)) {
        const bool keyed = mode == READ_KEY && console->terminal && console->pending_size > 0;
        const WaitResult result =
            console->ended ? WAIT_INTERRUPTED
                           : wait_readable(STDIN_FILENO, keyed ? clock_ms() + BURST_GAP_MS : deadline_ms);
        if (result != WAIT_READY) {
            return result == WAIT_TIMED_OUT && keyed && take_line(console, true);
        }
        receive(console);
    }
    return true;
}

const char *console_read(Console *console, ReadMode mode, double deadline_ms) {
    if (interrupted()) {
        return NULL;
    }
    if (console->line_held) {
        console->line_held = false;
        return console->line;
    }
    set_mode(console, mode);
    const bool found = await_line(console, mode, deadline_ms);
    set_mode(console, READ_LINE);
    return found ? console->line : NULL;
}

void console_hold(Console *console) {
    console->line_held = true;
}

void console_discard(Console *console) {
    for (const char *line; console->terminal && (line = console_read(console, READ_KEY, 0));) {
        if (line[0]) {
            print_notice("\"%s\" came while the station was busy, and was not taken", line);
        }
    }
}

Answer answer_of(const char *line) {
    static const struct {
        const char *word;
        Answer answer;
    } words[] = {{"y", ANSWER_YES},  {"yes", ANSWER_YES},   {"ok", ANSWER_YES},   {"n", ANSWER_NO},
                 {"no", ANSWER_NO},  {"ng", ANSWER_NO},     {"s", ANSWER_SKIP},   {"skip", ANSWER_SKIP},
                 {"q", ANSWER_QUIT}, {"quit", ANSWER_QUIT}, {"exit", ANSWER_QUIT}};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(line, words[i].word) == 0) {
            return words[i].answer;
        }
    }
    return ANSWER_OTHER;
}

static void prompt(const char *text, const char *keys) {
    fputs(style(stderr, STYLE_BOLD), stderr);
    print_safe(stderr, text, 0);
    fprintf(stderr, "%s  %s ", style(stderr, STYLE_PLAIN), keys);
}

Answer console_ask(Console *console, const char *question) {
    static const char *const echoes[] = {"yes", "NO", "skipped", "", ""};
    console_discard(console);
    prompt(question, "[y]es, [n]o, [s]kip:");
    for (;;) {
        const char *line = console_read(console, READ_KEY, INFINITY);
        const Answer answer = line ? answer_of(line) : ANSWER_QUIT;
        if (answer != ANSWER_OTHER) {
            fprintf(stderr, "%s\n", echoes[answer]);
            return answer;
        }
        if (line[0]) {
            fputc('\n', stderr);
            print_notice("\"%s\" is no answer, and was not taken", line);
            prompt(question, "[y]es, [n]o, [s]kip:");
        }
    }
}

bool console_confirm(Console *console, const char *instruction) {
    console_discard(console);
    for (;;) {
        prompt(instruction, "[Enter]");
        const char *line = console_read(console, READ_KEY, INFINITY);
        const Answer answer = !line ? ANSWER_QUIT : line[0] ? answer_of(line) : ANSWER_YES;
        fputc('\n', stderr);
        if (answer == ANSWER_YES || answer == ANSWER_QUIT) {
            return answer == ANSWER_YES;
        }
        print_notice("\"%s\" was not taken; press Enter or scan OK, or press q to give up", line);
    }
}
