#include "cli/records/regrade_unit.h"

#include "cli/pipeline/shots.h"
#include "cli/program/json.h"
#include "cli/records/evidence.h"
#include "common/memory.h"
#include "db/documents.h"

#include <stdlib.h>
#include <string.h>

static bool load_calibrated(const Regrader *regrader, Calibrated *calibrated, Error *error) {
    char *text = document_read(regrader->source, calibrated->sha256, error);
    bool ok = text && calibration_parse(text, &calibrated->calibration, error);
    free(text);
    if (ok && regrader->standard) {
        calibrated->standard =
            standard_parse(standard_text(regrader->standard), standard_name(regrader->standard), error);
        ok = calibrated->standard &&
             calibration_apply_limit(&calibrated->calibration, &calibrated->standard, error);
    }
    return ok;
}

static void calibrated_free(Calibrated *calibrated) {
    standard_free(calibrated->standard);
    calibration_free(&calibrated->calibration);
    free(calibrated->sha256);
    free(calibrated);
}

static const Calibrated *find_calibrated(Regrader *regrader, const char *sha256, Error *error) {
    for (const Calibrated *known = regrader->calibrations; known; known = known->next) {
        if (strcmp(known->sha256, sha256) == 0) {
            return known;
        }
    }
    Calibrated *calibrated = NEW(Calibrated, 1);
    calibrated->sha256 = copy_text(sha256);
    if (!load_calibrated(regrader, calibrated, error)) {
        calibrated_free(calibrated);
        return NULL;
    }
    calibrated->next = regrader->calibrations;
    regrader->calibrations = calibrated;
    return calibrated;
}

static bool find_rules(Regrader *regrader, Regrading *regrading, Error *error) {
    const UnitRow *unit = regrading->unit;
    regrading->standard = regrader->standard;
    if (unit->calibration) {
        const Calibrated *calibrated = find_calibrated(regrader, unit->calibration, error);
        if (!calibrated) {
            return false;
        }
        regrading->calibration = &calibrated->calibration;
        regrading->standard = calibrated->standard;
    }
    if (!regrading->standard) {
        regrading->standard =
            shelf_stored_standard(&regrader->shelf, regrader->source, unit->standard, error);
    }
    regrading->panel = regrading->standard
                           ? shelf_stored_panel(&regrader->shelf, regrader->source, unit->panel, error)
                           : NULL;
    return regrading->panel != NULL;
}

static void give_up(Regrading *regrading, const Error *error) {
    regrading->outcome = OUTCOME_PROBLEM;
    regrading->problem = copy_text(error->message);
}

static bool find_earlier_work(const Regrader *regrader, Regrading *regrading, Error *error) {
    GradingRow earlier;
    const bool ok = grading_of_run(regrader->target, regrader->run.text, regrading->unit->inspection,
                                   regrading->unit->grading, &earlier, error);
    if (ok && earlier.previous_verdict && verdict_parse(earlier.previous_verdict, &regrading->from)) {
        regrading->outcome = OUTCOME_DONE_BEFORE;
        regrading->to = earlier.verdict;
        regrading->earlier_reasons = json_of_text(earlier.reasons);
    }
    grading_row_free(&earlier);
    return ok;
}

// A list from a microscope has no frames, and a site may have kept none: those are judged as stored.
static bool find_frames(const Regrader *regrader, Regrading *regrading, bool *edited, Error *error) {
    AnalysisRow analysis = {0};
    const bool ok =
        inspection_row_read(regrader->source, regrading->unit->inspection, &regrading->inspection, error) &&
        (regrading->unit->reviews == 0 ||
         analysis_row_read(regrader->source, regrading->unit->analysis, &analysis, error));
    regrading->from_frames = regrading->inspection.frames[FRAME_WHITE].kept;
    *edited = analysis.edited;
    analysis_row_free(&analysis);
    return ok;
}

bool regrading_prepare(Regrader *regrader, const UnitRow *unit, Regrading *regrading, Error *error) {
    *regrading = (Regrading){.unit = unit, .from = unit->verdict, .to = unit->verdict};
    if (regrader->resumed && !find_earlier_work(regrader, regrading, error)) {
        return false;
    }
    if (regrading->outcome == OUTCOME_DONE_BEFORE) {
        return true;
    }
    bool edited = false;
    if ((regrader->reanalyse && !find_frames(regrader, regrading, &edited, error)) ||
        (!regrading->from_frames &&
         !findings_read(regrader->source, unit->analysis, &regrading->analysis.findings, error))) {
        return false;
    }
    if (!regrader->overrule && (unit->decided || (edited && regrading->from_frames))) {
        regrading->outcome = OUTCOME_KEPT;
    }
    regrading->side_checks = unit->side_checks ? json_of_text(unit->side_checks) : NULL;
    Error problem;
    if (!find_rules(regrader, regrading, &problem) ||
        !findings_fit(&regrading->analysis.findings, &regrading->panel->panel, &problem)) {
        give_up(regrading, &problem);
    }
    return true;
}

static bool reanalyse(const Regrader *regrader, Regrading *regrading, bool one_thread, Error *error) {
    const InspectionRow *inspection = &regrading->inspection;
    Shots shots = {.one_thread = one_thread};
    AnalysisOptions options;
    bool ok = analysis_options_parse(inspection->options, &options, error);
    if (regrading->calibration) {
        options.calibration = calibration_for_engine(regrading->calibration);
    }
    for (FrameRole role = 0; ok && role < FRAME_ROLE_COUNT; role++) {
        Bytes file = {0};
        ok = !inspection->frames[role].sha256 ||
             inspection_file_read(records_archive(regrader->source), inspection, role, &file, error);
        if (file.data) {
            shots_add_bytes(&shots, role, file, inspection->frames[role].name);
        }
    }
    ok = ok && shots_analyse(&shots, &regrading->panel->panel, &options, &regrading->analysis, error);
    shots_free(&shots);
    // A RETAKE says nothing about the unit, so it cannot take the place of a verdict.
    return ok && (regrading->analysis.retake.cause == RETAKE_NONE ||
                  error_set(error, "its frames now call for a RETAKE, so inspect it again: %s",
                            regrading->analysis.retake.message));
}

void regrading_judge(const Regrader *regrader, Regrading *regrading, bool one_thread) {
    Error problem;
    if (regrading->outcome != OUTCOME_REGRADED && regrading->outcome != OUTCOME_KEPT) {
        return;
    }
    if (regrading->from_frames && !reanalyse(regrader, regrading, one_thread, &problem)) {
        give_up(regrading, &problem);
        return;
    }
    regrading->judgement = grade(&regrading->analysis.findings, &regrading->panel->panel, regrading->standard,
                                 regrading->side_checks);
    regrading->to = regrading->judgement.verdict;
}

void regrading_add(const Regrader *regrader, const Regrading *regrading) {
    const UnitRow *unit = regrading->unit;
    if (regrading->outcome != OUTCOME_REGRADED) {
        return;
    }
    RecordId analysis = {""};
    if (regrading->from_frames) {
        bool has_frame[FRAME_ROLE_COUNT];
        for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
            has_frame[role] = regrading->inspection.frames[role].sha256 != NULL;
        }
        analysis = analysis_add(regrader->target, unit->inspection, &regrading->analysis, has_frame);
    }
    const Digest standard = document_add(regrader->target, standard_text(regrading->standard));
    const Occasion occasion = {
        .action = regrading->from_frames ? "reanalyse" : "regrade",
        .operator_name = regrader->operator_name,
        .why = regrader->why,
        .inspection = unit->inspection,
        .analysis = regrading->from_frames ? analysis.text : unit->analysis,
        .run = regrader->run.text,
        .standard = regrading->standard,
        .standard_sha256 = standard.text,
        .side_checks = regrading->side_checks,
        .supersedes = unit->grading,
        .previous_verdict = unit->verdict,
        .reviews = unit->reviews,
    };
    grading_add(regrader->target, &occasion, &regrading->judgement);
}

void regrading_free(Regrading *regrading) {
    judgement_free(&regrading->judgement);
    analysis_free(&regrading->analysis);
    inspection_row_free(&regrading->inspection);
    json_decref(regrading->side_checks);
    json_decref(regrading->earlier_reasons);
    free(regrading->problem);
    *regrading = (Regrading){0};
}

void regrader_free(Regrader *regrader) {
    while (regrader->calibrations) {
        Calibrated *first = regrader->calibrations;
        regrader->calibrations = first->next;
        calibrated_free(first);
    }
    shelf_free(&regrader->shelf);
}
