// Self-contained HTML pages: no script, and nothing fetched.
#pragma once

#include "common/file.h"
#include "common/verdict.h"

#include <stdio.h>

enum {
    REASONS_IN_A_CELL = 3,
};

// Like fprintf, but every %s is escaped, so that only the format can hold markup. NULL is written as a dash.
// It knows %s, %d, %zu, %lld, %g, %.Nf and %%.
void html(FILE *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Text that dotgrade wrote for a terminal, with <=, +/- and x as the signs that they stand for.
void html_typeset(FILE *page, const char *text);

void html_begin(FILE *page, const char *kind, const char *subject);
void html_imprint(FILE *page); // who made the page, and when
void html_end(FILE *page);
void html_jpeg_address(FILE *page, const Bytes *jpeg); // a data: URL

// A word with a sign and a colour; `mood` picks those two.
void html_badge(FILE *page, Verdict mood, const char *word);
void html_verdict(FILE *page, Verdict verdict);
void html_time(FILE *page, const char *timestamp);
void html_fact(FILE *page, const char *name, const char *value);    // in a <dl>; nothing for NULL or ""
void html_reasons(FILE *page, const char *json_array, size_t most); // nothing if there is none
