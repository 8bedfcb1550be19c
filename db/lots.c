#include "db/lots.h"

#include "db/sql.h"

#include <stdlib.h>

static const Field lot_fields[] = {
    FIELD(LotRow, key, TEXT),     FIELD(LotRow, name, TEXT),    FIELD(LotRow, part, TEXT),
    FIELD(LotRow, made_on, TEXT), FIELD(LotRow, version, TEXT), FIELD(LotRow, country, TEXT),
};

static const Field terms_fields[] = {
    FIELD(LotTermsRow, id, TEXT),
    FIELD(LotTermsRow, at, TEXT),
    FIELD_AS(LotTermsRow, operator_name, TEXT, "operator"),
    FIELD(LotTermsRow, lot, TEXT),
    FIELD(LotTermsRow, part, TEXT),
    FIELD(LotTermsRow, size, INT64),
    FIELD(LotTermsRow, aql, TEXT),
    FIELD(LotTermsRow, minor_aql, TEXT),
    FIELD(LotTermsRow, level, TEXT),
    FIELD(LotTermsRow, severity, TEXT),
    FIELD(LotTermsRow, received_on, TEXT),
    FIELD(LotTermsRow, shipped_on, TEXT),
    FIELD(LotTermsRow, resumes, BOOL),
};

static const Field decision_fields[] = {
    FIELD(LotDecisionRow, id, TEXT),
    FIELD(LotDecisionRow, at, TEXT),
    FIELD_AS(LotDecisionRow, operator_name, TEXT, "operator"),
    FIELD(LotDecisionRow, lot, TEXT),
    FIELD(LotDecisionRow, part, TEXT),
    FIELD_AS(LotDecisionRow, defect_class, TEXT, "class"),
    FIELD(LotDecisionRow, terms, TEXT),
    FIELD(LotDecisionRow, decision, TEXT),
    FIELD(LotDecisionRow, severity, TEXT),
    FIELD(LotDecisionRow, sample_size, INT64),
    FIELD(LotDecisionRow, accept_number, INT64),
    FIELD(LotDecisionRow, inspected, INT64),
    FIELD(LotDecisionRow, nonconforming, INT64),
};

static const Field event_fields[] = {
    FIELD(LotDecisionRow, id, TEXT),
    FIELD(LotDecisionRow, lot, TEXT),
    FIELD(LotDecisionRow, decision, TEXT),
};

static const Field lot_unit_fields[] = {
    FIELD_AS(LotUnit, part, TEXT, "s.part"),
    FIELD_AS(LotUnit, panel, TEXT, "s.panel"),
    FIELD_AS(LotUnit, standard, TEXT, "s.standard"),
    FIELD_AS(LotUnit, first_inspected_at, TEXT, "first.at"),
    FIELD_AS(LotUnit, verdict, VERDICT, "s.verdict"),
    FIELD_AS(LotUnit, first_verdict, VERDICT,
             "(SELECT verdict FROM gradings WHERE inspection = first.id ORDER BY reviews, id LIMIT 1)"),
    FIELD_AS(LotUnit, fails_major, BOOL, "s.fails_major"),
    FIELD_AS(LotUnit, fails_minor, BOOL, "s.fails_minor"),
    FIELD_AS(LotUnit, causes, TEXT, "s.causes"),
};

static const Shape lot_shape = SHAPE("lots", lot_fields);
static const Shape terms_shape = SHAPE("lot_terms", terms_fields);
static const Shape decision_shape = SHAPE("lot_decisions", decision_fields);
static const Shape event_shape = SHAPE("", event_fields);
static const Shape lot_unit_shape = SHAPE("inspections first", lot_unit_fields);

void lot_row_add(Records *records, const LotRow *row) {
    if (!sql_number(records, "SELECT 1 FROM lots WHERE key = ?", VALUES(row->key))) {
        row_add(records, &lot_shape, row);
    }
}

void lot_terms_add(Records *records, const LotTermsRow *row) {
    row_add(records, &terms_shape, row);
}

void lot_decision_add(Records *records, const LotDecisionRow *row) {
    row_add(records, &decision_shape, row);
}

bool lot_row_find(Records *records, const char *key, LotRow *row, Error *error) {
    *row = (LotRow){0};
    row_first(records, &lot_shape, "WHERE key = ?", VALUES(key), row);
    return sql_check(records, error);
}

bool lot_terms_last(Records *records, const char *key, LotTermsRow *row, Error *error) {
    *row = (LotTermsRow){0};
    row_first(records, &terms_shape, "WHERE lot = ? ORDER BY id DESC", VALUES(key), row);
    return sql_check(records, error);
}

bool lot_decisions_read(Records *records, const char *key, LotDecisionList *list, Error *error) {
    *list = (LotDecisionList){0};
    READ_ROWS(records, &decision_shape, "WHERE lot = ? ORDER BY id", VALUES(key), LotDecisionRow, list);
    return sql_check(records, error);
}

bool part_decisions_read(Records *records, const char *part, const char *defect_class, LotDecisionList *list,
                         Error *error) {
    *list = (LotDecisionList){0};
    // SQLite takes the other columns from the row that has the min().
    READ_ROWS(
        records, &event_shape,
        "(SELECT min(id) AS id, lot, decision FROM lot_decisions WHERE part = ?1 AND class = ?2 GROUP BY lot "
        "UNION ALL SELECT id, NULL, 'resume' FROM lot_terms WHERE part = ?1 AND resumes) ORDER BY id",
        VALUES(part, defect_class), LotDecisionRow, list);
    return sql_check(records, error);
}

bool lots_of_part(Records *records, const char *part, LotList *list, Error *error) {
    *list = (LotList){0};
    READ_ROWS(records, &lot_shape,
              "WHERE EXISTS (SELECT 1 FROM inspections WHERE part = ? AND lot = key) "
              "ORDER BY (SELECT min(id) FROM inspections WHERE lot = key)",
              VALUES(part), LotRow, list);
    return sql_check(records, error);
}

bool lots_with_plans(Records *records, LotList *list, Error *error) {
    *list = (LotList){0};
    READ_ROWS(records, &lot_shape,
              "WHERE key IN (SELECT lot FROM lot_terms WHERE aql IS NOT NULL) "
              "ORDER BY (SELECT min(id) FROM inspections WHERE lot = key)",
              NO_VALUES, LotRow, list);
    return sql_check(records, error);
}

bool lot_units_visit(Records *records, const char *key, LotUnitVisitor *visit, void *context, Error *error) {
    sqlite3_stmt *rows =
        rows_select(records, &lot_unit_shape,
                    "CROSS JOIN standing s ON s.serial = first.serial "
                    "WHERE first.lot = ?1 AND +s.lot = ?1 AND first.rowid = (SELECT rowid FROM inspections "
                    "WHERE serial = first.serial AND +lot = ?1 ORDER BY retake_cause IS NULL DESC, id LIMIT "
                    "1) ORDER BY first.id",
                    VALUES(key));
    LotUnit unit = {0};
    for (bool wanted = true; wanted && row_next(records, rows, &lot_unit_shape, &unit);) {
        wanted = visit(context, &unit);
        row_free(&lot_unit_shape, &unit);
    }
    sqlite3_reset(rows);
    return sql_check(records, error);
}

void lot_row_free(LotRow *row) {
    row_free(&lot_shape, row);
}

void lot_list_free(LotList *list) {
    FREE_ROWS(&lot_shape, list);
}

void lot_terms_free(LotTermsRow *row) {
    row_free(&terms_shape, row);
}

void lot_decision_list_free(LotDecisionList *list) {
    FREE_ROWS(&decision_shape, list);
}
