#include "cli/batch/batch.h"

#include "capture/image.h"
#include "cli/batch/batch_list.h"
#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"
#include "common/parallel.h"
#include "db/units.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    SERIAL_COLUMNS = 20,
};

typedef struct {
    const Arguments *arguments;
    const InspectionRequest *defaults;
    const Rig *rig; // may be NULL
    BatchList units;

    pthread_mutex_t lock; // guards all below
    pthread_cond_t turn_changed;
    size_t turn; // units are recorded in the order of the list, whichever is analysed first
    Records *records;
    Shelf shelf;
    Progress progress;
    size_t verdicts[VERDICT_COUNT], already_recorded;
    size_t earlier_verdicts[VERDICT_COUNT]; // of the units already recorded, as they stand now
    json_t *results, *problems;
    bool stopped, noted_exposure;
    Error failure;
} Batch;

static const char *either(const char *cell, const char *flag) {
    return cell ? cell : flag;
}

// The calibration is of one part, and its limit sample holds for whichever standard a row names.
static bool load_bench_rules(Batch *batch, const BatchUnit *unit, InspectionRequest *request, Error *error) {
    const Rig *rig = batch->rig;
    if (!request_load_rules(request, &batch->shelf, either(unit->panel, rig->bench.panel),
                            either(unit->standard, rig->bench.standard), error)) {
        return false;
    }
    return strcmp(request->panel->panel.part, rig->panel.panel.part) == 0 ||
           error_set(
               error,
               "the part is %s, and the bench's is %s; grade each part in a batch of its own, with --panel",
               request->panel->panel.part, rig->panel.panel.part);
}

static bool make_request(Batch *batch, const BatchUnit *unit, InspectionRequest *request, Error *error) {
    *request = *batch->defaults;
    request->source = "batch";
    request->one_thread = batch->units.count > 1;
    request->serial = unit->serial;
    request->lot = either(unit->lot, request->lot);
    request->operator_name = either(unit->operator_name, request->operator_name);
    request->note = either(unit->note, request->note);
    request->options.exposure_ratio =
        unit->exposure_ratio > 0 ? unit->exposure_ratio : request->options.exposure_ratio;
    request->options.up = unit->up != UP_AUTO ? unit->up : request->options.up;
    if (batch->rig) {
        return load_bench_rules(batch, unit, request, error);
    }
    const char *panel = either(unit->panel, option_text(batch->arguments, "panel"));
    if (!panel) {
        return error_set(error, "no part is named; give --panel, or a panel column in a manifest");
    }
    return request_load_rules(request, &batch->shelf, panel,
                              either(unit->standard, option_text(batch->arguments, "standard")), error);
}

// A mistake in the list itself stops the batch before anything is recorded.
static bool check_requests(Batch *batch, Error *error) {
    for (size_t i = 0; i < batch->units.count; i++) {
        const BatchUnit *unit = &batch->units.items[i];
        InspectionRequest request;
        LotLabel lot;
        if (!make_request(batch, unit, &request, error) ||
            (request.lot &&
             !lot_label_parse(request.lot, request.panel->panel.part, time(NULL), &lot, error))) {
            return error_set(error, "%s: %s", unit->place, error->message);
        }
    }
    return true;
}

typedef struct {
    Inspection inspection;
    Digest white, black, surface;
    bool wanted, already_recorded;
} Attempt;

// Call it with the lock held.
static void look_up(Batch *batch, Attempt *attempt) {
    batch->stopped = batch->stopped ||
                     !frames_are_recorded(batch->records, attempt->inspection.serial,
                                          attempt->inspection.request.panel->panel.part, attempt->white.text,
                                          attempt->black.text, attempt->surface.text,
                                          &attempt->already_recorded, &batch->failure);
    attempt->wanted = !batch->stopped && !attempt->already_recorded;
}

// The files are hashed before they are decoded, so that a batch run again skips quickly.
static bool analyse_unit(Batch *batch, const BatchUnit *unit, Attempt *attempt, Error *error) {
    Bytes files[FRAME_ROLE_COUNT] = {0};
    bool ok = true;
    for (FrameRole role = 0; ok && role < FRAME_ROLE_COUNT; role++) {
        const char *path =
            either(unit->files[role], role == FRAME_DARK ? option_text(batch->arguments, "dark") : NULL);
        ok = !path || image_read_bytes(path, &files[role], error);
    }
    if (ok) {
        attempt->white = digest_of(files[FRAME_WHITE].data, files[FRAME_WHITE].size);
        attempt->black = digest_of(files[FRAME_BLACK].data, files[FRAME_BLACK].size);
        if (files[FRAME_SURFACE].data) {
            attempt->surface = digest_of(files[FRAME_SURFACE].data, files[FRAME_SURFACE].size);
        }
        pthread_mutex_lock(&batch->lock);
        look_up(batch, attempt);
        pthread_mutex_unlock(&batch->lock);
    }
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (attempt->wanted && files[role].data) {
            inspection_add_bytes(&attempt->inspection, role, files[role],
                                 either(unit->files[role], option_text(batch->arguments, "dark")));
        } else {
            bytes_free(&files[role]);
        }
    }
    if (!ok || !attempt->wanted) {
        return ok;
    }
    Inspection *inspection = &attempt->inspection;
    return (!batch->rig ||
            rig_adopt_set(batch->rig, &inspection->shots, &inspection->request.options, error)) &&
           inspection_analyse(inspection, error);
}

static void report_verdict(Batch *batch, const Inspection *inspection) {
    const Judgement *judgement = &inspection->judgement;
    batch->verdicts[judgement->verdict]++;
    if (inspection->shots.exposure.note[0] && !batch->noted_exposure) {
        print_notice("%s, and perhaps others: %s", inspection->serial, inspection->shots.exposure.note);
        batch->noted_exposure = true;
    }
    if (option_given(batch->arguments, "json")) {
        json_array_append_new(batch->results,
                              json_pack("{s:o, s:s, s:o}", "serial", json_text(inspection->serial), "verdict",
                                        verdict_name(judgement->verdict), "reasons",
                                        text_list_json(&judgement->reasons)));
        return;
    }
    progress_clear();
    print_verdict_word(stdout, judgement->verdict, sizeof "REVIEW ");
    print_safe(stdout, inspection->serial, judgement->reasons.count ? SERIAL_COLUMNS : 0);
    print_line(stdout, "%s%s", judgement->reasons.count ? "  " : "",
               judgement->reasons.count ? judgement->reasons.items[0] : "");
    fflush(stdout);
}

static void report_problem(Batch *batch, const BatchUnit *unit, const char *problem) {
    print_notice("%s: %s%s%s", unit->place, either(unit->serial, ""), unit->serial ? ": " : "", problem);
    json_array_append_new(batch->problems,
                          json_pack("{s:o, s:o, s:o}", "serial", json_text(unit->serial), "place",
                                    json_text(unit->place), "problem", json_text(problem)));
}

// A batch that is run again must not end as PASS because its failures were recorded the first time.
static void count_recorded(Batch *batch, const BatchUnit *unit, const Inspection *inspection) {
    UnitRow row;
    const char *asked = standard_name(inspection->request.standard);
    if (!unit_require(batch->records, inspection->serial, &row, &batch->failure)) {
        batch->stopped = true;
    } else if ((unit->standard || option_given(batch->arguments, "standard") ||
                (batch->rig && batch->rig->bench.standard)) &&
               strcmp(row.standard_name, asked) != 0) {
        char *problem = format_text("it is on record under %s, not %s; use dotgrade regrade --standard",
                                    row.standard_name, asked);
        report_problem(batch, unit, problem);
        free(problem);
    } else {
        batch->already_recorded++;
        batch->earlier_verdicts[row.verdict]++;
    }
    unit_row_free(&row);
}

// Call it with the lock held. `problem` is NULL if there was none.
static void finish_unit(Batch *batch, const BatchUnit *unit, Attempt *attempt, const char *problem) {
    if (problem) {
        report_problem(batch, unit, problem);
        return;
    }
    look_up(batch, attempt); // an earlier row may have been the same
    if (attempt->already_recorded && !batch->stopped) {
        count_recorded(batch, unit, &attempt->inspection);
    }
    if (attempt->wanted && inspection_record(&attempt->inspection, batch->records, &batch->failure)) {
        report_verdict(batch, &attempt->inspection);
    } else if (attempt->wanted) {
        batch->stopped = true;
    }
}

static void inspect_unit(void *context, size_t index) {
    Batch *batch = context;
    const BatchUnit *unit = &batch->units.items[index];
    Attempt attempt = {0};
    InspectionRequest request;
    Error error = {""};
    pthread_mutex_lock(&batch->lock);
    bool ok = !batch->stopped && !unit->problem && make_request(batch, unit, &request, &error);
    pthread_mutex_unlock(&batch->lock);
    ok = ok && inspection_begin(&attempt.inspection, &request, &error) &&
         analyse_unit(batch, unit, &attempt, &error);

    pthread_mutex_lock(&batch->lock);
    while (batch->turn != index) {
        pthread_cond_wait(&batch->turn_changed, &batch->lock);
    }
    if (!batch->stopped) {
        finish_unit(batch, unit, &attempt, ok ? NULL : either(unit->problem, error.message));
    }
    progress_advance(&batch->progress, 1);
    batch->turn++;
    pthread_cond_broadcast(&batch->turn_changed);
    pthread_mutex_unlock(&batch->lock);
    inspection_free(&attempt.inspection);
}

static void print_summary(const Batch *batch) {
    size_t inspected = 0;
    json_t *verdicts = json_object();
    for (Verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        inspected += batch->verdicts[verdict];
        json_object_set_new(verdicts, verdict_name(verdict),
                            json_integer((json_int_t)batch->verdicts[verdict]));
    }
    if (option_given(batch->arguments, "json")) {
        json_print(json_pack("{s:I, s:I, s:O, s:O, s:O}", "inspected", (json_int_t)inspected,
                             "already_recorded", (json_int_t)batch->already_recorded, "verdicts", verdicts,
                             "units", batch->results, "problems", batch->problems));
    } else {
        printf("%zu inspected: %zu PASS, %zu FAIL, %zu REVIEW, %zu RETAKE; %zu already recorded; %zu not "
               "graded\n",
               inspected, batch->verdicts[VERDICT_PASS], batch->verdicts[VERDICT_FAIL],
               batch->verdicts[VERDICT_REVIEW], batch->verdicts[VERDICT_RETAKE], batch->already_recorded,
               json_array_size(batch->problems));
        if (batch->earlier_verdicts[VERDICT_PASS] < batch->already_recorded) {
            printf("Of those already recorded: %zu FAIL, %zu REVIEW\n", batch->earlier_verdicts[VERDICT_FAIL],
                   batch->earlier_verdicts[VERDICT_REVIEW]);
        }
    }
    json_decref(verdicts);
}

static ExitCode run_batch(Batch *batch, Error *error) {
    batch->progress = progress_start("Inspected", batch->units.count);
    parallel_for(batch->units.count, inspect_unit, batch);
    progress_clear();
    print_summary(batch);
    if (batch->stopped) {
        return command_error(error, "%s; then run this again, and it goes on from there",
                             batch->failure.message);
    }
    if (json_array_size(batch->problems) > 0) {
        return command_error(error, "%zu of %zu could not be graded; mend them and run this again",
                             json_array_size(batch->problems), batch->units.count);
    }
    static const Verdict gravest_first[] = {VERDICT_FAIL, VERDICT_RETAKE, VERDICT_REVIEW};
    for (size_t i = 0; i < COUNT_OF(gravest_first); i++) {
        if (batch->verdicts[gravest_first[i]] + batch->earlier_verdicts[gravest_first[i]] > 0) {
            return exit_code_of(gravest_first[i]);
        }
    }
    return EXIT_OK;
}

static bool read_units(const Arguments *arguments, BatchList *units, Error *error) {
    static const char *const for_one_unit[] = {"white",     "black",    "surface", "serial",
                                               "debug-dir", "annotate", "meter"};
    for (size_t i = 0; i < COUNT_OF(for_one_unit); i++) {
        if (option_given(arguments, for_one_unit[i])) {
            return error_set(error, "--%s is for one unit; leave it out with --batch", for_one_unit[i]);
        }
    }
    const char *path = option_text(arguments, "batch");
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode) ? photo_tree_read(path, units, error)
                                                               : manifest_read(path, units, error);
}

ExitCode inspect_batch(const Arguments *arguments, const InspectionRequest *request, const Rig *rig,
                       Error *error) {
    Batch batch = {
        .arguments = arguments,
        .defaults = request,
        .rig = rig,
        .shelf.calibration = rig ? &rig->calibration : NULL,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .turn_changed = PTHREAD_COND_INITIALIZER,
        .results = json_array(),
        .problems = json_array(),
    };
    if (read_units(arguments, &batch.units, error) && check_requests(&batch, error)) {
        batch.records =
            records_open(rig ? rig->bench.db : option_text(arguments, "db"), RECORDS_CREATE, error);
    }
    const ExitCode code = batch.records ? run_batch(&batch, error) : EXIT_ERROR;
    records_close(batch.records);
    shelf_free(&batch.shelf);
    batch_list_free(&batch.units);
    json_decref(batch.results);
    json_decref(batch.problems);
    return code;
}
