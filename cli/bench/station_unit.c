// One panel, from its serial to its verdict.
#include "cli/bench/station.h"

#include "capture/waiting.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/clock.h"
#include "common/memory.h"
#include "db/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double HOOK_TIMEOUT_S = 10;

typedef struct {
    double wanted_s, waited_s;
    const char *outcome; // "done", "skipped", "unattended", or "retake" where the panel stayed on
} WarmUp;

static bool warn_if_seen(Station *station, const char *serial, Error *error) {
    UnitRow unit = {0};
    const bool ok = unit_find(station->rig.records, serial, &unit, error);
    if (ok && unit.serial && unit.verdict != VERDICT_RETAKE) {
        print_notice("%s was seen before: %s at %s; this inspection will be added to its history", serial,
                     verdict_name(unit.verdict), unit.inspected_at);
    }
    unit_row_free(&unit);
    return ok;
}

static void show_countdown(const Console *console, double left_s, bool first) {
    const int seconds = (int)ceil(left_s);
    if (console->terminal || first) {
        fprintf(stderr, "%sWarming up: %d:%02d to go. [s]kip %s", console->terminal ? "\r" : "", seconds / 60,
                seconds % 60, console->terminal ? "" : "\n");
    }
}

// On a pipe a line that is no answer is meant for later, and waits its turn.
static Answer count_down(Console *console, double deadline_ms) {
    Answer answer = ANSWER_YES;
    for (bool first = true; answer == ANSWER_YES && clock_ms() < deadline_ms; first = false) {
        show_countdown(console, (deadline_ms - clock_ms()) / 1000, first);
        const char *line = console_read(console, READ_KEY, fmin(deadline_ms, deadline_after(0.25)));
        const Answer heard = line ? answer_of(line) : ANSWER_OTHER;
        if (heard == ANSWER_SKIP || heard == ANSWER_QUIT) {
            answer = heard;
        } else if (line && line[0] && console->terminal) {
            fputc('\n', stderr);
            print_notice("\"%s\" was not taken: this panel is still warming up", line);
        } else if (line ? line[0] != '\0' : console->ended) {
            if (line) {
                console_hold(console);
            }
            wait_seconds((deadline_ms - clock_ms()) / 1000);
        }
        answer = interrupted() ? ANSWER_QUIT : answer;
    }
    fputs(console->terminal ? "\n" : "", stderr);
    return answer;
}

static bool warm_up(Station *station, bool warm, WarmUp *result, Error *error) {
    Rig *rig = &station->rig;
    const double minutes =
        rig->bench.warm_up_minutes >= 0 ? rig->bench.warm_up_minutes : rig->panel.warm_up_minutes;
    *result = (WarmUp){.wanted_s = 60 * minutes, .outcome = "done"};
    if (minutes <= 0 || warm || rig->unattended) {
        result->outcome = minutes <= 0 ? "done" : warm ? "retake" : "unattended";
        return true;
    }
    if (output_is_automatic(&rig->output) && !output_show(&rig->output, PATTERN_WHITE, error)) {
        return false;
    }
    const double started_ms = clock_ms();
    const Answer answer = count_down(&rig->console, deadline_after(result->wanted_s));
    result->waited_s = (clock_ms() - started_ms) / 1000;
    result->outcome = answer == ANSWER_SKIP ? "skipped" : "done";
    station->quitting |= answer == ANSWER_QUIT;
    return answer != ANSWER_QUIT || error_set(error, "stopped during the warm-up");
}

static bool photograph(Station *station, const char *serial, Inspection *inspection, json_t *retakes,
                       Error *error) {
    Rig *rig = &station->rig;
    const InspectionRequest request = {.panel = &rig->panel,
                                       .standard = rig->standard,
                                       .source = "station",
                                       .archive = records_archive(rig->records),
                                       .serial = serial,
                                       .lot = station->lot,
                                       .operator_name = rig->operator_name,
                                       .bench = rig->bench.name,
                                       .calibration = rig->calibration_text,
                                       .keep = rig->bench.keep};
    const PatternSet set = {PATTERN_WHITE, PATTERN_BLACK, rig->bench.surface};
    if (rig->console.terminal) {
        print_line(stderr, "Photographing: hands off ...");
    }
    for (;;) {
        if (!inspection_begin(inspection, &request, error) ||
            !rig_shoot_set(rig, set, &inspection->shots, &inspection->request.options, error) ||
            !inspection_analyse(inspection, error)) {
            return false;
        }
        if (!rig_retake(rig, &inspection->shots, &inspection->analysis)) {
            return true;
        }
        json_array_append_new(retakes, json_text(retake_cause_name(inspection->analysis.retake.cause)));
        inspection_free(inspection);
    }
}

// A check that was asked for and not answered cannot pass: the panel then waits for a person.
static void ask_manual_checks(Station *station, Inspection *inspection) {
    Rig *rig = &station->rig;
    const TextList *checks = &rig->panel.manual_checks;
    for (size_t i = 0; inspection->analysis.retake.cause == RETAKE_NONE && i < checks->count; i++) {
        char *question = format_text("Check: %s?", checks->items[i]);
        const Answer answer =
            rig->unattended || station->quitting ? ANSWER_SKIP : console_ask(&rig->console, question);
        station->quitting |= answer == ANSWER_QUIT;
        char *text = format_text("manual check %s: %s",
                                 answer == ANSWER_YES  ? "passed"
                                 : answer == ANSWER_NO ? "failed"
                                 : rig->unattended     ? "left out, unattended"
                                                       : "not done",
                                 checks->items[i]);
        const Verdict verdict = answer == ANSWER_YES  ? VERDICT_PASS
                                : answer == ANSWER_NO ? VERDICT_FAIL
                                                      : VERDICT_REVIEW;
        inspection_add_side_check(inspection,
                                  &(SideCheck){"manual", checks->items[i], !rig->unattended, verdict, text});
        free(text);
        free(question);
    }
}

static void describe(const Station *station, const WarmUp *warmth, json_t *retakes, Inspection *inspection) {
    const Rig *rig = &station->rig;
    json_t *details = json_pack(
        "{s:o, s:b, s:o, s:b, s:{s:o, s:o, s:s}, s:O, s:b}", "camera", json_text(camera_name(rig->camera)),
        "simulated", camera_traits(rig->camera).simulated, "output", json_text(rig->bench.output),
        "unattended", rig->unattended, "warm_up", "wanted_s", json_rounded(warmth->wanted_s, 1), "waited_s",
        json_rounded(warmth->waited_s, 1), "outcome", warmth->outcome, "retakes", retakes, "selftest_due",
        station->selftest_due);
    json_object_update(inspection->details, details);
    json_decref(details);
}

// The ratings hold for a warm panel, and the meter's scale for the exposures that it was found at.
static const MeterScale *valid_scale(const Station *station, const WarmUp *warmth) {
    const Rig *rig = &station->rig;
    return strcmp(warmth->outcome, "done") == 0 && rig_is_as_calibrated(rig) ? &rig->calibration.meter_scale
                                                                             : NULL;
}

// Also for a panel without a verdict, so that no lamp keeps the colour of the one before.
static void run_hook(const Station *station, const char *serial, const Inspection *inspection,
                     const char *failure) {
    const Rig *rig = &station->rig;
    const TextList *reasons = &inspection->judgement.reasons;
    const NamedValue values[] = {
        {"verdict", failure ? "ERROR" : verdict_name(inspection->judgement.verdict)},
        {"serial", serial},
        {"part", rig->panel.panel.part},
        {"lot", inspection->lot.name},
        {"reason", failure          ? failure
                   : reasons->count ? reasons->items[0]
                                    : ""},
        {"inspection", failure ? "" : inspection->id.text},
    };
    Error error;
    if (rig->bench.on_verdict.count > 0 &&
        !site_command_run(&rig->bench.on_verdict, values, COUNT_OF(values), HOOK_TIMEOUT_S, &error)) {
        print_notice("the command for %s's verdict failed: %s", serial, error.message);
    }
}

static void note_graded(Station *station, const char *serial, bool graded) {
    TextList *list = &station->ungraded;
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->items[i], serial) == 0) {
            free(list->items[i]);
            memmove(&list->items[i], &list->items[i + 1], (--list->count - i) * sizeof *list->items);
            break;
        }
    }
    if (!graded) {
        APPEND(list, copy_text(serial));
    }
}

static bool record_and_show(Station *station, Inspection *inspection, Error *error) {
    if (!inspection_record(inspection, station->rig.records, error)) {
        return false;
    }
    station->verdicts[inspection->judgement.verdict]++;
    LotStatus lot = {0};
    const bool has_lot = inspection->lot.key[0] != '\0';
    const bool tallied = has_lot && lot_status_read(station->rig.records, inspection->lot.key, &lot, error);
    if (has_lot && !tallied) {
        print_notice("%s", error->message);
    }
    station_show(station, inspection, tallied ? &lot : NULL);
    lot_status_free(&lot);
    return true;
}

bool station_grade(Station *station, const char *serial, bool warm, Error *error) {
    station_show_start(station, serial);
    if (!warn_if_seen(station, serial, error)) {
        return false;
    }
    rig_mount(&station->rig, SUBJECT_UNIT, serial);
    WarmUp warmth;
    Inspection inspection = {0};
    json_t *retakes = json_array();
    const bool analysed =
        warm_up(station, warm, &warmth, error) && photograph(station, serial, &inspection, retakes, error);
    bool recorded = false;
    if (analysed) {
        ask_manual_checks(station, &inspection);
        ratings_add(&inspection, &station->readings, valid_scale(station, &warmth));
        describe(station, &warmth, retakes, &inspection);
        recorded = record_and_show(station, &inspection, error);
    } else {
        station_show_failure(station, serial, error->message);
    }
    note_graded(station, serial, recorded);
    run_hook(station, serial, &inspection, recorded ? NULL : error->message);
    json_decref(retakes);
    inspection_free(&inspection);
    return recorded || !analysed;
}
