#include "rules/defect_list.h"

#include "common/csv_table.h"
#include "common/memory.h"
#include "common/spelling.h"
#include "common/text.h"
#include "rules/size_range.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DOTS = 5000000, // with every line spelt out
    // A flaw may lie on the border around the active area. One further out means another panel or unit.
    BORDER_UM = 5000,
    MILLIONTHS = 1000000,
    MOST_LEVEL = 100, // a stuck dot may outshine a normal one, but a larger figure is a mistake
    KIND_BYTES = 32,
};

typedef enum {
    COLUMN_KIND,
    COLUMN_COL,
    COLUMN_ROW,
    COLUMN_LAST_COL,
    COLUMN_LAST_ROW,
    COLUMN_LEVEL,
    COLUMN_LEVEL_UNCERTAINTY,
    COLUMN_X,
    COLUMN_Y,
    COLUMN_LENGTH,
    COLUMN_WIDTH,
    COLUMN_UNCERTAINTY,
    COLUMN_QUANTITY, // known only to refuse it: passed over, it would make many defects one
    COLUMN_COUNT,
} Column;

static const CsvColumn columns[COLUMN_COUNT] = {
    {"kind", true},
    {"col|column", false},
    {"row", false},
    {"last_col", false},
    {"last_row", false},
    {"level", false},
    {"level_uncertainty", false},
    {"x_mm", false},
    {"y_mm", false},
    {"length_mm", false},
    {"width_mm", false},
    {"uncertainty_mm", false},
    {"quantity|qty|count", false},
};

typedef struct {
    const Panel *panel;
    FindingList *findings;
    int64_t dots;
    const char *const *cells; // of the row in hand
    Error *error;
} Reader;

static bool is_given(const Reader *reader, Column column) {
    return reader->cells[column][0] != '\0';
}

static bool refuse_cell(const Reader *reader, Column column, const char *cure) {
    const char *name = columns[column].names;
    return is_given(reader, column)
               ? error_set(reader->error, "%.*s \"%.40s\" will not do; %s", (int)strcspn(name, "|"), name,
                           reader->cells[column], cure)
               : error_set(reader->error, "a %.40s needs %.*s; %s", reader->cells[COLUMN_KIND],
                           (int)strcspn(name, "|"), name, cure);
}

// "Bright dot" is bright_dot.
static bool parse_kind(const char *cell, DefectKind *kind) {
    char name[KIND_BYTES] = "";
    for (size_t used = 0; *cell && used + 1 < sizeof name; used++) {
        const size_t space = text_space_bytes(cell);
        name[used] = (char)(space > 0 || *cell == '-' ? '_' : tolower((unsigned char)*cell));
        cell += space > 0 ? space : 1;
    }
    return defect_kind_parse(name, kind);
}

static bool is_kind(const char *cell) {
    DefectKind kind;
    return parse_kind(cell, &kind);
}

static bool unknown_kind(const char *cell, Error *error) {
    Suggestion suggestion = {.typed = cell};
    error_set(error,
              *cell ? "the kind \"%.40s\" is not known; use one of"
                    : "the kind is missing%s; remove the row, or give one of",
              cell);
    for (DefectKind kind = 0; kind < KIND_COUNT; kind++) {
        suggestion_offer(&suggestion, defect_kind_name(kind));
        error_set(error, "%s %s", error->message, defect_kind_name(kind));
    }
    return suggestion.best &&
           error_set(error, "the kind \"%.40s\" is not known; did you mean \"%s\"?", cell, suggestion.best);
}

static bool read_address(const Reader *reader, Column column, int32_t *value) {
    const bool is_col = column == COLUMN_COL || column == COLUMN_LAST_COL;
    const int32_t count = is_col ? panel_dot_cols(reader->panel) : reader->panel->pixel_rows;
    int64_t number = 0;
    if (!text_to_integer(reader->cells[column], &number)) {
        return refuse_cell(reader, column, "give a whole number in plain digits, counted from 0");
    }
    if (number < 0 || number >= count) {
        return error_set(
            reader->error,
            "%s %lld is outside the panel: those of %s run from 0 to %d; check the list and --panel",
            is_col ? "dot column" : "row", (long long)number, reader->panel->part, count - 1);
    }
    *value = (int32_t)number;
    return true;
}

// A number in units of 10^-decimals, which may be followed by `unit`.
static bool parse_measure(const char *cell, const char *unit, int decimals, int64_t *value) {
    const size_t length = strlen(cell), cut = strlen(unit);
    if (length <= cut || strcasecmp(cell + length - cut, unit) != 0) {
        return text_to_fixed(cell, decimals, value);
    }
    char *number = format_text("%.*s", (int)(length - cut), cell);
    const bool ok = text_to_fixed(text_trim(number), decimals, value);
    free(number);
    return ok;
}

// A bare figure above 1 for a black dot is a percentage that lost its sign, and would hide the dot.
static bool read_level(const Reader *reader, Column column, int64_t most, double *level) {
    const char *cell = reader->cells[column];
    int64_t millionths = 0;
    if (!is_given(reader, column)) {
        return true;
    }
    if (!parse_measure(cell, "%", strchr(cell, '%') ? 4 : 6, &millionths) || millionths < 0 ||
        millionths > most * MILLIONTHS) {
        return refuse_cell(reader, column, "give a share of a normal lit dot, such as 0.25 or 25%");
    }
    *level = (double)millionths / MILLIONTHS;
    return true;
}

static bool read_um(const Reader *reader, Column column, int64_t least, int64_t most, int32_t *um) {
    int64_t value = 0;
    if (!parse_measure(reader->cells[column], "mm", 3, &value) || value < least || value > most) {
        char *cure = format_text("give millimetres from %g to %g", (double)least / 1000, (double)most / 1000);
        refuse_cell(reader, column, cure);
        free(cure);
        return false;
    }
    *um = (int32_t)value;
    return true;
}

// A row alone or a column alone is the whole of it; last_col or last_row ends a part of one.
static bool read_line(const Reader *reader, DotAddress *first, DotAddress *last) {
    const bool has_col = is_given(reader, COLUMN_COL), has_row = is_given(reader, COLUMN_ROW);
    const bool has_end = is_given(reader, COLUMN_LAST_COL) || is_given(reader, COLUMN_LAST_ROW);
    if (has_end ? !has_col || !has_row : has_col == has_row) {
        return error_set(reader->error, "for a whole line give only its col or only its row; for part of one "
                                        "give both, and last_col or last_row");
    }
    if ((has_col && !read_address(reader, COLUMN_COL, &first->col)) ||
        (has_row && !read_address(reader, COLUMN_ROW, &first->row))) {
        return false;
    }
    *last = (DotAddress){has_col ? first->col : panel_dot_cols(reader->panel) - 1,
                         has_row ? first->row : reader->panel->pixel_rows - 1};
    if ((is_given(reader, COLUMN_LAST_COL) && !read_address(reader, COLUMN_LAST_COL, &last->col)) ||
        (is_given(reader, COLUMN_LAST_ROW) && !read_address(reader, COLUMN_LAST_ROW, &last->row))) {
        return false;
    }
    return ((first->col == last->col || first->row == last->row) && first->col <= last->col &&
            first->row <= last->row) ||
           error_set(
               reader->error,
               "a line must run right along one row or down one column; correct its last_col or last_row");
}

static bool read_dot(const Reader *reader, DotAddress *first, DotAddress *last) {
    if (!read_address(reader, COLUMN_COL, &first->col) || !read_address(reader, COLUMN_ROW, &first->row)) {
        return false;
    }
    *last = *first;
    if ((is_given(reader, COLUMN_LAST_COL) && !read_address(reader, COLUMN_LAST_COL, &last->col)) ||
        (is_given(reader, COLUMN_LAST_ROW) && !read_address(reader, COLUMN_LAST_ROW, &last->row))) {
        return false;
    }
    return (first->col == last->col && first->row == last->row) ||
           error_set(reader->error, "only a line has a last_col or last_row; give each dot a row of its own");
}

static bool read_dots(Reader *reader, Finding *finding) {
    const DefectKind kind = finding->kind;
    const bool line = defect_kind_is_line(kind), black = defect_kind_is_black(kind);
    DotAddress first = {0}, last = {0};
    if (!(line ? read_line : read_dot)(reader, &first, &last)) {
        return false;
    }
    reader->dots += (last.col - first.col) + (last.row - first.row) + 1;
    if (reader->dots > MOST_DOTS) {
        return error_set(reader->error,
                         "more than the limit of %d dots, with the lines spelt out; check the list",
                         MOST_DOTS);
    }
    if (kind == KIND_DIM_DOT && is_given(reader, COLUMN_LEVEL)) { // it would go unjudged, however bright
        return error_set(reader->error, "a dim_dot is never judged by its level; list it as a bright_dot or "
                                        "a black_dot, and the standard decides");
    }
    *finding = finding_of_dots(reader->panel, kind, first, last, black || kind == KIND_DIM_DOT ? 0 : 1);
    return read_level(reader, COLUMN_LEVEL, black ? 1 : MOST_LEVEL, &finding->level) &&
           read_level(reader, COLUMN_LEVEL_UNCERTAINTY, 1, &finding->level_uncertainty);
}

static bool read_flaw(const Reader *reader, Finding *finding) {
    const Panel *panel = reader->panel;
    const bool linear = defect_kind_is_linear(finding->kind);
    // A round flaw without a width would count with half its diameter.
    const int64_t least_width_um = linear || finding->kind >= KIND_MURA ? 0 : 1;
    const bool sized =
        finding->kind < KIND_MURA || is_given(reader, COLUMN_LENGTH) || is_given(reader, COLUMN_WIDTH);
    if (!read_um(reader, COLUMN_X, -BORDER_UM,
                 (int64_t)panel->pixel_cols * panel->pixel_pitch_nm / 1000 + BORDER_UM, &finding->x_um) ||
        !read_um(reader, COLUMN_Y, -BORDER_UM,
                 (int64_t)panel->pixel_rows * panel->pixel_pitch_nm / 1000 + BORDER_UM, &finding->y_um) ||
        (sized && (!read_um(reader, COLUMN_LENGTH, 1, SIZE_MAX_UM, &finding->length_um) ||
                   !read_um(reader, COLUMN_WIDTH, least_width_um, SIZE_MAX_UM, &finding->width_um))) ||
        (is_given(reader, COLUMN_UNCERTAINTY) &&
         !read_um(reader, COLUMN_UNCERTAINTY, 0, SIZE_MAX_UM, &finding->length_uncertainty_um))) {
        return false;
    }
    finding->width_uncertainty_um = finding->length_uncertainty_um;
    if (!linear && finding->width_um > finding->length_um) {
        const int32_t longer = finding->width_um;
        finding->width_um = finding->length_um;
        finding->length_um = longer;
    }
    return true;
}

static bool read_row(void *context, const char *const *cells, size_t line, Error *error) {
    (void)line;
    Reader *reader = context;
    reader->cells = cells;
    reader->error = error;
    Finding finding = {0};
    if (!parse_kind(cells[COLUMN_KIND], &finding.kind)) {
        return unknown_kind(cells[COLUMN_KIND], error);
    }
    if (is_given(reader, COLUMN_QUANTITY) && strcmp(cells[COLUMN_QUANTITY], "1") != 0) {
        return refuse_cell(reader, COLUMN_QUANTITY, "give each defect a row of its own");
    }
    if (!(defect_kind_has_dots(finding.kind) ? read_dots(reader, &finding) : read_flaw(reader, &finding))) {
        return false;
    }
    APPEND(reader->findings, finding);
    return true;
}

static const CsvFormat format = {columns, COLUMN_COUNT, read_row, is_kind};

static bool finish(bool ok, FindingList *findings) {
    if (!ok) {
        finding_list_free(findings);
    }
    return ok;
}

bool defect_list_read(const char *path, const Panel *panel, FindingList *findings, Error *error) {
    *findings = (FindingList){0};
    return finish(csv_read_file(path, &format, &(Reader){.panel = panel, .findings = findings}, error),
                  findings);
}

bool defect_list_parse(const char *text, const char *name, const Panel *panel, FindingList *findings,
                       Error *error) {
    *findings = (FindingList){0};
    return finish(csv_read_text(text, name, &format, &(Reader){.panel = panel, .findings = findings}, error),
                  findings);
}
