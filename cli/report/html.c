#include "cli/report/html.h"

#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"
#include "common/utf8.h"
#include "db/records.h"

#include <ctype.h>
#include <openssl/evp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const unsigned char style_sheet[] = {
#include "report_style.inc"
};

static void write_text(FILE *page, const char *text) {
    char *safe = safe_text(text ? text : "–");
    for (const char *at = safe; *at; at++) {
        if (strchr("<>&\"'", *at)) {
            fprintf(page, "&#%d;", *at);
        } else {
            fputc(*at, page);
        }
    }
    free(safe);
}

// Returns the last character of the conversion that begins at `at`.
static const char *write_value(FILE *page, const char *at, va_list *values) {
    switch (*at) {
    case 's':
        write_text(page, va_arg(*values, const char *));
        return at;
    case 'd':
        fprintf(page, "%d", va_arg(*values, int));
        return at;
    case 'z':
        fprintf(page, "%zu", va_arg(*values, size_t));
        return at + 1;
    case 'l':
        fprintf(page, "%lld", va_arg(*values, long long));
        return at + 2;
    case 'g':
        fprintf(page, "%g", va_arg(*values, double));
        return at;
    case '.':
        fprintf(page, "%.*f", at[1] - '0', va_arg(*values, double));
        return at + 2;
    case '%':
        fputc('%', page);
        return at;
    default:
        abort();
    }
}

void html(FILE *page, const char *format, ...) {
    va_list values;
    va_start(values, format);
    for (const char *at = format; *at; at++) {
        if (*at == '%') {
            at = write_value(page, at + 1, &values);
        } else {
            fputc(*at, page);
        }
    }
    va_end(values);
}

void html_typeset(FILE *page, const char *text) {
    static const char *const signs[][2] = {
        {" <= ", " ≤ "}, {" >= ", " ≥ "}, {" +/- ", "\u00a0±\u00a0"}, {" x ", " × "}};
    for (const char *at = text; *at; at++) {
        for (size_t i = 0; i < COUNT_OF(signs); i++) {
            const size_t length = strlen(signs[i][0]);
            // After a word, x is the axis.
            if (strncmp(at, signs[i][0], length) == 0 &&
                (at[1] != 'x' || (at > text && isdigit((unsigned char)at[-1])))) {
                char *before = format_text("%.*s", (int)(at - text), text);
                html(page, "%s%s", before, signs[i][1]);
                free(before);
                text = at + length;
                at = text - 1;
                break;
            }
        }
    }
    html(page, "%s", text);
}

// Printed pages get parted, so each names its subject. In a style sheet only numbered characters are safe.
static void write_page_footer(FILE *page, const char *subject) {
    char *safe = safe_text(subject);
    fputs("@page { @bottom-left { content: \"", page);
    for (const char *at = safe; *at;) {
        uint32_t character = 0;
        at += utf8_read(at, &character);
        fprintf(page, "\\%06x", character);
    }
    fputs("\"; font: 8pt sans-serif; color: #566070; } }\n", page);
    free(safe);
}

void html_begin(FILE *page, const char *kind, const char *subject) {
    html(page,
         "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
         "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
         "<meta http-equiv=\"Content-Security-Policy\" "
         "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
         "<title>%s: %s</title>\n<style>\n",
         kind, subject);
    fwrite(style_sheet, 1, sizeof style_sheet, page);
    write_page_footer(page, subject);
    html(page, "</style></head>\n<body><main>\n<p class=kind>%s</p>\n", kind);
}

void html_imprint(FILE *page) {
    html(page, "<footer>Made by dotgrade %s from its records, ", DOTGRADE_VERSION);
    html_time(page, timestamp_now().text);
    html(page, ".</footer>\n");
}

void html_end(FILE *page) {
    html(page, "</main></body></html>\n");
}

void html_jpeg_address(FILE *page, const Bytes *jpeg) {
    char *base64 = NEW(char, (jpeg->size + 2) / 3 * 4 + 1);
    EVP_EncodeBlock((unsigned char *)base64, jpeg->data, (int)jpeg->size);
    fprintf(page, "data:image/jpeg;base64,%s", base64);
    free(base64);
}

void html_badge(FILE *page, Verdict mood, const char *word) {
    // Drawn, since not every machine has a font with these signs.
    static const char *const signs[VERDICT_COUNT] = {
        [VERDICT_PASS] = "M1.5 6.5 l3 3l6-7",
        [VERDICT_FAIL] = "M2 2l8 8M10 2l-8 8",
        [VERDICT_REVIEW] = "M6 1.5 v5.5 M6 10.4 v.1",
        [VERDICT_RETAKE] = "M10 7a4 4 0 1 1-1-3.7 M10 1v3h-3",
    };
    html(page,
         "<span class=\"badge %s\"><svg viewBox=\"0 0 12 12\" aria-hidden=true><path "
         "d=\"%s\"/></svg>%s</span>",
         verdict_name(mood), signs[mood], word);
}

void html_verdict(FILE *page, Verdict verdict) {
    html_badge(page, verdict, verdict_name(verdict));
}

void html_time(FILE *page, const char *timestamp) {
    char shown[32];
    if (timestamp && strlen(timestamp) == strlen("2026-03-14T09:26:53Z")) {
        snprintf(shown, sizeof shown, "%.10s %.5s UTC", timestamp, timestamp + 11);
        timestamp = shown;
    }
    html(page, "<time>%s</time>", timestamp);
}

void html_fact(FILE *page, const char *name, const char *value) {
    if (value && *value) {
        html(page, "<div><dt>%s</dt><dd>%s</dd></div>\n", name, value);
    }
}

void html_reasons(FILE *page, const char *json_array, size_t most) {
    json_t *texts = json_of_text(json_array);
    const size_t count = json_array_size(texts);
    if (count > 0) {
        html(page, "<ul class=reasons>");
        for (size_t i = 0; i < count && i < most; i++) {
            const char *text = json_string_value(json_array_get(texts, i));
            html(page, "<li>");
            html_typeset(page, text ? text : "");
        }
        if (count > most) {
            html(page, "<li class=note>and %zu more", count - most);
        }
        html(page, "</ul>\n");
    }
    json_decref(texts);
}
