#include "db/bench_log.h"

#include "db/sql.h"

static const Field bench_fields[] = {
    FIELD(BenchRow, id, TEXT),
    FIELD(BenchRow, at, TEXT),
    FIELD_AS(BenchRow, operator_name, TEXT, "operator"),
    FIELD(BenchRow, kind, TEXT),
    FIELD(BenchRow, bench, TEXT),
    FIELD(BenchRow, part, TEXT),
    FIELD(BenchRow, ok, BOOL),
    FIELD(BenchRow, document, TEXT),
    FIELD(BenchRow, file, TEXT),
};

static const Shape bench_shape = SHAPE("bench_log", bench_fields);

void bench_row_add(Records *records, const BenchRow *row) {
    row_add(records, &bench_shape, row);
}

bool bench_row_last(Records *records, const char *kind, const char *bench, const char *part, BenchRow *row,
                    Error *error) {
    *row = (BenchRow){0};
    row_first(records, &bench_shape, "WHERE kind = ? AND bench = ? AND part = ? ORDER BY id DESC",
              VALUES(kind, bench, part), row);
    return sql_check(records, error);
}

void bench_row_free(BenchRow *row) {
    row_free(&bench_shape, row);
}
