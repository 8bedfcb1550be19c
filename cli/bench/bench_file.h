// A bench as its YAML file describes it, with the command's flags laid over it.
#pragma once

#include "capture/site_command.h"
#include "cli/pipeline/inspection.h"
#include "cli/program/arguments.h"
#include "common/yaml_tree.h"

// Owns its texts, or borrows them from the arguments.
typedef struct {
    const char *name;           // under which calibrations and self-tests are kept
    const char *panel, *camera; // NULL until given
    const char *standard, *db;  // NULL takes the usual
    NamedValueList camera_settings;
    double camera_timeout_s;
    const char *output; // "drm[:CONNECTOR]", "command" or "prompt"
    WordList pattern_command, on_verdict;
    double settle_s;
    bool surface;
    double exposure_s[FRAME_ROLE_COUNT]; // 0 where it is left to the calibration or to metering
    AnalysisOptions analysis;
    double warm_up_minutes; // below 0 takes the panel's
    int32_t retakes, selftest_days;
    KeepFrames keep;
    bool keep_given;

    YamlNode *tree;
    TextList made;
} Bench;

// For the table of each command that uses a bench. Every flag has the name of its key in the file.
#define BENCH_OPTIONS                                                                                        \
    OPTION("bench", VALUE_FILE, "FILE",                                                                      \
           "the bench's YAML file (default: $DOTGRADE_BENCH); flags override it"),                           \
        OPTION("panel", VALUE_PANEL, "PART", "a built-in part or a panel file"),                             \
        OPTION("camera", VALUE_TEXT, "CAMERA", "sim, gphoto[:PORT], aravis[:ID], gige[:ID] or folder:PATH"), \
        OPTION("output", VALUE_TEXT, "OUTPUT",                                                               \
               "how patterns reach the panel: drm[:CONNECTOR], command or prompt"),                          \
        OPTION("pattern-command", VALUE_FILE, "PROGRAM",                                                     \
               "the program that shows $DOTGRADE_PATTERN on the panel"),                                     \
        OPTION("standard", VALUE_STANDARD, "S", "a built-in standard or a file (default: the panel's)"),     \
        OPTION("white-exposure-s", VALUE_TEXT, "SECONDS",                                                    \
               "such as 1/30 (default: as calibrated, else metered)"),                                       \
        OPTION("black-exposure-s", VALUE_TEXT, "SECONDS", "likewise for the black frame"),                   \
        OPTION("exposure-ratio", VALUE_NUMBER, "X", "black over white, for files without exposure tags",     \
               .least = LEAST_EXPOSURE_RATIO, .most = MOST_EXPOSURE_RATIO),                                  \
        OPTION("camera-timeout-s", VALUE_NUMBER, "SECONDS", "how long to wait for a picture", .least = 0.1,  \
               .most = 3600),                                                                                \
        OPTION("up", VALUE_CHOICE, UP_CHOICES, "where the panel's top lies in a mono camera's picture"),     \
        SWITCH("unattended", "ask nothing and wait for nobody"), OPTION_OPERATOR, OPTION_DB, OPTION_JSON

typedef enum {
    BENCH_FOR_CAPTURE, // the command has all of BENCH_OPTIONS
    BENCH_FOR_FILES,   // it has bench, panel, camera, standard, db and up
} BenchUse;

// `file` names the place of a mistake, and relative paths start from its folder. It must outlive the bench.
// `bench` is safe to free after an error.
bool bench_parse(const char *text, const char *file, Bench *bench, Error *error);
bool bench_load(const Arguments *arguments, BenchUse use, Bench *bench, Error *error);
void bench_free(Bench *bench);

bool bench_takes_files(const Bench *bench); // it has a folder camera, or none
