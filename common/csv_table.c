#include "common/csv_table.h"

#include "common/memory.h"
#include "common/spelling.h"
#include "common/text.h"

#include <csv.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_TITLE_ROWS = 100,
    HEADING_BYTES = 64,
    SHORTEST_MISSPELLING = 4, // one slip in a shorter heading is as likely another word
};

#define ABSENT SIZE_MAX

typedef struct {
    const CsvFormat *format;
    void *context;
    Error *error;
    char delimiter;
    bool failed;
    size_t line, row_line; // the line being read, and the one where the present row began
    size_t rows;           // that are not empty, the title's too

    char *cells[CSV_MAX_COLUMNS]; // of the present row
    size_t cell_count;            // up to the last that is not empty
    size_t next_cell;
    bool hides_rows; // in any cell so far

    size_t width;           // of the header; 0 until it is found
    size_t *places;         // for each column of the format, its cell or ABSENT
    const char **ordered;   // the present row in the format's order
    size_t data_title_line; // of a row of data above the header, or 0
} Table;

// Only letters and digits, in lower case.
static void simplify(const char *text, size_t length, char simple[HEADING_BYTES]) {
    size_t used = 0;
    for (size_t i = 0; i < length && used + 1 < HEADING_BYTES; i++) {
        if (isalnum((unsigned char)text[i])) {
            simple[used++] = (char)tolower((unsigned char)text[i]);
        } else if (strncmp(text + i, "\u00B5", 2) == 0 || strncmp(text + i, "\u03BC", 2) == 0) {
            simple[used++] = 'u'; // or micrometres would pass for metres
        }
    }
    simple[used] = '\0';
}

static bool names_column(const char *cell, const CsvColumn *column) {
    char heading[HEADING_BYTES], name[HEADING_BYTES];
    simplify(cell, strlen(cell), heading);
    for (const char *names = column->names; *names; names += *names == '|') {
        const size_t length = strcspn(names, "|");
        simplify(names, length, name);
        if (strcmp(heading, name) == 0) {
            return true;
        }
        names += length;
    }
    return false;
}

static int name_length(const CsvColumn *column) {
    return (int)strcspn(column->names, "|");
}

static bool misspells_column(const char *cell, const CsvColumn *column) {
    char heading[HEADING_BYTES], name[HEADING_BYTES];
    simplify(cell, strlen(cell), heading);
    simplify(column->names, (size_t)name_length(column), name);
    Suggestion suggestion = {.typed = heading};
    suggestion_offer(&suggestion, name);
    return strlen(heading) >= SHORTEST_MISSPELLING && suggestion.best && suggestion.distance == 1;
}

static size_t find_cell(const Table *table, const CsvColumn *column, size_t from) {
    for (size_t i = from; i < table->cell_count; i++) {
        if (names_column(table->cells[i], column)) {
            return i;
        }
    }
    return ABSENT;
}

static bool is_header(const Table *table) {
    for (size_t c = 0; c < table->format->column_count; c++) {
        const CsvColumn *column = &table->format->columns[c];
        if (column->required && find_cell(table, column, 0) == ABSENT) {
            return false;
        }
    }
    return true;
}

static bool is_placed(const Table *table, size_t cell) {
    for (size_t c = 0; c < table->format->column_count; c++) {
        if (table->places[c] == cell) {
            return true;
        }
    }
    return false;
}

static bool check_heading(const Table *table, size_t c) {
    const CsvColumn *column = &table->format->columns[c];
    if (table->places[c] != ABSENT && find_cell(table, column, table->places[c] + 1) != ABSENT) {
        return error_set(table->error, "two columns are \"%.*s\"; rename or remove one", name_length(column),
                         column->names);
    }
    for (size_t i = 0; table->places[c] == ABSENT && i < table->cell_count; i++) {
        if (!is_placed(table, i) && misspells_column(table->cells[i], column)) {
            return error_set(table->error, "the column \"%.60s\" is not known; did you mean \"%.*s\"?",
                             table->cells[i], name_length(column), column->names);
        }
    }
    return true;
}

static bool read_header(Table *table) {
    table->width = table->cell_count;
    table->rows = 0;
    if (table->data_title_line > 0) {
        table->row_line = table->data_title_line;
        return error_set(table->error, "this row of data stands above the header; move it below");
    }
    for (size_t c = 0; c < table->format->column_count; c++) {
        table->places[c] = find_cell(table, &table->format->columns[c], 0);
    }
    for (size_t c = 0; c < table->format->column_count; c++) {
        if (!check_heading(table, c)) {
            return false;
        }
    }
    return true;
}

static void read_title(Table *table) {
    for (size_t i = 0; table->format->is_data && table->cell_count > 1 && i < table->cell_count; i++) {
        if (table->data_title_line == 0 && table->format->is_data(table->cells[i])) {
            table->data_title_line = table->row_line;
        }
    }
}

// A stray quotation mark joins the rows up to the next one into one cell, where nobody would see them.
static bool hides_rows(const Table *table, const char *cell) {
    const char *rest = strchr(cell, '\n');
    if (!rest) {
        return false;
    }
    size_t delimiters = 0;
    bool has_data = false;
    char *copy = copy_text(rest);
    for (const char *at = rest; *at; at++) {
        delimiters += *at == table->delimiter;
    }
    for (char *next = copy; next && table->format->is_data;) {
        const char *word = text_trim(strsep(&next, (const char[]){table->delimiter, '\n', '\0'}));
        has_data = has_data || table->format->is_data(word);
    }
    free(copy);
    return has_data || (table->width > 0 && delimiters + 1 >= table->width);
}

static bool read_data(Table *table) {
    if (table->rows > CSV_MAX_ROWS) {
        return error_set(table->error, "more than the limit of %d rows; split the file", CSV_MAX_ROWS);
    }
    if (table->cell_count > table->width) {
        return error_set(table->error, "%zu cells under a header of %zu; %s", table->cell_count, table->width,
                         table->delimiter == ','
                             ? "write decimals with a point, and put text with commas in quotes"
                             : "name each column in the header");
    }
    bool repeats_header = true; // as where two files were joined
    for (size_t c = 0; c < table->format->column_count; c++) {
        const size_t place = table->places[c];
        table->ordered[c] = place < table->cell_count ? table->cells[place] : "";
        if (!text_check_readable(table->ordered[c], table->error)) {
            return false;
        }
        repeats_header = repeats_header &&
                         (place == ABSENT || names_column(table->ordered[c], &table->format->columns[c]));
    }
    return repeats_header ||
           table->format->read_row(table->context, table->ordered, table->row_line, table->error);
}

static void take_cell(void *bytes, size_t size, void *context) {
    Table *table = context;
    if (table->failed) {
        return;
    }
    table->hides_rows = table->hides_rows || (size > 0 && hides_rows(table, bytes));
    const char *cell = size > 0 ? text_trim(bytes) : "";
    if (table->next_cell < CSV_MAX_COLUMNS) {
        table->cells[table->next_cell++] = copy_text(cell);
        table->cell_count = *cell ? table->next_cell : table->cell_count;
    } else if (*cell) {
        table->failed =
            !error_set(table->error, "more than the limit of %d columns; remove some", CSV_MAX_COLUMNS);
    }
}

static void clear_row(Table *table) {
    for (size_t i = 0; i < table->next_cell; i++) {
        free(table->cells[i]);
    }
    table->next_cell = table->cell_count = 0;
}

static void take_row(int terminator, void *context) {
    (void)terminator;
    Table *table = context;
    if (!table->failed && table->cell_count > 0) {
        table->rows++;
        if (table->width > 0) {
            table->failed = !table->hides_rows && !read_data(table);
        } else if (is_header(table)) {
            table->failed = !read_header(table);
        } else {
            read_title(table);
        }
    }
    if (!table->failed && table->hides_rows && table->width > 0) {
        table->failed = !error_set(
            table->error, "a quotation mark takes the next rows into one cell; close it or remove it");
    }
    clear_row(table);
    table->row_line = table->failed ? table->row_line : table->line + 1;
}

static int is_blank(unsigned char c) {
    return c == ' '; // libcsv would also take a tab, which may be the delimiter
}

static void parse(Table *table, const char *text) {
    enum {
        GROWTH_BYTES = 1 << 16
    };
    struct csv_parser parser;
    csv_init(&parser, CSV_APPEND_NULL | CSV_REPALL_NL);
    csv_set_delim(&parser, (unsigned char)table->delimiter);
    csv_set_space_func(&parser, is_blank);
    csv_set_blk_size(&parser, GROWTH_BYTES);
    table->row_line = 1;
    while (*text && !table->failed && (table->width > 0 || table->rows <= MOST_TITLE_ROWS)) {
        size_t length = strcspn(text, "\n");
        length += text[length] == '\n';
        table->line++;
        if (csv_parse(&parser, text, length, take_cell, take_row, table) != length) {
            out_of_memory();
        }
        text += length;
    }
    csv_set_opts(&parser, CSV_APPEND_NULL | CSV_STRICT | CSV_STRICT_FINI);
    if (csv_fini(&parser, take_cell, take_row, table) != 0 && !table->failed) {
        table->failed = !error_set(table->error, "a quotation mark is never closed; close it or remove it");
    }
    csv_free(&parser);
    clear_row(table);
}

static bool lacks_header(const char *name, const CsvFormat *format, Error *error) {
    error_set(error, "%s: no header; the first row must name the columns, among them", name);
    for (size_t c = 0; c < format->column_count; c++) {
        const CsvColumn *column = &format->columns[c];
        if (column->required) {
            error_set(error, "%s \"%.*s\"", error->message, name_length(column), column->names);
        }
    }
    return false;
}

bool csv_read_text(const char *text, const char *name, const CsvFormat *format, void *context, Error *error) {
    for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
        Table table = {
            .format = format,
            .context = context,
            .error = error,
            .delimiter = *delimiter,
            .places = NEW(size_t, format->column_count),
            .ordered = NEW(const char *, format->column_count),
        };
        parse(&table, text);
        free(table.places);
        free(table.ordered);
        if (table.width > 0) {
            return !table.failed || error_set(error, "%s line %zu: %s", name, table.row_line, error->message);
        }
    }
    return lacks_header(name, format, error);
}

bool csv_read_file(const char *path, const CsvFormat *format, void *context, Error *error) {
    char *text = text_read_file(path, CSV_MAX_BYTES, error);
    const bool ok =
        text && csv_read_text(text, strcmp(path, "-") == 0 ? "standard input" : path, format, context, error);
    free(text);
    return ok;
}
