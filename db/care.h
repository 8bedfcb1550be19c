// Verifying, copying and joining databases.
#pragma once

#include "db/records.h"

// Hears of each thing that is wrong but does not stop the work, in one line.
typedef struct {
    void (*report)(void *context, const char *fault);
    void *context;
} FaultSink;

// The file's structure, its guards, the links between rows, and the hashes of stored texts.
// `readable` is false if the file is too damaged to check further.
bool records_verify_structure(Records *records, FaultSink faults, bool *readable, Error *error);
// Reads each archived file, on all cores, and counts them.
bool records_verify_frames(Records *records, FaultSink faults, size_t *count, Error *error);

typedef struct {
    size_t inspections, gradings, frames;
} Added;

// Adds what `source` has and `records` lacks, frames first and then all rows or none. A frame that is missing
// or damaged is reported, and the rest go on. `cleared` hears of each unit whose FAIL or REVIEW gives way to
// a PASS that did not know of it.
bool records_merge(Records *records, Records *source, FaultSink faults, FaultSink cleared, Added *added,
                   Error *error);

// Copies the records as they were at one moment, with their frames, to a file that appears only when whole.
// An earlier backup there is brought up to date; any other file is refused.
bool records_backup(Records *records, const char *path, bool with_frames, FaultSink faults, Added *added,
                    Error *error);
