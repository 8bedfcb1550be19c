// Taking pictures on a bench, and taking them again where that cures a fault.
#include "cli/bench/rig.h"

#include "capture/image.h"
#include "cli/bench/metering.h"
#include "cli/program/terminal.h"

#include <math.h>
#include <string.h>

static const double SHORTEST_WHITE_S = 1e-5, LONGEST_WHITE_S = 2; // beyond these the panel is not lit
static const double BLACK_STEP = 4, MOST_BLACK_RATIO = 64;
static const double SAME_EXPOSURE = 1.15; // less than a third of a stop, more than 1/60 is from 1/64

enum {
    MOST_METERING_SHOTS = 8,
    MOST_SETS_OUT_OF_STEP = 3,
};

static bool same_exposure(double a_s, double b_s) {
    return a_s <= b_s * SAME_EXPOSURE && b_s <= a_s * SAME_EXPOSURE;
}

void rig_mount(Rig *rig, SubjectKind kind, const char *serial) {
    rig->subject = (Subject){.kind = kind, .serial = serial};
    rig->retakes = 0;
    if (rig->proven_s[FRAME_WHITE] > 0) {
        memcpy(rig->exposure_s, rig->proven_s, sizeof rig->exposure_s);
    }
    output_forget(&rig->output);
}

static bool take_photo(Rig *rig, Pattern pattern, double exposure_s, Photo *photo, Error *error) {
    *photo = (Photo){0};
    rig->subject.pattern = pattern;
    camera_arm(rig->camera);
    if (!output_show(&rig->output, pattern, error)) {
        return false;
    }
    if (camera_traits(rig->camera).needs_release) {
        print_line(stderr, "Take the picture (%s) ...",
                   rig->subject.lens_capped ? "lens cap on" : pattern_name(pattern));
    }
    return camera_shoot(rig->camera, &rig->subject, exposure_s, photo, error);
}

bool rig_shoot(Rig *rig, Pattern pattern, double exposure_s, Photo *photo, Error *error) {
    if (take_photo(rig, pattern, exposure_s, photo, error) &&
        (photo->frame.samples ||
         image_decode(photo->file.data, photo->file.size, photo->name, &photo->frame, error))) {
        return true;
    }
    photo_free(photo);
    return false;
}

bool rig_scale_exposures(Rig *rig, double factor) {
    const double white_s = rig->exposure_s[FRAME_WHITE];
    factor = fmin(fmax(white_s * factor, SHORTEST_WHITE_S), fmax(LONGEST_WHITE_S, white_s)) / white_s;
    if (!camera_traits(rig->camera).sets_exposure || same_exposure(factor, 1)) {
        return false;
    }
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        // What the bench file fixes is only scaled once it has failed.
        const bool fixed =
            rig->bench.exposure_s[role] > 0 && (rig->proven_s[FRAME_WHITE] <= 0 || role == FRAME_SURFACE);
        rig->exposure_s[role] *= fixed ? 1 : factor;
    }
    return true;
}

// Where no exposure will do, the engine is left to say why.
static bool meter(Rig *rig, Pattern white, Error *error) {
    const bool needed = (rig->must_meter || (rig->proven_s[FRAME_WHITE] <= 0 && rig->retakes == 0)) &&
                        camera_traits(rig->camera).sets_exposure;
    rig->must_meter = false;
    for (int shot = 0; needed && shot < MOST_METERING_SHOTS; shot++) {
        Photo photo;
        if (!rig_shoot(rig, white, rig->exposure_s[FRAME_WHITE], &photo, error)) {
            return false;
        }
        const double peak = metered_peak(&photo.frame, rig->calibration.tone_curve);
        photo_free(&photo);
        if (!rig_scale_exposures(rig, exposure_correction(peak, shot == 0))) {
            break;
        }
    }
    return true;
}

// Takes the photo.
static void add_to_shots(Shots *shots, FrameRole role, Photo *photo) {
    if (photo->file.data) {
        shots_add_bytes(shots, role, photo->file, photo->name);
        frame_free(&photo->frame);
    } else {
        shots_add_frame(shots, role, photo->frame);
    }
}

static bool add_photo(Rig *rig, FrameRole role, Pattern pattern, Shots *shots, bool *in_step, Error *error) {
    Photo photo;
    if (!take_photo(rig, pattern, rig->exposure_s[role], &photo, error)) {
        return false;
    }
    rig->taken_s[role] = photo.exposure_s;
    *in_step &= role == FRAME_WHITE || !photo.after_stray; // what came before the first frame does no harm
    add_to_shots(shots, role, &photo);
    return true;
}

static bool add_photos(Rig *rig, PatternSet set, Shots *shots, Error *error) {
    for (int attempt = 0; attempt < MOST_SETS_OUT_OF_STEP; attempt++) {
        bool in_step = true;
        if (!add_photo(rig, FRAME_WHITE, set.white, shots, &in_step, error) ||
            !add_photo(rig, FRAME_BLACK, set.black, shots, &in_step, error) ||
            (set.surface && in_step &&
             !add_photo(rig, FRAME_SURFACE, PATTERN_SURFACE, shots, &in_step, error))) {
            return false;
        }
        if (in_step) {
            return true;
        }
        print_notice("one of these pictures may be an older one: taking them all again");
    }
    return error_set(error,
                     "the camera keeps sending pictures that were not asked for; set it to single shots");
}

// The frame's own tag counts, since a camera may accept a setting and not apply it.
static double true_exposure_s(const Rig *rig, const Shots *shots, FrameRole role) {
    const double tagged_s = shots->of[role].frame.exposure.time_s, asked_s = rig->taken_s[role];
    if (tagged_s > 0 && asked_s > 0 && !same_exposure(tagged_s, asked_s)) {
        print_notice("the camera exposed the %s frame for %.4g s, not %.4g s; put its dial on M",
                     frame_role_name(role), tagged_s, asked_s);
    }
    return tagged_s > 0 ? tagged_s : asked_s;
}

static bool check_calibration(const Rig *rig, const Frame *white, Error *error) {
    const Calibration *calibration = &rig->calibration;
    const int32_t bits = calibration->tone_curve ? 8 : calibration->psf_bits;
    if (calibration->frame_width == 0 ||
        (white->width == calibration->frame_width && white->height == calibration->frame_height &&
         (bits == 0 || white->bits == bits))) {
        return true;
    }
    return error_set(
        error,
        "the camera's size or format (%d x %d, %d bits) is not the one calibrated (%d x %d%s); set it "
        "back, run dotgrade calibrate, or give --no-calibration",
        white->width, white->height, white->bits, calibration->frame_width, calibration->frame_height,
        bits == 0   ? ""
        : bits == 8 ? ", 8 bits"
                    : ", 16 bits");
}

static void add_dark(const Rig *rig, double black_s, Shots *shots) {
    if (rig->dark.data && !shots->of[FRAME_DARK].name &&
        same_exposure(black_s, rig->calibration.black_exposure_s)) {
        shots_add_bytes(shots, FRAME_DARK, bytes_copy(rig->dark.data, rig->dark.size), "calibration-dark");
    }
}

bool rig_shoot_set(Rig *rig, PatternSet set, Shots *shots, AnalysisOptions *options, Error *error) {
    *options = rig->bench.analysis;
    options->calibration = calibration_for_engine(&rig->calibration);
    shots->early_panel = &rig->panel.panel;
    shots->early_options = *options;
    if (!meter(rig, set.white, error) || !add_photos(rig, set, shots, error) || !shots_wait(shots, error) ||
        !check_calibration(rig, &shots->of[FRAME_WHITE].frame, error)) {
        return false;
    }
    const double white_s = rig->taken_s[FRAME_WHITE] = true_exposure_s(rig, shots, FRAME_WHITE);
    const double black_s = rig->taken_s[FRAME_BLACK] = true_exposure_s(rig, shots, FRAME_BLACK);
    add_dark(rig, black_s, shots);
    if (options->exposure_ratio <= 0 && shots->of[FRAME_BLACK].frame.exposure.time_s <= 0 && white_s > 0) {
        options->exposure_ratio = black_s / white_s;
    }
    return true;
}

bool rig_shoot_sparse(Rig *rig, Shots *shots, AnalysisOptions *options, Error *error) {
    *options = rig->bench.analysis;
    options->calibration = calibration_for_engine(&rig->calibration);
    options->exposure_ratio = 0; // the bench's is that of black
    Photo photo;
    if (!take_photo(rig, PATTERN_SPARSE, rig->exposure_s[FRAME_WHITE], &photo, error)) {
        return false;
    }
    add_to_shots(shots, FRAME_BLACK, &photo);
    if (!take_photo(rig, PATTERN_WHITE, rig->exposure_s[FRAME_WHITE], &photo, error)) {
        return false;
    }
    add_to_shots(shots, FRAME_WHITE, &photo);
    return true;
}

// How the bench exposes a frame, for files that do not say; 0 where that is unknown.
static double usual_exposure_s(const Rig *rig, FrameRole role) {
    const Calibration *calibration = &rig->calibration;
    return rig->bench.exposure_s[role] > 0 ? rig->bench.exposure_s[role]
           : role == FRAME_WHITE           ? calibration->white_exposure_s
                                           : calibration->black_exposure_s;
}

bool rig_adopt_set(const Rig *rig, Shots *shots, AnalysisOptions *options, Error *error) {
    const Bench *bench = &rig->bench;
    if (!shots_wait(shots, error)) {
        return false;
    }
    if (!check_calibration(rig, &shots->of[FRAME_WHITE].frame, error)) {
        return error_set(error, "%s: %s", shots->of[FRAME_WHITE].name, error->message);
    }
    const double tagged_s = shots->of[FRAME_BLACK].frame.exposure.time_s;
    const double white_s = usual_exposure_s(rig, FRAME_WHITE), black_s = usual_exposure_s(rig, FRAME_BLACK);
    add_dark(rig, tagged_s > 0 ? tagged_s : black_s, shots);
    options->calibration = calibration_for_engine(&rig->calibration);
    // As at the station: to a camera that dotgrade sets, the bench's ratio is a wish, and the tags count.
    if (options->exposure_ratio <= 0 && (tagged_s <= 0 || bench_takes_files(bench))) {
        options->exposure_ratio = bench->analysis.exposure_ratio;
    }
    if (options->exposure_ratio <= 0 && tagged_s <= 0 && white_s > 0) {
        options->exposure_ratio = black_s / white_s;
    }
    return true;
}

bool rig_is_as_calibrated(const Rig *rig) {
    return rig->calibration_text &&
           same_exposure(rig->taken_s[FRAME_WHITE], rig->calibration.white_exposure_s) &&
           same_exposure(rig->taken_s[FRAME_BLACK], rig->calibration.black_exposure_s);
}

static bool scale_black(Rig *rig, double factor) {
    const double white_s = rig->exposure_s[FRAME_WHITE], before_s = rig->exposure_s[FRAME_BLACK];
    rig->exposure_s[FRAME_BLACK] = fmin(fmax(before_s * factor, white_s), white_s * MOST_BLACK_RATIO);
    return !same_exposure(rig->exposure_s[FRAME_BLACK], before_s);
}

static bool find_cure(Rig *rig, const Shots *shots, RetakeCause cause) {
    const double correction =
        exposure_correction(metered_peak(&shots->of[FRAME_WHITE].frame, rig->calibration.tone_curve), false);
    switch (cause) {
    case RETAKE_BLACK_CLIPPED:
        return scale_black(rig, 1 / BLACK_STEP);
    case RETAKE_NO_GLOW:
    case RETAKE_BACKLIGHT_OFF: // or so dark a frame that only the room shows
        return scale_black(rig, BLACK_STEP);
    case RETAKE_WHITE_CLIPPED:
    case RETAKE_CLIPPED_EARLY:
        return rig_scale_exposures(rig, fmin(correction, M_SQRT1_2));
    case RETAKE_WHITE_TOO_DARK: // one that only just does would be kept for every later panel
        rig->must_meter = rig_scale_exposures(rig, fmax(correction, M_SQRT2));
        return rig->must_meter;
    case RETAKE_MOVED:
    case RETAKE_SWAPPED:
    case RETAKE_SAME_PATTERN: // a knock, or a pattern that came late, deserves one more try
        return rig->retakes == 0;
    default: // a frame that is far too dark or too bright can look like any other fault
        return rig_scale_exposures(rig, correction);
    }
}

bool rig_retake(Rig *rig, const Shots *shots, const Analysis *analysis) {
    const RetakeCause cause = analysis->retake.cause;
    if (cause == RETAKE_NONE) {
        memcpy(rig->proven_s, rig->exposure_s, sizeof rig->proven_s);
        return false;
    }
    if (!camera_traits(rig->camera).sets_exposure || rig->retakes >= rig->bench.retakes ||
        !find_cure(rig, shots, cause)) {
        return false;
    }
    rig->retakes++;
    print_notice("%s: taking the pictures again, white at %.3g s and black at %.3g s",
                 retake_cause_name(cause), rig->exposure_s[FRAME_WHITE], rig->exposure_s[FRAME_BLACK]);
    return true;
}

bool rig_analyse(Rig *rig, PatternSet set, Shots *shots, Analysis *analysis, Error *error) {
    *shots = (Shots){0};
    *analysis = (Analysis){0};
    rig->retakes = 0;
    do {
        shots_free(shots);
        analysis_free(analysis);
        *shots = (Shots){0};
        *analysis = (Analysis){0};
        AnalysisOptions options;
        if (!rig_shoot_set(rig, set, shots, &options, error) ||
            !shots_analyse(shots, &rig->panel.panel, &options, analysis, error)) {
            return false;
        }
    } while (rig_retake(rig, shots, analysis));
    return true;
}
