// What `calibrate` measured on a bench. It is recorded as JSON text, which each inspection names and a
// re-analysis parses again.
#pragma once

#include "engine/engine.h"
#include "rules/panel_file.h"
#include "rules/standard.h"

#include <jansson.h>

enum {
    TONE_CURVE_POINTS = 256,
};

typedef struct {
    double level;  // of the faintest bright dot that is seen through the filter; 0 without a sample
    double filter; // the share of light that the filter passes
} LimitSample;

// A meter's readings of the reference panel over the camera's. Each is 0 where there were none.
typedef struct {
    double contrast;
    double points[RATING_POINTS];
} MeterScale;

// Zeroed, it changes nothing. Owns its arrays.
typedef struct {
    char at[32];
    char camera[128];
    int32_t frame_width, frame_height;
    double white_exposure_s, black_exposure_s; // 0 where the camera does not say
    float *tone_curve;                         // NULL where the frames' own tone holds
    PsfCalibration psf;                        // with no channels where it was not measured
    int32_t psf_bits;                          // of the frames that it holds for
    LightMap flat_field;                       // the camera's
    PartShading shading;
    int32_t reference_count; // of the panels that those two were learnt from
    LimitSample limit_sample;
    MeterScale meter_scale;
} Calibration;

// NULL gives a zeroed one. After an error it is zeroed too.
bool calibration_parse(const char *text, Calibration *calibration, Error *error);
// Without `with_maps` it gives only their sizes, which is for showing and cannot be parsed.
json_t *calibration_json(const Calibration *calibration, bool with_maps);
void calibration_free(Calibration *calibration);

EngineCalibration calibration_for_engine(const Calibration *calibration); // points into it

// Replaces the standard with one that counts bright dots from the limit sample, if there is one.
bool calibration_apply_limit(const Calibration *calibration, Standard **standard, Error *error);
