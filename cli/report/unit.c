#include "cli/pipeline/calibration.h"
#include "cli/program/json.h"
#include "cli/report/findings.h"
#include "cli/report/html.h"
#include "cli/report/map.h"
#include "cli/report/report.h"
#include "common/memory.h"
#include "db/documents.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const Point map_room = {800, 420}, claim_map_room = {400, 220};

// What the station knew that weakens the evidence.
static void write_caveats(FILE *page, const char *details_json) {
    json_t *details = json_of_text(details_json);
    if (json_is_true(json_object_get(details, "simulated"))) {
        html(page, "<p class=warning>The camera was simulated: no real panel was inspected.</p>\n");
    }
    const json_t *warm_up = json_object_get(details, "warm_up");
    const double wanted_s = json_number_value(json_object_get(warm_up, "wanted_s"));
    const double waited_s = json_number_value(json_object_get(warm_up, "waited_s"));
    const char *outcome = json_text_at(warm_up, "outcome");
    if (wanted_s > 0 && (strcmp(outcome, "skipped") == 0 || strcmp(outcome, "unattended") == 0)) {
        html(page, "<p class=warning>The station waited %g of the %g minutes of warm-up.</p>\n",
             floor(waited_s / 60), wanted_s / 60);
    }
    if (json_is_true(json_object_get(details, "selftest_due"))) {
        html(page, "<p class=warning>The bench's self-test was due.</p>\n");
    }
    json_decref(details);
}

static void write_reasons(FILE *page, const Evidence *evidence) {
    const GradingRow *grading = &evidence->grading;
    html_reasons(page, grading->reasons, SIZE_MAX);
    if (grading->decided) {
        html(page, "<p class=lead>Decided by %s, where the rules alone gave %s: “%s”</p>\n",
             grading->operator_name, verdict_name(grading->rules_verdict), grading->why);
    } else if (grading->verdict == VERDICT_PASS) {
        html(page, "<p class=lead>The unit meets every limit of the standard.</p>\n");
    } else if (grading->verdict == VERDICT_RETAKE) {
        html(page, "<p>The frames could not support a verdict. This says nothing about the unit.</p>\n");
    }
    write_caveats(page, evidence->inspection.details);
    if (evidence->analysis.edited) {
        html(page, "<p>A person has corrected the list of defects.</p>\n");
    }
    if (evidence->judgement.verdict != grading->rules_verdict && grading->verdict != VERDICT_RETAKE) {
        html(
            page,
            "<p class=warning>Version %s gave this verdict. The tables below are worked out by this version, "
            "whose rules give %s.</p>\n",
            grading->version, verdict_name(evidence->judgement.verdict));
    }
}

static bool write_facts(FILE *page, Records *records, const Evidence *evidence, bool brief, Error *error) {
    const InspectionRow *inspection = &evidence->inspection;
    LotRow lot = {0};
    if (!brief && inspection->lot && !lot_row_find(records, inspection->lot, &lot, error)) {
        return false;
    }
    html(page, "<dl>\n");
    html_fact(page, "Part", inspection->part);
    html_fact(page, "Lot", lot.name);
    html_fact(page, "Standard", evidence->grading.standard_name);
    html_fact(page, "Maker's inspection standard", brief ? NULL : evidence->panel.standard_number);
    html(page, "<div><dt>Inspected</dt><dd>");
    html_time(page, inspection->at);
    html(page, "</dd></div>\n");
    html_fact(page, "Operator", inspection->operator_name);
    html_fact(page, "Bench", inspection->bench);
    html_fact(page, "Measured", evidence->analysis.engine ? NULL : "elsewhere; graded from a list");
    html_fact(page, "Note", inspection->note);
    html(page, "</dl>\n");
    lot_row_free(&lot);
    return true;
}

static bool write_history(FILE *page, Records *records, const Evidence *evidence, Error *error) {
    GradingList history = {0};
    const bool ok = gradings_of_serial(records, evidence->inspection.serial, &history, error);
    html(page,
         "<h2>History</h2>\n<div "
         "class=table><table><thead><tr><th>When<th>What<th>By<th>Standard<th>Verdict<th>Why</thead>\n");
    for (size_t i = 0; i < history.count; i++) {
        const GradingRow *grading = &history.items[i];
        html(page, "<tr><td>");
        html_time(page, grading->at);
        html(page, "<td>%s%s<td>%s<td>%s<td>", grading->action,
             history.count > 1 && strcmp(grading->id, evidence->grading.id) == 0 ? " (this report)" : "",
             grading->operator_name, grading->standard_name);
        html_verdict(page, grading->verdict);
        html(page, "<td class=free>");
        html_reasons(page, grading->reasons, REASONS_IN_A_CELL);
        if (grading->why) {
            html(page, "“%s”", grading->why);
        }
        html(page, "</tr>\n");
    }
    html(page, "</table></div>\n");
    grading_list_free(&history);
    return ok;
}

static bool has_side_check(const json_t *side_checks, const char *name) {
    for (size_t i = 0; i < json_array_size(side_checks); i++) {
        if (strcmp(json_text_at(json_array_get(side_checks, i), "name"), name) == 0) {
            return true;
        }
    }
    return false;
}

static void write_side_checks(FILE *page, const Evidence *evidence) {
    const TextList *wanted = &evidence->panel.manual_checks;
    if (wanted->count + json_array_size(evidence->side_checks) == 0) {
        return;
    }
    html(page, "<h2>Manual checks and ratings</h2>\n<div "
               "class=table><table><thead><tr><th>Finding<th>Result</thead>\n");
    for (size_t i = 0; i < json_array_size(evidence->side_checks); i++) {
        const json_t *check = json_array_get(evidence->side_checks, i);
        html(page, "<tr><td class=free>%s<td class=word>", json_text_at(check, "text"));
        Verdict verdict;
        if (verdict_parse(json_text_at(check, "verdict"), &verdict)) {
            html_verdict(page, verdict);
        } else {
            html(page, "not judged");
        }
        html(page, "</tr>\n");
    }
    for (size_t i = 0; i < wanted->count; i++) {
        if (!has_side_check(evidence->side_checks, wanted->items[i])) {
            html(page, "<tr><td class=free>no check was recorded: %s<td class=word>not judged</tr>\n",
                 wanted->items[i]);
        }
    }
    html(page, "</table></div>\n");
}

static bool write_calibration(FILE *page, Records *records, const char *document, Error *error) {
    if (!document) {
        html_fact(page, "Calibration", "none was used");
        return true;
    }
    char *text = document_read(records, document, error);
    Calibration calibration = {0};
    const bool ok = text && calibration_parse(text, &calibration, error);
    html(page, "<div><dt>Calibrated</dt><dd>");
    html_time(page, calibration.at);
    html(page, "</dd></div>\n");
    html_fact(page, "Camera", calibration.camera);
    html_fact(page, "Tone curve", calibration.tone_curve ? "measured" : "as the frames state");
    html_fact(page, "PSF", calibration.psf.channels > 0 ? "measured on single dots" : "from the white frame");
    html_fact(page, "Flat field", calibration.shading.white.values ? "measured" : "none");
    if (calibration.limit_sample.level > 0) {
        html(page, "<div><dt>Limit sample</dt><dd>level %.3f, through a %g %% filter</dd></div>\n",
             calibration.limit_sample.level, 100 * calibration.limit_sample.filter);
    }
    calibration_free(&calibration);
    free(text);
    return ok;
}

static void write_quality(FILE *page, const char *quality_json) {
    static const struct {
        const char *key, *name, *unit;
        double factor;
    } figures[] = {
        {"sampling_px", "Sampling", "camera px a panel pixel", 1},
        {"blur_px", "Blur", "camera px", 1},
        {"lock_residual_px", "Error of the grid's fit", "camera px", 1},
        {"white_peak", "Peak of the white frame", "% of full scale", 100},
    };
    json_t *quality = json_of_text(quality_json);
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        const double value = json_number_value(json_object_get(quality, figures[i].key));
        if (value > 0) {
            html(page, "<div><dt>%s</dt><dd>%g %s</dd></div>\n", figures[i].name,
                 round(100 * figures[i].factor * value) / 100, figures[i].unit);
        }
    }
    json_decref(quality);
}

static void write_hash(FILE *page, const char *name, const char *more, const char *sha256) {
    if (sha256) {
        html(page, "<tr><td>%s%s<td><code>%s</code></tr>\n", name, more, sha256);
    }
}

static void write_hashes(FILE *page, const Evidence *evidence, bool brief) {
    html(page, "<div class=\"table whole note\"><table><thead><tr><th>Record %s<th>SHA-256</thead>\n",
         evidence->inspection.id);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        const FrameRow *frame = &evidence->inspection.frames[role];
        write_hash(page, frame_role_name(role), frame->kept ? " frame" : " frame (not kept)", frame->sha256);
    }
    write_hash(page, "standard", "", evidence->grading.standard);
    if (!brief) {
        write_hash(page, "panel file", "", evidence->inspection.panel);
        write_hash(page, "calibration", "", evidence->inspection.calibration);
    }
    html(page, "</table></div>\n");
}

static void write_findings(FILE *page, const Records *records, const Evidence *evidence) {
    const Judgement *judgement = &evidence->judgement;
    html(page, "<h2>Map</h2>\n");
    write_defect_map(page, &evidence->panel.panel, judgement, map_room);
    html(page, "<h2>Defects</h2>\n<p class=note>%s</p>\n",
         judgement->defects.count == 0
             ? (judgement->alternatives.count > 0 ? "None was found for certain." : "None was found.")
             : "Places run from the top-left corner of the active area, and dot columns and rows "
               "count from 0. A level is a share of a normal lit dot's light.");
    write_defects(page, records, evidence, false);
    write_alternatives(page, judgement);
    if (judgement->faint_mura.count > 0) {
        html(page,
             "<p class=note>Places of unevenness that was measured, but is too slight to see: %zu.</p>\n",
             judgement->faint_mura.count);
    }
    html(page, "<h2>Against the standard</h2>\n<p class=note>%s</p>\n", standard_title(evidence->standard));
    write_checks(page, judgement, false);
}

static bool write_measurement(FILE *page, Records *records, const Evidence *evidence, Error *error) {
    html(page, "<h2>Measurement and proof</h2>\n");
    bool ok = true;
    if (evidence->analysis.engine) {
        html(page, "<dl class=whole>\n");
        html_fact(page, "Analysed by dotgrade", evidence->analysis.engine);
        write_quality(page, evidence->analysis.quality);
        ok = write_calibration(page, records, evidence->inspection.calibration, error);
        html(page, "</dl>\n");
    }
    write_hashes(page, evidence, false);
    return ok;
}

static bool write_unit(FILE *page, Records *records, const Evidence *evidence, Error *error) {
    html_begin(page, "Inspection report", evidence->inspection.serial);
    html(page, "<header><h1>%s</h1>", evidence->inspection.serial);
    html_verdict(page, evidence->grading.verdict);
    html(page, "</header>\n");
    write_reasons(page, evidence);
    if (!write_facts(page, records, evidence, false, error)) {
        return false;
    }
    if (evidence->grading.verdict != VERDICT_RETAKE) {
        write_findings(page, records, evidence);
    }
    write_side_checks(page, evidence);
    const bool ok =
        write_history(page, records, evidence, error) && write_measurement(page, records, evidence, error);
    html_imprint(page);
    html_end(page);
    return ok;
}

bool write_unit_report(FILE *page, Records *records, const char *serial, Error *error) {
    Evidence evidence;
    const bool ok =
        evidence_of_serial(records, serial, &evidence, error) && write_unit(page, records, &evidence, error);
    evidence_free(&evidence);
    return ok;
}

bool write_unit_claim(FILE *page, Records *records, const char *grading, size_t number, Error *error) {
    Evidence evidence;
    bool ok = evidence_load(records, grading, &evidence, error);
    if (ok) {
        html(page, "<article class=unit id=unit%zu><header><h2>%s</h2>", number, evidence.inspection.serial);
        html_verdict(page, evidence.grading.verdict);
        html(page, "</header>\n");
        write_reasons(page, &evidence);
        html(page, "<div class=halves>");
        ok = write_facts(page, records, &evidence, true, error);
        write_defect_map(page, &evidence.panel.panel, &evidence.judgement, claim_map_room);
        html(page, "</div>");
        write_checks(page, &evidence.judgement, true);
        write_defects(page, records, &evidence, true);
        write_hashes(page, &evidence, true);
        html(page, "</article>\n");
    }
    evidence_free(&evidence);
    return ok;
}
