#include "cli/records/objections.h"

#include "cli/program/json.h"
#include "common/memory.h"
#include "db/units.h"

#include <stdlib.h>
#include <string.h>

static bool has_judged(const Inspection *inspection, const SideCheck *wanted) {
    for (size_t i = 0; i < json_array_size(inspection->side_checks); i++) {
        const json_t *check = json_array_get(inspection->side_checks, i);
        if (json_text_at(check, "verdict")[0] && strcmp(json_text_at(check, "kind"), wanted->kind) == 0 &&
            strcmp(json_text_at(check, "name"), wanted->name) == 0) {
            return true;
        }
    }
    return false;
}

// REVIEW and not FAIL, since the unit may have been repaired.
static void carry(Inspection *inspection, const char *kind, const char *name, const char *text,
                  const char *origin) {
    const SideCheck check = {kind, name, true, VERDICT_REVIEW, text};
    if (!has_judged(inspection, &check)) {
        json_t *carried = side_check_json(&check);
        json_object_set_new(carried, "carried_from", json_text(origin));
        json_array_append_new(inspection->side_checks, carried);
    }
}

static bool carry_review(Inspection *inspection, Records *records, const UnitRow *unit, Error *error) {
    GradingRow grading = {0};
    AnalysisRow analysis = {0};
    const bool ok = grading_row_read(records, unit->grading, &grading, error) &&
                    analysis_row_read(records, unit->analysis, &analysis, error);
    if (ok && (grading.decided || analysis.edited)) {
        const char *verdict = verdict_name(grading.verdict);
        char *text =
            grading.decided
                ? format_text("%s gave it %s earlier (\"%s\"); only a review can lift that",
                              grading.operator_name, verdict, grading.why ? grading.why : "")
                : format_text("it stood as %s after a person's correction; only a review can lift that",
                              verdict);
        carry(inspection, "review", "an earlier review", text, unit->inspection);
        free(text);
    }
    analysis_row_free(&analysis);
    grading_row_free(&grading);
    return ok;
}

static void carry_side_checks(Inspection *inspection, const UnitRow *unit) {
    json_t *checks = json_of_text(unit->side_checks);
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const char *verdict = json_text_at(check, "verdict"), *origin = json_text_at(check, "carried_from");
        if (*verdict && strcmp(verdict, verdict_name(VERDICT_PASS)) != 0) {
            char *text = format_text("%s%s", *origin ? "" : "not checked again since an earlier inspection: ",
                                     json_text_at(check, "text"));
            carry(inspection, json_text_at(check, "kind"), json_text_at(check, "name"), text,
                  *origin ? origin : unit->inspection);
            free(text);
        }
    }
    json_decref(checks);
}

bool objections_carry(Inspection *inspection, Records *records, Error *error) {
    if (inspection->analysis.retake.cause != RETAKE_NONE) { // which leaves the unit as it stands
        return true;
    }
    UnitRow unit;
    bool ok = unit_find(records, inspection->serial, &unit, error);
    if (ok && unit.serial && (unit.verdict == VERDICT_FAIL || unit.verdict == VERDICT_REVIEW)) {
        ok = unit.reviews == 0 || carry_review(inspection, records, &unit, error);
        carry_side_checks(inspection, &unit);
    }
    unit_row_free(&unit);
    return ok;
}
