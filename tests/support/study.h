// The cases of the accuracy study: seeded panels over every part and camera and the engine's whole range.
#pragma once

#include "cli/sim/simulation.h"
#include "engine/engine.h"

typedef struct {
    uint64_t seed;
    const char *part; // a built-in part; "small" for any of them cut down to 160 x 120 pixels; NULL for any
    const char *only; // a scenario; NULL for all
    SimBench bench;
    const char *camera; // colour, mono, jpeg, raw or styled; NULL for all
    const char *cache;  // a folder that keeps each case's frames; NULL for none
    int32_t held_out;   // as for sim_add_held_out
} Study;

typedef struct {
    size_t number;
    const char *scenario;
    bool gross; // too many dots to count among the addresses
    SimBench bench;
    SimCamera camera;
    const char *cache; // the study's
    Simulation simulation;
} StudyCase;

const char *study_scenario_name(size_t index); // NULL past the last

// A case depends on the study and its number alone. Fails on an unknown part, camera or scenario.
bool study_case_new(const Study *study, size_t number, StudyCase *result, Error *error);
void study_case_free(StudyCase *study_case);
const char *study_camera_name(const StudyCase *study_case);

typedef struct {
    double simulate_ms, engine_ms, megapixels;
} StudyCost;

// Photographs the case, through JPEG where the camera writes that, and runs the engine on it.
bool study_case_analyse(const StudyCase *study_case, Analysis *analysis, StudyCost *cost, Error *error);
// Writes the frames, truth.json and, for a small panel, panel.yaml.
bool study_case_save(const StudyCase *study_case, const Standard *standard, const char *folder, Error *error);

// In study_cache.c. A frame is filed under all that decides it, but for the simulator's own code: empty the
// folder when that changes. False where there is no such frame yet; the caller frees one that there is.
bool study_cache_read(const char *folder, const SimScene *scene, FrameRole role, Frame *frame);
bool study_cache_write(const char *folder, const SimScene *scene, FrameRole role, const Frame *frame,
                       Error *error);

// In study_scenarios.c: puts a scenario's defects or fault on the case. False if there is no such scenario.
bool study_plant(StudyCase *study_case, const char *only, Random *random);
