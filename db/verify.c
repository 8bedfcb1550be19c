#include "db/care.h"

#include "common/parallel.h"
#include "db/archive.h"
#include "db/schema.h"
#include "db/sql.h"

#include <stdlib.h>
#include <string.h>

enum {
    FRAMES_AT_ONCE = 64,
};

// Each gives a line for each fault.
static const char *const structure_queries[] = {
    "SELECT 'a row of ' || \"table\" || ' refers to one of ' || parent || ' that is gone' FROM "
    "pragma_foreign_key_check",
    "SELECT serial || ': the inspection of ' || at || ' has lost its verdict' FROM inspections "
    "WHERE NOT EXISTS (SELECT 1 FROM gradings WHERE inspection = inspections.id)",
    "SELECT serial || ': the grading before that of ' || g.at || ' is gone or was altered' "
    "FROM gradings g JOIN inspections i ON i.id = g.inspection WHERE supersedes IS NOT NULL "
    "AND NOT EXISTS (SELECT 1 FROM gradings WHERE id = g.supersedes AND verdict = g.previous_verdict)",
};

// Users may add views and indexes of their own, but all that we made must be as we made it.
static bool verify_schema(Records *records, FaultSink faults, bool *readable, Error *error) {
    Records *fresh = records_in_memory();
    for (sqlite3_stmt *wanted = sql_query(fresh, "SELECT type, name, sql FROM sqlite_master", NO_VALUES);
         sql_next(fresh, wanted);) {
        const char *type = sql_text(wanted, 0), *name = sql_text(wanted, 1);
        // A view's comments and layout may differ between releases; its absence or a guard's change may not.
        const bool exact = strcmp(type, "trigger") == 0;
        if (!sql_number(records,
                        "SELECT 1 FROM sqlite_master WHERE type = ? AND name = ? AND coalesce(sql = ?, 1)",
                        VALUES(type, name, exact ? sql_text(wanted, 2) : NULL)) &&
            !records->failed) {
            char *fault =
                format_text("the %s %s was removed or changed, so records may have been altered", type, name);
            faults.report(faults.context, fault);
            free(fault);
            *readable &= strcmp(type, "table") != 0;
        }
    }
    const bool ok = sql_check(fresh, error);
    records_close(fresh);
    return ok;
}

static void verify_documents(Records *records, FaultSink faults) {
    for (sqlite3_stmt *rows = sql_query(records, "SELECT sha256, text FROM documents", NO_VALUES);
         sql_next(records, rows);) {
        const char *sha256 = sql_text(rows, 0), *text = sql_text(rows, 1);
        if (!sha256 || !text || strcmp(digest_of_text(text).text, sha256) != 0) {
            char *fault = format_text("the stored text %.12s was altered", sha256 ? sha256 : "");
            faults.report(faults.context, fault);
            free(fault);
        }
    }
}

bool records_verify_structure(Records *records, FaultSink faults, bool *readable, Error *error) {
    *readable = sql_report(records,
                           "SELECT 'the file is damaged: ' || integrity_check FROM pragma_integrity_check "
                           "WHERE integrity_check != 'ok'",
                           faults) == 0;
    if (!verify_schema(records, faults, readable, error)) {
        return false;
    }
    if (*readable) {
        for (size_t i = 0; i < COUNT_OF(structure_queries); i++) {
            sql_report(records, structure_queries[i], faults);
        }
        verify_documents(records, faults);
    }
    if (sql_check(records, error)) {
        return true;
    }
    *readable = false;
    if (records->status == SQLITE_CORRUPT) {
        faults.report(faults.context, error->message);
    }
    return records->status == SQLITE_CORRUPT;
}

typedef struct {
    const char *archive;
    char *sha256, *owner;
    bool sound;
    Error error;
} FrameCheck;

static void check_frame(void *checks, size_t index) {
    FrameCheck *check = (FrameCheck *)checks + index;
    Bytes bytes;
    check->sound = archive_read(check->archive, check->sha256, &bytes, &check->error);
    bytes_free(&bytes);
}

static void check_frames(FrameCheck *checks, size_t count, FaultSink faults) {
    parallel_for(count, check_frame, checks);
    for (FrameCheck *check = checks; check < checks + count; check++) {
        if (!check->sound) {
            error_set(&check->error, "%s %s", check->owner, check->error.message);
            faults.report(faults.context, check->error.message);
        }
        free(check->sha256);
        free(check->owner);
    }
}

bool records_verify_frames(Records *records, FaultSink faults, size_t *count, Error *error) {
    sqlite3_stmt *rows = sql_query(records,
                                   "SELECT sha256, coalesce(min(serial), '?') || iif(count(*) > 1, ' and ' "
                                   "|| (count(*) - 1) || ' more', '') || "
                                   "': the ' || role || ' frame' FROM frames LEFT JOIN inspections ON id = "
                                   "inspection WHERE kept GROUP BY sha256 "
                                   "UNION ALL SELECT file, bench || ': the file of a ' || kind FROM "
                                   "bench_log WHERE file IS NOT NULL GROUP BY file",
                                   NO_VALUES);
    FrameCheck *checks = NEW(FrameCheck, FRAMES_AT_ONCE);
    size_t waiting = 0;
    for (*count = 0; sql_next(records, rows); ++*count) {
        checks[waiting++] = (FrameCheck){.archive = records->archive,
                                         .sha256 = copy_text(sql_text(rows, 0)),
                                         .owner = copy_text(sql_text(rows, 1))};
        if (waiting == FRAMES_AT_ONCE) {
            check_frames(checks, waiting, faults);
            waiting = 0;
        }
    }
    check_frames(checks, waiting, faults);
    free(checks);
    return sql_check(records, error);
}
