// The one way from frames, or a list of findings, to a recorded verdict:
//
//     inspection_begin, inspection_add_* for each frame, inspection_analyse, inspection_record, print it,
//     and in any case inspection_free.
//
// Each frame is decoded, hashed and written in the background from the moment that it is added. Nothing is
// recorded before inspection_record, and no verdict may be shown before that has succeeded.
#pragma once

#include "cli/pipeline/grading.h"
#include "cli/pipeline/shelf.h"
#include "cli/pipeline/shots.h"
#include "cli/program/arguments.h"
#include "rules/lot_label.h"

enum {
    SERIAL_MAX_BYTES = 200,
};

typedef enum {
    KEEP_ALL,
    KEEP_NOT_PASSED,
} KeepFrames;

#define OPTION_KEEP_FRAMES                                                                                   \
    OPTION("keep-frames", VALUE_CHOICE, "all|not-passed",                                                    \
           "whose frames to archive (default: $DOTGRADE_KEEP_FRAMES, else all)")

bool keep_frames_of(const Arguments *arguments, KeepFrames *keep, Error *error);

// All is borrowed, and must outlive the inspection. Only the first four are needed.
typedef struct {
    const PanelFile *panel;
    const Standard *standard;
    const char *source;        // "inspect", "batch", "judge" or "station"
    const char *archive;       // records_archive(); needed with frames
    const char *serial;        // NULL gets a name made up
    const char *lot;           // as typed; NULL keeps the lot of the unit's last inspection
    const char *operator_name; // NULL is whoever operator_or_default names
    const char *note, *bench;
    const char *calibration; // its whole text, which a re-analysis parses again
    AnalysisOptions options;
    KeepFrames keep;
    bool one_thread; // for callers that already keep every core busy
} InspectionRequest;

typedef struct {
    InspectionRequest request;
    char *serial;
    LotLabel lot; // its name is "" without one
    Shots shots;
    Analysis analysis;   // after inspection_analyse
    json_t *side_checks; // an array; see inspection_add_side_check
    json_t *details;     // an object, recorded as it is: the caller may set what it likes
    Judgement judgement; // after inspection_record, like all below
    RecordId id;
    Timestamp at;
    bool frames_kept;
    double store_ms;
} Inspection;

// Sets the request's panel and standard, which live on the shelf. A `standard` of NULL is the panel's own.
bool request_load_rules(InspectionRequest *request, Shelf *shelf, const char *panel, const char *standard,
                        Error *error);

// Refuses an empty or overlong serial, or one with control characters.
bool serial_check(const char *serial, Error *error);

// Fails on a bad serial or lot label. `inspection` must stay where it is until it is freed.
bool inspection_begin(Inspection *inspection, const InspectionRequest *request, Error *error);

// Adding a role again replaces its frame. A fault in a file shows in inspection_analyse.
void inspection_add_file(Inspection *inspection, FrameRole role, const char *path);
void inspection_add_bytes(Inspection *inspection, FrameRole role, Bytes file,
                          const char *name); // takes `file`

// Needs the white and the black frame. It may be repeated after a frame is replaced.
bool inspection_analyse(Inspection *inspection, Error *error);
// In place of frames and analysis. Takes the list.
void inspection_set_findings(Inspection *inspection, FindingList findings);

// A manual check or an optical rating. It holds through every re-grade.
void inspection_add_side_check(Inspection *inspection, const SideCheck *check);

// Judges, with any objection that stands against the unit, then commits frames, record and any decision on
// the lot.
bool inspection_record(Inspection *inspection, Records *records, Error *error);

static inline bool inspection_has_frames(const Inspection *inspection) {
    return inspection->shots.of[FRAME_WHITE].name != NULL;
}

json_t *inspection_json(const Inspection *inspection);
void inspection_print(const Inspection *inspection);
void inspection_free(Inspection *inspection); // safe after any error, and on a zeroed one
