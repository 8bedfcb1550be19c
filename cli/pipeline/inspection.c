#include "cli/pipeline/inspection.h"

#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/lot_status.h"
#include "cli/records/objections.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"
#include "common/utf8.h"
#include "db/documents.h"
#include "db/units.h"

#include <stdlib.h>
#include <string.h>

enum {
    MADE_UP_SERIAL_DIGITS = 12, // the random part of an id
};

bool keep_frames_of(const Arguments *arguments, KeepFrames *keep, Error *error) {
    const char *setting = getenv("DOTGRADE_KEEP_FRAMES");
    const bool not_passed = setting && strcasecmp(setting, "not-passed") == 0;
    *keep = option_choice(arguments, "keep-frames", not_passed ? KEEP_NOT_PASSED : KEEP_ALL);
    return !setting || !*setting || not_passed || strcasecmp(setting, "all") == 0 ||
           error_set(error, "$DOTGRADE_KEEP_FRAMES is \"%s\"; set it to all or not-passed", setting);
}

bool request_load_rules(InspectionRequest *request, Shelf *shelf, const char *panel, const char *standard,
                        Error *error) {
    request->panel = shelf_named_panel(shelf, panel, error);
    request->standard =
        request->panel ? shelf_named_standard(shelf, standard ? standard : request->panel->standard, error)
                       : NULL;
    return request->standard != NULL;
}

bool serial_check(const char *serial, Error *error) {
    if (!*serial) {
        return error_set(error, "the serial is empty; give the unit's own");
    }
    if (strlen(serial) > SERIAL_MAX_BYTES) {
        return error_set(error, "the serial \"%.20s...\" is longer than %d bytes; give the unit's own",
                         serial, SERIAL_MAX_BYTES);
    }
    return is_plain_text(serial) ||
           error_set(error,
                     "the serial \"%s\" holds a control character or is not UTF-8; give it as plain text",
                     serial);
}

static char *serial_of(const InspectionRequest *request) {
    if (!request->serial) {
        const RecordId id = record_id_after(NULL);
        return format_text(UNNAMED_PREFIX "%s", id.text + strlen(id.text) - MADE_UP_SERIAL_DIGITS);
    }
    char *typed = copy_text(request->serial);
    char *serial = copy_text(text_trim(typed));
    free(typed);
    return serial;
}

bool inspection_begin(Inspection *inspection, const InspectionRequest *request, Error *error) {
    *inspection = (Inspection){
        .request = *request,
        .serial = serial_of(request),
        .shots = {.archive = request->archive, .one_thread = request->one_thread},
        .side_checks = json_array(),
        .details = json_object(),
    };
    return serial_check(inspection->serial, error) &&
           (!request->lot ||
            lot_label_parse(request->lot, request->panel->panel.part, time(NULL), &inspection->lot, error));
}

void inspection_add_file(Inspection *inspection, FrameRole role, const char *path) {
    shots_add_file(&inspection->shots, role, path);
}

void inspection_add_bytes(Inspection *inspection, FrameRole role, Bytes file, const char *name) {
    shots_add_bytes(&inspection->shots, role, file, name);
}

bool inspection_analyse(Inspection *inspection, Error *error) {
    analysis_free(&inspection->analysis);
    return shots_analyse(&inspection->shots, &inspection->request.panel->panel, &inspection->request.options,
                         &inspection->analysis, error);
}

void inspection_set_findings(Inspection *inspection, FindingList findings) {
    analysis_free(&inspection->analysis);
    inspection->analysis = (Analysis){.findings = findings};
}

void inspection_add_side_check(Inspection *inspection, const SideCheck *check) {
    json_array_append_new(inspection->side_checks, side_check_json(check));
}

static void judge_inspection(Inspection *inspection) {
    const InspectionRequest *request = &inspection->request;
    judgement_free(&inspection->judgement);
    if (inspection->analysis.retake.cause != RETAKE_NONE) {
        judgement_add_reason(&inspection->judgement, VERDICT_RETAKE, inspection->analysis.retake.message);
    } else {
        inspection->judgement = grade(&inspection->analysis.findings, &request->panel->panel,
                                      request->standard, inspection->side_checks);
    }
}

static bool keep_frames(Inspection *inspection, Error *error) {
    inspection->frames_kept =
        inspection->request.keep == KEEP_ALL || inspection->judgement.verdict != VERDICT_PASS;
    for (FrameRole role = 0; inspection->frames_kept && role < FRAME_ROLE_COUNT; role++) {
        Shot *shot = &inspection->shots.of[role];
        if (shot->name && !archive_keep(&shot->staged, error)) {
            return false;
        }
    }
    return true;
}

// A unit stays in its lot unless another is named. A change of lot or part may well be a mistyped serial.
static bool follow_last_inspection(Inspection *inspection, Records *records, Error *error) {
    InspectionRow last;
    LotRow lot = {0};
    LotLabel *label = &inspection->lot;
    const bool ok = inspection_row_last(records, inspection->serial, &last, error) &&
                    lot_row_find(records, last.lot, &lot, error);
    if (ok && last.id && strcmp(last.part, inspection->request.panel->panel.part) != 0) {
        print_notice("%s was last inspected as part %s; check the serial", last.serial, last.part);
    } else if (ok && lot.key && !label->key[0]) {
        snprintf(label->key, sizeof label->key, "%s", lot.key);
        snprintf(label->name, sizeof label->name, "%s", lot.name);
    } else if (ok && lot.key && strcmp(lot.key, label->key) != 0) {
        print_notice("%s moves here from the lot %s; check the serial", last.serial, lot.name);
    }
    inspection->id = record_id_after(last.id);
    lot_row_free(&lot);
    inspection_row_free(&last);
    return ok;
}

// The earlier verdict may rest on what these frames cannot show, such as a meter or a person's eye.
static bool warn_if_cleared(const Inspection *inspection, Records *records, Error *error) {
    UnitRow unit = {0};
    const bool ok =
        inspection->judgement.verdict != VERDICT_PASS || unit_find(records, inspection->serial, &unit, error);
    if (ok && unit.serial && (unit.verdict == VERDICT_FAIL || unit.verdict == VERDICT_REVIEW)) {
        print_notice("%s stood as %s, and this PASS takes its place; dotgrade trace shows both", unit.serial,
                     verdict_name(unit.verdict));
    }
    unit_row_free(&unit);
    return ok;
}

// A camera's software that failed to save leaves the last panel's files in place.
static bool warn_if_frames_reused(const Inspection *inspection, Records *records, Error *error) {
    const Shot *shots = inspection->shots.of;
    char *owner = NULL;
    const bool ok = !inspection->request.serial || !inspection_has_frames(inspection) ||
                    recent_owner_of_frames(records, inspection->serial, shots[FRAME_WHITE].staged.digest.text,
                                           shots[FRAME_BLACK].staged.digest.text, &owner, error);
    if (ok && owner) {
        print_notice("a photograph of %s is already on record for %s; check that it shows this panel",
                     inspection->serial, owner);
    }
    free(owner);
    return ok;
}

static void add_inspection_row(const Inspection *inspection, Records *records) {
    const InspectionRequest *request = &inspection->request;
    const Retake *retake = &inspection->analysis.retake;
    const Digest panel = document_add(records, request->panel->text);
    const Digest calibration =
        request->calibration ? document_add(records, request->calibration) : (Digest){""};
    char *options = inspection_has_frames(inspection)
                        ? json_to_text(analysis_options_json(&request->options, &inspection->shots.exposure))
                        : NULL;
    char *side_checks =
        json_array_size(inspection->side_checks) ? json_to_text(json_incref(inspection->side_checks)) : NULL;
    char *details =
        json_object_size(inspection->details) ? json_to_text(json_incref(inspection->details)) : NULL;
    InspectionRow row = {
        .id = inspection->id.text,
        .at = inspection->at.text,
        .operator_name = operator_or_default(request->operator_name),
        .serial = inspection->serial,
        .part = request->panel->panel.part,
        .lot = inspection->lot.key[0] ? inspection->lot.key : NULL,
        .source = request->source,
        .bench = request->bench,
        .note = request->note,
        .panel = panel.text,
        .calibration = request->calibration ? calibration.text : NULL,
        .options = options,
        .side_checks = side_checks,
        .details = details,
        .retake_cause = retake->cause != RETAKE_NONE ? retake_cause_name(retake->cause) : NULL,
        .retake_message = retake->cause != RETAKE_NONE ? retake->message : NULL,
    };
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        const Shot *shot = &inspection->shots.of[role];
        if (shot->name) {
            row.frames[role] = (FrameRow){shot->staged.digest.text, shot->name, (int64_t)shot->file_bytes,
                                          inspection->frames_kept};
        }
    }
    inspection_row_add(records, &row);
    free(options);
    free(side_checks);
    free(details);
}

static void add_first_grading(const Inspection *inspection, Records *records) {
    const InspectionRequest *request = &inspection->request;
    bool has_frame[FRAME_ROLE_COUNT];
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        has_frame[role] = inspection->shots.of[role].name != NULL;
    }
    const RecordId analysis = analysis_add(records, inspection->id.text, &inspection->analysis, has_frame);
    const Digest standard = document_add(records, standard_text(request->standard));
    const Occasion occasion = {
        .action = "inspect",
        .operator_name = request->operator_name,
        .why = request->note,
        .inspection = inspection->id.text,
        .analysis = analysis.text,
        .standard = request->standard,
        .standard_sha256 = standard.text,
        .side_checks = inspection->side_checks,
    };
    grading_add(records, &occasion, &inspection->judgement);
}

static bool add_rows(Inspection *inspection, Records *records, Error *error) {
    inspection->at = timestamp_now();
    if (!follow_last_inspection(inspection, records, error) || !warn_if_cleared(inspection, records, error) ||
        !warn_if_frames_reused(inspection, records, error)) {
        return false;
    }
    if (inspection->lot.key[0]) {
        lot_label_record(records, &inspection->lot);
    }
    add_inspection_row(inspection, records);
    add_first_grading(inspection, records);
    return !inspection->lot.key[0] ||
           lot_settle(records, inspection->lot.key, inspection->request.operator_name, error);
}

bool inspection_record(Inspection *inspection, Records *records, Error *error) {
    if (!objections_carry(inspection, records, error)) {
        return false;
    }
    judge_inspection(inspection);
    const double started_ms = clock_ms();
    if (!shots_wait(&inspection->shots, error) || !keep_frames(inspection, error)) {
        return false;
    }
    records_begin(records);
    const bool recorded = records_end(records, add_rows(inspection, records, error), error);
    inspection->store_ms = clock_ms() - started_ms;
    return recorded;
}

void inspection_free(Inspection *inspection) {
    shots_free(&inspection->shots);
    judgement_free(&inspection->judgement);
    analysis_free(&inspection->analysis);
    json_decref(inspection->side_checks);
    json_decref(inspection->details);
    free(inspection->serial);
    *inspection = (Inspection){0};
}
