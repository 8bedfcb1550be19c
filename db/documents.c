#include "db/documents.h"

#include "db/sql.h"

#include <stdlib.h>
#include <string.h>

Digest document_add(Records *records, const char *text) {
    const Digest digest = digest_of_text(text);
    sql_number(
        records,
        "INSERT INTO documents SELECT ?1, ?2 WHERE NOT EXISTS (SELECT 1 FROM documents WHERE sha256 = ?1)",
        VALUES(digest.text, text));
    return digest;
}

char *document_read(Records *records, const char *sha256, Error *error) {
    sqlite3_stmt *statement =
        sql_query(records, "SELECT text FROM documents WHERE sha256 = ?", VALUES(sha256));
    char *text = sql_next(records, statement) ? copy_text(sql_text(statement, 0)) : NULL;
    sqlite3_reset(statement);
    if (!sql_check(records, error)) {
        free(text);
        return NULL;
    }
    if (!text || strcmp(digest_of_text(text).text, sha256) != 0) {
        error_set(error, "%s: the stored text %.12s %s; restore the database from a backup", records->file,
                  sha256, text ? "was altered" : "is missing");
        free(text);
        return NULL;
    }
    return text;
}
