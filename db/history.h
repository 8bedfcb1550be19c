// What happened to a unit. An inspection is one look at it; an analysis is a set of findings from that look;
// a grading is a verdict on an analysis. Re-grades and reviews add gradings, and sometimes analyses.
#pragma once

#include "common/finding.h"
#include "common/panel_map.h"
#include "common/verdict.h"
#include "db/records.h"

#define UNNAMED_PREFIX "unnamed-" // of the serial that is made up for a unit without one

typedef struct {
    const char *sha256; // NULL where the inspection had no such frame
    const char *name;   // of the file as it was given
    int64_t bytes;
    bool kept; // in the archive
} FrameRow;

typedef struct {
    const char *id, *at, *operator_name;
    const char *serial, *part;
    const char *lot;    // its key
    const char *source; // "inspect", "batch", "judge" or "station"
    const char *bench, *note;
    const char *panel, *calibration; // documents
    const char *options;             // JSON object: what a re-analysis must repeat
    const char *side_checks;         // JSON array: manual checks and optical ratings
    const char *details;             // JSON object: whatever else the station knew
    const char *retake_cause, *retake_message;
    FrameRow frames[FRAME_ROLE_COUNT];
} InspectionRow;

typedef struct {
    const char *id, *inspection;
    const char *engine;  // its version; NULL for a list from elsewhere
    const char *quality; // JSON object
    bool edited;         // by a person
    bool mapped[FRAME_ROLE_COUNT];
    PanelMap maps[FRAME_ROLE_COUNT];
    FindingList findings;
} AnalysisRow;

typedef struct {
    const char *id, *at, *operator_name;
    const char *inspection, *analysis;
    const char *action; // "inspect", "regrade", "reanalyse" or "review"
    const char *why;
    const char *version;                  // of dotgrade
    const char *standard, *standard_name; // a document, and its name
    Verdict verdict, rules_verdict;
    bool decided; // `verdict` is a person's; otherwise it is `rules_verdict`
    bool fails_major, fails_minor;
    const char *reasons, *causes, *defects; // JSON arrays
    const char *checks;                     // a document: a JSON array
    const char *supersedes, *run;           // the grading before it, and the re-grade that it is part of
    const char *previous_verdict;
    int64_t reviews; // how many of the gradings that led to this one, itself included, were reviews
} GradingRow;

typedef struct {
    GradingRow *items;
    size_t count, capacity;
} GradingList;

void inspection_row_add(Records *records, const InspectionRow *row);
void analysis_row_add(Records *records, const AnalysisRow *row);
void grading_row_add(Records *records, const GradingRow *row);

// Each is safe to free after an error.
bool inspection_row_read(Records *records, const char *id, InspectionRow *row, Error *error);
bool analysis_row_read(Records *records, const char *id, AnalysisRow *row, Error *error);
bool grading_row_read(Records *records, const char *id, GradingRow *row, Error *error);
bool findings_read(Records *records, const char *analysis, FindingList *findings, Error *error);

// A unit's gradings, oldest first, inspection by inspection; none for an unknown serial.
bool gradings_of_serial(Records *records, const char *serial, GradingList *list, Error *error);
// A page of all gradings, in order of id after `after` (NULL at first); empty at the end.
bool gradings_after(Records *records, const char *after, GradingList *list, Error *error);
// The unit's last inspection, RETAKE or not, without its frames; `row->id` is NULL if there is none.
bool inspection_row_last(Records *records, const char *serial, InspectionRow *row, Error *error);
// Another named unit with one of these among the frames recorded last, or NULL. The caller frees it.
bool recent_owner_of_frames(Records *records, const char *serial, const char *white_sha256,
                            const char *black_sha256, char **owner, Error *error);
// Whether these frames gave the unit a verdict as that part; a RETAKE is none. `surface_sha256` may be "".
bool frames_are_recorded(Records *records, const char *serial, const char *part, const char *white_sha256,
                         const char *black_sha256, const char *surface_sha256, bool *recorded, Error *error);

// The run of this job that was not finished, or any run of it if `even_finished`; "" if there is none.
bool run_find(Records *records, const char *job, bool even_finished, RecordId *run, Error *error);
RecordId run_add(Records *records, const char *job, bool finished);
// What that run made of an inspection, if it is `grading` or follows it; `row->id` is NULL otherwise.
bool grading_of_run(Records *records, const char *run, const char *inspection, const char *grading,
                    GradingRow *row, Error *error);

void inspection_row_free(InspectionRow *row);
void analysis_row_free(AnalysisRow *row);
void grading_row_free(GradingRow *row);
void grading_list_free(GradingList *list);
