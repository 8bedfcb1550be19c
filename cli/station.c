#include "cli/bench/station.h"

#include "capture/waiting.h"
#include "cli/program/terminal.h"
#include "common/memory.h"
#include "common/text.h"
#include "db/bench_log.h"

#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    SECONDS_IN_A_DAY = 24 * 60 * 60,
    DATE_LENGTH = 10,
};

static const char HELP[] = "Scan a lot label, then a serial for each panel. You can also type or scan:\n"
                           "  retake             the last panel again, without a warm-up\n"
                           "  lot NAME           a lot that has no maker's label; \"lot none\" for no lot\n"
                           "  meter NAME=VALUE   a reading for the next panel, such as meter brightness=412\n"
                           "  serial TEXT        a serial that looks like one of these words\n"
                           "  quit               or Ctrl-C; every verdict shown is on record\n";

static Timestamp days_after(const char *timestamp, int32_t days) {
    struct tm date = {0};
    strptime(timestamp, "%Y-%m-%dT%H:%M:%SZ", &date);
    const time_t later = timegm(&date) + (time_t)days * SECONDS_IN_A_DAY;
    Timestamp result;
    strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&later, &date));
    return result;
}

// Speaks at the start, and again if the self-test falls due while the station runs.
static bool check_selftest(Station *station, bool at_start, Error *error) {
    const Rig *rig = &station->rig;
    BenchRow row = {0};
    if (!bench_row_last(rig->records, "selftest", rig->bench.name, rig->panel.panel.part, &row, error)) {
        return false;
    }
    const Timestamp due = row.id ? days_after(row.at, rig->bench.selftest_days) : (Timestamp){""};
    const char *why = !row.id                                      ? "this bench has had none for this part"
                      : !row.ok                                    ? "the last one FAILED"
                      : strcmp(row.at, rig->calibration.at) < 0    ? "the bench was calibrated since the last"
                      : strcmp(timestamp_now().text, due.text) > 0 ? "the last one is too old"
                                                                   : NULL;
    if (why && (at_start || !station->selftest_due)) {
        print_line(stderr, "Self-test due: %s; run dotgrade selftest", why);
    } else if (at_start) {
        print_line(stderr, "Self-test passed on %.*s; due again on %.*s", DATE_LENGTH, row.at, DATE_LENGTH,
                   due.text);
    }
    station->selftest_due = why != NULL;
    bench_row_free(&row);
    return true;
}

static void greet(const Station *station) {
    const Rig *rig = &station->rig;
    print_line(stderr, "Bench %s: %s, %s, %s%s", rig->bench.name, rig->panel.panel.part,
               standard_name(rig->standard), camera_name(rig->camera), rig->unattended ? ", unattended" : "");
    if (rig->calibration_text) {
        print_line(stderr, "Calibrated on %.*s", DATE_LENGTH, rig->calibration.at);
    } else {
        print_line(stderr, "Not calibrated%s; run dotgrade calibrate",
                   camera_traits(rig->camera).sets_exposure ? ": the first panel sets the exposures" : "");
    }
}

// After a label that is refused, the next panels must not go into the lot before it.
static void clear_lot(Station *station) {
    free(station->lot);
    station->lot = NULL;
}

static bool set_lot(Station *station, const char *text, Error *error) {
    clear_lot(station);
    LotLabel label;
    if (strcasecmp(text, "none") == 0) {
        print_line(stderr, "No lot is set");
        return true;
    }
    if (!lot_label_parse(text, station->rig.panel.panel.part, time(NULL), &label, error)) {
        return false;
    }
    station->lot = copy_text(text);
    LotStatus status = {0};
    if (lot_status_read(station->rig.records, label.key, &status, error) && status.lot.key) {
        station_show_lot(stderr, &status);
    } else {
        print_line(stderr, "Lot %s: new", label.name);
    }
    lot_status_free(&status);
    return true;
}

// Even a misread label must not become a serial.
static bool names_a_country(const char *line) {
    for (const char *made = line; (made = strcasestr(made, "MADE")); made++) {
        const char *rest = made + strlen("MADE");
        for (size_t space; (space = text_space_bytes(rest)) > 0;) {
            rest += space;
        }
        if (strncasecmp(rest, "IN", 2) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_known_part(const Station *station, const char *part) {
    bool known = strcasecmp(part, station->rig.panel.panel.part) == 0;
    for (size_t i = 0; !known && panel_builtin_name(i); i++) {
        known = strcasecmp(part, panel_builtin_name(i)) == 0;
    }
    return known;
}

// A barcode may hold only "PART-YM-DD-V". Serials can have that shape too, so the part must be one that we
// know, and the version a single character.
static bool is_short_label(const Station *station, const char *line, LotLabel *label) {
    char *whole = format_text("%s MADE IN X", line);
    const bool parsed = lot_label_parse(whole, NULL, time(NULL), label, &(Error){""});
    free(whole);
    return parsed && label->decoded && strlen(label->version) == 1 && is_known_part(station, label->part);
}

static bool set_lot_of_short_label(Station *station, const char *line, const LotLabel *label, Error *error) {
    const char *part = station->rig.panel.panel.part;
    print_notice("\"%s\" is taken for a lot label without its country; if it is a serial, type \"serial %s\"",
                 line, line);
    if (strcasecmp(label->part, part) == 0) {
        return set_lot(station, line, error);
    }
    clear_lot(station);
    return error_set(error, "the label is for part %s, not %s", label->part, part);
}

// What follows the word, or NULL where the line does not begin with it.
static const char *after_word(const char *line, const char *word) {
    const size_t length = strlen(word);
    return strncasecmp(line, word, length) == 0 && line[length] == ' '
               ? line + length + strspn(line + length, " ")
               : NULL;
}

static void take_readings(Station *station, const char *text) {
    char *words = copy_text(text), *rest = NULL;
    MeterReadings readings = station->readings;
    Error error;
    bool ok = true;
    for (char *word = strtok_r(words, " ", &rest); ok && word; word = strtok_r(NULL, " ", &rest)) {
        ok = meter_parse(word, &readings, &error);
    }
    free(words);
    if (ok) {
        station->readings = readings;
        print_line(stderr, "Noted for the next panel");
    } else {
        print_notice("%s; that line was not taken", error.message);
    }
}

// A failing reading must outlast a RETAKE, and a new reading of something else.
static void keep_earlier_readings(MeterReadings *readings, const MeterReadings *earlier) {
    if (readings->brightness_cd_m2[0] <= 0) {
        memcpy(readings->brightness_cd_m2, earlier->brightness_cd_m2, sizeof readings->brightness_cd_m2);
    }
    readings->contrast = readings->contrast > 0 ? readings->contrast : earlier->contrast;
    for (size_t i = 0; i < METER_COLOURS; i++) {
        readings->colours[i] = readings->colours[i].x > 0 ? readings->colours[i] : earlier->colours[i];
    }
}

static bool take_serial(Station *station, const char *text, bool again, Error *error) {
    if (!serial_check(text, error)) {
        print_notice("%s; nothing was graded", error->message);
        return true;
    }
    const bool same_panel = station->last_serial && strcmp(text, station->last_serial) == 0;
    char *serial = copy_text(text);
    free(station->last_serial);
    station->last_serial = serial;
    if (same_panel) {
        keep_earlier_readings(&station->readings, &station->last_readings);
    }
    const bool ok = check_selftest(station, false, error) && station_grade(station, serial, again, error);
    station->last_readings = station->readings;
    station->readings = (MeterReadings){0};
    malloc_trim(0);                         // or the threads' heaps keep the most that any panel ever needed
    console_discard(&station->rig.console); // the panel that it was scanned from is not yet under the camera
    return ok;
}

static bool take_line(Station *station, const char *line, Error *error) {
    const char *serial = after_word(line, "serial"), *lot = after_word(line, "lot"),
               *meter = after_word(line, "meter");
    const Answer answer = answer_of(line);
    if (serial) {
        return take_serial(station, serial, false, error);
    }
    LotLabel label;
    const bool whole_label = lot || names_a_country(line);
    if (whole_label || is_short_label(station, line, &label)) {
        if (!(whole_label ? set_lot(station, lot ? lot : line, error)
                          : set_lot_of_short_label(station, line, &label, error))) {
            print_notice("%s; no lot is set now", error->message);
        }
    } else if (meter) {
        take_readings(station, meter);
    } else if (strcasecmp(line, "retake") == 0 && station->last_serial) {
        return take_serial(station, station->last_serial, true, error);
    } else if (answer == ANSWER_QUIT) {
        station->quitting = true;
    } else if (answer != ANSWER_OTHER || strcasecmp(line, "retake") == 0) {
        print_notice("\"%s\" answers nothing now; if it is a serial, type \"serial %s\"", line, line);
    } else if (strcmp(line, "?") == 0 || strcasecmp(line, "help") == 0 || strcasecmp(line, "lot") == 0 ||
               strcasecmp(line, "meter") == 0) {
        fputs(HELP, stderr);
    } else if (line[0]) {
        return take_serial(station, line, false, error);
    }
    return true;
}

// With standard output gone nobody would see the verdicts, so the loop ends; main() says why.
static bool loop(Station *station, Error *error) {
    Console *console = &station->rig.console;
    while (!station->quitting && !ferror(stdout)) {
        if (console->terminal) {
            fprintf(stderr, "\n%sScan %s%s (? for help): ", style(stderr, STYLE_BOLD),
                    station->lot ? "a serial" : "a lot label or a serial", style(stderr, STYLE_PLAIN));
        }
        const char *line = console_read(console, READ_LINE, INFINITY);
        if (!line) {
            fputs(console->terminal ? "\n" : "", stderr);
            break;
        }
        if (!take_line(station, line, error)) {
            return false;
        }
    }
    return true;
}

static bool sum_up(const Station *station, Error *error) {
    const size_t *count = station->verdicts;
    print_line(stderr, "Recorded in %s: %zu PASS, %zu FAIL, %zu REVIEW, %zu RETAKE",
               records_file(station->rig.records), count[VERDICT_PASS], count[VERDICT_FAIL],
               count[VERDICT_REVIEW], count[VERDICT_RETAKE]);
    const TextList *ungraded = &station->ungraded;
    error_set(error, "%zu scanned and not graded:", ungraded->count);
    for (size_t i = 0; i < ungraded->count; i++) {
        error_set(error, "%s%s %s", error->message, i ? "," : "", ungraded->items[i]);
    }
    return ungraded->count == 0;
}

static bool open_station(Station *station, const Arguments *arguments, Error *error) {
    Rig *rig = &station->rig;
    Bench *bench = &rig->bench;
    if (!rig_open(rig, arguments, BENCH_FOR_CAPTURE, error)) {
        return false;
    }
    if (option_given(arguments, "on-verdict")) {
        bench->on_verdict.count = 0;
        APPEND(&bench->on_verdict, option_text(arguments, "on-verdict"));
    }
    bench->surface |= option_given(arguments, "surface");
    bench->warm_up_minutes = option_number(arguments, "warm-up-minutes", bench->warm_up_minutes);
    const char *lot = option_text(arguments, "lot");
    if (((!bench->keep_given || option_given(arguments, "keep-frames")) &&
         !keep_frames_of(arguments, &bench->keep, error)) ||
        (lot && !lot_label_parse(lot, rig->panel.panel.part, time(NULL), &(LotLabel){0}, error)) ||
        (!option_given(arguments, "no-calibration") && !rig_load_calibration(rig, error)) ||
        !rig_connect(rig, error)) {
        return false;
    }
    if (bench->surface && rig->unattended && rig->output.display) {
        return error_set(error,
                         "--unattended leaves nobody to switch the side light; give --pattern-command");
    }
    greet(station);
    return check_selftest(station, true, error) && (!lot || set_lot(station, lot, error));
}

static ExitCode run_station(const Arguments *arguments, Error *error) {
    Station station = {.json = option_given(arguments, "json")};
    const bool ok =
        open_station(&station, arguments, error) && loop(&station, error) && sum_up(&station, error);
    text_list_free(&station.ungraded);
    free(station.last_serial);
    free(station.lot);
    rig_close(&station.rig);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command station_command = {
    .name = "station",
    .summary = "grade panel after panel with a camera and a barcode scanner",
    .description =
        "Lot labels, serials and answers come as lines on standard input, from a scanner, a keyboard or a "
        "pipe. "
        "For each serial it counts down the warm-up, photographs white and black, asks for the manual "
        "checks, "
        "records the verdict and shows it. With --json each verdict is one line. --camera sim needs no "
        "hardware.\n"
        "The exit status is 0 whatever the verdicts, and 2 if a panel that was scanned could not be graded.",
    .examples = "dotgrade station --panel TCG035QVLPAANN-AN00 --camera sim\n"
                "dotgrade station --bench line1.yaml\n",
    .options =
        (const Option[]){
            BENCH_OPTIONS,
            OPTION("lot", VALUE_TEXT, "LOT", "the lot to begin with"),
            SWITCH("surface", "also take the side-lit frame"),
            OPTION("warm-up-minutes", VALUE_NUMBER, "N", "0 for panels that come warm (default: the panel's)",
                   .most = 600),
            OPTION("on-verdict", VALUE_FILE, "PROGRAM",
                   "run it after each panel, with $DOTGRADE_VERDICT and $DOTGRADE_SERIAL"),
            SWITCH("no-calibration", "leave the bench's calibration aside"),
            OPTION_KEEP_FRAMES,
            END_OF_OPTIONS,
        },
    .run = run_station,
};
