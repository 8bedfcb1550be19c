#include "db/units.h"

#include "db/sql.h"

#include <stdlib.h>
#include <string.h>

enum {
    PAGE_UNITS = 512,
    MOST_CONDITIONS = 16,
};

static const Field unit_fields[] = {
    FIELD(UnitRow, serial, TEXT),       FIELD(UnitRow, part, TEXT),
    FIELD(UnitRow, lot, TEXT),          FIELD(UnitRow, lot_name, TEXT),
    FIELD(UnitRow, made_on, TEXT),      FIELD(UnitRow, lot_version, TEXT),
    FIELD(UnitRow, country, TEXT),      FIELD(UnitRow, inspection, TEXT),
    FIELD(UnitRow, inspected_at, TEXT), FIELD_AS(UnitRow, operator_name, TEXT, "operator"),
    FIELD(UnitRow, panel, TEXT),        FIELD(UnitRow, calibration, TEXT),
    FIELD(UnitRow, side_checks, TEXT),  FIELD(UnitRow, grading, TEXT),
    FIELD(UnitRow, graded_at, TEXT),    FIELD(UnitRow, analysis, TEXT),
    FIELD(UnitRow, standard, TEXT),     FIELD(UnitRow, standard_name, TEXT),
    FIELD(UnitRow, reasons, TEXT),      FIELD(UnitRow, defects, TEXT),
    FIELD(UnitRow, verdict, VERDICT),   FIELD(UnitRow, decided, BOOL),
    FIELD(UnitRow, reviews, INT64),
};

static const Shape unit_shape = SHAPE("standing", unit_fields);

typedef struct {
    char *clauses;
    const char *values[MOST_CONDITIONS];
    size_t value_count;
} Selection;

static void extend(Selection *selection, char *clause) {
    char *longer = format_text("%s %s", selection->clauses ? selection->clauses : "", clause);
    free(selection->clauses);
    free(clause);
    selection->clauses = longer;
}

static void require(Selection *selection, const char *condition, const char *value) {
    if (value) {
        extend(selection, format_text("AND %s", condition));
        selection->values[selection->value_count++] = value;
    }
}

static Selection select_units(const UnitFilter *filter, const char *after) {
    Selection selection = {0};
    extend(&selection, format_text("WHERE %s", filter->with_retakes ? "1" : "retake_cause IS NULL"));
    require(&selection, "inspection > ?", after ? after : "");
    if (filter->verdict && strcmp(filter->verdict, "REVIEW") == 0 && !filter->lot) { // few, and indexed
        require(&selection,
                "inspection IN (SELECT inspection FROM gradings WHERE verdict = 'REVIEW' AND inspection > ?)",
                after ? after : "");
    }
    require(&selection, "serial = ?", filter->serial);
    require(&selection, "part = ? COLLATE NOCASE", filter->part);
    require(&selection, "lot = ?", filter->lot);
    require(&selection, "made_on >= ?", filter->made_from);
    require(&selection, "made_on <= ?", filter->made_to);
    require(&selection, "lot_version = ? COLLATE NOCASE", filter->lot_version);
    require(&selection, "country = ? COLLATE NOCASE", filter->country);
    require(&selection, "verdict = ?", filter->verdict);
    require(&selection, "operator = ? COLLATE NOCASE", filter->operator_name);
    require(&selection, "substr(inspected_at, 1, 10) >= ?", filter->inspected_from);
    require(&selection, "substr(inspected_at, 1, 10) <= ?", filter->inspected_to);
    require(&selection, "EXISTS (SELECT 1 FROM json_each(defects) WHERE json_extract(value, '$.kind') = ?)",
            filter->defect_kind);
    if (filter->shard_count > 0) {
        extend(&selection, format_text("AND (position - 1) %% %lld = %lld", (long long)filter->shard_count,
                                       (long long)filter->shard - 1));
    }
    return selection;
}

static bool units_after(Records *records, const UnitFilter *filter, const char *after, UnitList *list,
                        Error *error) {
    *list = (UnitList){0};
    Selection selection = select_units(filter, after);
    extend(&selection, format_text("ORDER BY inspection LIMIT %d", PAGE_UNITS));
    const Values values = {selection.values, selection.value_count};
    READ_ROWS(records, &unit_shape, selection.clauses, values, UnitRow, list);
    free(selection.clauses);
    return sql_check(records, error);
}

bool units_visit_pages(Records *records, const UnitFilter *filter, UnitPageVisitor *visit, void *context,
                       Error *error) {
    UnitList page = {0};
    bool ok = true;
    do {
        UnitList previous = page;
        ok = units_after(records, filter,
                         previous.count ? previous.items[previous.count - 1].inspection : NULL, &page, error);
        unit_list_free(&previous);
        ok = ok && visit(context, &page, error);
    } while (ok && page.count == PAGE_UNITS);
    unit_list_free(&page);
    return ok;
}

typedef struct {
    UnitVisitor *visit;
    void *context;
} EachUnit;

static bool visit_each(void *context, const UnitList *page, Error *error) {
    const EachUnit *each = context;
    for (size_t i = 0; i < page->count; i++) {
        if (!each->visit(each->context, &page->items[i], error)) {
            return false;
        }
    }
    return true;
}

bool units_visit(Records *records, const UnitFilter *filter, UnitVisitor *visit, void *context,
                 Error *error) {
    return units_visit_pages(records, filter, visit_each, &(EachUnit){visit, context}, error);
}

bool units_count(Records *records, const UnitFilter *filter, size_t *count, Error *error) {
    Selection selection = select_units(filter, NULL);
    char *text = format_text("SELECT count(*) FROM standing %s", selection.clauses);
    *count = (size_t)sql_number(records, text, (Values){selection.values, selection.value_count});
    free(text);
    free(selection.clauses);
    return sql_check(records, error);
}

bool unit_find(Records *records, const char *serial, UnitRow *unit, Error *error) {
    *unit = (UnitRow){0};
    row_first(records, &unit_shape, "WHERE serial = ?", VALUES(serial), unit);
    return sql_check(records, error);
}

bool unit_require(Records *records, const char *serial, UnitRow *unit, Error *error) {
    return unit_find(records, serial, unit, error) &&
           (unit->serial ||
            error_set(error, "%s: no unit has the serial \"%s\"; dotgrade list shows them all", records->file,
                      serial));
}

void unit_row_free(UnitRow *unit) {
    row_free(&unit_shape, unit);
}

void unit_list_free(UnitList *list) {
    FREE_ROWS(&unit_shape, list);
}
