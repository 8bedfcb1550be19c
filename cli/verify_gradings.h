#pragma once

#include "db/care.h"

// Judges the findings of every grading again, by its own standard, and reports each that comes out otherwise.
bool verify_gradings(Records *records, FaultSink faults, size_t *count, Error *error);
