#include "db/schema.h"

#include "db/sql.h"

#include <stdlib.h>

static const unsigned char schema_sql[] = {
#include "schema_sql.inc"
    0};

const Table schema_tables[] = {
    {"documents", "sha256", NULL, true},
    {"lots", "key", NULL, false},
    {"inspections", "id", NULL, true},
    {"frames", "inspection", "role", false},
    {"analyses", "id", NULL, true},
    {"frame_maps", "analysis", "role", true},
    {"findings", "analysis", "number", false},
    {"gradings", "id", NULL, true},
    {"regrade_runs", "id", NULL, false},
    {"lot_terms", "id", NULL, false},
    {"lot_decisions", "id", NULL, false},
    {"bench_log", "id", NULL, false},
    {NULL, NULL, NULL, false},
};

static void add_guard(Records *records, const Table *table, const char *event, const char *condition) {
    char *script = format_text("CREATE TRIGGER %s_no_%s BEFORE %s ON %s %s BEGIN "
                               "SELECT RAISE(ABORT, 'records are never changed or deleted'); END",
                               table->name, event, event, table->name, condition);
    sql_run(records, script);
    free(script);
}

// INSERT OR REPLACE deletes without firing the trigger on deletion, so inserting over a row is refused too.
static void add_guards(Records *records, const Table *table) {
    const char *second_key = table->second_key ? table->second_key : table->key;
    char *same_rowid = format_text(" OR EXISTS (SELECT 1 FROM %s WHERE rowid = NEW.rowid)", table->name);
    char *overwrites =
        format_text("WHEN EXISTS (SELECT 1 FROM %s WHERE %s = NEW.%s AND %s = NEW.%s)%s", table->name,
                    table->key, table->key, second_key, second_key, table->has_rowid ? same_rowid : "");
    add_guard(records, table, "update", "");
    add_guard(records, table, "delete", "");
    add_guard(records, table, "insert", overwrites);
    free(overwrites);
    free(same_rowid);
}

void schema_create(Records *records, int32_t application_id) {
    sql_run(records, (const char *)schema_sql);
    for (const Table *table = schema_tables; table->name; table++) {
        add_guards(records, table);
    }
    char *marks =
        format_text("PRAGMA application_id = %d; PRAGMA user_version = %d", application_id, SCHEMA_VERSION);
    sql_run(records, marks);
    free(marks);
}
