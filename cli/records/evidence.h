// A stored grading with all that it rests on, judged again so that it can be shown or changed.
#pragma once

#include "cli/pipeline/grading.h"
#include "common/file.h"

// Owns everything, and must stay where it is: the judgement points into it.
typedef struct {
    InspectionRow inspection;
    AnalysisRow analysis;
    GradingRow grading; // its verdict is the one that counts: a person may have overruled the rules
    PanelFile panel;
    Standard *standard;
    json_t *side_checks; // an array of side_check_json
    Judgement judgement;
} Evidence;

// `grading` is an id, such as UnitRow.grading. `evidence` is safe to free after an error.
bool evidence_load(Records *records, const char *grading, Evidence *evidence, Error *error);
// The grading that gives the unit its verdict, or its last RETAKE if it has none. Fails on an unknown serial.
bool evidence_of_serial(Records *records, const char *serial, Evidence *evidence, Error *error);
void evidence_free(Evidence *evidence);

// These fail, saying why, if the frame was not taken, not kept, is missing or is damaged.
bool inspection_file_read(const char *archive, const InspectionRow *inspection, FrameRole role, Bytes *file,
                          Error *error);
bool inspection_frame_read(const Records *records, const InspectionRow *inspection, FrameRole role,
                           Frame *frame, Error *error);
