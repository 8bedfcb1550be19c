#include "cli/bench/rig.h"
#include "cli/bench/scorecard.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

enum {
    USUAL_SHOTS = 3,
};

// A good panel may have a few flaws of its own. Dirt on the optics shows in the same way, so it must pass.
static void take_as_own(Scorecard *card, Analysis *plain) {
    if (plain->retake.cause != RETAKE_NONE) {
        scorecard_add_fault(card, copy_text(plain->retake.message));
        return;
    }
    Judgement judgement = judge(&plain->findings, card->panel, card->standard);
    if (judgement.verdict != VERDICT_PASS) {
        scorecard_add_fault(
            card,
            format_text(
                "under plain patterns the panel gets %s (%s); use a good one, and clean it and the lens",
                verdict_name(judgement.verdict), judgement.reasons.count ? judgement.reasons.items[0] : ""));
    }
    judgement_free(&judgement);
    card->own = plain->findings;
    plain->findings = (FindingList){0};
}

static bool test_camera(Rig *rig, size_t wanted_shots, Scorecard *card, Error *error) {
    if (!rig_connect(rig, error) || !rig_instruct(rig, "Mount a good, clean panel.", error)) {
        return false;
    }
    rig_mount(rig, SUBJECT_GOOD_PANEL, NULL);
    const PatternSet planted = {.white = PATTERN_SELFTEST_WHITE, .black = PATTERN_SELFTEST_BLACK};
    bool ok = true, usable = true;
    for (size_t round = 0; ok && usable && round <= wanted_shots; round++) {
        if (rig->console.terminal) {
            print_line(stderr, "Photographing pair %zu of %zu ...", round + 1, wanted_shots + 1);
        }
        Shots shots;
        Analysis analysis;
        ok = rig_analyse(rig, round == 0 ? PLAIN_SET : planted, &shots, &analysis, error);
        usable = analysis.retake.cause == RETAKE_NONE;
        if (ok && round == 0) {
            take_as_own(card, &analysis);
        } else if (ok) {
            scorecard_add_shot(card, &analysis);
        }
        shots_free(&shots);
        analysis_free(&analysis);
    }
    return ok;
}

static bool test_photographs(const Rig *rig, const Arguments *arguments, Scorecard *card, Error *error) {
    AnalysisOptions options = rig->bench.analysis;
    options.calibration = calibration_for_engine(&rig->calibration);
    for (size_t i = 0;; i++) {
        const char *white = option_nth(arguments, "white", i), *black = option_nth(arguments, "black", i);
        if (!white || !black) {
            return (!white && !black) || error_set(error, "give one --black for each --white");
        }
        Shots shots = {0};
        Analysis analysis;
        shots_add_file(&shots, FRAME_WHITE, white);
        shots_add_file(&shots, FRAME_BLACK, black);
        const bool ok = shots_analyse(&shots, &rig->panel.panel, &options, &analysis, error);
        if (ok) {
            scorecard_add_shot(card, &analysis);
        }
        if (ok && i == 0 && shots.exposure.note[0]) {
            print_notice("%s", shots.exposure.note);
        }
        shots_free(&shots);
        analysis_free(&analysis);
        if (!ok) {
            return false;
        }
    }
}

static bool record(Rig *rig, const Scorecard *card, bool as_json, Error *error) {
    json_t *result = scorecard_json(card);
    json_object_update_new(
        result,
        json_pack("{s:o, s:o, s:o, s:o, s:i}", "bench", json_text(rig->bench.name), "part",
                  json_text(rig->panel.panel.part), "camera",
                  json_text(rig->camera ? camera_name(rig->camera) : NULL), "calibration",
                  json_text(rig->calibration_text ? digest_of_text(rig->calibration_text).text : NULL),
                  "due_in_days", rig->bench.selftest_days));
    Digest digest;
    const bool ok = rig_log(rig, "selftest", scorecard_passed(card), result, NULL, &digest, error);
    if (ok && as_json) {
        json_print(json_incref(result));
    } else if (ok) {
        scorecard_print(card);
        print_line(stdout, "Recorded for %s on the bench %s", rig->panel.panel.part, rig->bench.name);
    }
    json_decref(result);
    return ok;
}

static ExitCode run_on(Rig *rig, const Arguments *arguments, Error *error) {
    const bool photographs = option_given(arguments, "white") || option_given(arguments, "black");
    Scorecard card = scorecard_new(&rig->panel.panel, rig->standard);
    const bool ok = (photographs ? test_photographs(rig, arguments, &card, error)
                                 : test_camera(rig, (size_t)option_integer(arguments, "shots", USUAL_SHOTS),
                                               &card, error)) &&
                    record(rig, &card, option_given(arguments, "json"), error);
    const ExitCode code = !ok ? EXIT_ERROR : scorecard_passed(&card) ? EXIT_OK : EXIT_FAULT;
    scorecard_free(&card);
    return code;
}

static ExitCode run_selftest(const Arguments *arguments, Error *error) {
    Rig rig;
    const bool ready = rig_open(&rig, arguments, BENCH_FOR_CAPTURE, error) &&
                       (option_given(arguments, "no-calibration") || rig_load_calibration(&rig, error));
    const ExitCode code = ready ? run_on(&rig, arguments, error) : EXIT_ERROR;
    rig_close(&rig);
    return code;
}

const Command selftest_command = {
    .name = "selftest",
    .summary = "prove a bench on defects that it plants on a good panel",
    .description = "It shows bright and black dots of each colour, at several levels, single and joined, "
                   "from corner to corner, "
                   "and photographs them several times. It passes only if every dot is found at its address "
                   "each time and nothing "
                   "false is; otherwise it exits with 1. The result is recorded, and the station says when "
                   "the next is due.\n"
                   "Without a camera, show the selftest files of dotgrade pattern on any monitor, and give "
                   "their photographs.",
    .examples = "dotgrade selftest --panel TCG035QVLPAANN-AN00 --camera sim\n"
                "dotgrade selftest --panel monitor.yaml --white white.jpg --black black.jpg\n",
    .options =
        (const Option[]){
            BENCH_OPTIONS,
            OPTION("shots", VALUE_INTEGER, "N", "how often to photograph the planted dots (default: 3)",
                   .least = 1, .most = 100),
            OPTION("white", VALUE_FILE, "FILE", "a photograph of selftest-white.png", .repeats = true),
            OPTION("black", VALUE_FILE, "FILE", "a photograph of selftest-black.png", .repeats = true),
            SWITCH("no-calibration", "leave the bench's calibration aside"),
            END_OF_OPTIONS,
        },
    .run = run_selftest,
};
