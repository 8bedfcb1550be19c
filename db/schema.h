// For db/ alone.
#pragma once

#include "db/records.h"

enum {
    SCHEMA_VERSION = 1,
    DATABASE_APPLICATION_ID = 0x44475244, // "DGRD"
    SHARD_APPLICATION_ID = 0x44475253,    // "DGRS"
};

typedef struct {
    const char *name;
    const char *key, *second_key; // the columns of its primary key; the second may be NULL
    bool has_rowid;
} Table;

// Each after those that it refers to, up to one without a name.
extern const Table schema_tables[];

void schema_create(Records *records, int32_t application_id); // within a transaction
