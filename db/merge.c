#include "db/care.h"

#include "common/folders.h"
#include "db/archive.h"
#include "db/schema.h"
#include "db/sql.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

// `schema` names the database of `records` that lists the files.
static bool copy_frames(Records *records, const char *schema, const char *from, const char *to,
                        FaultSink faults, Added *added, Error *error) {
    char *query = format_text(
        "SELECT sha256 FROM %s.frames WHERE kept UNION SELECT file FROM %s.bench_log WHERE file IS NOT NULL",
        schema, schema);
    sqlite3_stmt *rows = sql_query(records, query, NO_VALUES);
    free(query);
    bool ok = true;
    while (ok && sql_next(records, rows)) {
        Bytes bytes = {0};
        Digest digest;
        if (archive_has(to, sql_text(rows, 0))) {
            continue;
        }
        if (archive_read(from, sql_text(rows, 0), &bytes, error)) {
            ok = archive_add(to, &bytes, &digest, error);
            added->frames++;
        } else {
            faults.report(faults.context, error->message);
        }
        bytes_free(&bytes);
    }
    sqlite3_reset(rows);
    return ok && sql_check(records, error);
}

// A row that differs from ours under the same key is inserted, so that the table's guard refuses it. Only a
// lot may differ: two stations can have typed its name in different ways.
static size_t merge_table(Records *records, const Table *table) {
    sqlite3_stmt *columns = sql_query(records,
                                      "SELECT group_concat('ours.' || name || ' IS theirs.' || name, ' AND "
                                      "') FROM pragma_table_info(?1, 'main') "
                                      "WHERE pk OR ?1 != 'lots'",
                                      VALUES(table->name));
    char *script =
        format_text("INSERT INTO main.%s SELECT * FROM source.%s theirs "
                    "WHERE NOT EXISTS (SELECT 1 FROM main.%s ours WHERE ours.%s = theirs.%s AND %s)",
                    table->name, table->name, table->name, table->key, table->key,
                    sql_next(records, columns) ? sql_text(columns, 0) : "");
    sqlite3_reset(columns);
    sql_run(records, script);
    free(script);
    return (size_t)sqlite3_changes64(records->db);
}

static bool merge_rows(Records *records, const Records *source, Added *added, Error *error) {
    for (const Table *table = schema_tables; table->name; table++) {
        const size_t count = merge_table(records, table);
        added->inspections += strcmp(table->name, "inspections") == 0 ? count : 0;
        added->gradings += strcmp(table->name, "gradings") == 0 ? count : 0;
        if (records->failed && records->status == SQLITE_CONSTRAINT) {
            return sqlite3_extended_errcode(records->db) == SQLITE_CONSTRAINT_FOREIGNKEY
                       ? error_set(error,
                                   "%s: it refers to inspections that %s lacks; merge a shard into the "
                                   "database that it came from",
                                   source->file, records->file)
                       : error_set(error,
                                   "%s: one of its %s differs from the same record in %s; check both with "
                                   "dotgrade db verify",
                                   source->file, table->name, records->file);
        }
    }
    return true;
}

static void attach(Records *records, const Records *source) {
    char *uri = sql_file_uri(source->file, source->frozen ? "mode=ro&immutable=1" : "mode=ro");
    sql_number(records, "ATTACH ? AS source", VALUES(uri));
    free(uri);
}

static void detach(Records *records) {
    // The rows are in, or not, whatever this says.
    sqlite3_exec(records->db, "DETACH source", NULL, NULL, NULL);
}

static bool merge_attached(Records *records, const Records *source, bool with_frames, FaultSink faults,
                           Added *added, Error *error) {
    // The source is read as of one moment, and our own file is not locked while frames are copied.
    records->in_transaction = true;
    sql_run(records, "BEGIN DEFERRED");
    const bool ok = !with_frames ||
                    copy_frames(records, "source", source->archive, records->archive, faults, added, error);
    // Writing first waits for other writers; reading first would fail once one of them had committed.
    sql_run(records, "INSERT INTO main.lots SELECT * FROM source.lots WHERE 0");
    return records_end(records, ok && merge_rows(records, source, added, error), error);
}

// The station that passed such a unit could not know what the other held against it.
static void report_cleared(Records *records, FaultSink cleared) {
    sql_report(records,
               "SELECT a.serial || ' stood as ' || iif(a.verdict = 'PASS', b.verdict, a.verdict) || "
               "' in one file, and a later PASS in the other takes its place; dotgrade trace shows both' "
               "FROM source.standing a CROSS JOIN main.standing b ON b.serial = a.serial WHERE iif("
               "a.inspection > b.inspection, "
               "a.verdict = 'PASS' AND b.verdict IN ('FAIL', 'REVIEW') "
               "AND b.grading NOT IN (SELECT id FROM source.gradings), "
               "a.inspection < b.inspection AND b.verdict = 'PASS' AND a.verdict IN ('FAIL', 'REVIEW') "
               "AND a.grading NOT IN (SELECT id FROM main.gradings))",
               cleared);
}

bool records_merge(Records *records, Records *source, FaultSink faults, FaultSink cleared, Added *added,
                   Error *error) {
    *added = (Added){0};
    if (source->blank) {
        return true;
    }
    attach(records, source);
    report_cleared(records, cleared);
    const bool ok = merge_attached(records, source, true, faults, added, error);
    detach(records);
    return ok;
}

static bool update_backup(Records *records, const char *path, bool with_frames, FaultSink faults,
                          Added *added, Error *error) {
    if (file_is_same(records->file, path)) {
        return error_set(error, "%s: this is the database itself; give the backup another name", path);
    }
    Records *backup = records_open(path, RECORDS_BACKUP, error);
    if (!backup || records->blank) {
        records_close(backup);
        return backup != NULL;
    }
    attach(backup, records);
    const bool is_other = sql_number(
        backup, "SELECT 1 FROM main.gradings WHERE id NOT IN (SELECT id FROM source.gradings)", NO_VALUES);
    const bool ok =
        is_other
            ? error_set(error,
                        "%s: it holds records that %s lacks, so it is no earlier backup; give a new name",
                        path, records->file)
            : merge_attached(backup, records, with_frames, faults, added, error);
    records_close(backup);
    return ok;
}

// The copy keeps no write-ahead log, so it is one file that can be read anywhere, also over a network.
static bool copy_database(Records *records, Records *copy, Added *added, Error *error) {
    sql_run(copy, "PRAGMA journal_mode = OFF");
    sqlite3_backup *backup = copy->failed ? NULL : sqlite3_backup_init(copy->db, "main", records->db, "main");
    if (backup) {
        const int status = sqlite3_backup_step(backup, -1);
        sqlite3_backup_finish(backup);
        sql_expect(copy, status);
    } else {
        sql_expect(copy, sqlite3_errcode(copy->db));
    }
    added->inspections = (size_t)sql_number(copy, "SELECT count(*) FROM inspections", NO_VALUES);
    added->gradings = (size_t)sql_number(copy, "SELECT count(*) FROM gradings", NO_VALUES);
    sql_run(copy, "PRAGMA journal_mode = DELETE");
    return sql_check(copy, error);
}

static bool start_backup(Records *records, const char *path, bool with_frames, FaultSink faults, Added *added,
                         Error *error) {
    char *partial = format_text("%s.partial", path);
    char *archive = archive_folder_of(path);
    unlink(partial);
    Records *copy = records_open(partial, RECORDS_SHARD, error); // a new file without a log
    bool ok = copy && copy_database(records, copy, added, error) &&
              (!with_frames || copy_frames(copy, "main", records->archive, archive, faults, added, error));
    records_close(copy);
    ok = ok &&
         ((rename(partial, path) == 0 && sync_parent_folder(path)) ||
          error_set(error, "%s: %s; check the disk and the folder's permissions", path, strerror(errno)));
    unlink(partial);
    free(archive);
    free(partial);
    return ok;
}

static void remove_beside(const char *path, const char *suffix) {
    char *name = format_text("%s%s", path, suffix);
    unlink(name);
    free(name);
}

static bool start_or_update_backup(Records *records, const char *path, bool with_frames, FaultSink faults,
                                   Added *added, Error *error) {
    if (access(path, F_OK) == 0) {
        return update_backup(records, path, with_frames, faults, added, error);
    }
    // SQLite would apply a log that a deleted database left behind to the new one.
    remove_beside(path, "-wal");
    remove_beside(path, "-journal");
    return start_backup(records, path, with_frames, faults, added, error);
}

// Backups into one folder take turns, or one could give its name to the other's unfinished file.
bool records_backup(Records *records, const char *path, bool with_frames, FaultSink faults, Added *added,
                    Error *error) {
    *added = (Added){0};
    char *folder = parent_folder(path);
    const int lock = make_folders(folder) ? open(folder, O_RDONLY | O_CLOEXEC) : -1;
    free(folder);
    if (lock < 0) {
        return error_set(error, "%s: %s; choose a folder that can be written", path, strerror(errno));
    }
    flock(lock, LOCK_EX); // a file system without locks must still take a backup
    const bool ok = start_or_update_backup(records, path, with_frames, faults, added, error);
    close(lock);
    return ok;
}
