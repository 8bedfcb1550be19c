#include "cli/records/story.h"

#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/evidence.h"
#include "db/documents.h"
#include "db/lots.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_DEFECTS_SHOWN = 20,
};

json_t *grading_row_json(const GradingRow *grading) {
    json_t *object = json_object();
    json_object_set_new(object, "verdict", json_text(verdict_name(grading->verdict)));
    json_object_set_new(object, "rules_verdict", json_text(verdict_name(grading->rules_verdict)));
    json_object_set_new(object, "decided_by_person", json_boolean(grading->decided));
    json_object_set_new(object, "action", json_text(grading->action));
    json_object_set_new(object, "at", json_text(grading->at));
    json_object_set_new(object, "operator", json_text(grading->operator_name));
    json_object_set_new(object, "why", json_text(grading->why));
    json_object_set_new(object, "standard", json_text(grading->standard_name));
    json_object_set_new(object, "standard_sha256", json_text(grading->standard));
    json_object_set_new(object, "version", json_text(grading->version));
    json_object_set_new(object, "inspection", json_text(grading->inspection));
    json_object_set_new(object, "reasons", json_of_text(grading->reasons));
    json_object_set_new(object, "defects", json_of_text(grading->defects));
    return object;
}

static json_t *inspection_row_json(const InspectionRow *inspection, const LotRow *lot) {
    json_t *object = json_object(), *frames = json_object();
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (inspection->frames[role].sha256) {
            json_object_set_new(frames, frame_role_name(role), frame_row_json(&inspection->frames[role]));
        }
    }
    json_object_set_new(object, "inspection", json_text(inspection->id));
    json_object_set_new(object, "at", json_text(inspection->at));
    json_object_set_new(object, "operator", json_text(inspection->operator_name));
    json_object_set_new(object, "source", json_text(inspection->source));
    json_object_set_new(object, "part", json_text(inspection->part));
    json_object_set_new(object, "lot", json_text(lot->name));
    json_object_set_new(object, "bench", json_text(inspection->bench));
    json_object_set_new(object, "note", json_text(inspection->note));
    json_object_set_new(object, "panel_sha256", json_text(inspection->panel));
    json_object_set_new(object, "calibration_sha256", json_text(inspection->calibration));
    json_object_set_new(object, "retake",
                        inspection->retake_cause
                            ? retake_json(inspection->retake_cause, inspection->retake_message)
                            : json_null());
    json_object_set_new(object, "frames", frames);
    json_object_set_new(object, "options", json_of_text(inspection->options));
    json_object_set_new(object, "side_checks",
                        json_of_text(inspection->side_checks ? inspection->side_checks : "[]"));
    json_object_set_new(object, "details", json_of_text(inspection->details ? inspection->details : "{}"));
    return object;
}

static bool add_inspection(Records *records, const char *id, json_t *inspections, Error *error) {
    InspectionRow inspection;
    LotRow lot = {0};
    const bool ok = inspection_row_read(records, id, &inspection, error) &&
                    lot_row_find(records, inspection.lot, &lot, error);
    if (ok) {
        json_array_append_new(inspections, inspection_row_json(&inspection, &lot));
    }
    lot_row_free(&lot);
    inspection_row_free(&inspection);
    return ok;
}

static bool add_grading(Records *records, const GradingRow *grading, json_t *gradings, Error *error) {
    AnalysisRow analysis;
    char *checks = analysis_row_read(records, grading->analysis, &analysis, error)
                       ? document_read(records, grading->checks, error)
                       : NULL;
    const bool ok = checks != NULL;
    if (ok) {
        json_t *object = grading_row_json(grading);
        json_object_set_new(object, "checks", json_of_text(checks));
        json_object_set_new(object, "engine", json_text(analysis.engine));
        json_object_set_new(object, "quality", json_of_text(analysis.quality));
        json_object_set_new(object, "findings_edited", json_boolean(analysis.edited));
        json_array_append_new(gradings, object);
    }
    free(checks);
    analysis_row_free(&analysis);
    return ok;
}

json_t *story_json(Records *records, const UnitRow *unit, Error *error) {
    json_t *gradings = json_array(), *inspections = json_array();
    json_t *story = json_pack("{s:o, s:o, s:o, s:s?, s:o, s:o}", "serial", json_text(unit->serial), "part",
                              json_text(unit->part), "lot", json_text(unit->lot_name), "verdict",
                              unit->verdict == VERDICT_RETAKE ? NULL : verdict_name(unit->verdict),
                              "gradings", gradings, "inspections", inspections);
    GradingList rows;
    bool ok = gradings_of_serial(records, unit->serial, &rows, error);
    for (size_t i = 0; ok && i < rows.count; i++) {
        const bool starts_inspection =
            i == 0 || strcmp(rows.items[i].inspection, rows.items[i - 1].inspection) != 0;
        ok = (!starts_inspection || add_inspection(records, rows.items[i].inspection, inspections, error)) &&
             add_grading(records, &rows.items[i], gradings, error);
    }
    grading_list_free(&rows);
    if (!ok) {
        json_decref(story);
    }
    return ok ? story : NULL;
}

static void print_if_given(const char *label, const char *text) {
    if (*text) {
        print_line(stdout, "  %-8s %s", label, text);
    }
}

static void print_inspection(const json_t *inspection, size_t number) {
    printf("\n%sInspection %zu%s", style(stdout, STYLE_BOLD), number, style(stdout, STYLE_PLAIN));
    print_line(stdout, ", by %s (%s)", json_text_at(inspection, "operator"),
               json_text_at(inspection, "source"));
    print_if_given("lot", json_text_at(inspection, "lot"));
    print_if_given("bench", json_text_at(inspection, "bench"));
    const char *role = NULL;
    json_t *frame = NULL;
    json_object_foreach(json_object_get(inspection, "frames"), role, frame) {
        print_line(stdout, "  %-8s %.12s  %s%s", role, json_text_at(frame, "sha256"),
                   json_text_at(frame, "name"),
                   json_is_true(json_object_get(frame, "kept")) ? "" : " (not kept)");
    }
    side_checks_print(json_object_get(inspection, "side_checks"), "");
}

static void print_grading(const json_t *grading) {
    Verdict verdict = VERDICT_REVIEW;
    verdict_parse(json_text_at(grading, "verdict"), &verdict);
    fputs("  ", stdout);
    print_verdict_word(stdout, verdict, sizeof "REVIEW  ");
    print_line(stdout, "%s  %s by %s, under %s", json_text_at(grading, "at"), json_text_at(grading, "action"),
               json_text_at(grading, "operator"), json_text_at(grading, "standard"));
    if (*json_text_at(grading, "why")) {
        print_line(stdout, "           \"%s\"", json_text_at(grading, "why"));
    }
    if (json_is_true(json_object_get(grading, "decided_by_person"))) {
        print_line(stdout, "           a person's decision; the rules gave %s",
                   json_text_at(grading, "rules_verdict"));
    }
    const json_t *reasons = json_object_get(grading, "reasons");
    for (size_t i = 0; i < json_array_size(reasons); i++) {
        print_line(stdout, "           - %s", json_string_value(json_array_get(reasons, i)));
    }
}

bool story_print(Records *records, const UnitRow *unit, Error *error) {
    Evidence evidence;
    json_t *story =
        evidence_load(records, unit->grading, &evidence, error) ? story_json(records, unit, error) : NULL;
    if (story) {
        print_verdict_word(stdout, unit->verdict, 0);
        print_line(stdout, "  %s  %s%s", unit->serial, unit->part,
                   unit->verdict == VERDICT_RETAKE ? "  (no verdict yet)" : "");
        const json_t *gradings = json_object_get(story, "gradings");
        for (size_t i = 0, inspections = 0; i < json_array_size(gradings); i++) {
            const json_t *grading = json_array_get(gradings, i);
            if (i == 0 || strcmp(json_text_at(grading, "inspection"),
                                 json_text_at(json_array_get(gradings, i - 1), "inspection")) != 0) {
                print_inspection(json_array_get(json_object_get(story, "inspections"), inspections),
                                 inspections + 1);
                inspections++;
            }
            print_grading(grading);
        }
        fputs(evidence.judgement.defects.count ? "\nDefects now\n" : "", stdout);
        judgement_print_defects(&evidence.judgement, MOST_DEFECTS_SHOWN);
    }
    const bool ok = story != NULL;
    json_decref(story);
    evidence_free(&evidence);
    return ok;
}
