#include "cli/program/date.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MONTHS = 12,
    YEAR_LENGTH = 4,
    MONTH_LENGTH = 7,
    DAY_LENGTH = 10,
};

static int days_in(int year, int month) {
    struct tm last = {.tm_year = year - 1900, .tm_mon = month, .tm_mday = 0}; // day 0 of the next month
    timegm(&last);
    return last.tm_mday;
}

Date date_of(int year, int month, int day) {
    Date date;
    snprintf(date.text, sizeof date.text, "%04u-%02u-%02u", (unsigned)year % 10000, (unsigned)month % 100,
             (unsigned)day % 100);
    return date;
}

static int number_from(const char *text, size_t place, int fallback) {
    return strlen(text) > place ? (int)strtol(text + place, NULL, 10) : fallback;
}

static bool has_date_form(const char *text, DateForm form) {
    const size_t length = strlen(text);
    bool fits =
        length == DAY_LENGTH || (form != DATE_DAY && (length == YEAR_LENGTH || length == MONTH_LENGTH));
    for (size_t i = 0; fits && i < length; i++) {
        fits = i == YEAR_LENGTH || i == MONTH_LENGTH ? text[i] == '-' : text[i] >= '0' && text[i] <= '9';
    }
    return fits;
}

bool option_date(const Arguments *arguments, const char *name, DateForm form, Date *date, Error *error) {
    const char *text = option_text(arguments, name);
    *date = (Date){""};
    if (!text) {
        return true;
    }
    if (has_date_form(text, form)) {
        const int year = number_from(text, 0, 0);
        const int month = number_from(text, YEAR_LENGTH + 1, form == DATE_LAST ? MONTHS : 1);
        const int day = number_from(text, MONTH_LENGTH + 1, form == DATE_LAST ? days_in(year, month) : 1);
        if (month >= 1 && month <= MONTHS && day >= 1 && day <= days_in(year, month)) {
            *date = date_of(year, month, day);
            return true;
        }
    }
    return error_set(error, "--%s: \"%s\" is not a date; write it as YYYY-MM-DD", name, text);
}

Date date_after_months(const char *date, int months) {
    const int all_months =
        number_from(date, 0, 0) * MONTHS + number_from(date, YEAR_LENGTH + 1, 1) - 1 + months;
    const int year = all_months / MONTHS, month = all_months % MONTHS + 1;
    const int day = number_from(date, MONTH_LENGTH + 1, 1);
    return date_of(year, month, day < days_in(year, month) ? day : days_in(year, month));
}
