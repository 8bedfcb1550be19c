#include "cli/pipeline/inspection.h"

#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <stdlib.h>

static json_t *frames_json(const Inspection *inspection) {
    json_t *frames = json_object();
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        const Shot *shot = &inspection->shots.of[role];
        if (shot->name) {
            const FrameRow row = {shot->staged.digest.text, shot->name, (int64_t)shot->file_bytes,
                                  inspection->frames_kept};
            json_object_set_new(frames, frame_role_name(role), frame_row_json(&row));
        }
    }
    return frames;
}

static json_t *stages_json(const Analysis *analysis) {
    json_t *stages = json_object();
    for (size_t i = 0; i < analysis->stage_count; i++) {
        json_object_set_new(stages, analysis->stages[i].name, json_rounded(analysis->stages[i].ms, 1));
    }
    return stages;
}

static json_t *causes_json(const Retake *retake) {
    if (retake->cause == RETAKE_NONE) {
        return json_null();
    }
    json_t *json = retake_json(retake_cause_name(retake->cause), retake->message);
    json_object_set_new(json, "also",
                        json_text(retake->also != RETAKE_NONE ? retake_cause_name(retake->also) : NULL));
    return json;
}

static void add_frame_facts(json_t *object, const Inspection *inspection) {
    const Analysis *analysis = &inspection->analysis;
    json_object_set_new(object, "retake", causes_json(&analysis->retake));
    json_object_set_new(object, "quality", frame_quality_json(&analysis->quality));
    json_object_set_new(object, "options",
                        analysis_options_json(&inspection->request.options, &inspection->shots.exposure));
    json_object_set_new(object, "frames", frames_json(inspection));
    json_object_set_new(object, "stages_ms", stages_json(analysis));
}

json_t *inspection_json(const Inspection *inspection) {
    const InspectionRequest *request = &inspection->request;
    json_t *object = json_object();
    json_object_set_new(object, "serial", json_text(inspection->serial));
    json_object_set_new(object, "part", json_text(request->panel->panel.part));
    json_object_set_new(object, "lot", json_text(inspection->lot.name[0] ? inspection->lot.name : NULL));
    json_object_set_new(object, "standard", json_text(standard_name(request->standard)));
    judgement_add_json(object, &inspection->judgement);
    json_object_set(object, "side_checks", inspection->side_checks);
    json_object_set(object, "details", inspection->details);
    json_object_set_new(object, "inspection", json_text(inspection->id.text));
    json_object_set_new(object, "inspected_at", json_text(inspection->at.text));
    json_object_set_new(object, "operator", json_text(operator_or_default(request->operator_name)));
    if (inspection_has_frames(inspection)) {
        add_frame_facts(object, inspection);
    }
    json_object_set_new(object, "timing_ms",
                        json_pack("{s:o, s:o, s:o}", "decode", json_rounded(inspection->shots.decode_ms, 1),
                                  "analysis", json_rounded(inspection->shots.analysis_ms, 1), "store",
                                  json_rounded(inspection->store_ms, 1)));
    return object;
}

static void print_quality(const Inspection *inspection) {
    const FrameQuality *quality = &inspection->analysis.quality;
    printf("%sFrames: %.1f px a pixel, sharpness %.2f, peak %.0f%%, lock %.2f px, ratio %.3g%s\n",
           style(stdout, STYLE_FAINT), quality->sampling_px, quality->sharpness, 100 * quality->white_peak,
           quality->lock_residual_px, inspection->shots.exposure.ratio, style(stdout, STYLE_PLAIN));
}

// Any that did not pass is among the reasons already.
static void print_side_checks_briefly(const json_t *side_checks) {
    size_t judged = 0;
    for (size_t i = 0; i < json_array_size(side_checks); i++) {
        judged += json_is_string(json_object_get(json_array_get(side_checks, i), "verdict"));
    }
    printf("  %zu of %zu ratings judged; --json has the figures\n", judged, json_array_size(side_checks));
}

void inspection_print(const Inspection *inspection) {
    const size_t rows_of_tall_screen = 40;
    const InspectionRequest *request = &inspection->request;
    const size_t side_checks = json_array_size(inspection->side_checks);
    const bool brief = side_checks > 1 && terminal_rows(stdout) < rows_of_tall_screen;
    char *heading = format_text("%s  %s  %s%s%s", inspection->serial, request->panel->panel.part,
                                standard_name(request->standard), inspection->lot.name[0] ? "  lot " : "",
                                inspection->lot.name);
    judgement_print(&inspection->judgement, heading, (brief ? 1 : side_checks) + inspection->analysis.locked);
    free(heading);
    if (brief) {
        print_side_checks_briefly(inspection->side_checks);
    } else {
        side_checks_print(inspection->side_checks, "");
    }
    if (inspection->analysis.locked) {
        print_quality(inspection);
    }
}
