#include "tests/support/study.h"

#include "capture/image.h"
#include "common/clock.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

static const char small_part[] = "small";

static bool choose_panel(const char *part, Random *random, Panel *panel, Error *error) {
    int32_t count = 1;
    while (panel_builtin_name(count)) {
        count++;
    }
    const char *any = panel_builtin_name(random_below(random, count));
    const bool small = part && strcmp(part, small_part) == 0;
    PanelFile file;
    if (!panel_file_load(part && !small ? part : any, &file, error)) {
        return false;
    }
    *panel = file.panel;
    panel_file_free(&file);
    if (small) {
        snprintf(panel->part, sizeof panel->part, "%s", small_part);
        panel->pixel_cols = 160;
        panel->pixel_rows = 120;
    }
    return true;
}

const char *study_camera_name(const StudyCase *study_case) {
    const bool styled = study_case->simulation.scene.sensor.development == SIM_DEVELOP_STYLED;
    return styled ? sim_development_name(SIM_DEVELOP_STYLED) : sim_camera_name(study_case->camera);
}

// A picture style counts as an ordinary bench, so only that one draws it unasked.
static bool choose_camera(const Study *study, Random *random, SimCamera *camera, bool *styled, Error *error) {
    static const SimCamera ideal[] = {SIM_COLOUR, SIM_COLOUR, SIM_MONO, SIM_MONO,
                                      SIM_JPEG,   SIM_JPEG,   SIM_JPEG, SIM_RAW};
    static const SimCamera lifelike[COUNT_OF(ideal)] = {SIM_COLOUR, SIM_MONO, SIM_MONO, SIM_RAW,
                                                        SIM_RAW,    SIM_JPEG, SIM_JPEG, SIM_JPEG};
    const int32_t lot = random_below(random, COUNT_OF(ideal));
    *camera = (study->bench == SIM_BENCH_IDEAL ? ideal : lifelike)[lot];
    *styled = study->bench == SIM_BENCH_ORDINARY && lot == COUNT_OF(ideal) - 1;
    if (!study->camera) {
        return true;
    }
    *styled = strcmp(study->camera, sim_development_name(SIM_DEVELOP_STYLED)) == 0;
    for (*camera = 0; *camera < SIM_CAMERA_COUNT; ++*camera) {
        if (*styled ? *camera == SIM_JPEG : strcmp(study->camera, sim_camera_name(*camera)) == 0) {
            return true;
        }
    }
    return error_set(error, "there is no camera \"%s\": give colour, mono, jpeg, raw or styled",
                     study->camera);
}

bool study_case_new(const Study *study, size_t number, StudyCase *result, Error *error) {
    *result = (StudyCase){.number = number, .bench = study->bench, .cache = study->cache};
    Random random = random_new(study->seed, number);
    Panel panel;
    bool styled;
    if (!choose_panel(study->part, &random, &panel, error) ||
        !choose_camera(study, &random, &result->camera, &styled, error)) {
        return false;
    }
    Simulation *simulation = &result->simulation;
    simulation->scene = sim_scene_anywhere(&panel, result->camera, random_bits(&random));
    sim_set_bench(&simulation->scene, study->bench, simulation->scene.seed);
    if (styled) {
        sim_set_development(&simulation->scene, SIM_DEVELOP_STYLED);
    }
    sim_add_held_out(&simulation->scene, study->held_out);
    simulation->takes[FRAME_WHITE] = simulation->takes[FRAME_BLACK] = true;
    simulation->takes[FRAME_DARK] = random_chance(&random, 0.15);
    return study_plant(result, study->only, &random) ||
           error_set(error, "there is no scenario \"%s\": --list names them", study->only);
}

void study_case_free(StudyCase *study_case) {
    sim_scene_free(&study_case->simulation.scene);
}

static bool photograph(const StudyCase *study_case, FrameRole role, Frame *frame, Error *error) {
    const SimScene *scene = &study_case->simulation.scene;
    const char *cache = study_case->cache;
    if (!cache || !study_cache_read(cache, scene, role, frame)) {
        *frame = sim_render(scene, role);
        if (cache && !study_cache_write(cache, scene, role, frame, error)) {
            return false;
        }
    }
    if (scene->sensor.jpeg_quality == 0) {
        return true;
    }
    Bytes file = simulation_encode(scene, frame);
    frame_free(frame);
    const bool ok = image_decode(file.data, file.size, frame_role_name(role), frame, error);
    bytes_free(&file);
    return ok;
}

bool study_case_analyse(const StudyCase *study_case, Analysis *analysis, StudyCost *cost, Error *error) {
    const Simulation *simulation = &study_case->simulation;
    *analysis = (Analysis){0};
    Frame *frames = NEW(Frame, FRAME_ROLE_COUNT);
    EngineInput input = {.panel = &simulation->scene.panel};
    const double started_ms = clock_ms();
    bool ok = true;
    for (FrameRole role = 0; ok && role < FRAME_ROLE_COUNT; role++) {
        if (simulation->takes[role]) {
            ok = photograph(study_case, role, &frames[role], error);
            image_match_colour(&frames[FRAME_WHITE], &frames[role]);
            input.frames[role] = &frames[role];
        }
    }
    const double rendered_ms = clock_ms();
    if (ok) {
        input.exposure_ratio = frames[FRAME_BLACK].exposure.time_s / frames[FRAME_WHITE].exposure.time_s;
        ok = engine_analyse(&input, analysis, error);
    }
    *cost = (StudyCost){rendered_ms - started_ms, clock_ms() - rendered_ms,
                        1e-6 * frames[FRAME_WHITE].width * frames[FRAME_WHITE].height};
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        frame_free(&frames[role]);
    }
    free(frames);
    return ok;
}

static bool save_panel(const Panel *panel, const char *folder, Error *error) {
    const double pitch_mm = panel_pitch_mm(panel);
    char *text =
        format_text("part: %s\npixels: %d x %d\ndot_pitch_mm: %g x %g\nstripes: %s\nstandard: kyocera-tft\n",
                    panel->part, panel->pixel_cols, panel->pixel_rows, pitch_mm / DOTS_PER_PIXEL, pitch_mm,
                    panel->stripes[0] == COLOUR_RED ? "RGB" : "BGR");
    char *path = format_text("%s/panel.yaml", folder);
    const bool ok = file_write(path, text, strlen(text), error);
    free(path);
    free(text);
    return ok;
}

bool study_case_save(const StudyCase *study_case, const Standard *standard, const char *folder,
                     Error *error) {
    const Panel *panel = &study_case->simulation.scene.panel;
    const bool small = strcmp(panel->part, small_part) == 0;
    json_t *truth = simulation_save(&study_case->simulation, folder, small ? "panel.yaml" : panel->part, NULL,
                                    standard, error);
    const bool ok = truth && (!small || save_panel(panel, folder, error));
    json_decref(truth);
    return ok;
}
