// Self-contained HTML pages: no script, and nothing fetched.
#pragma once

#include "common/file.h"
#include "common/verdict.h"

#include <stdio.h>

// Like fprintf, but every %s is escaped, so that only the format can hold markup. NULL is written as a dash.
// It knows %s, %d, %zu, %lld, %g, %.Nf and %%.
void html(FILE *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

void html_begin(FILE *page, const char *kind, const char *subject);
void html_end(FILE *page);
void html_jpeg_address(FILE *page, const Bytes *jpeg); // a data: URL

// A word with a sign and a colour; `mood` picks those two.
void html_badge(FILE *page, Verdict mood, const char *word);
void html_verdict(FILE *page, Verdict verdict);
void html_time(FILE *page, const char *timestamp);
void html_fact(FILE *page, const char *name, const char *value); // in a <dl>; nothing for NULL or ""
void html_list(FILE *page, const char *json_array);              // of texts; nothing if it is empty
