#include "engine/engine.h"

#include "common/clock.h"
#include "common/memory.h"
#include "engine/debug.h"
#include "engine/explain/explain.h"
#include "engine/explain/gleams.h"
#include "engine/explain/naming.h"
#include "engine/exposure.h"
#include "engine/flicker.h"
#include "engine/frame_set.h"
#include "engine/leakage.h"
#include "engine/lock/registration.h"
#include "engine/mura/search.h"
#include "engine/mura/shading.h"
#include "engine/sparse.h"

#include <stdlib.h>

enum {
    VIEW_COUNT = FRAME_DARK, // the dark frame is only ever subtracted
};

// An analysis under way. It points into itself, so it stays where it is.
typedef struct HeadStart {
    EngineInput input;
    FrameSet frames;
    FrameRole first_role; // the views before it are done
    Analysis analysis;
    Lock lock;
    View views[VIEW_COUNT]; // without a picture where no frame was given
    Suspects suspects[VIEW_COUNT];
    PsfField psf;
} Work;

static bool is_head_start(const Work *work) {
    return !work->frames.pictures[FRAME_BLACK];
}

// It goes on after a failure, since a wrong exposure or pattern would be the true cause.
static bool lock_white(Work *work) {
    const Picture *const *pictures = work->frames.pictures;
    if (work->first_role == FRAME_WHITE) {
        lock_panel(pictures[FRAME_WHITE], pictures[FRAME_BLACK], work->input.panel, work->input.up,
                   &work->lock, &work->analysis.quality, &work->analysis.retake);
    }
    return true;
}

static bool check_frames(Work *work) {
    Picture *white = &work->frames.owned_pictures[FRAME_WHITE];
    Retake *retake = &work->analysis.retake;
    const Grid *grid = retake->cause == RETAKE_NONE ? &work->lock.grid : NULL;
    if (!check_patterns(white, work->frames.pictures[FRAME_BLACK], grid, work->input.exposure_ratio,
                        &work->analysis.quality, retake) ||
        !grid) {
        return false;
    }
    frame_set_share_ceilings(&work->frames);
    return work->first_role != FRAME_WHITE || check_flicker(white, FRAME_WHITE, grid, retake);
}

static bool register_others(Work *work) {
    const Picture *const *pictures = work->frames.pictures;
    Analysis *analysis = &work->analysis;
    for (FrameRole role = work->first_role; role < (FrameRole)VIEW_COUNT; role++) {
        work->views[role] =
            (View){role,
                   pictures[role],
                   .white = &work->views[FRAME_WHITE],
                   .dark = role == FRAME_WHITE ? NULL : pictures[FRAME_DARK],
                   .exposure = role == FRAME_BLACK ? work->input.exposure_ratio : 1,
                   .grid = work->lock.grid,
                   .optics = &work->lock.optics,
                   .undo_matrix = pictures[FRAME_WHITE]->channels > 1 && pictures[FRAME_WHITE]->developed};
    }
    if (is_head_start(work)) {
        return true;
    }
    const Picture black = leakage_picture(pictures, &work->lock, work->input.exposure_ratio);
    const Harmonics leakage = harmonics_measure(&black, &work->lock.grid);
    analysis->locked =
        check_light(pictures, &work->lock.grid, work->input.exposure_ratio, &analysis->quality,
                    &analysis->retake) &&
        check_flicker(pictures[FRAME_BLACK], FRAME_BLACK, &work->lock.grid, &analysis->retake) &&
        check_leakage(pictures, &work->lock, &leakage, work->input.exposure_ratio, &analysis->quality,
                      &analysis->retake) &&
        register_black(&work->lock, &black, &leakage, &work->views[FRAME_BLACK].grid,
                       &analysis->quality.shift_px, &analysis->retake) &&
        (!pictures[FRAME_SURFACE] || register_surface(&work->lock, pictures[FRAME_SURFACE],
                                                      &work->views[FRAME_SURFACE].grid, &analysis->retake));
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT && analysis->locked; role++) {
        if (pictures[role]) {
            analysis->maps[role] = frame_set_stored_map(
                &work->frames, role, work->views[role == FRAME_DARK ? FRAME_BLACK : role].grid.map);
        }
    }
    return analysis->locked;
}

static bool sample_dots(Work *work) {
    for (View *view = work->views + work->first_role; view < work->views + VIEW_COUNT; view++) {
        if (view->picture) {
            view->deviation = dot_map_sample(view->picture, &view->grid, view->optics, view->undo_matrix);
        }
    }
    return true;
}

static bool classify_dots(Work *work) {
    for (View *view = work->views + work->first_role; view < work->views + VIEW_COUNT; view++) {
        if (view->picture) {
            view_classify(view);
            work->suspects[view->role] = suspects_find(view);
            debug_view(&work->input.debug, view, &work->suspects[view->role]);
        }
    }
    return check_white_noise(work->suspects[FRAME_WHITE].dot_noise, &work->analysis.retake);
}

static bool measure_optics(Work *work) {
    if (work->first_role == FRAME_WHITE) {
        work->psf = psf_field_measure(&work->views[FRAME_WHITE], &work->suspects[FRAME_WHITE],
                                      work->lock.edges, work->input.calibration.psf);
    }
    return true;
}

// A place is explained over all its shots, so this waits for the last of them.
static bool explain_all(Work *work) {
    if (is_head_start(work)) {
        return true;
    }
    Source sources[VIEW_COUNT];
    for (FrameRole role = 0; role < (FrameRole)VIEW_COUNT; role++) {
        sources[role] = (Source){&work->views[role], &work->suspects[role], &work->psf,
                                 role == FRAME_WHITE ? &sources[FRAME_BLACK] : NULL};
    }
    ReadingList readings[FRAME_ROLE_COUNT] = {0};
    for (FrameRole role = 0; role < (FrameRole)VIEW_COUNT; role++) {
        if (work->views[role].picture) {
            explain_suspects(&sources[role], work->input.panel, &readings[role], &work->analysis.findings);
        }
    }
    gleams_find(&work->views[FRAME_WHITE], work->suspects[FRAME_WHITE].cell_noise, &readings[FRAME_WHITE]);
    name_readings(work->input.panel, readings, &work->analysis.findings);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        free(readings[role].items);
    }
    return check_black_noise(work->suspects[FRAME_BLACK].dot_noise, &work->analysis.findings,
                             &work->analysis.retake);
}

// Mura waits for the other findings, since a large flaw's shadow is none.
static bool measure_shading(Work *work) {
    if (is_head_start(work)) {
        return true;
    }
    Analysis *analysis = &work->analysis;
    shading_measure(&work->input, &work->views[FRAME_BLACK], analysis);
    mura_search(&work->input, &analysis->shading, &work->views[FRAME_WHITE], &analysis->findings);
    return true;
}

// Each returns false, with a retake cause, where the frames can take it no further.
static const struct {
    const char *name;
    bool (*run)(Work *work);
} stages[] = {
    {"lock", lock_white},     {"exposure", check_frames},  {"register", register_others},
    {"sample", sample_dots},  {"classify", classify_dots}, {"optics", measure_optics},
    {"explain", explain_all}, {"mura", measure_shading},
};

static bool run_stages(Work *work) {
    Analysis *analysis = &work->analysis;
    bool going = true;
    for (analysis->stage_count = 0; analysis->stage_count < COUNT_OF(stages) && going;) {
        const size_t i = analysis->stage_count++;
        const double start = clock_ms();
        going = stages[i].run(work);
        analysis->stages[i] = (StageTime){stages[i].name, analysis->stages[i].ms + clock_ms() - start};
    }
    return going;
}

void head_start_free(HeadStart *head_start) {
    if (!head_start) {
        return;
    }
    for (FrameRole role = 0; role < (FrameRole)VIEW_COUNT; role++) {
        view_free(&head_start->views[role]);
        suspects_free(&head_start->suspects[role]);
    }
    analysis_free(&head_start->analysis);
    frame_set_close(&head_start->frames);
    free(head_start);
}

HeadStart *engine_head_start(const EngineInput *input) {
    Work *work = NEW(Work, 1);
    work->input = (EngineInput){.panel = input->panel,
                                .frames = {[FRAME_WHITE] = input->frames[FRAME_WHITE]},
                                .up = input->up,
                                .calibration = input->calibration,
                                .debug = input->debug};
    Error unheard; // engine_analyse will say it
    if (!frame_set_open(work->input.frames, input->calibration.tone_curve, false, &work->frames, &unheard) ||
        !run_stages(work)) {
        head_start_free(work);
        return NULL;
    }
    work->first_role = FRAME_BLACK;
    return work;
}

bool engine_measure_psf(const EngineInput *input, const FindingList *lit, PsfCalibration *psf, Error *error) {
    EngineInput uncalibrated = *input;
    uncalibrated.calibration.psf = NULL;
    Work *work = engine_head_start(&uncalibrated);
    if (!work) {
        return error_set(error, "the white frame cannot be analysed: inspect it to see why");
    }
    bool ok = frame_set_extend(input->frames, input->calibration.tone_curve, false, &work->frames, error);
    if (ok) {
        View *view = &work->views[FRAME_BLACK];
        view->picture = work->frames.pictures[FRAME_BLACK];
        view->exposure = input->exposure_ratio;
        view->deviation = dot_map_sample(view->picture, &view->grid, view->optics, view->undo_matrix);
        view_classify(view);
        work->suspects[FRAME_BLACK] = suspects_find(view);
        ok = sparse_measure(&(Source){view, &work->suspects[FRAME_BLACK], &work->psf, NULL}, lit, psf, error);
    }
    head_start_free(work);
    return ok;
}

static bool can_resume(const Work *work, const EngineInput *input) {
    const EngineInput *before = &work->input;
    return before->panel == input->panel && before->up == input->up &&
           before->frames[FRAME_WHITE] == input->frames[FRAME_WHITE] &&
           before->calibration.tone_curve == input->calibration.tone_curve &&
           before->calibration.psf == input->calibration.psf &&
           frame_set_reads_white_alike(&work->frames, input->frames);
}

// Takes `work`, which may be NULL.
static bool analyse(const EngineInput *input, bool trust_tags, Work *work, Analysis *analysis, Error *error) {
    *analysis = (Analysis){0};
    if (!work || !can_resume(work, input)) {
        head_start_free(work);
        work = NEW(Work, 1);
    }
    work->input = *input;
    const bool ok =
        frame_set_extend(input->frames, input->calibration.tone_curve, trust_tags, &work->frames, error);
    if (ok && !run_stages(work)) {
        finding_list_free(&work->analysis.findings);
    }
    for (FrameRole role = 0; ok && role < (FrameRole)VIEW_COUNT; role++) {
        const View *view = &work->views[role];
        if (work->frames.pictures[role]) {
            debug_frame(&input->debug, role, work->frames.pictures[role], view->picture ? &view->grid : NULL);
        }
    }
    if (ok) {
        *analysis = work->analysis;
        work->analysis = (Analysis){0};
    }
    head_start_free(work);
    return ok;
}

bool engine_analyse(const EngineInput *input, Analysis *analysis, Error *error) {
    if (!input->frames[FRAME_BLACK]) {
        head_start_free(input->head_start);
        *analysis = (Analysis){0};
        return error_set(error, "there is no black frame");
    }
    if (!analyse(input, false, input->head_start, analysis, error)) {
        return false;
    }
    Analysis by_tags;
    if (frames_have_two_readings(input->frames) && analyse(input, true, NULL, &by_tags, error)) {
        const bool better = turning_fits_better(input->frames, analysis, &by_tags);
        analysis_free(better ? analysis : &by_tags);
        *analysis = better ? by_tags : *analysis;
    }
    return true;
}

void analysis_free(Analysis *analysis) {
    finding_list_free(&analysis->findings);
    free(analysis->white_light.values);
    free(analysis->black_light.values);
    shading_free(&analysis->shading);
    *analysis = (Analysis){0};
}
