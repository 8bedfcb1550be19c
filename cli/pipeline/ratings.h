// A panel's optical ratings. Each is judged only from a meter's reading, or from frames on a bench that was
// calibrated against a meter; otherwise it is indicative, or not measured.
#pragma once

#include "cli/pipeline/calibration.h"
#include "cli/pipeline/inspection.h"
#include "cli/program/arguments.h"

enum {
    METER_WHITE = COLOUR_COUNT, // follows the primaries
    METER_COLOURS,
};

// Each is 0 where it was not read.
typedef struct {
    double brightness_cd_m2[RATING_POINTS]; // the centre alone, or all points in the panel file's order
    double contrast;
    Chromaticity colours[METER_COLOURS];
} MeterReadings;

#define OPTION_METER                                                                                         \
    OPTION("meter", VALUE_TEXT, "NAME=VALUE",                                                                \
           "a meter's reading: brightness=412 (or five, with /), contrast=950, "                             \
           "white=0.31/0.33, red=, green= or blue=",                                                         \
           .repeats = true)

// Adds one "NAME=VALUE" to the readings.
bool meter_parse(const char *text, MeterReadings *readings, Error *error);
bool meter_from_options(const Arguments *arguments, MeterReadings *readings, Error *error);

// From a reference panel's readings and its frames.
MeterScale meter_scale_of(const MeterReadings *readings, const PanelFile *panel, const Analysis *analysis);

// Adds a side check for each rating that the panel has, after inspection_analyse. `scale` is NULL where
// there is no calibration, or it does not hold for these frames.
void ratings_add(Inspection *inspection, const MeterReadings *readings, const MeterScale *scale);
