// The operator's loop: cli/station.c reads the lines, station_unit.c grades, and station_screen.c shows.
#pragma once

#include "cli/bench/rig.h"
#include "cli/pipeline/ratings.h"
#include "cli/records/lot_status.h"

typedef struct {
    Rig rig;
    bool json;
    char *lot;              // as scanned; NULL for none
    MeterReadings readings; // for the next panel
    char *last_serial;      // what `retake` repeats
    MeterReadings last_readings;
    bool selftest_due;
    bool quitting;
    size_t verdicts[VERDICT_COUNT];
    TextList ungraded; // serials that were scanned and have had no verdict since
} Station;

// A camera's fault is reported, and leaves the serial ungraded. False only where the records fail.
// `warm` skips the warm-up, for a panel that has stayed on since its last try.
bool station_grade(Station *station, const char *serial, bool warm, Error *error);

// Scrolls the last verdict out of sight, where it could be taken for this panel's.
void station_show_start(const Station *station, const char *serial);
void station_show_failure(const Station *station, const char *serial, const char *cause);
void station_show(const Station *station, const Inspection *inspection,
                  const LotStatus *lot); // lot may be NULL
void station_show_lot(FILE *stream, const LotStatus *lot);
