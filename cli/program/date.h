// Calendar dates, as text in the form YYYY-MM-DD.
#pragma once

#include "cli/program/arguments.h"

typedef struct {
    char text[11];
} Date;

typedef enum {
    DATE_DAY,   // only a whole date will do
    DATE_FIRST, // a month or a year stands for its first day
    DATE_LAST,  // or for its last
} DateForm;

// An option that is not given leaves "".
bool option_date(const Arguments *arguments, const char *name, DateForm form, Date *date, Error *error);

Date date_of(int year, int month, int day);
Date date_after_months(const char *date, int months); // on the month's last day, if it is too short

static inline const char *date_or_null(const Date *date) {
    return date->text[0] ? date->text : NULL;
}
