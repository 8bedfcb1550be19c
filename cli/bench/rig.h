// A bench at work: camera, pattern output, records and calibration, as station, calibrate and selftest share
// them. A set of frames is taken like this:
//
//     rig_mount(rig, kind, serial);
//     do { rig_shoot_set(...); analyse them } while (rig_retake(rig, shots, analysis));
#pragma once

#include "cli/bench/output.h"
#include "cli/pipeline/calibration.h"

// It must stay where it is.
typedef struct {
    Bench bench;
    PanelFile panel;
    Standard *standard; // with the calibration's limit sample
    Records *records;
    const char *operator_name;
    bool unattended;
    Console console;
    Camera *camera; // NULL until rig_connect
    Output output;

    Calibration calibration;
    char *calibration_text; // NULL where there is none
    Bytes dark;             // the calibration's dark frame, if it has one

    double exposure_s[FRAME_ROLE_COUNT]; // to use next
    double proven_s[FRAME_ROLE_COUNT];   // to go back to, should new ones cure nothing; 0 until metered
    double taken_s[FRAME_ROLE_COUNT];    // what the camera made of them
    bool must_meter;                     // the last correction may have fallen short
    Subject subject;
    int32_t retakes; // since the panel was mounted
} Rig;

// Reads the bench, the panel and the standard, and opens the records. `rig` is safe to close after an error.
bool rig_open(Rig *rig, const Arguments *arguments, BenchUse use, Error *error);
bool rig_load_calibration(Rig *rig, Error *error); // the bench's last for this part, if any
bool rig_connect(Rig *rig, Error *error);          // camera and output; from here on Ctrl-C is caught
void rig_close(Rig *rig);

// Has the operator do something, and waits. On a simulated bench it is done at once; unattended, it is taken
// to have been done.
bool rig_instruct(Rig *rig, const char *instruction, Error *error);

void rig_mount(Rig *rig, SubjectKind kind, const char *serial);

// One picture, with its samples decoded.
bool rig_shoot(Rig *rig, Pattern pattern, double exposure_s, Photo *photo, Error *error);
// Scales all exposures, within what makes sense. False if they stay as they are.
bool rig_scale_exposures(Rig *rig, double factor);

typedef struct {
    Pattern white, black;
    bool surface;
} PatternSet;

#define PLAIN_SET ((PatternSet){.white = PATTERN_WHITE, .black = PATTERN_BLACK})

// Each frame is decoded, and the white one analysed, while the next is taken. `options` is set to how they
// must be analysed.
bool rig_shoot_set(Rig *rig, PatternSet set, Shots *shots, AnalysisOptions *options, Error *error);
// The sparse pattern in the black frame's place, then white, both exposed as white.
bool rig_shoot_sparse(Rig *rig, Shots *shots, AnalysisOptions *options, Error *error);
// True, with new exposures where they would help, if the set is worth taking again.
bool rig_retake(Rig *rig, const Shots *shots, const Analysis *analysis);

// For photographs that were taken on this bench earlier, in place of rig_shoot_set: refuses a size that is
// not the calibration's, adds its dark frame where that applies and none was given, and fills in what
// `options` leaves open. It only reads the rig, so threads may share that.
bool rig_adopt_set(const Rig *rig, Shots *shots, AnalysisOptions *options, Error *error);

// Whether the last set was exposed as the calibration's frames were.
bool rig_is_as_calibrated(const Rig *rig);

// The whole loop, for frames that are not recorded. Free `shots` and `analysis` also after an error.
bool rig_analyse(Rig *rig, PatternSet set, Shots *shots, Analysis *analysis, Error *error);

// Adds a calibration or a self-test to the bench's log. `file` may be NULL. `document` names the result.
bool rig_log(Rig *rig, const char *kind, bool ok, json_t *result, const Bytes *file, Digest *document,
             Error *error);
