// A CSV file with a header, as spreadsheets save it: any encoding of text.h; commas, semicolons, tabs or
// bars; columns in any order and letter case; a title above the header; empty rows. Every other row is
// either handed on or refused.
#pragma once

#include "common/error.h"

#include <stddef.h>

enum {
    CSV_MAX_BYTES = 64 << 20,
    CSV_MAX_ROWS = 1000000,
    CSV_MAX_COLUMNS = 256,
};

typedef struct {
    // In lower case, with any other spellings after bars: "col|column". Only the letters and digits of a
    // heading count, so "X (mm)" is "x_mm".
    const char *names;
    bool required; // the header is the first row that has all of these
} CsvColumn;

// `cells` follows the order of the format's columns: trimmed, "" where empty or absent, alive until the call
// returns. On false the reading stops, and the file's name and the line are put before the message.
typedef bool CsvRowReader(void *context, const char *const *cells, size_t line, Error *error);

typedef struct {
    const CsvColumn *columns; // the file's other columns are passed over, unless they look like a misspelling
    size_t column_count;
    CsvRowReader *read_row;
    // Whether a cell shows that its row is data, which is refused above the header rather than taken for a
    // title. May be NULL.
    bool (*is_data)(const char *cell);
} CsvFormat;

bool csv_read_file(const char *path, const CsvFormat *format, void *context, Error *error);
bool csv_read_text(const char *text, const char *name, const CsvFormat *format, void *context, Error *error);
