#include "engine/engine.h"

#include "common/clock.h"
#include "engine/debug.h"
#include "engine/explain/explain.h"
#include "engine/explain/naming.h"
#include "engine/exposure.h"
#include "engine/frame_set.h"
#include "engine/lock/registration.h"

#include "engine/shading.h"

#include <stdlib.h>

enum {
    VIEW_COUNT = FRAME_DARK, // the dark frame is only ever subtracted
};

typedef struct {
    const EngineInput *input;
    const FrameSet *frames;
    Analysis *analysis;
    Lock lock;
    View views[VIEW_COUNT]; // without a picture where no frame was given
    Suspects suspects[VIEW_COUNT];
} Work;

static bool check_frames(Work *work) {
    const Picture *const *pictures = work->frames->pictures;
    return check_patterns(pictures[FRAME_WHITE], pictures[FRAME_BLACK], work->input->exposure_ratio,
                          &work->analysis->quality, &work->analysis->retake);
}

static bool lock_white(Work *work) {
    const Picture *const *pictures = work->frames->pictures;
    return lock_panel(pictures[FRAME_WHITE], pictures[FRAME_BLACK], work->input->panel, work->input->up,
                      &work->lock, &work->analysis->quality, &work->analysis->retake);
}

static bool register_others(Work *work) {
    const Picture *const *pictures = work->frames->pictures;
    Analysis *analysis = work->analysis;
    for (FrameRole role = 0; role < (FrameRole)VIEW_COUNT; role++) {
        work->views[role] = (View){role,
                                   pictures[role],
                                   .white = &work->views[FRAME_WHITE],
                                   .dark = role == FRAME_WHITE ? NULL : pictures[FRAME_DARK],
                                   .exposure = role == FRAME_BLACK ? work->input->exposure_ratio : 1,
                                   .grid = work->lock.grid,
                                   .optics = &work->lock.optics};
    }
    analysis->locked =
        check_light(pictures, &work->lock.grid, work->input->exposure_ratio, &analysis->quality,
                    &analysis->retake) &&
        register_black(&work->lock, pictures[FRAME_WHITE], pictures[FRAME_BLACK],
                       (float)analysis->quality.glow, &work->views[FRAME_BLACK].grid,
                       &analysis->quality.shift_px, &analysis->retake) &&
        (!pictures[FRAME_SURFACE] || register_surface(&work->lock, pictures[FRAME_SURFACE],
                                                      &work->views[FRAME_SURFACE].grid, &analysis->retake));
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT && analysis->locked; role++) {
        if (pictures[role]) {
            analysis->maps[role] = frame_set_stored_map(
                work->frames, role, work->views[role == FRAME_DARK ? FRAME_BLACK : role].grid.map);
        }
    }
    return analysis->locked;
}

static bool sample_dots(Work *work) {
    for (View *view = work->views; view < work->views + VIEW_COUNT; view++) {
        if (view->picture) {
            view->deviation = dot_map_sample(view->picture, &view->grid, view->optics);
        }
    }
    return true;
}

static bool classify_dots(Work *work) {
    for (View *view = work->views; view < work->views + VIEW_COUNT; view++) {
        if (view->picture) {
            view_classify(view);
            work->suspects[view->role] = suspects_find(view);
            debug_view(&work->input->debug, view, &work->suspects[view->role]);
        }
    }
    return check_noise(work->suspects[FRAME_WHITE].dot_noise, work->suspects[FRAME_BLACK].dot_noise,
                       &work->analysis->retake) &&
           check_glow_everywhere(&work->views[FRAME_BLACK].normal[1], &work->analysis->retake);
}

static bool explain_all(Work *work) {
    const Appearance appearance = appearance_learn(&work->views[FRAME_WHITE], &work->suspects[FRAME_WHITE]);
    ReadingList readings[FRAME_ROLE_COUNT] = {0};
    for (const View *view = work->views; view < work->views + VIEW_COUNT; view++) {
        if (view->picture) {
            explain_suspects(&(Source){view, &work->suspects[view->role], &appearance}, work->input->panel,
                             &readings[view->role], &work->analysis->findings);
        }
    }
    name_readings(work->input->panel, readings, &work->analysis->findings);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        free(readings[role].items);
    }
    return true;
}

static bool measure_shading(Work *work) {
    const float drawn_contrast = 0.1F;
    Analysis *analysis = work->analysis;
    analysis->white_light = shading_light(&work->views[FRAME_WHITE], work->input->panel);
    analysis->black_light = shading_light(&work->views[FRAME_BLACK], work->input->panel);
    Plane contrast;
    shading_find_mura(&analysis->white_light, work->input->calibration.flat_field, work->input->panel,
                      &analysis->findings, &contrast);
    debug_signed(&work->input->debug, "white-4-mura", &contrast, drawn_contrast);
    plane_free(&contrast);
    return true;
}

// Each returns false, with a retake cause, where the frames can take it no further.
static const struct {
    const char *name;
    bool (*run)(Work *work);
} stages[] = {
    {"exposure", check_frames}, {"lock", lock_white},        {"register", register_others},
    {"sample", sample_dots},    {"classify", classify_dots}, {"explain", explain_all},
    {"mura", measure_shading},
};

static void run_stages(Work *work) {
    Analysis *analysis = work->analysis;
    bool going = true;
    for (size_t i = 0; i < sizeof stages / sizeof *stages && going; i++) {
        const double start = clock_ms();
        going = stages[i].run(work);
        analysis->stages[analysis->stage_count++] = (StageTime){stages[i].name, clock_ms() - start};
    }
    for (FrameRole role = 0; role < (FrameRole)VIEW_COUNT; role++) {
        View *view = &work->views[role];
        if (work->frames->pictures[role]) {
            debug_frame(&work->input->debug, role, work->frames->pictures[role],
                        view->picture ? &view->grid : NULL);
        }
        view_free(view);
        suspects_free(&work->suspects[role]);
    }
}

static bool analyse(const EngineInput *input, bool trust_tags, Analysis *analysis, Error *error) {
    *analysis = (Analysis){0};
    FrameSet frames;
    if (!frame_set_open(input->frames, input->calibration.tone_curve, trust_tags, &frames, error)) {
        return false;
    }
    run_stages(&(Work){.input = input, .frames = &frames, .analysis = analysis});
    frame_set_close(&frames);
    return true;
}

bool engine_analyse(const EngineInput *input, Analysis *analysis, Error *error) {
    if (!analyse(input, false, analysis, error)) {
        return false;
    }
    Analysis by_tags;
    if (frames_have_two_readings(input->frames) && analyse(input, true, &by_tags, error)) {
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
    *analysis = (Analysis){0};
}
