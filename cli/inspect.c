#include "cli/batch/batch.h"
#include "cli/pictures/annotate.h"
#include "cli/pipeline/debug_folder.h"
#include "cli/pipeline/ratings.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"

#include <stdlib.h>

static bool require(const Arguments *arguments, const char *name, const char *value, Error *error) {
    return option_given(arguments, name) ||
           error_set(error, "inspect needs --%s %s, or else --batch; see dotgrade inspect --help", name,
                     value);
}

// What the flags say of every unit, be there one or a batch.
static bool read_request(const Arguments *arguments, InspectionRequest *request, Error *error) {
    *request = (InspectionRequest){
        .source = "inspect",
        .serial = option_text(arguments, "serial"),
        .lot = option_text(arguments, "lot"),
        .operator_name = option_text(arguments, "operator"),
        .note = option_text(arguments, "note"),
        .options.exposure_ratio = option_number(arguments, "exposure-ratio", 0),
        .options.up = option_choice(arguments, "up", UP_AUTO),
    };
    const char *tone = option_text(arguments, "tone");
    return keep_frames_of(arguments, &request->keep, error) &&
           (!tone || tone_parse(tone, &request->options, error));
}

// The bench fills in what the flags leave open.
static bool open_bench(const Arguments *arguments, Rig *rig, InspectionRequest *request, Error *error) {
    const bool calibrated = !option_given(arguments, "no-calibration");
    if (!rig_open(rig, arguments, BENCH_FOR_FILES, error) ||
        (calibrated && !rig_load_calibration(rig, error))) {
        return false;
    }
    const Bench *bench = &rig->bench;
    if (calibrated && !rig->calibration_text) {
        print_notice("the bench %s was never calibrated for %s in these records, so only its settings are "
                     "used; run dotgrade calibrate",
                     bench->name, rig->panel.panel.part);
    }
    request->panel = &rig->panel;
    request->standard = rig->standard;
    request->bench = bench->name;
    request->calibration = rig->calibration_text;
    request->options.up = bench->analysis.up;
    if (!option_given(arguments, "tone")) {
        request->options.tone = bench->analysis.tone;
        request->options.gamma = bench->analysis.gamma;
    } else if (rig->calibration.tone_curve) {
        return error_set(
            error, "--tone contradicts the calibration's tone curve; leave it out, or give --no-calibration");
    }
    request->keep =
        bench->keep_given && !option_given(arguments, "keep-frames") ? bench->keep : request->keep;
    return true;
}

// It comes before the record, since an error must leave none.
static bool annotate(const Arguments *arguments, const Inspection *inspection, const Records *records,
                     Error *error) {
    const char *path = option_text(arguments, "annotate");
    bool in_use = file_is_same(path, records_file(records));
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        in_use |= file_is_same(path, option_text(arguments, frame_role_name(role)));
    }
    if (in_use) {
        return error_set(error, "%s is a photograph or the records: give --annotate another name", path);
    }
    return !path || annotate_inspection(path, inspection, error);
}

// Nothing says that the panel was warm, so a calibration's meter readings judge no rating here.
static bool analyse_and_rate(const Arguments *arguments, const Rig *rig, Inspection *inspection,
                             Error *error) {
    MeterReadings readings;
    if (!meter_from_options(arguments, &readings, error) ||
        (rig && !rig_adopt_set(rig, &inspection->shots, &inspection->request.options, error)) ||
        !inspection_analyse(inspection, error)) {
        return false;
    }
    ratings_add(inspection, &readings, NULL);
    return true;
}

static ExitCode grade_frames(const Arguments *arguments, const Rig *rig, Inspection *inspection,
                             const DebugFolder *debug, Error *error) {
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        const char *path = option_text(arguments, frame_role_name(role));
        if (path) {
            inspection_add_file(inspection, role, path);
        }
    }
    // Without a bench they are opened while the frames decode.
    Records *records = rig ? rig->records : records_open(option_text(arguments, "db"), RECORDS_CREATE, error);
    const bool recorded =
        records && analyse_and_rate(arguments, rig, inspection, error) && debug_folder_check(debug, error) &&
        annotate(arguments, inspection, records, error) && inspection_record(inspection, records, error);
    if (recorded) {
        if (inspection->shots.exposure.note[0]) {
            print_notice("%s", inspection->shots.exposure.note);
        }
        if (option_given(arguments, "json")) {
            json_print(inspection_json(inspection));
        } else {
            inspection_print(inspection);
        }
        fflush(stdout); // the verdict need not wait for the database to close
    }
    records_close(rig ? NULL : records);
    return recorded ? exit_code_of(inspection->judgement.verdict) : EXIT_ERROR;
}

static ExitCode inspect_one(const Arguments *arguments, InspectionRequest *request, const Rig *rig,
                            Error *error) {
    if ((!rig && !require(arguments, "panel", "PART", error)) ||
        !require(arguments, "white", "FILE", error) || !require(arguments, "black", "FILE", error)) {
        return EXIT_ERROR;
    }
    Shelf shelf = {0};
    DebugFolder debug;
    Inspection inspection = {0};
    const bool ready =
        (rig || request_load_rules(request, &shelf, option_text(arguments, "panel"),
                                   option_text(arguments, "standard"), error)) &&
        debug_folder_open(option_text(arguments, "debug-dir"), &debug, &request->options.debug, error) &&
        inspection_begin(&inspection, request, error);
    const ExitCode code = ready ? grade_frames(arguments, rig, &inspection, &debug, error) : EXIT_ERROR;
    inspection_free(&inspection);
    shelf_free(&shelf);
    return code;
}

// `rig` is NULL without a bench.
static ExitCode inspect_all(const Arguments *arguments, InspectionRequest request, const Rig *rig,
                            Error *error) {
    char *database = records_path(rig ? rig->bench.db : option_text(arguments, "db"));
    char *archive = archive_folder_of(database);
    request.archive = archive;
    const ExitCode code = option_given(arguments, "batch") ? inspect_batch(arguments, &request, rig, error)
                                                           : inspect_one(arguments, &request, rig, error);
    free(archive);
    free(database);
    return code;
}

static ExitCode run_inspect(const Arguments *arguments, Error *error) {
    InspectionRequest request;
    if (!read_request(arguments, &request, error)) {
        return EXIT_ERROR;
    }
    if (!option_given(arguments, "bench")) {
        return option_given(arguments, "camera")
                   ? command_error(error, "--camera only says whose calibration to use; give --bench too")
                   : inspect_all(arguments, request, NULL, error);
    }
    Rig rig;
    const ExitCode code = open_bench(arguments, &rig, &request, error)
                              ? inspect_all(arguments, request, &rig, error)
                              : EXIT_ERROR;
    rig_close(&rig);
    return code;
}

const Command inspect_command = {
    .name = "inspect",
    .summary = "grade a panel from its photographs, and record it",
    .description =
        "Needs --panel or --bench, --white and --black. The exit status is the verdict: 0 PASS, 1 FAIL, 3 "
        "REVIEW, 4 "
        "RETAKE. "
        "The record and the original files are on disk before the verdict is printed.\n"
        "With --bench it takes that bench's panel, standard, records, settings and last calibration; flags "
        "override the file.\n"
        "With --batch it grades many panels, passes over those already recorded with the same photographs, "
        "and exits "
        "with 2 if any could not be graded, else with 1, 4 or 3 if any got that. In a folder tree, the files "
        "are "
        "SERIAL/white.jpg and SERIAL/black.jpg, or SERIAL_white.jpg and SERIAL_black.jpg, in any image "
        "format. A "
        "manifest has the columns serial, white and black, and may have surface, dark, panel, standard, lot, "
        "exposure_ratio, up, operator and note.",
    .examples =
        "dotgrade inspect --panel TCG035QVLPAANN-AN00 --white white.jpg --black black.jpg --serial A17\n"
        "dotgrade inspect --panel TCG035QVLPAANN-AN00 --batch photos/\n"
        "dotgrade inspect --bench line1.yaml --batch photos/\n",
    .options =
        (const Option[]){
            OPTION("panel", VALUE_PANEL, "PART", "a built-in part, or a panel file"),
            OPTION("bench", VALUE_FILE, "FILE",
                   "the bench that took the photographs, with its last calibration"),
            OPTION("camera", VALUE_TEXT, "CAMERA",
                   "the bench's camera, if calibrate was given one by this flag"),
            SWITCH("no-calibration", "leave the bench's calibration aside"),
            OPTION("white", VALUE_FILE, "FILE", "the panel showing all-white"),
            OPTION("black", VALUE_FILE, "FILE", "the panel showing all-black"),
            OPTION("surface", VALUE_FILE, "FILE", "the unlit panel under side light"),
            OPTION("dark", VALUE_FILE, "FILE", "lens cap on, exposed like the black frame"),
            OPTION("serial", VALUE_TEXT, "SERIAL", "the unit's serial (default: a name is made up)"),
            OPTION("lot", VALUE_TEXT, "LOT", "its lot label, or your own name for the lot"),
            OPTION("standard", VALUE_STANDARD, "STANDARD",
                   "a built-in name, or a standard file (default: the panel's)"),
            OPTION("exposure-ratio", VALUE_NUMBER, "X",
                   "black exposure over white (default: from EXIF, else 1)", .least = LEAST_EXPOSURE_RATIO,
                   .most = MOST_EXPOSURE_RATIO),
            OPTION("up", VALUE_CHOICE, UP_CHOICES, "the side of the photograph where the panel's top lies"),
            OPTION_TONE,
            OPTION("note", VALUE_TEXT, "TEXT", "why it is inspected, such as after which test"),
            OPTION("batch", VALUE_FILE, "PATH", "grade a folder tree, or the rows of a CSV manifest"),
            OPTION("annotate", VALUE_FILE, "FILE.png",
                   "write the photograph with each defect ringed and numbered"),
            OPTION("debug-dir", VALUE_FOLDER, "FOLDER", "write a picture of each stage there"),
            OPTION_METER,
            OPTION_KEEP_FRAMES,
            OPTION_OPERATOR,
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_inspect,
};
