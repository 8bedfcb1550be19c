#pragma once

#include "db/care.h"

// Judges the findings of every grading again, by its own standard, and reports each that comes out otherwise.
// A row that cannot be read is a fault too. Returns how many it checked.
size_t verify_gradings(Records *records, FaultSink faults);
