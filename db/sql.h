// For db/ alone: statements, and rows as structs.
//
// The first failure sticks to the Records and turns every later call into one that does nothing, so a run of
// calls needs one check, sql_check, at its end.
#pragma once

#include "common/memory.h"
#include "db/care.h"

#include <sqlite3.h>

typedef enum {
    FIELD_TEXT,
    FIELD_INT32,
    FIELD_INT64,
    FIELD_BOOL,
    FIELD_REAL,
    FIELD_VERDICT,
    FIELD_KIND,
} FieldType;

typedef struct {
    const char *column;
    FieldType type;
    size_t offset;
} Field;

// How a struct lies in a table or a view.
typedef struct {
    const char *table;
    const Field *fields;
    size_t field_count;
} Shape;

#define FIELD_AS(Row, member, type, column)                                                                  \
    { column, FIELD_##type, offsetof(Row, member) }
#define FIELD(Row, member, type) FIELD_AS(Row, member, type, #member)
#define SHAPE(table, fields)                                                                                 \
    { table, fields, COUNT_OF(fields) }

typedef struct {
    const Shape *shape;
    char *text;
    sqlite3_stmt *statement;
} Prepared;

struct Records {
    sqlite3 *db;
    char *file, *archive;
    bool frozen; // read without locks, as nobody can write to it
    struct {
        Prepared *items;
        size_t count, capacity;
    } prepared;
    bool blank; // the file is empty, and a database in memory stands in for it
    bool in_transaction, failed;
    int status; // SQLite's code for the last failure
    Error failure;
};

// Values for ?1, ?2 and so on, which must live while the statement runs; NULL is SQL's NULL.
typedef struct {
    const char *const *texts;
    size_t count;
} Values;

#define VALUES(...)                                                                                          \
    ((Values){(const char *const[]){__VA_ARGS__}, sizeof(const char *[]){__VA_ARGS__} / sizeof(const char *)})
#define NO_VALUES ((Values){0})

// True if nothing has failed. Outside a transaction this also forgets the failure.
bool sql_check(Records *records, Error *error);
void sql_expect(Records *records, int status); // notes a failure unless `status` is SQLite's for success
void sql_fail(Records *records, const char *cause);

char *sql_file_uri(const char *path, const char *parameters); // so that no path means anything else

Records *records_in_memory(void); // empty, with the whole schema

void sql_run(Records *records, const char *script);
// Prepared once and kept. Step it with sql_next until that is false, or else reset it.
sqlite3_stmt *sql_query(Records *records, const char *text, Values values);
bool sql_next(Records *records, sqlite3_stmt *statement);
int64_t sql_number(Records *records, const char *text, Values values);    // the first value, or 0
const char *sql_text(sqlite3_stmt *statement, int column);                // valid until the next step
size_t sql_report(Records *records, const char *query, FaultSink faults); // each row is a line; counts them

void row_add(Records *records, const Shape *shape, const void *row);
// `outer` gives values for `outer_columns` ("a, b, "), which the struct does not hold.
void row_add_under(Records *records, const Shape *shape, const char *outer_columns, Values outer,
                   const void *row);
sqlite3_stmt *rows_select(Records *records, const Shape *shape, const char *clauses, Values values);
bool row_next(Records *records, sqlite3_stmt *statement, const Shape *shape, void *row);
bool row_first(Records *records, const Shape *shape, const char *clauses, Values values, void *row);
void row_free(const Shape *shape, void *row);

#define READ_ROWS(records, shape, clauses, values, Row, list)                                                \
    do {                                                                                                     \
        sqlite3_stmt *rows = rows_select(records, shape, clauses, values);                                   \
        for (Row next = {0}; row_next(records, rows, shape, &next);) {                                       \
            APPEND(list, next);                                                                              \
        }                                                                                                    \
    } while (false)

#define FREE_ROWS(shape, list)                                                                               \
    do {                                                                                                     \
        while ((list)->count > 0) {                                                                          \
            row_free(shape, &(list)->items[--(list)->count]);                                                \
        }                                                                                                    \
        free((list)->items);                                                                                 \
        (list)->items = NULL;                                                                                \
    } while (false)
