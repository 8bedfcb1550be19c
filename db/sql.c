#include "db/sql.h"

#include "common/finding.h"
#include "common/verdict.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *cure_for(int status) {
    switch (status & 0xFF) {
    case SQLITE_BUSY:
        return "another program keeps it locked, so try again later";
    case SQLITE_FULL:
    case SQLITE_IOERR:
        return "check the disk and its free space";
    case SQLITE_READONLY:
    case SQLITE_CANTOPEN:
    case SQLITE_PERM:
        return "check that the file and its folder can be written";
    case SQLITE_NOTADB:
        return "give a dotgrade database, or a new name";
    case SQLITE_CORRUPT:
        return "restore it from a backup";
    default:
        return "check it with dotgrade db verify";
    }
}

void sql_fail(Records *records, const char *cause) {
    if (!records->failed) {
        records->failed = true;
        error_set(&records->failure, "%s: %s", records->file, cause);
    }
}

void sql_expect(Records *records, int status) {
    if ((status & 0xFF) == SQLITE_NOMEM) {
        out_of_memory();
    }
    if (status != SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE) {
        records->status = records->failed ? records->status : status & 0xFF;
        const bool is_latest = (sqlite3_errcode(records->db) & 0xFF) == (status & 0xFF);
        char *cause = format_text("%s; %s", is_latest ? sqlite3_errmsg(records->db) : sqlite3_errstr(status),
                                  cure_for(status));
        sql_fail(records, cause);
        free(cause);
    }
}

bool sql_check(Records *records, Error *error) {
    if (!records->failed) {
        return true;
    }
    *error = records->failure;
    records->failed = records->in_transaction;
    return false;
}

void sql_run(Records *records, const char *script) {
    if (!records->failed) {
        sql_expect(records, sqlite3_exec(records->db, script, NULL, NULL, NULL));
    }
}

static sqlite3_stmt *find_prepared(const Records *records, const Shape *shape, const char *key) {
    for (size_t i = 0; i < records->prepared.count; i++) {
        const Prepared *prepared = &records->prepared.items[i];
        if (prepared->shape == shape && strcmp(prepared->text, key) == 0) {
            return prepared->statement;
        }
    }
    return NULL;
}

static sqlite3_stmt *prepare(Records *records, const Shape *shape, const char *key, const char *text) {
    sqlite3_stmt *statement = NULL;
    if (!records->failed) {
        sql_expect(records, sqlite3_prepare_v2(records->db, text, -1, &statement, NULL));
    }
    if (statement) {
        APPEND(&records->prepared, (Prepared){shape, copy_text(key), statement});
    }
    return statement;
}

static sqlite3_stmt *bind_values(Records *records, sqlite3_stmt *statement, Values values) {
    for (size_t i = 0; statement && i < values.count; i++) {
        sql_expect(records, sqlite3_bind_text(statement, (int)i + 1, values.texts[i], -1, SQLITE_STATIC));
    }
    return statement;
}

sqlite3_stmt *sql_query(Records *records, const char *text, Values values) {
    sqlite3_stmt *statement = find_prepared(records, NULL, text);
    return bind_values(records, statement ? statement : prepare(records, NULL, text, text), values);
}

bool sql_next(Records *records, sqlite3_stmt *statement) {
    const int status = records->failed ? SQLITE_DONE : sqlite3_step(statement);
    if (status != SQLITE_ROW) {
        sql_expect(records, status);
        sqlite3_reset(statement);
    }
    return status == SQLITE_ROW;
}

int64_t sql_number(Records *records, const char *text, Values values) {
    sqlite3_stmt *statement = sql_query(records, text, values);
    const int64_t number = sql_next(records, statement) ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_reset(statement);
    return number;
}

const char *sql_text(sqlite3_stmt *statement, int column) {
    if (sqlite3_column_type(statement, column) == SQLITE_NULL) {
        return NULL;
    }
    const char *text = (const char *)sqlite3_column_text(statement, column);
    if (!text && sqlite3_errcode(sqlite3_db_handle(statement)) == SQLITE_NOMEM) {
        out_of_memory();
    }
    return text ? text : "";
}

size_t sql_report(Records *records, const char *query, FaultSink faults) {
    size_t count = 0;
    for (sqlite3_stmt *lines = sql_query(records, query, NO_VALUES); sql_next(records, lines); count++) {
        faults.report(faults.context, sql_text(lines, 0) ? sql_text(lines, 0) : "a row is incomplete");
    }
    return count;
}

static void append_columns(sqlite3_str *text, const Shape *shape) {
    for (size_t i = 0; i < shape->field_count; i++) {
        sqlite3_str_appendf(text, "%s%s", i > 0 ? ", " : "", shape->fields[i].column);
    }
}

static sqlite3_stmt *prepare_built(Records *records, const Shape *shape, const char *key,
                                   sqlite3_str *built) {
    char *text = sqlite3_str_finish(built);
    if (!text) {
        out_of_memory();
    }
    sqlite3_stmt *statement = prepare(records, shape, key, text);
    sqlite3_free(text);
    return statement;
}

static int bind_field(sqlite3_stmt *statement, int place, FieldType type, const void *value) {
    switch (type) {
    case FIELD_TEXT:
        return sqlite3_bind_text(statement, place, *(const char *const *)value, -1, SQLITE_STATIC);
    case FIELD_INT32:
        return sqlite3_bind_int(statement, place, *(const int32_t *)value);
    case FIELD_INT64:
        return sqlite3_bind_int64(statement, place, *(const int64_t *)value);
    case FIELD_BOOL:
        return sqlite3_bind_int(statement, place, *(const bool *)value);
    case FIELD_REAL:
        return sqlite3_bind_double(statement, place, *(const double *)value);
    case FIELD_VERDICT:
        return sqlite3_bind_text(statement, place, verdict_name(*(const Verdict *)value), -1, SQLITE_STATIC);
    case FIELD_KIND:
        return sqlite3_bind_text(statement, place, defect_kind_name(*(const DefectKind *)value), -1,
                                 SQLITE_STATIC);
    }
    return SQLITE_MISUSE;
}

void row_add_under(Records *records, const Shape *shape, const char *outer_columns, Values outer,
                   const void *row) {
    sqlite3_stmt *statement = find_prepared(records, shape, outer_columns);
    if (!statement) {
        sqlite3_str *text = sqlite3_str_new(records->db);
        sqlite3_str_appendf(text, "INSERT INTO %s (%s", shape->table, outer_columns);
        append_columns(text, shape);
        for (size_t i = 0; i < outer.count + shape->field_count; i++) {
            sqlite3_str_appendall(text, i == 0 ? ") VALUES (?" : ", ?");
        }
        sqlite3_str_appendall(text, ")");
        statement = prepare_built(records, shape, outer_columns, text);
    }
    bind_values(records, statement, outer);
    for (size_t i = 0; statement && i < shape->field_count; i++) {
        const Field *field = &shape->fields[i];
        sql_expect(records, bind_field(statement, (int)(outer.count + i) + 1, field->type,
                                       (const char *)row + field->offset));
    }
    sql_next(records, statement);
}

void row_add(Records *records, const Shape *shape, const void *row) {
    row_add_under(records, shape, "", NO_VALUES, row);
}

sqlite3_stmt *rows_select(Records *records, const Shape *shape, const char *clauses, Values values) {
    sqlite3_stmt *statement = find_prepared(records, shape, clauses);
    if (!statement) {
        sqlite3_str *text = sqlite3_str_new(records->db);
        sqlite3_str_appendall(text, "SELECT ");
        append_columns(text, shape);
        sqlite3_str_appendf(text, " FROM %s %s", shape->table, clauses);
        statement = prepare_built(records, shape, clauses, text);
    }
    return bind_values(records, statement, values);
}

static bool read_field(sqlite3_stmt *statement, int column, FieldType type, void *value) {
    const bool is_null = sqlite3_column_type(statement, column) == SQLITE_NULL;
    switch (type) {
    case FIELD_TEXT:
        *(const char **)value = copy_text(sql_text(statement, column));
        return true;
    case FIELD_INT32:
        *(int32_t *)value = sqlite3_column_int(statement, column);
        return true;
    case FIELD_INT64:
        *(int64_t *)value = sqlite3_column_int64(statement, column);
        return true;
    case FIELD_BOOL:
        *(bool *)value = sqlite3_column_int(statement, column) != 0;
        return true;
    case FIELD_REAL:
        *(double *)value = is_null ? NAN : sqlite3_column_double(statement, column);
        return true;
    case FIELD_VERDICT:
        return !is_null && verdict_parse(sql_text(statement, column), value);
    case FIELD_KIND:
        return !is_null && defect_kind_parse(sql_text(statement, column), value);
    }
    return false;
}

bool row_next(Records *records, sqlite3_stmt *statement, const Shape *shape, void *row) {
    if (!sql_next(records, statement)) {
        return false;
    }
    for (size_t i = 0; i < shape->field_count; i++) {
        const Field *field = &shape->fields[i];
        if (!read_field(statement, (int)i, field->type, (char *)row + field->offset)) {
            char *cause = format_text("a row has a %s that dotgrade never writes; restore it from a backup",
                                      field->column);
            sql_fail(records, cause);
            free(cause);
        }
    }
    return true;
}

bool row_first(Records *records, const Shape *shape, const char *clauses, Values values, void *row) {
    sqlite3_stmt *statement = rows_select(records, shape, clauses, values);
    const bool found = row_next(records, statement, shape, row);
    sqlite3_reset(statement);
    return found;
}

void row_free(const Shape *shape, void *row) {
    for (size_t i = 0; i < shape->field_count; i++) {
        if (shape->fields[i].type == FIELD_TEXT) {
            const char **text = (const char **)((char *)row + shape->fields[i].offset);
            free((char *)*text);
            *text = NULL;
        }
    }
}
