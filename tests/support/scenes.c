#include "tests/support/scenes.h"

#include "rules/standard.h"
#include "tests/support/study.h"
#include "tests/support/testing.h"

#include <math.h>

const Panel small_panel = {"small", COLS, ROWS, 220500, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};

Analysis analyse_with(const SimScene *scene, FrameRole last_role, Up up) {
    Frame frames[FRAME_ROLE_COUNT] = {0};
    EngineInput input = {&scene->panel, .exposure_ratio = scene->shot.exposure_ratio, .up = up};
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (role <= FRAME_BLACK || role == last_role) {
            frames[role] = sim_render(scene, role);
            input.frames[role] = &frames[role];
        }
    }
    Analysis analysis;
    Error error;
    assert_true(engine_analyse(&input, &analysis, &error));
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        frame_free(&frames[role]);
    }
    return analysis;
}

Analysis analyse(const SimScene *scene) {
    return analyse_with(scene, FRAME_BLACK, UP_AUTO);
}

Analysis analyse_as_jpeg(const SimScene *scene) {
    const StudyCase shots = {
        .simulation = {.scene = *scene, .takes = {[FRAME_WHITE] = true, [FRAME_BLACK] = true}}};
    Analysis analysis;
    StudyCost cost;
    Error error;
    assert_true(study_case_analyse(&shots, &analysis, &cost, &error));
    return analysis;
}

Analysis analyse_developed(const SimScene *scene, SimDevelopment development) {
    assert_true(scene->sensor.jpeg_quality > 0);
    SimScene developed = *scene;
    sim_set_development(&developed, development);
    return analyse_as_jpeg(&developed);
}

Verdict verdict_of(const Analysis *analysis) {
    assert_string_equal(analysis->retake.message, "");
    assert_int_equal(analysis->retake.cause, RETAKE_NONE);
    Standard *standard = standard_load("kyocera-tft", &(Error){""});
    Judgement judgement = judge(&analysis->findings, &small_panel, standard);
    const Verdict verdict = judgement.verdict;
    judgement_free(&judgement);
    standard_free(standard);
    return verdict;
}

bool is_plain_reading(const Finding *finding) {
    if (finding->kind != KIND_MURA) {
        return !finding->alternative;
    }
    Standard *standard = standard_load("kyocera-tft", &(Error){""});
    const bool faint = standard_finds_faint(standard, finding);
    standard_free(standard);
    return !faint;
}

const Finding *match_of(const Analysis *analysis, const Finding *truth) {
    for (size_t i = 0; i < analysis->findings.count; i++) {
        const Finding *found = &analysis->findings.items[i];
        const double reach_um = defect_kind_has_dots(truth->kind) ? 1 : truth->kind == KIND_MURA ? 1500 : 150;
        if (is_plain_reading(found) && found->kind == truth->kind &&
            hypot(found->x_um - truth->x_um, found->y_um - truth->y_um) <= reach_um) {
            return found;
        }
    }
    fail_msg("no %s at %d, %d um", defect_kind_name(truth->kind), truth->x_um, truth->y_um);
    return truth;
}

void assert_finds_the_truth(const SimScene *scene, Analysis analysis) {
    assert_string_equal(analysis.retake.message, "");
    for (size_t i = 0; i < scene->defects.count; i++) {
        const Finding *truth = &scene->defects.items[i].truth;
        const Finding *found = match_of(&analysis, truth);
        if (defect_kind_has_dots(truth->kind)) {
            assert_memory_equal(&found->last_dot, &truth->last_dot, sizeof truth->dot);
            assert_near(found->level, truth->level, found->level_uncertainty);
        } else if (defect_kind_is_linear(truth->kind)) {
            assert_near(found->length_um, truth->length_um, 200);
            assert_near(found->width_um, truth->width_um, 20);
        } else if (truth->kind == KIND_MURA) {
            assert_near(found->contrast, truth->contrast, 0.04);
        } else {
            assert_near((found->length_um + found->width_um) / 2.0,
                        (truth->length_um + truth->width_um) / 2.0, 30);
        }
    }
    size_t plain = 0;
    for (size_t i = 0; i < analysis.findings.count; i++) {
        plain += is_plain_reading(&analysis.findings.items[i]);
    }
    assert_int_equal(plain, scene->defects.count);
    analysis_free(&analysis);
}
