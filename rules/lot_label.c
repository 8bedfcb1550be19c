#include "rules/lot_label.h"

#include "common/text.h"
#include "common/utf8.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    YEARS_IN_A_DECADE = 10,
    DECADES_TO_A_LEAP_YEAR = 4, // an even last digit meets one within so many, also across a century
    FIRST_TM_YEAR = 1900,
};

static const char month_codes[] = "123456789XYZ";
static const char made_in[] = "MADEIN";

// Each run of white space becomes one space, and none is left at the ends. False if it does not fit.
static bool tidy_spaces(const char *text, char tidy[LOT_MAX_BYTES + 1]) {
    size_t used = 0;
    for (bool gap = false; *text;) {
        const size_t space = text_space_bytes(text);
        if (space == 0 && used + gap >= LOT_MAX_BYTES) {
            return false;
        }
        if (space == 0 && gap) {
            tidy[used++] = ' ';
        }
        if (space == 0) {
            tidy[used++] = *text;
        }
        gap = space > 0 && used > 0;
        text += space > 0 ? space : 1;
    }
    tidy[used] = '\0';
    return true;
}

// In capitals, without spaces, and with the dashes of a word processor as hyphens.
static void squeeze(const char *text, char *squeezed) {
    for (size_t length = 0; *text; text += length > 0 ? length : 1) {
        uint32_t c = 0;
        length = utf8_read(text, &c);
        if ((c >= 0x2010 && c <= 0x2015) || c == 0x2212) {
            *squeezed++ = '-';
        } else if (length > 1) {
            squeezed = mempcpy(squeezed, text, length);
        } else if (*text != ' ') {
            *squeezed++ = (char)toupper((unsigned char)*text);
        }
    }
    *squeezed = '\0';
}

typedef struct {
    const char *part, *year_month, *day, *version, *country;
} Fields;

static const char *cut_last_field(char *text) {
    char *hyphen = strrchr(text, '-');
    if (!hyphen) {
        return "";
    }
    *hyphen = '\0';
    return hyphen + 1;
}

static bool is_run_of(const char *text, int (*is_wanted)(int), size_t least, size_t most) {
    size_t length = 0;
    while (is_wanted((unsigned char)text[length])) {
        length++;
    }
    return !text[length] && length >= least && length <= most;
}

// Cuts up `squeezed`. False if it has not the shape of a label.
static bool split(char *squeezed, const LotLabel *room, Fields *fields) {
    char *origin = strstr(squeezed, made_in);
    if (!origin) {
        return false;
    }
    *origin = '\0';
    fields->country = origin + strlen(made_in);
    fields->version = cut_last_field(squeezed);
    fields->day = cut_last_field(squeezed);
    fields->year_month = cut_last_field(squeezed);
    fields->part = squeezed;
    return is_run_of(fields->part, isgraph, 1, sizeof room->part - 1) &&
           is_run_of(fields->year_month, isalnum, 2, 2) && is_run_of(fields->day, isdigit, 1, 2) &&
           is_run_of(fields->version, isalnum, 1, sizeof room->version - 1) &&
           is_run_of(fields->country, isalpha, 1, sizeof room->country - 1);
}

static bool is_a_date(int year, int month, int day) {
    struct tm date = {.tm_year = year - FIRST_TM_YEAR, .tm_mon = month - 1, .tm_mday = day};
    timegm(&date);
    return date.tm_mday == day && date.tm_mon == month - 1;
}

static bool infer_year(int last_digit, time_t inspected, LotLabel *label) {
    struct tm now;
    gmtime_r(&inspected, &now);
    const int this_year = now.tm_year + FIRST_TM_YEAR;
    const bool later_in_the_year =
        label->month > now.tm_mon + 1 || (label->month == now.tm_mon + 1 && label->day > now.tm_mday);
    label->year = this_year - this_year % YEARS_IN_A_DECADE + last_digit;
    if (label->year > this_year || (label->year == this_year && later_in_the_year)) {
        label->year -= YEARS_IN_A_DECADE;
    }
    for (int i = 0; i < DECADES_TO_A_LEAP_YEAR; i++, label->year -= YEARS_IN_A_DECADE) {
        if (is_a_date(label->year, label->month, label->day)) {
            return true;
        }
    }
    return false;
}

static bool read_date(const Fields *fields, time_t inspected, LotLabel *label, Error *error) {
    const char *month = strchr(month_codes, fields->year_month[1]);
    if (!isdigit((unsigned char)fields->year_month[0]) || !month) {
        return error_set(error,
                         "lot \"%s\": \"%s\" is no date; it must be the year's last digit, then 1 to 9, X, Y "
                         "or Z for the month",
                         label->name, fields->year_month);
    }
    int64_t day = 0;
    text_to_integer(fields->day, &day);
    label->month = (int32_t)(month - month_codes) + 1;
    label->day = (int32_t)day;
    return infer_year(fields->year_month[0] - '0', inspected, label) ||
           error_set(error, "lot \"%s\": month %d of that year has no day %d; read the label again",
                     label->name, label->month, label->day);
}

static bool check_part(const Fields *fields, const char *part, const LotLabel *label, Error *error) {
    char tidy[LOT_MAX_BYTES + 1] = "", wanted[LOT_MAX_BYTES + 1] = "";
    if (part && tidy_spaces(part, tidy)) {
        squeeze(tidy, wanted);
    }
    return !part || strcmp(wanted, fields->part) == 0 ||
           error_set(error, "lot \"%s\": the label is for part %s, not %s; check the label and --panel",
                     label->name, fields->part, part);
}

static void fill_in(const Fields *fields, LotLabel *label) {
    label->decoded = true;
    memccpy(label->part, fields->part, 0, sizeof label->part);
    memccpy(label->version, fields->version, 0, sizeof label->version);
    memccpy(label->country, fields->country, 0, sizeof label->country);
    snprintf(label->name, sizeof label->name, "%s-%.2s-%02d-%s MADE IN %s", label->part, fields->year_month,
             label->day, label->version, label->country);
    for (char *letter = label->country + 1; *letter; letter++) {
        *letter = (char)tolower((unsigned char)*letter);
    }
}

bool lot_label_parse(const char *text, const char *part, time_t inspected, LotLabel *label, Error *error) {
    *label = (LotLabel){0};
    if (!tidy_spaces(text, label->name)) {
        return error_set(error, "the lot's name is longer than the limit of %d bytes; shorten it",
                         LOT_MAX_BYTES);
    }
    if (!label->name[0]) {
        return error_set(error, "the lot's name is empty; give its label or a name");
    }
    if (!is_plain_text(label->name)) {
        return error_set(error, "lot \"%s\": it holds control characters, or is not UTF-8; type it again",
                         label->name);
    }
    char squeezed[LOT_MAX_BYTES + 1];
    squeeze(label->name, squeezed);
    Fields fields;
    if (split(squeezed, label, &fields)) {
        if (!check_part(&fields, part, label, error) || !read_date(&fields, inspected, label, error)) {
            return false;
        }
        fill_in(&fields, label);
    }
    for (size_t i = 0; label->name[i]; i++) {
        label->key[i] = (char)toupper((unsigned char)label->name[i]);
    }
    return true;
}
