#include "cli/records/lot_status.h"

#include "cli/program/json.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

static json_t *date_part(const char *date, size_t place) {
    return date && strlen(date) > place ? json_integer(strtol(date + place, NULL, 10)) : json_null();
}

static json_t *label_json(const LotStatus *status) {
    const LotRow *lot = &status->lot;
    json_t *label = json_object();
    json_object_set_new(label, "name", json_text(lot->name));
    json_object_set_new(label, "part", json_text(status->part));
    json_object_set_new(label, "year", date_part(lot->made_on, 0));
    json_object_set_new(label, "month", date_part(lot->made_on, strlen("YYYY-")));
    json_object_set_new(label, "day", date_part(lot->made_on, strlen("YYYY-MM-")));
    json_object_set_new(label, "version", json_text(lot->version));
    json_object_set_new(label, "country", json_text(lot->country));
    json_object_set_new(label, "decade_inferred", json_boolean(lot->made_on));
    return label;
}

static json_t *acceptance_json(const Acceptance *acceptance) {
    const SamplingPlan *plan = &acceptance->plan;
    json_t *object = json_object();
    json_object_set_new(object, "decision", json_text(lot_decision_name(acceptance->decision)));
    json_object_set_new(object, "aql", json_real(aql_percent(acceptance->aql)));
    json_object_set_new(object, "level", json_text(inspection_level_name(acceptance->level)));
    json_object_set_new(object, "severity", json_text(severity_name(acceptance->severity)));
    json_object_set_new(object, "n", json_integer(plan->sample_size));
    json_object_set_new(object, "ac", json_integer(plan->accept));
    json_object_set_new(object, "re", json_integer(plan->reject));
    json_object_set_new(object, "inspected", json_integer(plan->sample_size - acceptance->remaining));
    json_object_set_new(object, "nonconforming", json_integer(acceptance->nonconforming));
    json_object_set_new(object, "in_review", json_integer(acceptance->in_review));
    json_object_set_new(object, "remaining", json_integer(acceptance->remaining));
    return object;
}

static json_t *decision_json(const LotDecisionRow *row) {
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:I, s:I, s:I, s:I}", "at", json_text(row->at), "operator",
                     json_text(row->operator_name), "class", json_text(row->defect_class), "decision",
                     json_text(row->decision), "severity", json_text(row->severity), "n",
                     (json_int_t)row->sample_size, "ac", (json_int_t)row->accept_number, "inspected",
                     (json_int_t)row->inspected, "nonconforming", (json_int_t)row->nonconforming);
}

static void add_tally(json_t *object, const LotStatus *status) {
    json_t *verdicts = json_object(), *causes = json_array();
    for (Verdict verdict = 0; verdict < VERDICT_RETAKE; verdict++) {
        if (status->verdicts[verdict] > 0) {
            json_object_set_new(verdicts, verdict_name(verdict),
                                json_integer((json_int_t)status->verdicts[verdict]));
        }
    }
    for (size_t i = 0; i < status->causes.count; i++) {
        const Cause *cause = &status->causes.items[i];
        json_array_append_new(causes, json_pack("{s:o, s:I}", "cause", json_text(cause->name), "units",
                                                (json_int_t)cause->units));
    }
    json_object_set_new(object, "units", json_integer((json_int_t)status->units));
    json_object_set_new(object, "verdicts", verdicts);
    json_object_set_new(object, "awaiting_retake",
                        json_integer((json_int_t)status->verdicts[VERDICT_RETAKE]));
    json_object_set_new(object, "first_pass_yield",
                        status->units
                            ? json_rounded((double)status->passed_first_time / (double)status->units, 4)
                            : json_null());
    json_object_set_new(object, "causes", causes);
}

json_t *lot_status_json(const LotStatus *status) {
    json_t *object = json_object(), *sampling = json_object(), *decisions = json_array();
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        if (status->classes[defect_class].planned) {
            json_object_set_new(sampling, defect_class_name(defect_class),
                                acceptance_json(&status->classes[defect_class]));
        }
    }
    for (size_t i = 0; i < status->recorded.count; i++) {
        json_array_append_new(decisions, decision_json(&status->recorded.items[i]));
    }
    json_object_set_new(object, "lot", label_json(status));
    add_tally(object, status);
    json_object_set_new(object, "size",
                        status->terms.size > 0 ? json_integer(status->terms.size) : json_null());
    json_object_set_new(
        object, "decision",
        json_text(status->classes[CLASS_MAJOR].planned ? lot_decision_name(status->decision) : NULL));
    json_object_set_new(object, "sampling", sampling);
    json_object_set_new(object, "decisions", decisions);
    json_object_set_new(object, "received_on", json_text(status->terms.received_on));
    json_object_set_new(object, "inspect_by", json_text(status->inspect_by[0] ? status->inspect_by : NULL));
    json_object_set_new(object, "shipped_on", json_text(status->terms.shipped_on));
    json_object_set_new(object, "warranty_ends",
                        json_text(status->warranty_ends[0] ? status->warranty_ends : NULL));
    return object;
}

static char *describe_outcome(const Acceptance *acceptance) {
    if (acceptance->severity == SEVERITY_DISCONTINUED) {
        return copy_text("acceptance is discontinued; once the cause is mended, give lot --resume");
    }
    if (acceptance->decision != LOT_OPEN) {
        return copy_text(lot_decision_name(acceptance->decision));
    }
    if (acceptance->remaining == 0) {
        return format_text("%lld to review", (long long)acceptance->in_review);
    }
    return acceptance->in_review ? format_text("%lld to go, %lld to review", (long long)acceptance->remaining,
                                               (long long)acceptance->in_review)
                                 : format_text("%lld to go", (long long)acceptance->remaining);
}

char *acceptance_describe(const Acceptance *acceptance) {
    const SamplingPlan *plan = &acceptance->plan;
    char *outcome = describe_outcome(acceptance);
    char *text =
        format_text("%lld of %lld inspected, %lld nonconforming (Ac %d, Re %d): %s",
                    (long long)(plan->sample_size - acceptance->remaining), (long long)plan->sample_size,
                    (long long)acceptance->nonconforming, plan->accept, plan->reject, outcome);
    free(outcome);
    return text;
}
