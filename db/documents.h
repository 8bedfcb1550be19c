// Texts that many rows share (standards, panels, calibrations, tables of checks), stored once by SHA-256.
#pragma once

#include "db/digest.h"
#include "db/records.h"

Digest document_add(Records *records, const char *text);
char *document_read(Records *records, const char *sha256, Error *error); // the caller frees it
