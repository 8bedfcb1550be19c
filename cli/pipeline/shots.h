// The frames of one inspection, on their way from files to the engine and to the archive.
#pragma once

#include "cli/pipeline/analysis_options.h"
#include "db/archive.h"

#include <pthread.h>

// Read `frame` only after shots_analyse.
typedef struct {
    char *name; // NULL where there is no such frame
    Frame frame;
    size_t file_bytes;
    StagedFile staged; // if there is an archive

    // For shots.c alone.
    const char *archive;
    Bytes file;
    pthread_t thread;
    bool threaded, running, decoded, stored;
    double started_ms, decoded_ms;
    Error decode_error, store_error;
    const Panel *panel; // the white frame's, where its analysis may start early
    AnalysisOptions options;
    HeadStart *head_start;
    double head_start_ms;
} Shot;

typedef struct {
    Shot of[FRAME_ROLE_COUNT];
    const char *archive; // where to stage the files; may be NULL
    bool one_thread;
    // With a panel, the white frame's analysis starts as soon as it is added, while the next is being taken.
    const Panel *early_panel;
    AnalysisOptions early_options; // those that shots_analyse will get, but for the exposure ratio

    // After shots_analyse.
    ExposureRatio exposure;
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
// The same for engine_measure_psf, where the black frame shows the sparse pattern.
bool shots_measure_psf(Shots *shots, const Panel *panel, const AnalysisOptions *options, PsfCalibration *psf,
                       Error *error);
void shots_free(Shots *shots);
