// How frames are to be read: from flags and tags to the engine, and into the record for a re-analysis.
#pragma once

#include "engine/engine.h"

#include <jansson.h>

#define UP_CHOICES "auto|top|right|bottom|left" // in the order of Up
#define LEAST_EXPOSURE_RATIO 0.001
#define MOST_EXPOSURE_RATIO 10000
#define OPTION_TONE                                                                                          \
    OPTION("tone", VALUE_TEXT, "CURVE", "linear, srgb or a gamma such as 2.2, whatever the files say")

typedef struct {
    double exposure_ratio; // 0 takes it from the frames' tags
    Up up;
    Tone tone; // TONE_UNTAGGED leaves it to the frames
    double gamma;
    EngineCalibration calibration;
    DebugSink debug;
} AnalysisOptions;

typedef struct {
    double ratio;       // black over white
    const char *source; // "given", "exif" or "assumed"
    char note[200];     // which tags could not be used; "" if none
} ExposureRatio;

ExposureRatio exposure_ratio_of(double given, const Exposure *white, const Exposure *black);

bool up_parse(const char *text, Up *up);
// "linear", "srgb", or a gamma such as "2.2".
bool tone_parse(const char *text, AnalysisOptions *options, Error *error);
void give_tone(const AnalysisOptions *options, Frame *frame); // if the options have one

// The options as they took effect, and back. The calibration is recorded apart.
json_t *analysis_options_json(const AnalysisOptions *options, const ExposureRatio *exposure);
bool analysis_options_parse(const char *json, AnalysisOptions *options, Error *error);
