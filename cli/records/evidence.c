#include "cli/records/evidence.h"

#include "capture/image.h"
#include "cli/pipeline/shelf.h"
#include "cli/program/json.h"
#include "db/archive.h"
#include "db/units.h"

bool evidence_load(Records *records, const char *grading, Evidence *evidence, Error *error) {
    *evidence = (Evidence){0};
    if (!grading_row_read(records, grading, &evidence->grading, error) ||
        !inspection_row_read(records, evidence->grading.inspection, &evidence->inspection, error) ||
        !analysis_row_read(records, evidence->grading.analysis, &evidence->analysis, error) ||
        !stored_panel_read(records, evidence->inspection.panel, &evidence->panel, error)) {
        return false;
    }
    evidence->standard = stored_standard_read(records, evidence->grading.standard, error);
    if (!evidence->standard || !findings_fit(&evidence->analysis.findings, &evidence->panel.panel, error)) {
        return false;
    }
    evidence->side_checks =
        json_of_text(evidence->inspection.side_checks ? evidence->inspection.side_checks : "[]");
    if (evidence->inspection.retake_message) {
        judgement_add_reason(&evidence->judgement, VERDICT_RETAKE, evidence->inspection.retake_message);
    } else {
        evidence->judgement = grade(&evidence->analysis.findings, &evidence->panel.panel, evidence->standard,
                                    evidence->side_checks);
    }
    return true;
}

bool evidence_of_serial(Records *records, const char *serial, Evidence *evidence, Error *error) {
    *evidence = (Evidence){0};
    UnitRow unit;
    const bool loaded =
        unit_require(records, serial, &unit, error) && evidence_load(records, unit.grading, evidence, error);
    unit_row_free(&unit);
    return loaded;
}

void evidence_free(Evidence *evidence) {
    judgement_free(&evidence->judgement);
    json_decref(evidence->side_checks);
    standard_free(evidence->standard);
    panel_file_free(&evidence->panel);
    grading_row_free(&evidence->grading);
    analysis_row_free(&evidence->analysis);
    inspection_row_free(&evidence->inspection);
    *evidence = (Evidence){0};
}

bool inspection_file_read(const char *archive, const InspectionRow *inspection, FrameRole role, Bytes *file,
                          Error *error) {
    const FrameRow *row = &inspection->frames[role];
    *file = (Bytes){0};
    if (!row->sha256) {
        return error_set(error, "no %s frame was taken", frame_role_name(role));
    }
    if (!row->kept) {
        return error_set(error, "the %s frame was not kept, as the unit passed", frame_role_name(role));
    }
    return archive_read(archive, row->sha256, file, error) ||
           error_set(error, "the %s frame %s", frame_role_name(role), error->message);
}

bool inspection_frame_read(const Records *records, const InspectionRow *inspection, FrameRole role,
                           Frame *frame, Error *error) {
    *frame = (Frame){0};
    Bytes file;
    const bool ok = inspection_file_read(records_archive(records), inspection, role, &file, error) &&
                    image_decode(file.data, file.size, inspection->frames[role].name, frame, error);
    bytes_free(&file);
    return ok;
}
