// Setting a bench up and putting it away; rig_shots.c takes the pictures.
#include "cli/bench/rig.h"

#include "capture/waiting.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "db/bench_log.h"
#include "db/documents.h"

#include <stdlib.h>
#include <string.h>

static const double FIRST_GUESS_S = 1.0 / 30;
// Long enough to lift the glow of a 1000:1 panel out of the noise, and short enough that a dot at the usual
// counting threshold of a tenth does not clip.
static const double USUAL_BLACK_RATIO = 8;

bool rig_open(Rig *rig, const Arguments *arguments, BenchUse use, Error *error) {
    *rig = (Rig){.operator_name = operator_or_default(option_text(arguments, "operator")),
                 .unattended = use == BENCH_FOR_FILES || option_given(arguments, "unattended")};
    if (!bench_load(arguments, use, &rig->bench, error) ||
        !panel_file_load(rig->bench.panel, &rig->panel, error)) {
        return false;
    }
    rig->standard = standard_load(rig->bench.standard ? rig->bench.standard : rig->panel.standard, error);
    rig->records = rig->standard ? records_open(rig->bench.db, RECORDS_CREATE, error) : NULL;
    return rig->records != NULL;
}

bool rig_load_calibration(Rig *rig, Error *error) {
    BenchRow row = {0};
    bool ok =
        bench_row_last(rig->records, "calibration", rig->bench.name, rig->panel.panel.part, &row, error);
    if (ok && row.id) {
        rig->calibration_text = document_read(rig->records, row.document, error);
        ok = rig->calibration_text && calibration_parse(rig->calibration_text, &rig->calibration, error) &&
             calibration_apply_limit(&rig->calibration, &rig->standard, error) &&
             (!row.file || archive_read(records_archive(rig->records), row.file, &rig->dark, error) ||
              error_set(error, "the calibration's dark frame: %s", error->message));
    }
    bench_row_free(&row);
    return ok;
}

static double first_known(double given, double otherwise) {
    return given > 0 ? given : otherwise;
}

static void choose_exposures(Rig *rig) {
    const double *given = rig->bench.exposure_s;
    const Calibration *calibration = &rig->calibration;
    const double known_white = first_known(given[FRAME_WHITE], calibration->white_exposure_s);
    const double white = first_known(known_white, FIRST_GUESS_S);
    const bool calibrated = calibration->white_exposure_s > 0 && calibration->black_exposure_s > 0;
    double ratio =
        calibrated ? calibration->black_exposure_s / calibration->white_exposure_s : USUAL_BLACK_RATIO;
    if (camera_traits(rig->camera).sets_exposure) { // then a given ratio is a wish, and what was taken counts
        ratio = first_known(rig->bench.analysis.exposure_ratio, ratio);
        rig->bench.analysis.exposure_ratio = 0;
    }
    rig->exposure_s[FRAME_WHITE] = white;
    rig->exposure_s[FRAME_BLACK] = first_known(given[FRAME_BLACK], white * ratio);
    rig->exposure_s[FRAME_SURFACE] = first_known(given[FRAME_SURFACE], white);
    if (known_white > 0) {
        memcpy(rig->proven_s, rig->exposure_s, sizeof rig->proven_s);
    }
}

static void on_camera_notice(const char *text) {
    print_notice("%s", text);
}

bool rig_connect(Rig *rig, Error *error) {
    const Bench *bench = &rig->bench;
    if (!bench->camera) {
        return error_set(error, "no camera is named; give --camera (sim needs no hardware), or a bench file");
    }
    interrupts_catch();
    console_open(&rig->console);
    const CameraConfig config = {.spec = bench->camera,
                                 .settings = bench->camera_settings,
                                 .timeout_s = bench->camera_timeout_s,
                                 .panel = &rig->panel.panel,
                                 .notice = on_camera_notice};
    rig->camera = camera_open(&config, error);
    if (!rig->camera) {
        return false;
    }
    choose_exposures(rig);
    return output_open(&rig->output, bench, &rig->panel.panel, camera_traits(rig->camera),
                       rig->unattended ? NULL : &rig->console, error);
}

void rig_close(Rig *rig) {
    output_close(&rig->output);
    camera_close(rig->camera);
    console_close(&rig->console);
    bytes_free(&rig->dark);
    free(rig->calibration_text);
    calibration_free(&rig->calibration);
    records_close(rig->records);
    standard_free(rig->standard);
    panel_file_free(&rig->panel);
    bench_free(&rig->bench);
}

bool rig_instruct(Rig *rig, const char *instruction, Error *error) {
    return rig->unattended || camera_traits(rig->camera).simulated ||
           console_confirm(&rig->console, instruction) ||
           error_set(error, "given up at the prompt, and nothing was recorded; --unattended asks nothing");
}

bool rig_log(Rig *rig, const char *kind, bool ok, json_t *result, const Bytes *file, Digest *document,
             Error *error) {
    Digest file_digest;
    const bool has_file = file && file->data;
    if (has_file && !archive_add(records_archive(rig->records), file, &file_digest, error)) {
        return false;
    }
    BenchRow last = {0};
    if (!bench_row_last(rig->records, kind, rig->bench.name, rig->panel.panel.part, &last, error)) {
        return false;
    }
    const RecordId id = record_id_after(last.id);
    const Timestamp now = timestamp_now();
    bench_row_free(&last);
    char *text = json_to_text(json_incref(result));
    records_begin(rig->records);
    *document = document_add(rig->records, text);
    free(text);
    bench_row_add(rig->records, &(BenchRow){.id = id.text,
                                            .at = now.text,
                                            .operator_name = rig->operator_name,
                                            .kind = kind,
                                            .bench = rig->bench.name,
                                            .part = rig->panel.panel.part,
                                            .ok = ok,
                                            .document = document->text,
                                            .file = has_file ? file_digest.text : NULL});
    return records_commit(rig->records, error);
}
