#include "db/records.h"

#include "common/folders.h"
#include "db/archive.h"
#include "db/schema.h"
#include "db/sql.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 300 * 1000, // for another writer: merging a large database holds the lock for minutes
    RETRY_MS = 5,
    LUSTRE_MAGIC = 0x0BD00BD0,
    GPFS_MAGIC = 0x47504653,
    BEEGFS_MAGIC = 0x19830326,
};

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

char *records_path(const char *given) {
    if (given || setting("DOTGRADE_DB")) {
        return copy_text(given ? given : setting("DOTGRADE_DB"));
    }
    if (setting("XDG_DATA_HOME")) {
        return format_text("%s/dotgrade/records.db", setting("XDG_DATA_HOME"));
    }
    return format_text("%s/.local/share/dotgrade/records.db", setting("HOME") ? setting("HOME") : ".");
}

// A write-ahead log needs memory that all its users share, which machines do not.
static bool is_on_network(const char *path) {
    static const uint32_t kinds[] = {NFS_SUPER_MAGIC,  SMB_SUPER_MAGIC, CIFS_SUPER_MAGIC, SMB2_SUPER_MAGIC,
                                     CEPH_SUPER_MAGIC, LUSTRE_MAGIC,    GPFS_MAGIC,       BEEGFS_MAGIC};
    struct statfs system;
    if (statfs(path, &system) != 0) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if ((uint32_t)system.f_type == kinds[i]) {
            return true;
        }
    }
    return false;
}

static bool has_beside(const Records *records, const char *suffix) {
    char *path = format_text("%s%s", records->file, suffix);
    const bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

static void disconnect(Records *records) {
    while (records->prepared.count > 0) {
        const Prepared *prepared = &records->prepared.items[--records->prepared.count];
        sqlite3_finalize(prepared->statement);
        free(prepared->text);
    }
    sqlite3_close(records->db);
    records->db = NULL;
}

char *sql_file_uri(const char *path, const char *parameters) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, path[0] == '/' ? "file://" : "file:./");
    for (; *path; path++) {
        if (strchr("%?#", *path)) {
            sqlite3_str_appendf(text, "%%%02X", *path);
        } else {
            sqlite3_str_append(text, path, 1);
        }
    }
    if (sqlite3_str_errcode(text) != SQLITE_OK) {
        out_of_memory();
    }
    char *uri = format_text("%s?%s", sqlite3_str_value(text), parameters);
    sqlite3_free(sqlite3_str_finish(text));
    return uri;
}

static void connect_to(Records *records, const char *parameters) {
    disconnect(records);
    char *uri = sql_file_uri(records->file, parameters);
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
    sql_expect(records, sqlite3_open_v2(uri, &records->db, flags, NULL));
    free(uri);
    sqlite3_busy_timeout(records->db, PATIENCE_MS);
}

// Whether the file has nothing in it yet. Fails on one that is not ours to use.
static bool is_blank(Records *records, RecordsMode mode) {
    sqlite3_stmt *marks =
        sql_query(records,
                  "SELECT application_id, user_version, EXISTS (SELECT 1 FROM sqlite_master) "
                  "FROM pragma_application_id, pragma_user_version",
                  NO_VALUES);
    if (!sql_next(records, marks)) {
        return false;
    }
    const int application_id = sqlite3_column_int(marks, 0);
    const int version = sqlite3_column_int(marks, 1);
    const bool blank = application_id == 0 && version == 0 && !sqlite3_column_int(marks, 2);
    sqlite3_reset(marks);
    const bool is_shard = application_id == SHARD_APPLICATION_ID;
    if (blank) {
        return true;
    }
    if ((application_id != DATABASE_APPLICATION_ID && !is_shard) || version < 1) {
        sql_fail(records, "this is another program's database; give a dotgrade database, or a new name");
    } else if (version > SCHEMA_VERSION) {
        sql_fail(records, "a newer dotgrade wrote this database; upgrade to use it");
    } else if (is_shard && mode != RECORDS_SHARD && mode != RECORDS_SOURCE) {
        sql_fail(records, "this is a shard of a re-grade; add it to its database with dotgrade db merge");
    } else if (!is_shard && mode == RECORDS_SHARD) {
        sql_fail(records, "this is a whole database, not a shard; give the shard a file of its own");
    }
    return false;
}

// With a log, readers and the writer never wait for each other. SQLite does not wait for this lock itself.
static void use_write_ahead_log(Records *records) {
    int status = SQLITE_BUSY;
    for (int waited_ms = 0; !records->failed && waited_ms < PATIENCE_MS;
         waited_ms += sqlite3_sleep(RETRY_MS)) {
        status = sqlite3_exec(records->db, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
        if (status != SQLITE_BUSY) {
            break;
        }
    }
    sql_expect(records, status);
}

static void create_schema(Records *records, RecordsMode mode) {
    sql_run(records, "BEGIN IMMEDIATE");
    if (is_blank(records, mode)) { // another process may have been first
        schema_create(records, mode == RECORDS_SHARD ? SHARD_APPLICATION_ID : DATABASE_APPLICATION_ID);
    }
    sql_run(records, "COMMIT");
}

static void open_for_writing(Records *records, RecordsMode mode, bool blank) {
    sql_run(records, "PRAGMA synchronous = EXTRA");
    if (mode != RECORDS_SHARD) { // a shard's rows refer to those of its database
        sql_run(records, "PRAGMA foreign_keys = ON");
        if (!records->failed && sqlite3_db_readonly(records->db, "main")) {
            sql_expect(records, SQLITE_READONLY);
        }
        if (mode != RECORDS_BACKUP && !is_on_network(records->file)) {
            use_write_ahead_log(records);
        }
    }
    if (blank) {
        create_schema(records, mode);
    }
}

// A reader cannot make the log's files in a read-only folder. If there are none, nobody is writing either.
static bool is_frozen(const Records *records) {
    char *folder = parent_folder(records->file);
    const bool read_only = access(folder, W_OK) != 0 || access(records->file, W_OK) != 0;
    free(folder);
    FILE *file = read_only && !has_beside(records, "-wal") ? fopen(records->file, "rbe") : NULL;
    if (!file) {
        return false;
    }
    enum {
        FORMAT_BYTE = 18,
        FORMAT_WITH_LOG = 2
    };
    const bool uses_log = fseek(file, FORMAT_BYTE, SEEK_SET) == 0 && fgetc(file) == FORMAT_WITH_LOG;
    fclose(file);
    return uses_log;
}

static bool check_place(const char *path, bool may_create, Error *error) {
    struct stat status;
    if (stat(path, &status) == 0) {
        if (status.st_size == 1) { // which SQLite would take for empty, and overwrite
            return error_set(error, "%s: file is not a database; give a dotgrade database, or a new name",
                             path);
        }
        return S_ISREG(status.st_mode) ||
               error_set(error, "%s: this is not a file; give one, such as records.db", path);
    }
    if (errno == ENOENT && !may_create) {
        return error_set(error, "%s: there are no records here; give the database with --db or $DOTGRADE_DB",
                         path);
    }
    char *folder = parent_folder(path);
    const bool made = errno == ENOENT && make_folders(folder);
    free(folder);
    return made || error_set(error, "%s: %s; choose a folder that can be written", path, strerror(errno));
}

Records *records_open(const char *path, RecordsMode mode, Error *error) {
    Records *records = NEW(Records, 1);
    records->file = records_path(path);
    records->archive = archive_folder_of(records->file);
    const bool may_create = mode == RECORDS_CREATE || mode == RECORDS_SHARD;
    const bool reads = mode == RECORDS_READ || mode == RECORDS_SUSPECT || mode == RECORDS_SOURCE;
    if (!check_place(records->file, may_create, error)) {
        records_close(records);
        return NULL;
    }
    // Closing would fold a log that another program left behind into its file.
    const bool had_log = has_beside(records, "-wal");
    records->frozen = reads && is_frozen(records);
    connect_to(records, may_create ? "mode=rwc" : records->frozen ? "mode=ro&immutable=1" : "mode=rw");
    sqlite3_db_config(records->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_log, NULL);
    const bool blank = is_blank(records, mode);
    sqlite3_db_config(records->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_log && records->failed, NULL);
    if (!reads) {
        open_for_writing(records, mode, blank);
    } else if (blank) { // its creation was cut short, or is going on
        records->blank = true;
        connect_to(records, "mode=memory");
        create_schema(records, mode);
    } else {
        sql_run(records, "PRAGMA query_only = ON");
    }
    if (!(mode == RECORDS_SUSPECT && records->status == SQLITE_CORRUPT) && !sql_check(records, error)) {
        records_close(records);
        return NULL;
    }
    return records;
}

Records *records_in_memory(void) {
    Records *records = NEW(Records, 1);
    records->file = copy_text("memory");
    connect_to(records, "mode=memory");
    create_schema(records, RECORDS_CREATE);
    return records;
}

void records_close(Records *records) {
    if (records) {
        disconnect(records);
        free(records->prepared.items);
        free(records->file);
        free(records->archive);
        free(records);
    }
}

void records_shrink_cache(Records *records) {
    sql_run(records, "PRAGMA cache_size = 64"); // pages: room for the paths through the indexes
}

const char *records_file(const Records *records) {
    return records->file;
}

const char *records_archive(const Records *records) {
    return records->archive;
}

void records_begin(Records *records) {
    records->in_transaction = true;
    sql_run(records, "BEGIN IMMEDIATE");
}

bool records_commit(Records *records, Error *error) {
    sql_run(records, "COMMIT");
    const bool committed = sql_check(records, error);
    records_abandon(records);
    return committed;
}

bool records_end(Records *records, bool ok, Error *error) {
    if (!ok) {
        records_abandon(records);
    }
    return ok && records_commit(records, error);
}

void records_abandon(Records *records) {
    records->in_transaction = false;
    records->failed = false;
    if (!sqlite3_get_autocommit(records->db)) {
        // If even this fails, the next BEGIN does, so nothing can be committed by mistake.
        sqlite3_exec(records->db, "ROLLBACK", NULL, NULL, NULL);
    }
}
