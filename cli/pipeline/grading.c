#include "cli/pipeline/grading.h"

#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"
#include "db/documents.h"

#include <pwd.h>
#include <stdlib.h>
#include <unistd.h>

json_t *side_check_json(const SideCheck *check) {
    return json_pack("{s:o, s:o, s:s?, s:o}", "kind", json_text(check->kind), "name", json_text(check->name),
                     "verdict", check->judged ? verdict_name(check->verdict) : NULL, "text",
                     json_text(check->text));
}

static Verdict side_verdict(const json_t *check) {
    const char *name = json_string_value(json_object_get(check, "verdict"));
    Verdict verdict = VERDICT_PASS;
    return !name || verdict_parse(name, &verdict) ? verdict : VERDICT_REVIEW;
}

void side_checks_print(const json_t *side_checks, const char *indent) {
    for (size_t i = 0; i < json_array_size(side_checks); i++) {
        const json_t *check = json_array_get(side_checks, i);
        const char *verdict = json_string_value(json_object_get(check, "verdict"));
        const char *text = json_string_value(json_object_get(check, "text"));
        print_line(stdout, "%s  %-6s  %s", indent, verdict ? verdict : "-", text ? text : "");
    }
}

Judgement grade(const FindingList *findings, const Panel *panel, const Standard *standard,
                const json_t *side_checks) {
    Judgement judgement = judge(findings, panel, standard);
    for (size_t i = 0; i < json_array_size(side_checks); i++) {
        const json_t *check = json_array_get(side_checks, i);
        const char *text = json_string_value(json_object_get(check, "text"));
        if (side_verdict(check) != VERDICT_PASS) {
            judgement_add_reason(&judgement, side_verdict(check), text ? text : "a check failed");
        }
    }
    return judgement;
}

json_t *frame_quality_json(const FrameQuality *quality) {
    json_t *object = json_object();
    json_object_set_new(object, "sampling_px", json_rounded(quality->sampling_px, 2));
    json_object_set_new(object, "angle_deg", json_rounded(quality->angle_deg, 2));
    json_object_set_new(object, "sharpness", json_rounded(quality->sharpness, 3));
    json_object_set_new(object, "blur_px", json_rounded(quality->blur_px, 2));
    json_object_set_new(object, "white_peak", json_rounded(quality->white_peak, 3));
    json_object_set_new(object, "clipped_share", json_rounded(quality->clipped_share, 5));
    json_object_set_new(object, "lock_residual_px", json_rounded(quality->lock_residual_px, 3));
    json_object_set_new(object, "shift_px", json_rounded(quality->shift_px, 2));
    json_object_set_new(object, "glow", json_rounded(quality->glow, 6));
    return object;
}

json_t *frame_row_json(const FrameRow *frame) {
    return json_pack("{s:o, s:o, s:I, s:b}", "sha256", json_text(frame->sha256), "name",
                     json_text(frame->name), "bytes", (json_int_t)frame->bytes, "kept", frame->kept);
}

json_t *retake_json(const char *cause, const char *message) {
    return json_pack("{s:o, s:o}", "cause", json_text(cause), "message", json_text(message));
}

RecordId analysis_add(Records *records, const char *inspection, const Analysis *analysis,
                      const bool has_frame[FRAME_ROLE_COUNT]) {
    const RecordId id = record_id_after(inspection);
    char *quality = has_frame[FRAME_WHITE] ? json_to_text(frame_quality_json(&analysis->quality)) : NULL;
    AnalysisRow row = {
        .id = id.text,
        .inspection = inspection,
        .engine = has_frame[FRAME_WHITE] ? DOTGRADE_VERSION : NULL,
        .quality = quality,
        .findings = analysis->findings,
    };
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        row.mapped[role] = analysis->locked && has_frame[role];
        row.maps[role] = analysis->maps[role];
    }
    analysis_row_add(records, &row);
    free(quality);
    return id;
}

// What a lot's tally counts: short names that are the same from unit to unit.
static json_t *causes_json(const Occasion *occasion, const Judgement *judgement, Verdict verdict) {
    json_t *causes = json_array();
    if (verdict == VERDICT_PASS || verdict == VERDICT_RETAKE) {
        return causes;
    }
    for (size_t i = 0; i < judgement->checks.count; i++) {
        if (!judgement->checks.items[i].ok) {
            json_array_append_new(causes, json_text(judgement->checks.items[i].title));
        }
    }
    for (size_t i = 0; i < json_array_size(occasion->side_checks); i++) {
        const json_t *check = json_array_get(occasion->side_checks, i);
        if (side_verdict(check) != VERDICT_PASS) {
            const char *name = json_string_value(json_object_get(check, "name"));
            char *cause = format_text("not passed: %s", name ? name : "a check");
            json_array_append_new(causes, json_text(cause));
            free(cause);
        }
    }
    if (json_array_size(causes) == 0) {
        json_array_append_new(causes,
                              json_text(occasion->decided ? "a person's decision" : "a doubtful defect"));
    }
    return causes;
}

RecordId grading_add(Records *records, const Occasion *occasion, const Judgement *judgement) {
    const Verdict verdict = occasion->decided ? occasion->decision : judgement->verdict;
    const bool fails = verdict == VERDICT_FAIL;
    const bool only_minor = judgement->fails_class[CLASS_MINOR] && !judgement->fails_class[CLASS_MAJOR];
    char *reasons = json_to_text(text_list_json(&judgement->reasons));
    char *causes = json_to_text(causes_json(occasion, judgement, verdict));
    char *defects = json_to_text(judgement_defects_json(judgement));
    char *checks = json_to_text(judgement_checks_json(judgement));
    const Digest checks_digest = document_add(records, checks);
    const RecordId id = record_id_after(occasion->supersedes ? occasion->supersedes : occasion->inspection);
    const Timestamp now = timestamp_now();
    const GradingRow row = {
        .id = id.text,
        .at = now.text,
        .operator_name = operator_or_default(occasion->operator_name),
        .inspection = occasion->inspection,
        .analysis = occasion->analysis,
        .action = occasion->action,
        .why = occasion->why,
        .version = DOTGRADE_VERSION,
        .standard = occasion->standard_sha256,
        .standard_name = standard_name(occasion->standard),
        .verdict = verdict,
        .rules_verdict = judgement->verdict,
        .decided = occasion->decided,
        .fails_major = fails && !only_minor,
        .fails_minor = fails && judgement->fails_class[CLASS_MINOR],
        .reasons = reasons,
        .causes = causes,
        .defects = defects,
        .checks = checks_digest.text,
        .supersedes = occasion->supersedes,
        .previous_verdict = occasion->supersedes ? verdict_name(occasion->previous_verdict) : NULL,
        .run = occasion->run,
        .reviews = occasion->reviews,
    };
    grading_row_add(records, &row);
    free(reasons);
    free(causes);
    free(defects);
    free(checks);
    return id;
}

const char *operator_or_default(const char *given) {
    const char *const names[] = {given, getenv("DOTGRADE_OPERATOR"), getenv("LOGNAME"), getenv("USER")};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i] && *names[i]) {
            return names[i];
        }
    }
    static _Thread_local char buffer[4096];
    struct passwd entry, *found = NULL;
    getpwuid_r(geteuid(), &entry, buffer, sizeof buffer, &found);
    return found ? found->pw_name : "unknown";
}
