// The database: one SQLite file, to which rows are only ever added. db/schema.sql describes it.
//
// A Records is for one thread at a time. A row that is read owns its texts, until its *_free; a row that is
// added only lends them. Texts that may be absent are NULL.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct Records Records;

typedef enum {
    RECORDS_READ,
    RECORDS_SUSPECT, // for verifying: a damaged file opens too
    RECORDS_WRITE,   // the file must exist
    RECORDS_BACKUP,  // likewise, and it is not given a write-ahead log
    RECORDS_CREATE,  // makes the file and its folder if need be
    RECORDS_SHARD,   // the same, for a file that holds only new gradings, to be merged
    RECORDS_SOURCE,  // a database or a shard, to be read by a merge
} RecordsMode;

// `given` if it is not NULL, else $DOTGRADE_DB, else a file under $XDG_DATA_HOME. The caller frees it.
char *records_path(const char *given);

// `path` is as for records_path. Another program's file, or a newer version's, is refused untouched.
Records *records_open(const char *path, RecordsMode mode, Error *error);
void records_close(Records *records); // safe on NULL; drops an unfinished transaction

// For a command that reads most pages only once: using a few buffers again is quicker than touching new
// memory.
void records_shrink_cache(Records *records);

const char *records_file(const Records *records);
const char *records_archive(const Records *records); // the folder, for db/archive.h

// Rows are added between these two, by calls that return nothing: the first failure is kept, and
// records_commit reports it. Once that succeeds the rows are on disk. If it fails, all or none are: a commit
// that was written but not synced may still be found in the log later.
void records_begin(Records *records);
bool records_commit(Records *records, Error *error);
// Commits if `ok`. Otherwise drops the rows, leaves `error` as it is, and returns false.
bool records_end(Records *records, bool ok, Error *error);
void records_abandon(Records *records);

// Unique on any machine, so that databases merge. Ids sort by time.
typedef struct {
    char text[27];
} RecordId;

// Sorts after `previous` (which may be NULL) even if the clock was set back.
RecordId record_id_after(const char *previous);

typedef struct {
    char text[21]; // UTC: "2026-03-14T09:26:53Z"
} Timestamp;

Timestamp timestamp_now(void);
