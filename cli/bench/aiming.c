#include "cli/bench/aiming.h"

#include "capture/waiting.h"
#include "cli/bench/metering.h"
#include "cli/program/terminal.h"

#include <math.h>
#include <string.h>

static const double GOOD_SAMPLING_PX = 6;  // the engine works from 5, and sizes gain from more
static const double GOOD_FILL = 0.75;      // of the frame; with less, the camera could come closer
static const double MOST_TILT_DEG = 2;     // not needed by the engine, but it wastes the frame
static const double LOST_SHARPNESS = 0.95; // of the best so far; less is more than noise
static const double PAUSE_S = 0.5;         // between pictures, in which a key is heard

enum {
    MOST_UNWATCHED_SHOTS = 8,
};

typedef struct {
    double peak, fill;
    FrameQuality quality;
    Retake fault; // of the white frame alone
    bool reexposed;
} Look;

// How much of the frame the panel spans, on the axis where that is more.
static double fill_of(const Panel *panel, const FrameQuality *quality, const Frame *frame) {
    const bool on_its_side = fabs(remainder(quality->angle_deg, 180)) > 45;
    const double across = on_its_side ? panel->pixel_rows : panel->pixel_cols;
    const double down = on_its_side ? panel->pixel_cols : panel->pixel_rows;
    return quality->sampling_px * fmax(across / frame->width, down / frame->height);
}

// The engine checks the white frame first, so a blank one can stand in for the black.
static bool analyse_white(const Rig *rig, const Frame *white, Look *look, Error *error) {
    Frame black = *white;
    black.samples = frame_new(white->width, white->height, white->layout, white->bits).samples;
    memset(black.samples, 0, frame_row_bytes(white) * (size_t)white->height);
    const EngineInput input = {.panel = &rig->panel.panel,
                               .frames = {[FRAME_WHITE] = white, [FRAME_BLACK] = &black},
                               .exposure_ratio = 1,
                               .up = rig->bench.analysis.up};
    Analysis analysis;
    const bool ok = engine_analyse(&input, &analysis, error);
    if (ok) {
        look->quality = analysis.quality;
        look->fault = analysis.retake.cause == RETAKE_NO_GLOW ? (Retake){0} : analysis.retake;
        look->fill = fill_of(input.panel, &analysis.quality, white);
        analysis_free(&analysis);
    }
    frame_free(&black);
    return ok;
}

static bool take_look(Rig *rig, bool first, Look *look, Error *error) {
    Photo photo;
    if (!rig_shoot(rig, PATTERN_WHITE, rig->exposure_s[FRAME_WHITE], &photo, error)) {
        return false;
    }
    *look = (Look){.peak = metered_peak(&photo.frame, NULL)};
    const bool ok = analyse_white(rig, &photo.frame, look, error);
    look->reexposed = rig->bench.exposure_s[FRAME_WHITE] <= 0 &&
                      rig_scale_exposures(rig, exposure_correction(look->peak, first));
    photo_free(&photo);
    return ok;
}

static double tilt_deg(const Look *look) {
    return remainder(look->quality.angle_deg, 90);
}

static const char *advice_for(const Look *look, double best_sharpness) {
    if (look->reexposed) {
        return "finding the exposure";
    }
    if (look->fault.cause != RETAKE_NONE) {
        return look->fault.message;
    }
    if (look->quality.sharpness < LOST_SHARPNESS * best_sharpness) {
        return "it was sharper: turn the focus back";
    }
    if (fabs(tilt_deg(look)) > MOST_TILT_DEG) {
        return "will do; better, turn the panel square to the frame";
    }
    return look->quality.sampling_px < GOOD_SAMPLING_PX && look->fill < GOOD_FILL
               ? "will do; better, move the camera closer"
               : "good";
}

static void show_look(const Look *look, double best_sharpness) {
    const FrameQuality *quality = &look->quality;
    print_line(stderr, "%7.0f%% %9.1f %6.0f%% %6.1f %6.2f %5.2f  %s", 100 * look->peak, quality->sampling_px,
               100 * look->fill, tilt_deg(look), quality->sharpness, best_sharpness,
               advice_for(look, best_sharpness));
}

// ANSWER_OTHER where no key came in time. A person who takes each picture by hand is waited for.
static Answer listen(Rig *rig) {
    const bool by_hand = camera_traits(rig->camera).needs_release;
    const char *line = console_read(&rig->console, READ_KEY, by_hand ? INFINITY : deadline_after(PAUSE_S));
    return !line     ? (interrupted() || rig->console.ended ? ANSWER_QUIT : ANSWER_OTHER)
           : line[0] ? answer_of(line)
                     : ANSWER_YES;
}

bool aim_camera(Rig *rig, Error *error) {
    const bool watched = rig->console.terminal && !rig->unattended;
    if (watched) {
        print_line(
            stderr,
            "Frame the whole panel, and turn the focus until the sharpness is highest. Then press Enter%s.",
            camera_traits(rig->camera).needs_release ? ", or n for a new picture" : "");
    }
    print_line(stderr, "    peak px/pixel    fill   tilt  sharp  best");
    double best_sharpness = 0;
    for (int shot = 1;; shot++) {
        Look look;
        if (!take_look(rig, shot == 1, &look, error)) {
            return false;
        }
        const bool usable = !look.reexposed && look.fault.cause == RETAKE_NONE;
        best_sharpness = look.reexposed ? best_sharpness : fmax(best_sharpness, look.quality.sharpness);
        show_look(&look, best_sharpness);
        const Answer answer = watched && !look.reexposed ? listen(rig) : ANSWER_YES;
        if (answer == ANSWER_QUIT || interrupted()) {
            return error_set(error, "stopped, and nothing was recorded");
        }
        if (usable && answer == ANSWER_YES) {
            return true;
        }
        if (!watched && (!look.reexposed || shot == MOST_UNWATCHED_SHOTS)) {
            return error_set(error, "the bench cannot be calibrated: %s",
                             look.fault.cause != RETAKE_NONE ? look.fault.message
                                                             : "no exposure suits the white frame");
        }
    }
}
