// Choosing units by flags, and showing one in a line: for list, export, review and regrade.
#pragma once

#include "cli/program/date.h"
#include "db/units.h"

#include <jansson.h>

#define OPTIONS_FOR_UNITS                                                                                    \
    OPTION("lot", VALUE_TEXT, "LOT", "only units of this lot"),                                              \
        OPTION("part", VALUE_PANEL, "PART", "only this part"),                                               \
        OPTION("serial", VALUE_TEXT, "SERIAL", "only this unit"),                                            \
        OPTION("verdict", VALUE_CHOICE, "pass|fail|review|retake",                                           \
               "only with this verdict now; retake means none yet"),                                         \
        OPTION("defect", VALUE_TEXT, "KIND", "only with a defect of this kind, such as bright_dot"),         \
        OPTION("made-from", VALUE_TEXT, "DATE", "only lots made on or after YYYY-MM-DD, YYYY-MM or YYYY"),   \
        OPTION("made-to", VALUE_TEXT, "DATE", "only lots made on or before this"),                           \
        OPTION("version", VALUE_TEXT, "V", "only lots with this version on the label"),                      \
        OPTION("country", VALUE_TEXT, "COUNTRY", "only lots made there"),                                    \
        OPTION("since", VALUE_TEXT, "DATE", "only units inspected on or after this day (UTC)"),              \
        OPTION("until", VALUE_TEXT, "DATE", "only units inspected on or before this day (UTC)")

// Apart from the others, since --operator says who is at work in commands that record.
#define OPTION_INSPECTED_BY OPTION("operator", VALUE_TEXT, "NAME", "only units inspected by this person")

// Must stay where it is: the filter points into it.
typedef struct {
    UnitFilter filter;
    Date made_from, made_to, since, until;
    char *lot;
    char part[64];
} UnitQuery;

// Reads OPTIONS_FOR_UNITS. `query` is to be freed also after an error.
bool unit_query_read(const Arguments *arguments, Records *records, UnitQuery *query, Error *error);
void unit_query_free(UnitQuery *query);

json_t *unit_json(const UnitRow *unit);

// As a table, or as {"units": [...]}.
bool units_print(Records *records, const UnitFilter *filter, bool as_json, size_t *count, Error *error);
