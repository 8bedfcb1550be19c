#include "capture/image.h"
#include "capture/waiting.h"
#include "cli/bench/aiming.h"
#include "cli/bench/metering.h"
#include "cli/bench/references.h"
#include "cli/pipeline/ratings.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// In stops from the white frame's exposure: finer where a camera's curve bends toward white.
static const double TONE_STOPS[] = {0.67, 0.33, 0, -0.5, -1, -1.5, -2, -3, -4, -5, -6};
static const double FLICKER_EXPOSURE_S = 0.01; // a dimmed backlight pulses at a few hundred hertz
static const double MOST_DARK_PEAK = 0.15;     // above any pedestal; without the cap the frame clips
// A dot outside these is not at the limit of sight through any filter that standards name.
static const double LEAST_LIMIT_LEVEL = 0.02, MOST_LIMIT_LEVEL = 0.5;

enum {
    LIMIT_SAMPLE_SHOTS = 3,
};

typedef enum {
    SPARSE_AUTO,
    SPARSE_YES,
    SPARSE_NO,
} SparseWish;

typedef struct {
    MeterReadings readings;
    SparseWish sparse;
    bool limit_sample, has_limit_dot;
    DotAddress limit_dot;
    double filter;
    size_t reference_count; // 0 asks the operator
} Wishes;

// A calibration under way. What it keeps goes into the rig.
typedef struct {
    Rig rig;
    Wishes wishes;
    FrameQuality quality; // of the first reference panel
    References references;
} Work;

static bool read_wishes(const Arguments *arguments, Wishes *wishes, Error *error) {
    const char *dot = option_text(arguments, "limit-dot");
    *wishes = (Wishes){.limit_sample = dot || option_given(arguments, "limit-sample"),
                       .sparse = (SparseWish)option_choice(arguments, "sparse", SPARSE_AUTO),
                       .has_limit_dot = dot != NULL,
                       .filter = option_number(arguments, "filter-percent", 5) / 100,
                       .reference_count = (size_t)option_integer(arguments, "references", 0)};
    if (dot) {
        char *comma = NULL, *end = NULL;
        wishes->limit_dot.col = (int32_t)strtol(dot, &comma, 10);
        wishes->limit_dot.row = *comma == ',' ? (int32_t)strtol(comma + 1, &end, 10) : 0;
        if (comma == dot || !end || end == comma + 1 || *end) {
            return error_set(error,
                             "--limit-dot: \"%s\" is no dot; give its dot column and row, as in 412,77", dot);
        }
    }
    return meter_from_options(arguments, &wishes->readings, error);
}

// Only a camera's 8-bit pictures need a curve; RAW and machine-vision samples are linear already.
static bool needs_tone_curve(const Rig *rig, const Frame *frame) {
    return rig->bench.analysis.tone == TONE_UNTAGGED && frame->bits == 8 && frame->tone != TONE_LINEAR;
}

static bool aim(Work *work, Error *error) {
    Rig *rig = &work->rig;
    rig_mount(rig, SUBJECT_GOOD_PANEL, NULL);
    if (!rig_instruct(rig, "Mount a good, clean, warmed-up panel as the reference.", error) ||
        !aim_camera(rig, error)) {
        return false;
    }
    if (camera_traits(rig->camera).sets_exposure && rig->exposure_s[FRAME_WHITE] < FLICKER_EXPOSURE_S) {
        print_notice(
            "white needs only %.2g s, which shows a backlight's flicker as bands; lower the ISO or close the "
            "aperture",
            rig->exposure_s[FRAME_WHITE]);
    }
    return true;
}

static bool measure_tone(Work *work, Error *error) {
    Rig *rig = &work->rig;
    const bool possible =
        camera_traits(rig->camera).sets_exposure && rig->bench.analysis.tone == TONE_UNTAGGED;
    TonePoint points[COUNT_OF(TONE_STOPS)];
    for (size_t i = 0; possible && i < COUNT_OF(TONE_STOPS); i++) {
        Photo photo;
        if (!rig_shoot(rig, PATTERN_WHITE, rig->exposure_s[FRAME_WHITE] * exp2(TONE_STOPS[i]), &photo,
                       error)) {
            return false;
        }
        const Frame *frame = &photo.frame;
        const bool linear = !needs_tone_curve(rig, frame);
        points[i] =
            tone_point_of(frame, frame->exposure.time_s > 0 ? frame->exposure.time_s : photo.exposure_s);
        photo_free(&photo);
        if (linear) {
            return true;
        }
        if (i == 0) {
            print_line(stderr, "Measuring the tone curve from %zu pictures ...", COUNT_OF(TONE_STOPS));
        }
    }
    float curve[TONE_CURVE_POINTS];
    if (possible && tone_curve_fit(points, COUNT_OF(points), curve, error)) {
        rig->calibration.tone_curve = memcpy(NEW(float, TONE_CURVE_POINTS), curve, sizeof curve);
    } else if (possible) {
        print_notice("no tone curve, so sRGB is assumed: %s", error->message);
    }
    return true;
}

static bool analyse_usable(Rig *rig, Shots *shots, Analysis *analysis, Error *error) {
    return rig_analyse(rig, PLAIN_SET, shots, analysis, error) &&
           (analysis->retake.cause == RETAKE_NONE ||
            error_set(error, "the bench cannot be calibrated: %s", analysis->retake.message));
}

// Mura that the references share, or that the only one has, is from now on taken to be normal.
static void add_reference(Work *work, Analysis *analysis) {
    const Rig *rig = &work->rig;
    Judgement judgement = judge(&analysis->findings, &rig->panel.panel, rig->standard);
    if (judgement.verdict != VERDICT_PASS) {
        print_notice("reference panel %zu gets %s (%s); unless that is the bench's own doing, calibrate on a "
                     "better one",
                     work->references.count + 1, verdict_name(judgement.verdict),
                     judgement.reasons.count ? judgement.reasons.items[0] : "");
    }
    judgement_free(&judgement);
    references_add(&work->references, analysis);
}

static bool measure_first_reference(Work *work, Error *error) {
    Rig *rig = &work->rig;
    print_line(stderr, "Photographing the reference panel ...");
    memcpy(rig->proven_s, rig->exposure_s, sizeof rig->proven_s);
    Shots shots;
    Analysis analysis;
    const bool ok = analyse_usable(rig, &shots, &analysis, error);
    if (ok) {
        Calibration *calibration = &rig->calibration;
        add_reference(work, &analysis);
        if (!camera_traits(rig->camera).sets_exposure &&
            needs_tone_curve(rig, &shots.of[FRAME_WHITE].frame)) {
            print_notice(
                "no tone curve, so the pictures' tags or sRGB are trusted: measuring one takes many "
                "exposures, which dotgrade cannot set on this camera; have it save RAW, which needs none");
        }
        calibration->frame_width = shots.of[FRAME_WHITE].frame.width;
        calibration->frame_height = shots.of[FRAME_WHITE].frame.height;
        calibration->white_exposure_s = rig->taken_s[FRAME_WHITE];
        calibration->black_exposure_s = rig->taken_s[FRAME_BLACK];
        calibration->meter_scale = meter_scale_of(&work->wishes.readings, &rig->panel, &analysis);
        work->quality = analysis.quality;
    }
    shots_free(&shots);
    analysis_free(&analysis);
    return ok;
}

// Whoever shows the patterns or takes the pictures by hand, or a script in their place, expects no further
// shot unless it was asked for. A bench that cannot give this one is calibrated without it.
static bool measure_psf(Work *work, Error *error) {
    Rig *rig = &work->rig;
    const bool by_hand = !output_is_automatic(&rig->output) || camera_traits(rig->camera).needs_release;
    if (work->wishes.sparse == SPARSE_NO || (work->wishes.sparse == SPARSE_AUTO && by_hand)) {
        return true;
    }
    print_line(stderr, "Photographing the sparse pattern%s ...", by_hand ? ", exposed as white is" : "");
    Shots shots = {0};
    AnalysisOptions options;
    const bool measured =
        rig_shoot_sparse(rig, &shots, &options, error) &&
        shots_measure_psf(&shots, &rig->panel.panel, &options, &rig->calibration.psf, error);
    rig->calibration.psf_bits = measured ? shots.of[FRAME_WHITE].frame.bits : 0;
    shots_free(&shots);
    if (measured) {
        return true;
    }
    if (work->wishes.sparse == SPARSE_YES || interrupted()) {
        return error_set(error, "no PSF, so nothing was recorded: %s", error->message);
    }
    print_notice("going on without the sparse pattern, so the PSF is taken from each white frame: %s",
                 error->message);
    return true;
}

// The panel shows white meanwhile, so that a forgotten cap cannot go unnoticed.
static bool take_dark(Work *work, Error *error) {
    Rig *rig = &work->rig;
    if (rig->unattended && !camera_traits(rig->camera).simulated) {
        return true;
    }
    Photo photo = {0};
    rig->subject.lens_capped = true;
    bool ok =
        output_show(&rig->output, PATTERN_WHITE, error) &&
        rig_instruct(rig, "Put the lens cap on, without moving the focus. The exposure is that of black.",
                     error) &&
        rig_shoot(rig, PATTERN_WHITE, rig->exposure_s[FRAME_BLACK], &photo, error);
    rig->subject.lens_capped = false;
    if (ok && metered_peak(&photo.frame, NULL) > MOST_DARK_PEAK) {
        ok = error_set(
            error, "the dark frame holds light, and nothing was recorded; cover the lens and the viewfinder");
    }
    if (ok) {
        rig->dark = photo.file.data ? bytes_copy(photo.file.data, photo.file.size)
                                    : image_encode_lossless(&photo.frame);
    }
    photo_free(&photo);
    return ok && rig_instruct(rig, "Take the lens cap off.", error);
}

// A script that answers the prompts does not expect this question, so only a terminal gets it.
static Answer ask_for_reference(Work *work) {
    Rig *rig = &work->rig;
    const size_t count = work->references.count;
    if (work->wishes.reference_count > 0) {
        return count < work->wishes.reference_count ? ANSWER_YES : ANSWER_NO;
    }
    if (count == MOST_REFERENCES || !rig->console.terminal || rig->unattended ||
        camera_traits(rig->camera).simulated) {
        return ANSWER_NO;
    }
    return console_ask(&rig->console, "Is there another good panel of this part? Three to five are best.");
}

// Frames that will not do end a calibration that was told how many panels to take. Otherwise it asks again.
static bool measure_next_reference(Work *work, Error *error) {
    Rig *rig = &work->rig;
    char number[24];
    snprintf(number, sizeof number, "%zu", work->references.count + 1);
    if (!rig_instruct(rig,
                      "Mount the next good, warmed-up panel, a few millimetres from where the last one lay.",
                      error)) {
        return false;
    }
    print_line(stderr, "Photographing reference panel %s ...", number);
    rig_mount(rig, SUBJECT_GOOD_PANEL, number);
    Shots shots;
    Analysis analysis;
    bool ok = rig_analyse(rig, PLAIN_SET, &shots, &analysis, error);
    if (ok && analysis.retake.cause == RETAKE_NONE) {
        add_reference(work, &analysis);
    } else if (ok && work->wishes.reference_count > 0) {
        ok = error_set(error, "reference panel %s, so nothing was recorded: %s", number,
                       analysis.retake.message);
    } else if (ok) {
        print_notice("this panel is not taken: %s", analysis.retake.message);
    }
    rig_mount(rig, SUBJECT_GOOD_PANEL, NULL);
    shots_free(&shots);
    analysis_free(&analysis);
    return ok;
}

static bool learn_shading(Work *work, Error *error) {
    Answer answer;
    while ((answer = ask_for_reference(work)) == ANSWER_YES) {
        if (!measure_next_reference(work, error)) {
            return false;
        }
    }
    if (answer == ANSWER_QUIT) {
        return error_set(error, "given up at the prompt, and nothing was recorded");
    }
    references_learn(&work->references, &work->rig);
    return true;
}

static bool find_limit_dot(const Analysis *analysis, const Wishes *wishes, double *level, Error *error) {
    size_t count = 0;
    char found[256] = "";
    for (size_t i = 0; i < analysis->findings.count; i++) {
        const Finding *dot = &analysis->findings.items[i];
        if (dot->kind != KIND_BRIGHT_DOT || dot->alternative || dot->level < LEAST_LIMIT_LEVEL) {
            continue;
        }
        const size_t used = strlen(found);
        snprintf(found + used, sizeof found - used, " %d,%d at %.2f;", dot->dot.col, dot->dot.row,
                 dot->level);
        if (!wishes->has_limit_dot ||
            (dot->dot.col == wishes->limit_dot.col && dot->dot.row == wishes->limit_dot.row)) {
            *level = dot->level;
            count++;
        }
    }
    if (count != 1) {
        return error_set(error, "the limit sample's bright dots are:%s %s", found[0] ? found : " none;",
                         found[0] ? "name the one at the limit with --limit-dot COL,ROW"
                                  : "photograph it without the filter");
    }
    return *level <= MOST_LIMIT_LEVEL ||
           error_set(
               error,
               "the limit sample's dot is at %.2f of a lit one, far above the limit of sight; use another",
               *level);
}

static bool measure_limit(Work *work, Error *error) {
    Rig *rig = &work->rig;
    const Wishes *wishes = &work->wishes;
    if (!wishes->limit_sample) {
        return true;
    }
    bool ok = rig_instruct(
        rig, "Mount the limit sample, whose dot is only just seen through the filter. Leave the filter off.",
        error);
    rig_mount(rig, SUBJECT_LIMIT_SAMPLE, NULL);
    double sum = 0;
    for (int shot = 0; ok && shot < LIMIT_SAMPLE_SHOTS; shot++) {
        Shots shots;
        Analysis analysis;
        double level = 0;
        ok =
            analyse_usable(rig, &shots, &analysis, error) && find_limit_dot(&analysis, wishes, &level, error);
        sum += level;
        shots_free(&shots);
        analysis_free(&analysis);
    }
    rig->calibration.limit_sample =
        (LimitSample){round(sum / LIMIT_SAMPLE_SHOTS * 1000) / 1000, wishes->filter};
    // Better refused now than at the station.
    return ok && calibration_apply_limit(&rig->calibration, &rig->standard, error);
}

// The limit sample belongs to the part and the eye, not to the camera, so it outlives a new calibration.
static bool start_afresh(Rig *rig, bool keep_limit, Error *error) {
    if (keep_limit && !rig_load_calibration(rig, error)) {
        return error_set(error, "%s; --forget-limit-sample leaves the last calibration aside",
                         error->message);
    }
    const LimitSample limit = rig->calibration.limit_sample;
    calibration_free(&rig->calibration);
    bytes_free(&rig->dark);
    rig->calibration.limit_sample = limit;
    return true;
}

static void print_result(const Rig *rig, const FrameQuality *quality) {
    const Calibration *calibration = &rig->calibration;
    const MeterScale *scale = &calibration->meter_scale;
    print_line(stdout, "Calibrated %s on the bench %s", rig->panel.panel.part, rig->bench.name);
    print_line(stdout, "  picture       %d x %d, %.1f camera pixels for each panel pixel, sharpness %.2f",
               calibration->frame_width, calibration->frame_height, quality->sampling_px, quality->sharpness);
    if (calibration->white_exposure_s > 0) {
        print_line(stdout, "  exposure      white %.3g s, black %.3g s", calibration->white_exposure_s,
                   calibration->black_exposure_s);
    }
    if (calibration->tone_curve) {
        print_line(stdout, "  tone curve    measured: up to %.0f%% from sRGB",
                   100 * tone_curve_deviation(calibration->tone_curve));
    } else {
        print_line(stdout, "  tone curve    as %s",
                   rig->bench.analysis.tone == TONE_UNTAGGED ? "the frames are tagged"
                                                             : "the bench file says");
    }
    if (calibration->psf.channels > 0) {
        print_line(stdout,
                   "  PSF           measured: %.0f%% of a dot's light in a skirt of %.2f panel pixels",
                   100 * calibration->psf.skirt, calibration->psf.skirt_blur);
    } else {
        print_line(stdout, "  PSF           from each white frame; --sparse yes measures it on single dots");
    }
    print_line(stdout, "  dark frame    %s",
               rig->dark.data ? "taken" : "none: it needs a person for the lens cap");
    print_line(stdout, "  flat field    and the part's shading, from %d reference panel%s",
               calibration->reference_count,
               calibration->reference_count == 1 ? "; --references 3 or more learns them better" : "s");
    if (calibration->limit_sample.level > 0) {
        print_line(stdout, "  bright dots   count from %.3f of a lit dot, by the limit sample (%g%% filter)",
                   calibration->limit_sample.level, 100 * calibration->limit_sample.filter);
    } else {
        print_line(stdout, "  bright dots   count as the standard assumes; --limit-sample measures it");
    }
    print_line(stdout, "  ratings       contrast %s, uniformity %s%s",
               scale->contrast > 0 ? "judged" : "indicative", scale->points[0] > 0 ? "judged" : "indicative",
               scale->contrast > 0 && scale->points[0] > 0 ? "" : "; --meter gives the reference's readings");
    print_line(stdout, "Next, prove it with dotgrade selftest.");
}

static json_t *result_json(const Work *work, bool with_maps) {
    json_t *result = calibration_json(&work->rig.calibration, with_maps), *left_out = json_array();
    for (size_t i = 0; i < work->references.left_out_count; i++) {
        json_array_append_new(left_out, json_integer(work->references.left_out[i]));
    }
    json_object_set_new(result, "references_left_out", left_out);
    json_object_set_new(result, "quality", frame_quality_json(&work->quality));
    json_object_set_new(result, "dark_frame", json_boolean(work->rig.dark.data != NULL));
    return result;
}

static bool record(Work *work, bool as_json, Error *error) {
    Rig *rig = &work->rig;
    Calibration *calibration = &rig->calibration;
    snprintf(calibration->at, sizeof calibration->at, "%s", timestamp_now().text);
    snprintf(calibration->camera, sizeof calibration->camera, "%s", camera_name(rig->camera));
    json_t *stored = result_json(work, true);
    Digest digest;
    const bool ok = rig_log(rig, "calibration", true, stored, &rig->dark, &digest, error);
    json_decref(stored);
    if (ok && as_json) {
        json_t *result = result_json(work, false);
        json_object_update_new(result, json_pack("{s:s, s:o, s:o}", "calibration", digest.text, "bench",
                                                 json_text(rig->bench.name), "part",
                                                 json_text(rig->panel.panel.part)));
        json_print(result);
    } else if (ok) {
        print_result(rig, &work->quality);
    }
    return ok;
}

static bool check_attendance(Work *work, Error *error) {
    const Wishes *wishes = &work->wishes;
    return (!wishes->limit_sample && wishes->reference_count <= 1) || !work->rig.unattended ||
           camera_traits(work->rig.camera).simulated ||
           error_set(error, "--unattended leaves nobody to mount the %s; leave one of the two out",
                     wishes->limit_sample ? "limit sample" : "further --references");
}

// Each may use what those before it have put into the rig's calibration. The first reference panel is mounted
// from `aim` until `learn_shading`.
static bool (*const steps[])(Work *work, Error *error) = {
    check_attendance, aim,       measure_tone,  measure_first_reference,
    measure_psf,      take_dark, learn_shading, measure_limit,
};

static ExitCode run_calibrate(const Arguments *arguments, Error *error) {
    Work work = {0};
    if (!read_wishes(arguments, &work.wishes, error)) {
        return EXIT_ERROR;
    }
    const bool keep_limit = !work.wishes.limit_sample && !option_given(arguments, "forget-limit-sample");
    bool ok = rig_open(&work.rig, arguments, BENCH_FOR_CAPTURE, error) &&
              start_afresh(&work.rig, keep_limit, error) && rig_connect(&work.rig, error);
    for (size_t i = 0; ok && i < COUNT_OF(steps); i++) {
        ok = steps[i](&work, error);
    }
    ok = ok && record(&work, option_given(arguments, "json"), error);
    references_free(&work.references);
    rig_close(&work.rig);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command calibrate_command = {
    .name = "calibrate",
    .summary = "set a bench up: framing, focus, exposures, dark frame, tone curve, PSF and flat field",
    .description =
        "It needs one good panel as the reference, better three to five, and tells you each step. What they "
        "have is from then on no mura; one that has mura against the others is left out. The result is "
        "recorded for this bench and "
        "part; the station uses the last one, and each of its records names it.\n"
        "A limit sample is a panel whose bright dot is only just seen through the filter. Its "
        "level then replaces the "
        "standard's assumed threshold, and is kept through later calibrations. With a meter's "
        "readings of the first reference "
        "(--meter), the station judges contrast and uniformity from its frames.",
    .examples = "dotgrade calibrate --panel TCG035QVLPAANN-AN00 --camera sim\n"
                "dotgrade calibrate --bench line1.yaml --references 5 --limit-sample --meter contrast=950\n",
    .options =
        (const Option[]){
            BENCH_OPTIONS,
            OPTION("references", VALUE_INTEGER, "N",
                   "how many good panels (default: it asks at a terminal, else 1)", .least = 1,
                   .most = MOST_REFERENCES),
            OPTION("sparse", VALUE_CHOICE, "auto|yes|no",
                   "measure the PSF on the sparse pattern (default: if no person is needed)"),
            SWITCH("limit-sample", "also set the bright-dot threshold from a limit sample"),
            OPTION("limit-dot", VALUE_TEXT, "COL,ROW", "which of its bright dots, if it has several"),
            OPTION("filter-percent", VALUE_NUMBER, "N", "what the filter passes (default: 5)", .least = 0.1,
                   .most = 100),
            SWITCH("forget-limit-sample", "go back to the standard's own threshold"),
            OPTION_METER,
            END_OF_OPTIONS,
        },
    .run = run_calibrate,
};
