// The frames of one inspection, on their way from files to the engine and to the archive.
#pragma once

#include "cli/command.h"
#include "db/archive.h"
#include "engine/engine.h"

#include <jansson.h>
#include <pthread.h>

#define UP_CHOICES "auto|top|right|bottom|left" // in the order of Up

typedef struct {
    double exposure_ratio; // 0 takes it from the frames' tags
    Up up;
    Tone tone; // TONE_UNTAGGED leaves it to the frames
    double gamma;
    EngineCalibration calibration;
    DebugSink debug;
} AnalysisOptions;

// "linear", "srgb", or a gamma such as "2.2".
bool tone_parse(const char *text, AnalysisOptions *options, Error *error);

// Read `frame` only after shots_analyse.
typedef struct {
    char *name; // NULL where there is no such frame
    Frame frame;
    size_t file_bytes;
    StagedFile staged; // its digest is set also without an archive

    // For shots.c alone.
    const char *archive;
    Bytes file;
    pthread_t thread;
    bool threaded, running, decoded, stored;
    double started_ms, decoded_ms;
    Error decode_error, store_error;
} Shot;

typedef struct {
    Shot of[FRAME_ROLE_COUNT];
    const char *archive; // where to stage the files; may be NULL
    bool one_thread;

    // After shots_analyse.
    double exposure_ratio;
    const char *exposure_source; // "given", "exif" or "assumed"
    char exposure_note[256];     // which tags were missing; "" if none
    double decode_ms, analysis_ms;
} Shots;

// Work on a frame starts at once. `shots` starts zeroed, and must stay where it is.
void shots_add_file(Shots *shots, FrameRole role, const char *path);
void shots_add_bytes(Shots *shots, FrameRole role, Bytes file, const char *name);
void shots_add_frame(Shots *shots, FrameRole role, Frame frame);

bool shots_wait(Shots *shots, Error *error);
// Waits for the frames and runs the engine. `analysis` is empty after an error.
bool shots_analyse(Shots *shots, const Panel *panel, const AnalysisOptions *options, Analysis *analysis,
                   Error *error);
void shots_free(Shots *shots);

// The options as they took effect, for the record, and back. The calibration is recorded apart.
json_t *analysis_options_json(const AnalysisOptions *options, const Shots *shots);
bool analysis_options_parse(const char *json, AnalysisOptions *options, Error *error);
json_t *frame_quality_json(const FrameQuality *quality);
