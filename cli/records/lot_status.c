#include "cli/records/lot_status.h"

#include "cli/pipeline/grading.h"
#include "cli/pipeline/shelf.h"
#include "cli/program/date.h"
#include "cli/program/json.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

const char *lot_decision_name(LotDecision decision) {
    static const char *const names[] = {
        [LOT_OPEN] = "open", [LOT_ACCEPTED] = "accept", [LOT_REJECTED] = "reject"};
    return names[decision];
}

void lot_label_record(Records *records, const LotLabel *label) {
    const Date made_on = date_of(label->year, label->month, label->day);
    const LotRow decoded = {label->key,   label->name,    label->part,
                            made_on.text, label->version, label->country};
    lot_row_add(records, label->decoded ? &decoded : &(LotRow){.key = label->key, .name = label->name});
}

char *lot_key_find(Records *records, const char *typed, Error *error) {
    LotLabel label;
    LotRow lot = {0};
    if (lot_label_parse(typed, NULL, time(NULL), &label, error) &&
        lot_row_find(records, label.key, &lot, error) && !lot.key) {
        error_set(error, "%s: no lot is called \"%s\"; dotgrade list shows each unit's lot",
                  records_file(records), typed);
    }
    char *key = copy_text(lot.key);
    lot_row_free(&lot);
    return key;
}

// The part's lots are replayed up to this one's first decision, so a decided lot keeps its plan for good.
static bool find_severity(Records *records, const LotStatus *status, DefectClass defect_class,
                          Severity *severity, Error *error) {
    if (status->terms.severity) {
        *severity = strcmp(status->terms.severity, "normal") == 0 ? SEVERITY_NORMAL : SEVERITY_TIGHTENED;
        return true;
    }
    LotDecisionList events;
    const bool ok =
        part_decisions_read(records, status->part, defect_class_name(defect_class), &events, error);
    Switching switching = {0};
    for (size_t i = 0; ok && i < events.count; i++) {
        const LotDecisionRow *event = &events.items[i];
        if (!event->lot) {
            switching_resume(&switching);
        } else if (strcmp(event->lot, status->lot.key) == 0) {
            break;
        } else {
            switching_add_lot(&switching, strcmp(event->decision, lot_decision_name(LOT_ACCEPTED)) == 0);
        }
    }
    *severity = switching.severity;
    lot_decision_list_free(&events);
    return ok;
}

static bool make_plan(Records *records, LotStatus *status, DefectClass defect_class, Error *error) {
    const LotTermsRow *terms = &status->terms;
    const char *aql = defect_class == CLASS_MAJOR ? terms->aql : terms->minor_aql;
    Acceptance *acceptance = &status->classes[defect_class];
    if (!aql || !terms->level || terms->size < 1) {
        return true;
    }
    acceptance->planned = aql_parse(aql, &acceptance->aql, error) &&
                          inspection_level_parse(terms->level, &acceptance->level, error) &&
                          find_severity(records, status, defect_class, &acceptance->severity, error);
    if (acceptance->planned) {
        acceptance->plan = sampling_plan(terms->size, acceptance->level, acceptance->aql,
                                         acceptance->severity != SEVERITY_NORMAL);
        acceptance->remaining = acceptance->plan.sample_size;
    }
    return acceptance->planned;
}

// Returns whether the samples need more units.
static bool add_to_samples(void *context, const LotUnit *unit) {
    LotStatus *status = context;
    const bool by_class = status->classes[CLASS_MINOR].planned;
    const bool fails[CLASS_COUNT] = {by_class ? unit->fails_major : unit->verdict == VERDICT_FAIL,
                                     unit->fails_minor};
    bool wanted = false;
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        Acceptance *acceptance = &status->classes[defect_class];
        if (acceptance->remaining > 0 && unit->verdict != VERDICT_RETAKE) {
            acceptance->remaining--;
            acceptance->in_review += unit->verdict == VERDICT_REVIEW;
            acceptance->nonconforming += fails[defect_class];
            acceptance->conforming += unit->verdict != VERDICT_REVIEW && !fails[defect_class];
        }
        wanted |= acceptance->remaining > 0;
    }
    return wanted;
}

static void decide(LotStatus *status) {
    bool open = !status->classes[CLASS_MAJOR].planned, rejected = false;
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        Acceptance *acceptance = &status->classes[defect_class];
        if (acceptance->planned && acceptance->severity != SEVERITY_DISCONTINUED) {
            acceptance->decision =
                sampling_decide(&acceptance->plan, acceptance->conforming, acceptance->nonconforming);
        }
        open |= acceptance->planned && acceptance->decision == LOT_OPEN;
        rejected |= acceptance->decision == LOT_REJECTED;
    }
    status->decision = rejected ? LOT_REJECTED : open ? LOT_OPEN : LOT_ACCEPTED;
}

static bool take_part(void *context, const LotUnit *unit) {
    ((LotStatus *)context)->part = copy_text(unit->part);
    return false;
}

// All but the tally, which alone needs every unit.
static bool read_acceptance(Records *records, const char *key, LotStatus *status, Error *error) {
    *status = (LotStatus){0};
    if (!lot_row_find(records, key, &status->lot, error) ||
        !lot_terms_last(records, key, &status->terms, error)) {
        return false;
    }
    if (!status->lot.key) {
        return error_set(error, "%s: no lot is called \"%s\"", records_file(records), key);
    }
    status->part = copy_text(status->lot.part ? status->lot.part : status->terms.part);
    if ((!status->part && !lot_units_visit(records, key, take_part, status, error)) ||
        !make_plan(records, status, CLASS_MAJOR, error) || !make_plan(records, status, CLASS_MINOR, error) ||
        (status->classes[CLASS_MAJOR].planned &&
         !lot_units_visit(records, key, add_to_samples, status, error))) {
        return false;
    }
    decide(status);
    return lot_decisions_read(records, key, &status->recorded, error);
}

static void count_cause(LotStatus *status, const char *name) {
    for (size_t i = 0; i < status->causes.count; i++) {
        if (strcmp(status->causes.items[i].name, name) == 0) {
            status->causes.items[i].units++;
            return;
        }
    }
    APPEND(&status->causes, (Cause){copy_text(name), 1});
}

static bool add_to_tally(void *context, const LotUnit *unit) {
    LotStatus *status = context;
    status->verdicts[unit->verdict]++;
    status->units += unit->verdict != VERDICT_RETAKE;
    status->passed_first_time += unit->first_verdict == VERDICT_PASS;
    json_t *causes = json_of_text(unit->verdict == VERDICT_PASS ? NULL : unit->causes);
    for (size_t i = 0; i < json_array_size(causes); i++) {
        const char *name = json_string_value(json_array_get(causes, i));
        count_cause(status, name ? name : "unknown");
    }
    json_decref(causes);
    return true;
}

static int commonest_first(const void *left, const void *right) {
    const Cause *a = left, *b = right;
    return a->units != b->units ? (a->units < b->units) - (a->units > b->units) : strcmp(a->name, b->name);
}

static bool take_panel(void *sha256, const LotUnit *unit) {
    *(char **)sha256 = copy_text(unit->panel);
    return false;
}

// The file that the first unit was inspected with; where that gives no terms, the built-in part's, if any.
static bool find_panel(Records *records, const LotStatus *status, PanelFile *panel, Error *error) {
    char *sha256 = NULL;
    bool ok = lot_units_visit(records, status->lot.key, take_panel, &sha256, error) &&
              (!sha256 || stored_panel_read(records, sha256, panel, error));
    free(sha256);
    const bool has_terms = panel->inspect_within_months > 0 || panel->warranty_months > 0;
    for (size_t i = 0; ok && !has_terms && status->part && panel_builtin_name(i); i++) {
        if (strcasecmp(status->part, panel_builtin_name(i)) == 0) {
            panel_file_free(panel);
            ok = panel_file_load(panel_builtin_name(i), panel, error);
        }
    }
    return ok;
}

static bool read_deadlines(Records *records, LotStatus *status, Error *error) {
    const char *received = status->terms.received_on, *shipped = status->terms.shipped_on;
    PanelFile panel = {0};
    const bool ok = (!received && !shipped) || find_panel(records, status, &panel, error);
    if (received && panel.inspect_within_months > 0) {
        memcpy(status->inspect_by, date_after_months(received, panel.inspect_within_months).text,
               sizeof(Date));
    }
    if (shipped && panel.warranty_months > 0) {
        memcpy(status->warranty_ends, date_after_months(shipped, panel.warranty_months).text, sizeof(Date));
    }
    panel_file_free(&panel);
    return ok;
}

bool lot_status_read(Records *records, const char *key, LotStatus *status, Error *error) {
    if (!read_acceptance(records, key, status, error) ||
        !lot_units_visit(records, key, add_to_tally, status, error)) {
        return false;
    }
    if (status->causes.count > 1) {
        qsort(status->causes.items, status->causes.count, sizeof(Cause), commonest_first);
    }
    return read_deadlines(records, status, error);
}

void lot_status_free(LotStatus *status) {
    lot_row_free(&status->lot);
    lot_terms_free(&status->terms);
    lot_decision_list_free(&status->recorded);
    for (size_t i = 0; i < status->causes.count; i++) {
        free(status->causes.items[i].name);
    }
    free(status->causes.items);
    free(status->part);
    *status = (LotStatus){0};
}

static const LotDecisionRow *last_decision(const LotStatus *status, DefectClass defect_class) {
    for (size_t i = status->recorded.count; i-- > 0;) {
        if (strcmp(status->recorded.items[i].defect_class, defect_class_name(defect_class)) == 0) {
            return &status->recorded.items[i];
        }
    }
    return NULL;
}

static bool is_on_record(const LotStatus *status, DefectClass defect_class) {
    const Acceptance *acceptance = &status->classes[defect_class];
    const LotDecisionRow *last = last_decision(status, defect_class);
    if (!acceptance->planned || !last) {
        return acceptance->decision == LOT_OPEN;
    }
    const bool same_plan =
        last->sample_size == acceptance->plan.sample_size && last->accept_number == acceptance->plan.accept;
    return strcmp(last->decision, lot_decision_name(acceptance->decision)) == 0 &&
           (same_plan || acceptance->decision == LOT_OPEN);
}

bool lot_is_settled(const LotStatus *status) {
    return is_on_record(status, CLASS_MAJOR) && is_on_record(status, CLASS_MINOR);
}

static void record_decision(Records *records, const LotStatus *status, DefectClass defect_class,
                            const char *operator_name) {
    const Acceptance *acceptance = &status->classes[defect_class];
    const LotDecisionRow *last = last_decision(status, defect_class);
    const RecordId id = record_id_after(last ? last->id : status->terms.id);
    const Timestamp now = timestamp_now();
    const LotDecisionRow row = {
        .id = id.text,
        .at = now.text,
        .operator_name = operator_or_default(operator_name),
        .lot = status->lot.key,
        .part = status->part,
        .defect_class = defect_class_name(defect_class),
        .terms = status->terms.id,
        .decision = lot_decision_name(acceptance->decision),
        .severity = severity_name(acceptance->severity),
        .sample_size = acceptance->plan.sample_size,
        .accept_number = acceptance->plan.accept,
        .inspected = acceptance->plan.sample_size - acceptance->remaining,
        .nonconforming = acceptance->nonconforming,
    };
    lot_decision_add(records, &row);
}

bool lot_settle(Records *records, const char *key, const char *operator_name, Error *error) {
    LotStatus status;
    const bool ok = read_acceptance(records, key, &status, error);
    for (DefectClass defect_class = 0; ok && defect_class < CLASS_COUNT; defect_class++) {
        if (!is_on_record(&status, defect_class)) {
            record_decision(records, &status, defect_class, operator_name);
        }
    }
    lot_status_free(&status);
    return ok;
}

bool lots_settle(Records *records, const char *operator_name, Error *error) {
    LotList lots;
    bool ok = lots_with_plans(records, &lots, error);
    for (size_t i = 0; ok && i < lots.count; i++) {
        records_begin(records);
        ok = records_end(records, lot_settle(records, lots.items[i].key, operator_name, error), error);
    }
    lot_list_free(&lots);
    return ok;
}
