#include "cli/records/verify_gradings.h"

#include "cli/pipeline/grading.h"
#include "cli/pipeline/shelf.h"
#include "cli/program/json.h"

#include <string.h>

// Only by kind: how a defect is written out may change between releases.
static bool same_defects(const char *stored_json, const DefectList *defects) {
    json_t *stored = json_of_text(stored_json);
    int64_t surplus[KIND_COUNT] = {0};
    bool same = json_is_array(stored) && json_array_size(stored) == defects->count;
    for (size_t i = 0; same && i < defects->count; i++) {
        const char *name = json_string_value(json_object_get(json_array_get(stored, i), "kind"));
        DefectKind kind = KIND_UNEXPLAINED;
        same = name && defect_kind_parse(name, &kind);
        surplus[kind]++;
        surplus[defects->items[i].whole.kind]--;
    }
    for (DefectKind kind = 0; kind < KIND_COUNT; kind++) {
        same &= surplus[kind] == 0;
    }
    json_decref(stored);
    return same;
}

static bool check_outcome(const GradingRow *grading, Verdict verdict, const DefectList *defects,
                          Error *fault) {
    const bool by_person = grading->decided && strcmp(grading->action, "review") == 0;
    if (grading->rules_verdict != verdict || (!by_person && grading->verdict != verdict)) {
        return error_set(fault, "it says %s, but its findings give %s under %s",
                         verdict_name(by_person || grading->verdict == verdict ? grading->rules_verdict
                                                                               : grading->verdict),
                         verdict_name(verdict), grading->standard_name);
    }
    return same_defects(grading->defects, defects) ||
           error_set(fault, "its defects do not match its findings");
}

static bool check_grading(Records *records, Shelf *shelf, const InspectionRow *inspection,
                          const GradingRow *grading, Error *fault) {
    if (inspection->retake_cause) {
        return check_outcome(grading, VERDICT_RETAKE, &(DefectList){0}, fault);
    }
    const PanelFile *panel = shelf_stored_panel(shelf, records, inspection->panel, fault);
    const Standard *standard = panel ? shelf_stored_standard(shelf, records, grading->standard, fault) : NULL;
    FindingList findings = {0};
    bool ok = standard && findings_read(records, grading->analysis, &findings, fault) &&
              findings_fit(&findings, &panel->panel, fault);
    if (ok) {
        json_t *side_checks = json_of_text(inspection->side_checks);
        Judgement judgement = grade(&findings, &panel->panel, standard, side_checks);
        ok = check_outcome(grading, judgement.verdict, &judgement.defects, fault);
        judgement_free(&judgement);
        json_decref(side_checks);
    }
    finding_list_free(&findings);
    return ok;
}

static void verify_grading(Records *records, Shelf *shelf, const GradingRow *grading, FaultSink faults) {
    InspectionRow inspection;
    Error fault;
    if (!inspection_row_read(records, grading->inspection, &inspection, &fault) ||
        !check_grading(records, shelf, &inspection, grading, &fault)) {
        error_set(&fault, "%s: the grading of %s: %s", inspection.serial ? inspection.serial : "?",
                  grading->at, fault.message);
        faults.report(faults.context, fault.message);
    }
    inspection_row_free(&inspection);
}

size_t verify_gradings(Records *records, FaultSink faults) {
    Shelf shelf = {0};
    GradingList page = {0};
    bool ok = true;
    size_t count = 0;
    Error error;
    do {
        GradingList previous = page;
        ok = gradings_after(records, previous.count ? previous.items[previous.count - 1].id : NULL, &page,
                            &error);
        grading_list_free(&previous);
        for (size_t i = 0; ok && i < page.count; i++, count++) {
            verify_grading(records, &shelf, &page.items[i], faults);
        }
    } while (ok && page.count > 0);
    grading_list_free(&page);
    shelf_free(&shelf);
    if (!ok) {
        faults.report(faults.context, error.message);
    }
    return count;
}
