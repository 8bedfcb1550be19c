#include "db/history.h"

#include "db/sql.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "frame maps are stored as they lie in memory");

static const Field inspection_fields[] = {
    FIELD(InspectionRow, id, TEXT),
    FIELD(InspectionRow, at, TEXT),
    FIELD_AS(InspectionRow, operator_name, TEXT, "operator"),
    FIELD(InspectionRow, serial, TEXT),
    FIELD(InspectionRow, part, TEXT),
    FIELD(InspectionRow, lot, TEXT),
    FIELD(InspectionRow, source, TEXT),
    FIELD(InspectionRow, bench, TEXT),
    FIELD(InspectionRow, note, TEXT),
    FIELD(InspectionRow, panel, TEXT),
    FIELD(InspectionRow, calibration, TEXT),
    FIELD(InspectionRow, options, TEXT),
    FIELD(InspectionRow, side_checks, TEXT),
    FIELD(InspectionRow, details, TEXT),
    FIELD(InspectionRow, retake_cause, TEXT),
    FIELD(InspectionRow, retake_message, TEXT),
};

static const Field frame_fields[] = {
    FIELD(FrameRow, sha256, TEXT),
    FIELD(FrameRow, name, TEXT),
    FIELD(FrameRow, bytes, INT64),
    FIELD(FrameRow, kept, BOOL),
};

static const Field analysis_fields[] = {
    FIELD(AnalysisRow, id, TEXT),      FIELD(AnalysisRow, inspection, TEXT), FIELD(AnalysisRow, engine, TEXT),
    FIELD(AnalysisRow, quality, TEXT), FIELD(AnalysisRow, edited, BOOL),
};

static const Field finding_fields[] = {
    FIELD(Finding, kind, KIND),
    FIELD_AS(Finding, dot.col, INT32, "dot_col"),
    FIELD_AS(Finding, dot.row, INT32, "dot_row"),
    FIELD_AS(Finding, last_dot.col, INT32, "last_dot_col"),
    FIELD_AS(Finding, last_dot.row, INT32, "last_dot_row"),
    FIELD(Finding, level, REAL),
    FIELD(Finding, level_uncertainty, REAL),
    FIELD(Finding, x_um, INT32),
    FIELD(Finding, y_um, INT32),
    FIELD(Finding, length_um, INT32),
    FIELD(Finding, width_um, INT32),
    FIELD(Finding, length_uncertainty_um, INT32),
    FIELD(Finding, width_uncertainty_um, INT32),
    FIELD(Finding, angle_deg, REAL),
    FIELD(Finding, contrast, REAL),
    FIELD(Finding, area_mm2, REAL),
    FIELD(Finding, semi_index, REAL),
    FIELD(Finding, doubt, INT32),
    FIELD(Finding, alternative, BOOL),
};

static const Field grading_fields[] = {
    FIELD(GradingRow, id, TEXT),
    FIELD(GradingRow, at, TEXT),
    FIELD_AS(GradingRow, operator_name, TEXT, "operator"),
    FIELD(GradingRow, inspection, TEXT),
    FIELD(GradingRow, analysis, TEXT),
    FIELD(GradingRow, action, TEXT),
    FIELD(GradingRow, why, TEXT),
    FIELD(GradingRow, version, TEXT),
    FIELD(GradingRow, standard, TEXT),
    FIELD(GradingRow, standard_name, TEXT),
    FIELD(GradingRow, verdict, VERDICT),
    FIELD(GradingRow, rules_verdict, VERDICT),
    FIELD(GradingRow, decided, BOOL),
    FIELD(GradingRow, fails_major, BOOL),
    FIELD(GradingRow, fails_minor, BOOL),
    FIELD(GradingRow, supersedes, TEXT),
    FIELD(GradingRow, previous_verdict, TEXT),
    FIELD(GradingRow, run, TEXT),
    FIELD(GradingRow, reviews, INT64),
    FIELD(GradingRow, checks, TEXT),
    FIELD(GradingRow, causes, TEXT),
    FIELD(GradingRow, reasons, TEXT),
    FIELD(GradingRow, defects, TEXT),
};

static const Shape inspection_shape = SHAPE("inspections", inspection_fields);
static const Shape frame_shape = SHAPE("frames", frame_fields);
static const Shape analysis_shape = SHAPE("analyses", analysis_fields);
static const Shape finding_shape = SHAPE("findings", finding_fields);
static const Shape grading_shape = SHAPE("gradings", grading_fields);

void inspection_row_add(Records *records, const InspectionRow *row) {
    row_add(records, &inspection_shape, row);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (row->frames[role].sha256) {
            row_add_under(records, &frame_shape, "inspection, role, ", VALUES(row->id, frame_role_name(role)),
                          &row->frames[role]);
        }
    }
}

static void add_map(Records *records, const AnalysisRow *row, FrameRole role) {
    sqlite3_stmt *insert =
        sql_query(records, "INSERT INTO frame_maps VALUES (?, ?, ?)", VALUES(row->id, frame_role_name(role)));
    if (insert) {
        sql_expect(records, sqlite3_bind_blob(insert, 3, &row->maps[role], sizeof(PanelMap), SQLITE_STATIC));
        sql_next(records, insert);
    }
}

void analysis_row_add(Records *records, const AnalysisRow *row) {
    row_add(records, &analysis_shape, row);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (row->mapped[role]) {
            add_map(records, row, role);
        }
    }
    for (size_t i = 0; i < row->findings.count; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", i);
        row_add_under(records, &finding_shape, "analysis, number, ", VALUES(row->id, number),
                      &row->findings.items[i]);
    }
}

void grading_row_add(Records *records, const GradingRow *row) {
    row_add(records, &grading_shape, row);
}

static void read_by_id(Records *records, const Shape *shape, const char *id, void *row) {
    if (!row_first(records, shape, "WHERE id = ?", VALUES(id), row)) {
        char *cause =
            format_text("%s has lost the row %s; restore the database from a backup", shape->table, id);
        sql_fail(records, cause);
        free(cause);
    }
}

bool inspection_row_read(Records *records, const char *id, InspectionRow *row, Error *error) {
    *row = (InspectionRow){0};
    read_by_id(records, &inspection_shape, id, row);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        row_first(records, &frame_shape, "WHERE inspection = ? AND role = ?",
                  VALUES(id, frame_role_name(role)), &row->frames[role]);
    }
    return sql_check(records, error);
}

static void read_map(Records *records, AnalysisRow *row, FrameRole role) {
    sqlite3_stmt *select = sql_query(records, "SELECT terms FROM frame_maps WHERE analysis = ? AND role = ?",
                                     VALUES(row->id, frame_role_name(role)));
    const void *terms = sql_next(records, select) ? sqlite3_column_blob(select, 0) : NULL;
    row->mapped[role] = terms && sqlite3_column_bytes(select, 0) == sizeof(PanelMap);
    if (row->mapped[role]) {
        memcpy(&row->maps[role], terms, sizeof(PanelMap));
    }
    sqlite3_reset(select);
}

bool analysis_row_read(Records *records, const char *id, AnalysisRow *row, Error *error) {
    *row = (AnalysisRow){0};
    read_by_id(records, &analysis_shape, id, row);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        read_map(records, row, role);
    }
    return findings_read(records, id, &row->findings, error);
}

bool findings_read(Records *records, const char *analysis, FindingList *findings, Error *error) {
    *findings = (FindingList){0};
    READ_ROWS(records, &finding_shape, "WHERE analysis = ? ORDER BY number", VALUES(analysis), Finding,
              findings);
    return sql_check(records, error);
}

bool grading_row_read(Records *records, const char *id, GradingRow *row, Error *error) {
    *row = (GradingRow){0};
    read_by_id(records, &grading_shape, id, row);
    return sql_check(records, error);
}

bool gradings_of_serial(Records *records, const char *serial, GradingList *list, Error *error) {
    *list = (GradingList){0};
    READ_ROWS(
        records, &grading_shape,
        "WHERE inspection IN (SELECT id FROM inspections WHERE serial = ?) ORDER BY inspection, reviews, id",
        VALUES(serial), GradingRow, list);
    return sql_check(records, error);
}

bool gradings_after(Records *records, const char *after, GradingList *list, Error *error) {
    *list = (GradingList){0};
    READ_ROWS(records, &grading_shape, "WHERE id > ? ORDER BY id LIMIT 256", VALUES(after ? after : ""),
              GradingRow, list);
    return sql_check(records, error);
}

bool inspection_row_last(Records *records, const char *serial, InspectionRow *row, Error *error) {
    *row = (InspectionRow){0};
    row_first(records, &inspection_shape, "WHERE id = (SELECT max(+id) FROM inspections WHERE serial = ?)",
              VALUES(serial), row);
    return sql_check(records, error);
}

bool recent_owner_of_frames(Records *records, const char *serial, const char *white_sha256,
                            const char *black_sha256, char **owner, Error *error) {
    // A shift's worth: stale files are a recent unit's, and so no index is needed.
    sqlite3_stmt *select = sql_query(
        records,
        "SELECT i.serial FROM (SELECT inspection, sha256 FROM frames ORDER BY inspection DESC LIMIT 2000) f "
        "CROSS JOIN inspections i ON i.id = f.inspection "
        "WHERE f.sha256 IN (?2, ?3) AND i.serial <> ?1 AND i.serial NOT LIKE '" UNNAMED_PREFIX "%' LIMIT 1",
        VALUES(serial, white_sha256, black_sha256));
    *owner = NULL;
    while (sql_next(records, select)) {
        *owner = copy_text(sql_text(select, 0));
    }
    return sql_check(records, error);
}

bool frames_are_recorded(Records *records, const char *serial, const char *part, const char *white_sha256,
                         const char *black_sha256, const char *surface_sha256, bool *recorded, Error *error) {
    *recorded = sql_number(records,
                           "SELECT 1 FROM inspections i "
                           "CROSS JOIN frames w ON w.inspection = i.id AND w.role = 'white' "
                           "CROSS JOIN frames b ON b.inspection = i.id AND b.role = 'black' "
                           "WHERE i.serial = ?1 AND +i.part = ?2 AND i.retake_cause IS NULL "
                           "AND w.sha256 = ?3 AND b.sha256 = ?4 AND (?5 = '' OR ?5 = "
                           "(SELECT sha256 FROM frames WHERE inspection = i.id AND role = 'surface'))",
                           VALUES(serial, part, white_sha256, black_sha256, surface_sha256)) != 0;
    return sql_check(records, error);
}

bool run_find(Records *records, const char *job, bool even_finished, RecordId *run, Error *error) {
    sqlite3_stmt *select = sql_query(
        records,
        "SELECT max(id) FROM regrade_runs WHERE job = ?1 AND NOT finished "
        "AND (?2 OR id > (SELECT coalesce(max(id), '') FROM regrade_runs WHERE job = ?1 AND finished))",
        VALUES(job, even_finished ? "1" : "0"));
    const char *id = sql_next(records, select) ? sql_text(select, 0) : NULL;
    snprintf(run->text, sizeof run->text, "%s", id ? id : "");
    sqlite3_reset(select);
    return sql_check(records, error);
}

RecordId run_add(Records *records, const char *job, bool finished) {
    sqlite3_stmt *select = sql_query(records, "SELECT max(id) FROM regrade_runs", NO_VALUES);
    const RecordId id = record_id_after(sql_next(records, select) ? sql_text(select, 0) : NULL);
    sqlite3_reset(select);
    const Timestamp now = timestamp_now();
    sql_number(records, "INSERT INTO regrade_runs VALUES (?, ?, ?, ?)",
               VALUES(id.text, now.text, job, finished ? "1" : "0"));
    return id;
}

bool grading_of_run(Records *records, const char *run, const char *inspection, const char *grading,
                    GradingRow *row, Error *error) {
    *row = (GradingRow){0};
    row_first(records, &grading_shape, "WHERE inspection = ? AND run = ? AND ? IN (id, supersedes)",
              VALUES(inspection, run, grading), row);
    return sql_check(records, error);
}

void inspection_row_free(InspectionRow *row) {
    row_free(&inspection_shape, row);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        row_free(&frame_shape, &row->frames[role]);
    }
}

void analysis_row_free(AnalysisRow *row) {
    row_free(&analysis_shape, row);
    finding_list_free(&row->findings);
}

void grading_row_free(GradingRow *row) {
    row_free(&grading_shape, row);
}

void grading_list_free(GradingList *list) {
    FREE_ROWS(&grading_shape, list);
}
