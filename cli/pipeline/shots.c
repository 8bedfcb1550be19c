#include "cli/pipeline/shots.h"

#include "capture/image.h"
#include "capture/pattern.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/parallel.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *store(void *argument) {
    Shot *shot = argument;
    shot->stored =
        !shot->archive || archive_stage(shot->archive, &shot->file, &shot->staged, &shot->store_error);
    return NULL;
}

// Decoding is the longest step and cannot be split, so everything else keeps off its thread.
static void decode_and_store(Shot *shot) {
    pthread_t storing;
    const bool beside = shot->threaded && shot->archive && pthread_create(&storing, NULL, store, shot) == 0;
    shot->decoded =
        image_decode(shot->file.data, shot->file.size, shot->name, &shot->frame, &shot->decode_error);
    shot->decoded_ms = clock_ms();
    if (beside) {
        pthread_join(storing, NULL);
    } else if (shot->decoded) {
        store(shot);
    }
}

static EngineInput input_of(const Panel *panel, const AnalysisOptions *options) {
    return (EngineInput){
        .panel = panel, .up = options->up, .calibration = options->calibration, .debug = options->debug};
}

static void start_analysis(Shot *white) {
    const double started_ms = clock_ms();
    give_tone(&white->options, &white->frame);
    EngineInput input = input_of(white->panel, &white->options);
    input.frames[FRAME_WHITE] = &white->frame;
    white->head_start = engine_head_start(&input);
    white->head_start_ms = clock_ms() - started_ms;
}

static void *develop(void *argument) {
    Shot *shot = argument;
    if (shot->frame.samples) {
        // Decoded again like any file, so that a re-analysis sees just what this analysis does.
        shot->file = image_encode_lossless(&shot->frame);
        frame_free(&shot->frame);
    }
    if (shot->file.data || image_read_bytes(shot->name, &shot->file, &shot->decode_error)) {
        decode_and_store(shot);
    }
    shot->file_bytes = shot->file.size;
    bytes_free(&shot->file);
    if (shot->decoded && shot->panel) {
        start_analysis(shot);
    }
    return NULL;
}

static void wait_for(Shot *shot) {
    if (shot->running) {
        pthread_join(shot->thread, NULL);
        shot->running = false;
    }
}

static void shot_free(Shot *shot) {
    wait_for(shot);
    head_start_free(shot->head_start);
    free(shot->name);
    frame_free(&shot->frame);
    archive_drop(&shot->staged);
    *shot = (Shot){0};
}

static void start(Shots *shots, FrameRole role, char *name, Bytes file, Frame frame) {
    Shot *shot = &shots->of[role];
    shot_free(shot);
    shot->name = name;
    shot->file = file;
    shot->frame = frame;
    shot->archive = shots->archive;
    shot->started_ms = clock_ms();
    shot->threaded = !shots->one_thread && parallel_thread_count() > 1;
    shot->panel = role == FRAME_WHITE && shot->threaded ? shots->early_panel : NULL;
    shot->options = shots->early_options;
    shot->running = shot->threaded && pthread_create(&shot->thread, NULL, develop, shot) == 0;
    if (!shot->running) {
        develop(shot);
    }
}

void shots_add_file(Shots *shots, FrameRole role, const char *path) {
    start(shots, role, copy_text(path), (Bytes){0}, (Frame){0});
}

void shots_add_bytes(Shots *shots, FrameRole role, Bytes file, const char *name) {
    start(shots, role, copy_text(name), file.data ? file : (Bytes){NEW(uint8_t, 1), 0}, (Frame){0});
}

void shots_add_frame(Shots *shots, FrameRole role, Frame frame) {
    char *name = format_text("%s.%s", frame_role_name(role), frame.layout == LAYOUT_MOSAIC ? "dng" : "png");
    start(shots, role, name, (Bytes){0}, frame);
}

bool shots_wait(Shots *shots, Error *error) {
    double first_ms = INFINITY, last_ms = 0;
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        Shot *shot = &shots->of[role];
        wait_for(shot);
        if (shot->name && (!shot->decoded || !shot->stored)) {
            *error = shot->decoded ? shot->store_error : shot->decode_error;
            return false;
        }
        if (shot->name) {
            first_ms = fmin(first_ms, shot->started_ms);
            last_ms = fmax(last_ms, shot->decoded_ms);
        }
    }
    shots->decode_ms = fmax(0, last_ms - first_ms);
    return true;
}

static bool blame_frames(const Shots *shots, Error *error) {
    const char *separator = ": ";
    for (FrameRole role = FRAME_ROLE_COUNT; role-- > 0;) {
        if (shots->of[role].name) {
            error_set(error, "%s%s%s", shots->of[role].name, separator, error->message);
            separator = ", ";
        }
    }
    return false;
}

// Linear samples that fill all 16 bits do not give a wrong gamma tag away; they only lose their glow to it.
static void doubt_tone(const Frame *white, Retake *retake) {
    const bool has_curve = white->tone == TONE_GAMMA || white->tone == TONE_SRGB;
    if (white->bits == 16 && has_curve && !white->tone_is_given &&
        (retake->cause == RETAKE_NO_GLOW || retake->cause == RETAKE_OUT_OF_FOCUS)) {
        const size_t used = strlen(retake->message);
        snprintf(retake->message + used, sizeof retake->message - used,
                 "; if the files are linear despite their gamma tag, give --tone linear");
    }
}

// Waits for the frames, and makes them ready for the engine.
static bool gather_input(Shots *shots, const Panel *panel, const AnalysisOptions *options, EngineInput *input,
                         Error *error) {
    *input = input_of(panel, options);
    if (!shots_wait(shots, error)) {
        return false;
    }
    const Frame *white = &shots->of[FRAME_WHITE].frame, *black = &shots->of[FRAME_BLACK].frame;
    if (!white->samples || !black->samples) {
        return error_set(error, "an analysis needs both a white and a black frame");
    }
    shots->exposure = exposure_ratio_of(options->exposure_ratio, &white->exposure, &black->exposure);
    input->exposure_ratio = shots->exposure.ratio;
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        Frame *frame = &shots->of[role].frame;
        if (!frame->samples) {
            continue;
        }
        if (role != FRAME_WHITE) {
            image_match_colour(white, frame);
        }
        give_tone(options, frame);
        input->frames[role] = frame;
    }
    return true;
}

bool shots_analyse(Shots *shots, const Panel *panel, const AnalysisOptions *options, Analysis *analysis,
                   Error *error) {
    *analysis = (Analysis){0};
    EngineInput input;
    if (!gather_input(shots, panel, options, &input, error)) {
        return false;
    }
    const double started_ms = clock_ms();
    Shot *white = &shots->of[FRAME_WHITE];
    input.head_start = white->head_start;
    white->head_start = NULL;
    const bool analysed = engine_analyse(&input, analysis, error);
    doubt_tone(&white->frame, &analysis->retake);
    shots->analysis_ms = white->head_start_ms + clock_ms() - started_ms;
    return analysed || blame_frames(shots, error);
}

bool shots_measure_psf(Shots *shots, const Panel *panel, const AnalysisOptions *options, PsfCalibration *psf,
                       Error *error) {
    FindingList lit = pattern_sparse_dots(panel);
    EngineInput input;
    const bool ok =
        gather_input(shots, panel, options, &input, error) && engine_measure_psf(&input, &lit, psf, error);
    finding_list_free(&lit);
    return ok;
}

void shots_free(Shots *shots) {
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        shot_free(&shots->of[role]);
    }
}
