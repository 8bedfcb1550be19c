// Frames in, findings out. The engine knows no limit, file or database, and has no state of its own.
#pragma once

#include "common/error.h"
#include "common/finding.h"
#include "common/frame.h"
#include "common/panel_map.h"

// The side of the upright photograph where the panel's top edge lies.
typedef enum {
    UP_AUTO, // by the stripe order; with a mono camera the top, or the right for a panel on its side
    UP_TOP,
    UP_RIGHT,
    UP_BOTTOM,
    UP_LEFT,
} Up;

typedef enum {
    RETAKE_NONE,
    RETAKE_NO_PANEL,
    RETAKE_CUT_OFF,
    RETAKE_TOO_FEW_PIXELS,
    RETAKE_OUT_OF_FOCUS,
    RETAKE_WRONG_PANEL,
    RETAKE_NO_LOCK,
    RETAKE_SWAPPED,
    RETAKE_SAME_PATTERN,
    RETAKE_WHITE_CLIPPED,
    RETAKE_WHITE_TOO_DARK,
    RETAKE_BLACK_CLIPPED,
    RETAKE_NO_GLOW,
    RETAKE_MOVED,
    RETAKE_BAD_SURFACE,
    RETAKE_BAD_DARK,
    RETAKE_FLICKER,
    RETAKE_BACKLIGHT_OFF,
    RETAKE_CLIPPED_EARLY, // below the white level that the file states
    RETAKE_TURNED,
    RETAKE_BRIGHT_SURROUND,
    RETAKE_CAUSE_COUNT,
} RetakeCause;

const char *retake_cause_name(RetakeCause cause); // as in JSON: "out_of_focus"

typedef struct {
    RetakeCause cause;
    RetakeCause also;  // a second cause that fits the frames too, or RETAKE_NONE
    char message[512]; // the causes and their cures, for the operator
} Retake;

// Each is 0 where the analysis stopped before it was measured.
typedef struct {
    double sampling_px;      // camera pixels for each panel pixel, where they are fewest
    double angle_deg;        // of the panel's rows in the stored frame, clockwise
    double sharpness;        // how much of the pattern between rows survives the lens, 0 to 1
    double blur_px;          // standard deviation of the blur, in camera pixels
    double white_peak;       // the brightest ordinary samples of the white frame, as a share of full scale
    double clipped_share;    // of the white frame's samples on the panel
    double lock_residual_px; // root mean square, in camera pixels
    double shift_px;         // of the black frame from the white one
    double glow;             // the black frame's level on the panel, as a share of full scale
} FrameQuality;

// Mean light over blocks of the panel, for optical ratings and flat fields: row by row, as a share of full
// scale at the white frame's exposure, in the panel's own rows and columns.
typedef struct {
    int32_t cols, rows;
    float *values; // owned; NULL where there is none
} LightMap;

// One panel's own broad light, without the room's, as it is searched for mura. Free with shading_free.
typedef struct {
    LightMap white; // above 0, on any scale
    LightMap black; // the leakage, as a share of white
    PanelMap place; // in the white frame, which has this size
    int32_t frame_width, frame_height;
} Shading;

void shading_free(Shading *shading); // safe on a zeroed one

// What good panels of a part have, over the active area; see engine/reference.h. All but `white` may be
// empty.
typedef struct {
    LightMap white, white_spread; // the light over its median, and a patch's standard deviation as a share
    LightMap black, black_spread; // the leakage and its standard deviation, as shares of white
    double broad_spread; // the most that one strays from `white` in its broad light; 0 where too few tell it
} PartShading;

// The point spread function (PSF) as single lit dots show it; see engine_measure_psf.
typedef struct {
    // The share of the light in its skirt, and the skirt's standard deviation in panel pixels.
    float skirt, skirt_blur;
    int32_t channels;
    // Each channel's blur along the rows and down them, over what a white frame shows. That follows the
    // focus.
    float blur_share[COLOUR_COUNT][2];
    float mix[COLOUR_COUNT]
             [DOTS_PER_PIXEL]; // crosstalk: the share of a channel's white that each stripe gives
} PsfCalibration;

typedef struct {
    // Light for each of 256 evenly spaced sample values, 0 to 1 and rising. NULL leaves it to the frames.
    const float *tone_curve;
    // The light that lens and sensor pass, over the whole frame as it is stored. May be NULL.
    const LightMap *flat_field;
    const PartShading *shading; // may be NULL
    const PsfCalibration *psf;  // may be NULL
} EngineCalibration;

// Receives each stage's picture, which lives only until the call returns.
typedef struct {
    void (*save)(void *context, const char *name, const Frame *picture);
    void *context;
} DebugSink;

// What the white frame tells by itself; see engine_head_start.
typedef struct HeadStart HeadStart;

typedef struct {
    const Panel *panel;
    const Frame *frames[FRAME_ROLE_COUNT]; // surface and dark may be NULL
    double exposure_ratio;                 // black over white, above 0
    Up up;
    EngineCalibration calibration;
    DebugSink debug;       // save may be NULL
    HeadStart *head_start; // may be NULL; engine_analyse frees it
} EngineInput;

enum {
    ENGINE_MAX_STAGES = 12,
};

typedef struct {
    const char *name; // static
    double ms;
} StageTime;

typedef struct {
    Retake retake; // with a cause, there are no findings
    FindingList findings;
    FrameQuality quality;
    bool locked;                     // the maps hold
    PanelMap maps[FRAME_ROLE_COUNT]; // for each frame given
    LightMap white_light, black_light;
    Shading shading;
    StageTime stages[ENGINE_MAX_STAGES];
    size_t stage_count;
} Analysis;

// Fails only where the frames do not belong together (size, colour); `analysis` is then empty.
// Frames that cannot support a verdict are a success, with a retake cause. Free with analysis_free.
bool engine_analyse(const EngineInput *input, Analysis *analysis, Error *error);
void analysis_free(Analysis *analysis);

// The black frame of `input` shows the dots of `lit` and no others, each at least 8 pixels from the next and
// 4 from the edge, and the panel has not moved. After an error `psf` is as it was.
bool engine_measure_psf(const EngineInput *input, const FindingList *lit, PsfCalibration *psf, Error *error);

// Does the white frame's part of an analysis, so that it can run while the camera takes the next frame. The
// findings are the same with it as without. It borrows what `input` points to, and is NULL where the white
// frame cannot be analysed alone.
HeadStart *engine_head_start(const EngineInput *input);
void head_start_free(HeadStart *head_start); // for one that engine_analyse does not get; safe on NULL
