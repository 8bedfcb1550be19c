// The operator's loop, on the simulated bench.
#include "common/memory.h"
#include "tests/support/station.h"

#include <fcntl.h>
#include <pty.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LABEL FAKE_PART "-6X-15-1 MADE IN JAPAN"
#define attended(input, ...)                                                                                 \
    dotgrade_with_input(input, "station", "--bench", "bench.yaml", "--json", __VA_ARGS__)

static void write_fussy_panel(void) {
    write_text("panel.yaml", scratch_format("%swarm_up_minutes: 30\nmanual_checks: [the outline, the pins]\n",
                                            read_text("panel.yaml")));
}

static void labels_and_serials_become_records(void **state) {
    (void)state;
    fake_bench_write("");
    const Run run =
        assert_status(station(LABEL "\n007\n\n7\nlot Night shift\nC3\nlot none\nD4\n007\n", "sim"), 0);
    assert_int_equal(station_result_count(run), 5);
    assert_string_equal(text_at(station_result(run, 1), "lot"), LABEL);
    assert_near(number_at(station_result(run, 1), "lot_status.units"), 2, 0);
    assert_string_equal(text_at(station_result(run, 2), "lot"), "Night shift");
    assert_true(json_is_null(json_at(station_result(run, 3), "lot")));
    assert_true(json_is_true(json_at(station_result(run, 0), "details.unattended")));
    assert_contains(run.err, "007 was seen before");
    assert_null(strstr(run.err, " 7 was seen before"));
    const json_t *trace = expect(0, "trace", "007", "--json").json;
    assert_int_equal(size_at(trace, "gradings"), 2);
    assert_string_equal(text_at(trace, "gradings.0.verdict"), text_at(station_result(run, 0), "verdict"));
    expect(0, "db", "verify");
}

static void the_simulated_bench_has_good_and_bad_panels(void **state) {
    (void)state;
    fake_bench_write("");
    const Run shown = dotgrade_with_input("lot L\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n12\n", "station",
                                          "--panel", "panel.yaml", "--camera", "sim");
    assert_contains(assert_status(shown, 0).out, "no defects");
    assert_contains(shown.out, "FAIL  ");
    assert_contains(shown.out, "+------------------------+");
    assert_contains(shown.out, "Lot L: ");
}

static void sampling_progress_is_shown(void **state) {
    (void)state;
    fake_bench_write("");
    assert_status(station("lot L\nA1\n", "sim:clean"), 0);
    expect(0, "lot", "L", "--size", "500", "--aql", "1.0");
    const Run run = dotgrade_with_input("A2\n", "station", "--bench", "bench.yaml", "--camera", "sim:clean",
                                        "--lot", "l");
    assert_contains(run.out, "2 of 50");
}

static void a_refused_label_ends_the_lot_before_it(void **state) {
    (void)state;
    fake_bench_write("");
    const Run run = station(LABEL "\nOTHER-6X-15-1 MADE IN JAPAN\nA1\n", "sim:clean");
    assert_contains(run.err, "the label is for part OTHER");
    assert_int_equal(station_result_count(run), 1);
    assert_true(json_is_null(json_at(station_result(run, 0), "lot")));
    assert_refused(station("A2\n", "sim", "--lot", "OTHER-6X-15-1 MADE IN JAPAN"), "OTHER");
}

static void a_label_without_its_country_is_no_serial(void **state) {
    (void)state;
    fake_bench_write("");
    const Run run = station(FAKE_PART "-6X-15-1\nAB-6X-15-1\n" FAKE_PART "-6X-15-0042\n"
                                      "TCG035QVLPAANN-AN00-6X-15-1\nserial " FAKE_PART "-6X-15-2\n",
                            "sim:clean");
    assert_string_equal(read_text("verdicts"),
                        "PASS AB-6X-15-1\nPASS " FAKE_PART "-6X-15-0042\nPASS " FAKE_PART "-6X-15-2\n");
    assert_string_equal(text_at(station_result(run, 1), "lot"), FAKE_PART "-6X-15-1");
    assert_contains(run.err, "the label is for part TCG035QVLPAANN-AN00");
    assert_true(json_is_null(json_at(station_result(run, 2), "lot")));
}

static void check_scanner(const void *bytes, size_t size) {
    write_bytes("input", bytes, size);
    const Run run = shell(DOTGRADE_PROGRAM " station --bench bench.yaml --camera sim:clean --json <input");
    assert_int_equal(station_result_count(assert_status(run, 0)), 2);
    assert_string_equal(text_at(station_result(run, 0), "serial"), "A1");
    assert_string_equal(text_at(station_result(run, 1), "serial"), "é2");
}

#define CHECK_SCANNER(literal) check_scanner(literal, sizeof(literal) - 1)

static void scanner_input_is_taken_as_it_comes(void **state) {
    (void)state;
    fake_bench_write("white_exposure_s: 1/20");
    CHECK_SCANNER("\xef\xbb\xbf"
                  "A1\r\n\r\né2");
    CHECK_SCANNER(" A1 \r\xe9"
                  "2\r");
    CHECK_SCANNER("\2]C0A1\3\r\n\2é2\t");
    CHECK_SCANNER("\xff\xfe"
                  "A\0001\0\r\0\n\0\xe9\0002\0");
    CHECK_SCANNER("\0A\0001\0\n\0\xe9\0002\0\n");
    const Run run = station(scratch_format("%03000d\nA\033[2J\nyes\nserial yes\n", 1), "sim:clean");
    assert_contains(run.err, "far too long");
    assert_null(strchr(run.err, '\033'));
    assert_int_equal(station_result_count(run), 1);
    assert_string_equal(text_at(station_result(run, 0), "serial"), "yes");
}

static void warm_up_and_manual_checks_are_recorded(void **state) {
    (void)state;
    fake_bench_write("");
    write_fussy_panel();
    const Run run = attended("A1\nskip\ny\nOK\nA2\ns\ny\nB7\nn\nA3\nskip\ny\n", "--camera", "sim:clean");
    assert_contains(assert_status(run, 0).err, "Warming up: 30:00");
    assert_contains(run.err, "\"B7\" is no answer");
    assert_string_equal(read_text("verdicts"),
                        "PASS A1\nFAIL A2\nREVIEW A3\n"); // A3's last answer never came
    assert_string_equal(text_at(station_result(run, 0), "details.warm_up.outcome"), "skipped");
    assert_string_equal(text_at(station_result(run, 1), "reasons.0"), "manual check failed: the pins");
    assert_int_equal(size_at(expect(0, "regrade", "--json").json, "changed"), 0);

    const Run waited = attended("A4\ny\ny\n", "--camera", "sim:clean", "--warm-up-minutes", "0.005");
    assert_string_equal(text_at(waited.json, "details.warm_up.outcome"), "done");
    assert_true(number_at(waited.json, "details.warm_up.waited_s") >= 0.3);
    assert_string_equal(text_at(waited.json, "verdict"), "PASS");

    const Run alone = station("A5\n", "sim:clean");
    assert_string_equal(text_at(alone.json, "verdict"), "PASS");
    assert_string_equal(text_at(alone.json, "details.warm_up.outcome"), "unattended");
    assert_true(json_is_null(json_at(alone.json, "side_checks.0.verdict")));

    // The camera alone cannot clear a failed check; the operator can.
    assert_string_equal(text_at(station("A2\n", "sim:clean").json, "verdict"), "REVIEW");
    assert_string_equal(text_at(attended("A2\nskip\ny\ny\n", "--camera", "sim:clean").json, "verdict"),
                        "PASS");
}

static void a_wrong_exposure_is_cured_without_asking(void **state) {
    (void)state;
    fake_bench_write("");
    static const char *const exposures[] = {"1/5", "1/4000"};
    for (size_t i = 0; i < COUNT_OF(exposures); i++) {
        const Run run = station("A1\nA2\n", "sim:clean", "--white-exposure-s", exposures[i]);
        assert_string_equal(text_at(station_result(run, 0), "verdict"), "PASS");
        assert_true(size_at(station_result(run, 0), "details.retakes") > 0);
        assert_int_equal(size_at(station_result(run, 1), "details.retakes"), 0);
    }
    const Run blurred = station("A3\nretake\n", "sim:defocus");
    assert_string_equal(text_at(station_result(blurred, 1), "serial"), "A3");
    assert_string_equal(text_at(station_result(blurred, 1), "verdict"), "RETAKE");
}

// A ratio that is not the true one would scale the level of every bright dot.
static void a_given_ratio_never_overrules_the_exposures_taken(void **state) {
    (void)state;
    fake_bench_write("white_exposure_s: 1/20\nexposure_ratio: 16");
    const json_t *asked = station("A1\n", "sim:clean").json;
    assert_string_equal(text_at(asked, "options.exposure_source"), "exif");
    assert_near(number_at(asked, "options.exposure_ratio"), 16, 1e-6);
    const json_t *fixed = station("A2\n", "sim:clean", "--black-exposure-s", "1/5").json;
    assert_near(number_at(fixed, "options.exposure_ratio"), 4, 1e-6);
}

static void a_failing_reading_holds_until_it_is_read_again(void **state) {
    (void)state;
    fake_bench_write("");
    write_text("panel.yaml",
               scratch_format("%sratings: {contrast: {min: 500}, brightness_cd_m2: {min: 300}}\n",
                              read_text("panel.yaml")));
    assert_status(station("meter brightness=100\nA1\nmeter contrast=900\nretake\nmeter brightness=400\nA1\n"
                          "meter brightness=100\nA2\nA3\n",
                          "sim:clean"),
                  0);
    assert_string_equal(read_text("verdicts"), "FAIL A1\nFAIL A1\nPASS A1\nFAIL A2\nPASS A3\n");
}

static void a_failing_pattern_command_records_nothing(void **state) {
    (void)state;
    fake_bench_write("");
    const Run failing = station("A1\n", "sim:clean", "--pattern-command", "false");
    assert_contains(assert_status(failing, 2).err, "A1 was NOT graded: pattern command: false exited with 1");
    assert_not_recorded("A1");
}

static void the_side_lit_frame_is_taken_on_request(void **state) {
    (void)state;
    fake_bench_write("surface: true");
    const Run run = station("A1\n", "sim:clean");
    assert_non_null(json_at(run.json, "frames.surface"));
    assert_string_equal(text_at(run.json, "verdict"), "PASS");
}

static void the_verdict_command_gets_values_as_data(void **state) {
    (void)state;
    fake_bench_write("");
    write_text("plain.yaml", "panel: panel.yaml\non_verdict: [touch, --, \"{serial}\", \"x{verdict}\"]\n");
    const char *serial = "$(touch pwned); `x` 'a\"";
    const Run run =
        dotgrade_with_input(serial, "station", "--bench", "plain.yaml", "--camera", "sim:clean", "--json");
    assert_string_equal(text_at(run.json, "serial"), serial);
    assert_true(file_exists(serial) && file_exists("x{verdict}") && !file_exists("pwned"));
    const Run broken = assert_status(station("A1\nA2\n", "sim:clean", "--on-verdict", "./absent"), 0);
    assert_contains(broken.err, "cannot run ./absent");
    assert_int_equal(station_result_count(broken), 2);
}

static void mistakes_in_a_bench_are_refused_with_their_place(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"camra: sim", "bench.yaml line 6"},         {"retakes: many", "retakes"},
        {"output: hdmi", "output \"hdmi\""},         {"white_exposure_s: 0", "white_exposure_s"},
        {"camera_settings: 5", "names with values"}, {"tone: warm", "linear, srgb"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fake_bench_write(cases[i][0]);
        assert_refused(station("A1\n", "sim"), cases[i][1]);
    }
    fake_bench_write("");
    assert_refused(station("", "webcam"), "give sim, gphoto");
    assert_refused(station("", "sim:fast"), "no option \"fast\"");
    assert_refused(station("", "sim", "--white-exposure-s", "soon"), "--white-exposure-s");
    assert_refused(dotgrade("station", "--camera", "sim"), "--panel");
    assert_refused(dotgrade("station", "--panel", "panel.yaml"), "--camera");
    write_text("line.yaml", "on_verdict: lamp --on");
    assert_refused(dotgrade("station", "--bench", "line.yaml"), "write a list");
}

static void paths_start_from_the_bench_file(void **state) {
    (void)state;
    fake_bench_write("");
    assert_status(
        shell("mkdir b && mv panel.yaml b && echo '{panel: panel.yaml, camera: sim, db: own.db}' >b/b.yaml"),
        0);
    assert_status(dotgrade_with_input("A1\n", "station", "--bench", "b/b.yaml"), 0);
    expect(0, "trace", "A1", "--db", "b/own.db");
}

static int input_end;

static void take_input_end(void) {
    dup2(input_end, STDIN_FILENO);
}

static Child start_station(int input) {
    input_end = input;
    const Child child =
        start_program((RunOptions){.prepare = take_input_end},
                      WORDS("station", "--bench", "bench.yaml", "--camera", "sim:clean", "--json"));
    close(input);
    return child;
}

static void say(int descriptor, const char *text) {
    assert_int_equal(write(descriptor, text, strlen(text)), strlen(text));
}

static void await_message(Child child, const char *text) {
    char messages[8192] = "";
    for (int tries = 0; !strstr(messages, text); tries++) {
        assert_true(tries < 6000);
        usleep(10000);
        assert_true(pread(child.err, messages, sizeof messages - 1, 0) >= 0);
    }
}

static void ctrl_c_loses_no_photographed_panel(void **state) {
    (void)state;
    fake_bench_write("warm_up_minutes: 0");
    write_fussy_panel();
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    const Child child = start_station(ends[0]);
    say(ends[1], "A1\ny\n");
    await_message(child, "the pins");
    kill(child.pid, SIGINT);
    assert_contains(assert_status(finish_program(child), 0).err, "1 REVIEW");
    close(ends[1]);
    assert_string_equal(text_at(expect(0, "trace", "A1", "--json").json, "verdict"), "REVIEW");
}

static void on_a_terminal_one_key_answers_and_a_scan_does_not(void **state) {
    (void)state;
    fake_bench_write("");
    write_fussy_panel();
    int keyboard = -1, terminal = -1;
    assert_int_equal(openpty(&keyboard, &terminal, NULL, NULL, NULL), 0);
    const Child child = start_station(terminal);
    await_message(child, "Scan a lot label or a serial");
    say(keyboard, "A1\r\n");
    await_message(child, "Warming up");
    say(keyboard, "s");
    await_message(child, "the outline");
    say(keyboard, "Y123\r\n");
    await_message(child, "\"Y123\" is no answer");
    say(keyboard, "y");
    await_message(child, "the pins");
    say(keyboard, "n");
    await_message(child, "NO\n");
    kill(child.pid, SIGINT);
    assert_string_equal(text_at(finish_program(child).json, "reasons.0"), "manual check failed: the pins");
    close(keyboard);
}

// The command for each verdict counts its parent's open files. The benchmark `station` goes on for 2,000.
static void open_files_do_not_grow(void **state) {
    (void)state;
    fake_bench_write("");
    write_text("b.yaml", "panel: panel.yaml\non_verdict: [sh, -c, 'ls /proc/$PPID/fd | wc -l >> counts']\n");
    assert_status(
        dotgrade_with_input("lot L\n1\n2\n3\n4\n5\n6\n", "station", "--bench", "b.yaml", "--camera", "sim"),
        0);
    assert_string_equal(shell("wc -l <counts; sort -u counts | wc -l").out, "6\n1\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(labels_and_serials_become_records),
        scratch_test(the_simulated_bench_has_good_and_bad_panels),
        scratch_test(sampling_progress_is_shown),
        scratch_test(a_refused_label_ends_the_lot_before_it),
        scratch_test(a_label_without_its_country_is_no_serial),
        scratch_test(scanner_input_is_taken_as_it_comes),
        scratch_test(warm_up_and_manual_checks_are_recorded),
        scratch_test(a_wrong_exposure_is_cured_without_asking),
        scratch_test(a_given_ratio_never_overrules_the_exposures_taken),
        scratch_test(a_failing_reading_holds_until_it_is_read_again),
        scratch_test(a_failing_pattern_command_records_nothing),
        scratch_test(the_side_lit_frame_is_taken_on_request),
        scratch_test(the_verdict_command_gets_values_as_data),
        scratch_test(mistakes_in_a_bench_are_refused_with_their_place),
        scratch_test(paths_start_from_the_bench_file),
        scratch_test(ctrl_c_loses_no_photographed_panel),
        scratch_test(on_a_terminal_one_key_answers_and_a_scan_does_not),
        scratch_test(open_files_do_not_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
