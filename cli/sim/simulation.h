// A simulated inspection as files, with the verdict that it should get.
#pragma once

#include "capture/sim/sim.h"
#include "common/file.h"
#include "rules/judge.h"

#include <jansson.h>

typedef struct {
    SimScene scene;
    bool takes[FRAME_ROLE_COUNT];
} Simulation;

// The frame as this camera would write it: JPEG, DNG or PNG.
Bytes simulation_encode(const SimScene *scene, const Frame *frame);

// The rules' verdict on the truth, or RETAKE with a fault. It borrows `truth`, which is from sim_truth.
Judgement simulation_judge(const SimScene *scene, const FindingList *truth, const Standard *standard);

// Writes the frames and truth.json into a folder, which it makes if need be. `panel` and `standard_name`
// (which may be NULL) are what `inspect` is to be given. Returns truth.json's content, or NULL on error.
json_t *simulation_save(const Simulation *simulation, const char *folder, const char *panel,
                        const char *standard_name, const Standard *standard, Error *error);
