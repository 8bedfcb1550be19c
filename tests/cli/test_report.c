#include "capture/image.h"
#include "capture/sim/sim.h"
#include "cli/pipeline/judgement_output.h"
#include "cli/report/findings.h"
#include "cli/report/map.h"
#include "common/memory.h"
#include "tests/support/program.h"

#include <string.h>
#include <unistd.h>

#define MARKUP "<i>\"a&b'</i><img src=x>"
#define FRAMES "--panel", "small.yaml", "--white", "frames/white.jpg", "--black", "frames/black.jpg"

static const char triple[] = "black_dot,5,5,,,,\nblack_dot,6,5,,,,\nblack_dot,7,5,,,,\n";

static void write_panel(void) {
    write_text("small.yaml", "part: SMALL\npixels: 96 x 72\ndot_pitch_mm: 0.08 x 0.24\n");
}

// Upside down, so that crops are right only if they follow the map.
static void photograph_failing_panel(void) {
    write_panel();
    expect(0, "simulate", "--panel", "small.yaml", "-o", "frames", "--set", "angle_deg=183", "--set",
           "sampling_px=7", "--defect", "bright_dot:61,20", "--defect", "bright_dot:91,20", "--defect",
           "dark_spot:16,12,0.4,0.3");
}

static void judge_list(const char *serial, const char *lot, const char *rows) {
    write_text("list.csv", scratch_format("kind,col,row,x_mm,y_mm,length_mm,width_mm\n%s", rows));
    assert_int_not_equal(
        dotgrade("judge", "--panel", "small.yaml", "--serial", serial, "--lot", lot, "list.csv").status, 2);
}

static const char *unit_report(const char *serial) {
    expect(0, "report", serial, "-o", "report.html");
    return read_text("report.html");
}

static const char *lot_report(const char *lot) {
    expect(0, "report", "--lot", lot, "-o", "report.html");
    return read_text("report.html");
}

static size_t count_of(const char *text, const char *part) {
    size_t count = 0;
    for (const char *at = text; (at = strstr(at, part)); at++) {
        count++;
    }
    return count;
}

// The sandbox cannot start as root or in a container, and the page is our own.
static const char *chromium(const char *arguments) {
    return assert_status(
               shell(scratch_format(
                   "timeout 120 chromium --headless --no-sandbox --disable-gpu --user-data-dir=profile "
                   "--disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' %s",
                   arguments)),
               0)
        .out;
}

static const char *probe_report(int width_px) {
    assert_status(
        shell("(grep -v Content-Security-Policy report.html; echo '<script>'; cat '" DOTGRADE_SOURCE_DIR
              "/tests/cli/report_probe.js'; echo '</script>') > probe.html"),
        0);
    return chromium(
        scratch_format("--window-size=%d,900 --virtual-time-budget=20000 --dump-dom probe.html", width_px));
}

static const char *print_report(void) {
    chromium("--no-pdf-header-footer --print-to-pdf=report.pdf report.html");
    return assert_status(shell("pdfinfo report.pdf && pdftotext -layout report.pdf -"), 0).out;
}

static void a_browser_shows_and_prints_both_reports(void **state) {
    (void)state;
    photograph_failing_panel();
    expect(1, "inspect", FRAMES, "--serial", MARKUP, "--lot", MARKUP, "--note", MARKUP, "--operator", MARKUP);
    unit_report(MARKUP);
    // The spacing, two bright dots and the spot, each in the white and the black frame.
    assert_contains(probe_report(1200), "overflow 0; strangers 0; lit dark lit lit lit lit dark dark.");
    const char *printed = print_report();
    assert_contains(printed, "(A4)");
    assert_contains(printed, MARKUP);
    assert_contains(printed, "2.4 mm apart");

    lot_report(MARKUP);
    assert_contains(probe_report(500), "overflow 0; strangers 0; lit dark lit lit lit lit.");
    printed = print_report();
    assert_contains(printed, "(A4)");
    assert_contains(printed, "Where the defects fall");
}

static void a_unit_report_proves_where_it_came_from(void **state) {
    (void)state;
    photograph_failing_panel();
    expect(1, "inspect", FRAMES, "--serial", "A1");
    const char *page = unit_report("A1");
    assert_contains(page, assert_status(shell("sha256sum frames/black.jpg | head -c 64"), 0).out);
    assert_contains(page, "at least 5 mm<td class=n>2.4 mm");
    assert_int_equal(count_of(page, "href=\""), count_of(page, "href=\"data:"));
    assert_null(strstr(page, "<script"));
}

static void dust_gets_lines_and_what_counts_gets_pictures(void **state) {
    (void)state;
    write_panel();
    expect(0, "simulate", "--panel", "small.yaml", "-o", "frames", "--defect", "bright_dot:61,20", "--defect",
           "dark_spot:4,12,0.16,0.16", "--defect", "dark_spot:9,12,0.16,0.16", "--defect",
           "dark_spot:14,12,0.16,0.16", "--defect", "dark_spot:19,12,0.16,0.16");
    expect(0, "inspect", FRAMES, "--serial", "A1");
    const char *page = unit_report("A1");
    assert_int_equal(count_of(page, "<section class=defect>"), 1);
    assert_int_equal(count_of(page, "too slight to count"), 4);
}

// A large spot may be there, which would fail the panel, and a speck, which would not.
static void less_likely_readings_are_shown_or_counted(void **state) {
    (void)state;
    const Panel panel = {"P", 96, 72, 240000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    Finding possible[] = {
        {.kind = KIND_DARK_SPOT,
         .x_um = 5000,
         .y_um = 5000,
         .length_um = 700,
         .width_um = 700,
         .doubt = 1,
         .alternative = true},
        {.kind = KIND_WHITE_SPOT,
         .x_um = 15000,
         .y_um = 9000,
         .length_um = 80,
         .width_um = 80,
         .doubt = 2,
         .alternative = true},
    };
    const FindingList findings = {possible, COUNT_OF(possible), 0};
    Standard *standard = standard_load("kyocera-tft", &(Error){""});
    Judgement judgement = judge(&findings, &panel, standard);
    FILE *page = fopen("shown", "w");
    fflush(stdout);
    const int terminal = dup(STDOUT_FILENO);
    dup2(fileno(page), STDOUT_FILENO);
    judgement_print_defects(&judgement, 10);
    fflush(stdout);
    dup2(terminal, STDOUT_FILENO);
    close(terminal);
    write_defect_map(page, &panel, &judgement, (Point){800, 600});
    write_alternatives(page, &judgement);
    fclose(page);
    const char *shown = read_text("shown");
    assert_null(strstr(shown, "No defects"));
    assert_contains(shown, "d 0.7 mm (possible)  <- LOOK\n1 more less likely reading was weighed");
    assert_int_equal(count_of(shown, ">?</text>"), 1);
    assert_contains(shown, "White spot at x 15.00, y 9.00 mm");
    judgement_free(&judgement);
    standard_free(standard);
}

static void a_lost_frame_is_named_and_the_rest_shown(void **state) {
    (void)state;
    photograph_failing_panel();
    expect(1, "inspect", FRAMES, "--serial", "A1");
    assert_status(shell("find . -name \"*$(sha256sum frames/white.jpg | cut -c 9-64)*\" -delete"), 0);
    const char *page = unit_report("A1");
    assert_contains(page, "The white frame is not shown");
    assert_int_equal(count_of(page, "<image"), 4);
}

static void a_station_record_shows_its_bench_and_its_checks(void **state) {
    (void)state;
    write_text("small.yaml", "part: SMALL\npixels: 96 x 72\ndot_pitch_mm: 0.08 x 0.24\nwarm_up_minutes: 30\n"
                             "manual_checks: [pins are straight]\n");
    expect(0, "calibrate", "--panel", "small.yaml", "--camera", "sim", "--unattended");
    assert_status(dotgrade_with_input("lot L\nA\nskip\nno\n", "station", "--panel", "small.yaml", "--camera",
                                      "sim", "--standard", "example"),
                  0);
    const char *page = unit_report("A");
    assert_contains(page, "manual check failed: pins are straight");
    assert_contains(page, "<dt>Flat field</dt><dd>measured");
    assert_contains(page, "The camera was simulated");
    assert_contains(page, "waited 0 of the 30 minutes");
    assert_contains(page, "self-test was due");
    expect(0, "lot", "L", "--size", "50");
    page = lot_report("L");
    assert_contains(page, "<td>major<td class=n>0.65");
    assert_contains(page, "<td>minor<td class=n>1.5");
    assert_contains(page, "The camera was simulated");
}

static void a_retake_is_no_verdict(void **state) {
    (void)state;
    write_panel();
    expect(0, "simulate", "--panel", "small.yaml", "-o", "frames", "--fault", "lens_cap");
    expect(4, "inspect", FRAMES, "--serial", "A1", "--lot", "L", "--annotate", "marked.png");
    assert_true(file_exists("marked.png"));
    assert_contains(unit_report("A1"), "says nothing about the unit");
    assert_null(strstr(unit_report("A1"), "Against the standard"));
    assert_contains(lot_report("L"), "must be photographed again");
}

static void a_long_list_is_shortened_with_a_word(void **state) {
    (void)state;
    write_panel();
    const char *rows = "";
    for (int i = 0; i < 600; i++) {
        rows = scratch_format("%sblack_dot,%d,%d,,,,\n", rows, i % 50 * 5, i / 50 * 5);
    }
    judge_list("A1", "L", rows);
    assert_contains(unit_report("A1"), "100 more defects");
    assert_contains(lot_report("L"), "too many to map");
}

static void the_lot_is_set_against_its_plan_and_its_past(void **state) {
    (void)state;
    write_panel();
    expect(0, "lot", "new", "--size", "50", "--aql", "6.5");
    for (int i = 0; i < 20; i++) {
        judge_list(scratch_format("O%d", i), "old", i == 0 ? triple : "");
    }
    assert_contains(lot_report("old"), "No earlier lot");
    assert_contains(lot_report("old"), "NO PLAN");
    for (int i = 0; i < 8; i++) {
        judge_list(scratch_format("N%d", i), "new", i < 3 ? triple : "");
    }
    // At 5%, more than 3 of 8 fail with a chance of 0.04%, and more than 2 with 0.6%.
    assert_contains(lot_report("new"),
                    "37.5 % of this lot's units failed, against 5.0 % in the 1 earlier lot. That is within");
    judge_list("N3", "new", triple);
    const char *page = lot_report("new");
    assert_contains(page, "above the control limit");
    assert_contains(page, "4 of the 8 sampled units are nonconforming. The plan rejects the lot at 2.");
    assert_int_equal(count_of(page, "<article"), 4);
}

static void only_a_place_on_several_units_repeats(void **state) {
    (void)state;
    write_panel();
    judge_list("A", "L",
               "dark_spot,,,10,10,0.1,0.1\ndark_spot,,,10.2,10,0.1,0.1\ndark_spot,,,10,10.2,0.1,0.1\n");
    judge_list("B", "L", "dark_spot,,,3,3,0.1,0.1\n");
    judge_list("C", "L", "dark_spot,,,20,3,0.1,0.1\n");
    assert_contains(lot_report("L"), "No place repeats");
    for (int i = 0; i < 3; i++) {
        judge_list(scratch_format("D%d", i), "L", "dark_spot,,,20,3,0.1,0.1\n");
    }
    assert_contains(lot_report("L"), "Dark spot at x 20.0 mm, y 3.0 mm: 4 of 6 units");
}

static void a_refused_report_harms_no_file(void **state) {
    (void)state;
    write_panel();
    judge_list("A1", "L", "");
    write_text("report.html", "earlier");
    assert_refused(dotgrade("report", "B2", "-o", "report.html"), "B2");
    assert_refused(dotgrade("report", "--lot", "other", "-o", "report.html"), "other");
    assert_refused(dotgrade("report", "-o", "report.html"), "either");
    assert_refused(dotgrade("report", "A1", "--lot", "L", "-o", "report.html"), "either");
    assert_refused(dotgrade("report", "A1", "-o", "./records.db"), "holds the records");
    assert_refused(dotgrade("report", "A1", "-o", "nowhere/report.html"), "nowhere");
    assert_string_equal(read_text("report.html"), "earlier");
    assert_contains(unit_report("A1"), "meets every limit");
}

static void annotate_rings_the_defect_and_shows_it(void **state) {
    (void)state;
    photograph_failing_panel();
    assert_refused(dotgrade("inspect", FRAMES, "--serial", "A1", "--annotate", "nowhere/marked.png"),
                   "nowhere");
    assert_refused(dotgrade("inspect", FRAMES, "--serial", "A1", "--annotate", "frames/white.jpg"),
                   "another name");
    assert_refused(dotgrade("trace", "A1"), "A1");
    expect(1, "inspect", FRAMES, "--annotate", "marked.png");

    SimScene scene =
        sim_scene(&(Panel){"SMALL", 96, 72, 240000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}}, SIM_JPEG, 1);
    scene.optics.angle_deg = 183;
    scene.optics.sampling_px = 7;
    const SimPoint dot = sim_locate(&scene, FRAME_WHITE, 61.5 * 0.08, 20.5 * 0.24);
    const int32_t x = (int32_t)(dot.x + 0.5);
    const int32_t y = (int32_t)(dot.y + 0.5);
    Frame marked;
    Error error;
    assert_true(image_read("marked.png", &marked, &error));
    assert_true(frame_sample(&marked, x, y, COLOUR_GREEN) > 200);
    assert_true(frame_sample(&marked, x - 6, y, COLOUR_GREEN) < 60); // from the black frame
    bool ring = false;
    for (int32_t step = 8; step < 16; step++) {
        ring |= frame_sample(&marked, x - step, y, COLOUR_RED) > 200 &&
                frame_sample(&marked, x - step, y, COLOUR_BLUE) < 20;
    }
    assert_true(ring);
    frame_free(&marked);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_browser_shows_and_prints_both_reports),
        scratch_test(a_unit_report_proves_where_it_came_from),
        scratch_test(dust_gets_lines_and_what_counts_gets_pictures),
        scratch_test(less_likely_readings_are_shown_or_counted),
        scratch_test(a_lost_frame_is_named_and_the_rest_shown),
        scratch_test(a_station_record_shows_its_bench_and_its_checks),
        scratch_test(a_retake_is_no_verdict),
        scratch_test(a_long_list_is_shortened_with_a_word),
        scratch_test(the_lot_is_set_against_its_plan_and_its_past),
        scratch_test(only_a_place_on_several_units_repeats),
        scratch_test(a_refused_report_harms_no_file),
        scratch_test(annotate_rings_the_defect_and_shows_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
