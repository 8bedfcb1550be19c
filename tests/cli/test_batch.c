#include "tests/support/samples.h"

static void a_folder_tree_is_graded_once(void **state) {
    (void)state;
    write_frames("photos/march/007", 1, NULL);
    write_frames("b", 2, "dark_spot:8,7,0.7,0.7");
    assert_status(shell("cp b/white.jpg photos/B_2_White.JPG; cp b/black.jpg photos/B_2-black.jpg; cp "
                        "b/white.jpg photos/box.jpg"),
                  0);
    const Run run =
        expect(1, "inspect", "--panel", "small.yaml", "--batch", "photos/", "--lot", "L", "--json");
    assert_int_equal(number_at(run.json, "inspected"), 2);
    assert_contains(run.err, "box.jpg: passed over");
    assert_string_equal(verdict_now("007"), "PASS");
    assert_string_equal(verdict_now("B_2"), "FAIL");
    assert_int_equal(number_at(expect(0, "lot", "L", "--json").json, "units"), 2);
    assert_contains(expect(1, "inspect", "--panel", "small.yaml", "--batch", "photos").out,
                    "2 already recorded");
    assert_int_equal(size_at(expect(0, "trace", "007", "--json").json, "gradings"), 1);
}

static void a_second_run_hides_no_failure(void **state) {
    (void)state;
    write_frames("photos/A", 1, "bright_dot:100,30");
    write_strict_standard();
    expect(4, "inspect", "--panel", PART, "--batch", "photos");
    expect(4, "inspect", "--panel", PART, "--batch", "photos");
    assert_contains(expect(0, "inspect", "--panel", "small.yaml", "--batch", "photos").out, "1 PASS");
    assert_contains(
        expect(2, "inspect", "--panel", "small.yaml", "--batch", "photos", "--standard", "strict.yaml").err,
        "regrade --standard");
    expect(0, "review", "A", "--verdict", "fail", "--reason", "cracked");
    assert_contains(expect(1, "inspect", "--panel", "small.yaml", "--batch", "photos").out,
                    "already recorded: 1 FAIL");
}

static void no_unit_of_a_tree_is_dropped_silently(void **state) {
    (void)state;
    write_frames("photos/good", 1, NULL);
    assert_status(
        shell(
            "cd photos; mkdir half odd cut one two; cp good/white.jpg half; cp good/white.jpg odd/IMG_1.jpg;"
            "cp good/white.jpg cut; head -c 999 good/black.jpg >cut/black.jpg; cp -r good one/twin; cp -r "
            "good two/twin"),
        0);
    const Run run = expect(2, "inspect", "--panel", "small.yaml", "--batch", "photos", "--json");
    assert_int_equal(size_at(run.json, "problems"), 4);
    assert_contains(run.err, "half: there is no black frame");
    assert_contains(run.err, "odd/IMG_1.jpg");
    assert_contains(run.err, "cut/black.jpg");
    assert_contains(run.err, "two/twin/black.jpg");
    assert_int_equal(size_at(expect(0, "list", "--json").json, "units"), 1);
}

static void a_manifest_is_read_as_a_spreadsheet_saves_it(void **state) {
    (void)state;
    write_frames("in/a", 1, "dark_spot:8,7,0.7,0.7");
    write_frames("in/b", 2, NULL);
    write_text("in/list.csv", "\xEF\xBB\xBFMarch delivery\r\n\r\n"
                              "Black;White;Serial;Lot;Exposure ratio;Panel\r\n"
                              "a/black.jpg;a/white.jpg;A;week 12;;../small.yaml\r\n"
                              "gone.jpg;b/white.jpg;B;week 12;;../small.yaml\r\n"
                              "b\\black.jpg;b\\white.jpg;A;week 12;4,5;../small.yaml\r\n");
    const Run run = expect(2, "inspect", "--batch", "in/list.csv");
    assert_contains(run.err, "in/list.csv, line 5: B: in/gone.jpg");
    const Run trace = expect(0, "trace", "A", "--json");
    assert_string_equal(text_at(trace.json, "gradings.0.verdict"), "FAIL");
    assert_string_equal(text_at(trace.json, "verdict"), "PASS");
    assert_near(number_at(trace.json, "inspections.1.options.exposure_ratio"), 4.5, 0);
}

static void a_mistake_in_a_manifest_records_nothing(void **state) {
    (void)state;
    write_small_panel();
    static const char *const mistakes[][2] = {
        {"serial,white,black\nA,w.jpg,b.jpg\nB,w.jpg,\n", "no black file"},
        {"serial,white,black\n,w.jpg,b.jpg\n", "serial is empty"},
        {"serial,white,black,up\nA,w.jpg,b.jpg,north\n", "up is \"north\""},
        {"serial,white,black,exposure_ratio\nA,w.jpg,b.jpg,-1\n", "no exposure ratio"},
        {"serial,white,black,part\nA,w.jpg,b.jpg,\nB,w.jpg,b.jpg,NOPE\n", "line 3"},
        {"serial,white,black,lot\nA,w.jpg,b.jpg," LABEL "\n", "line 2"},
        {"A,w.jpg,b.jpg\nserial,white,black\n", "list.csv"},
        {"serial,white,black\n", "no row"},
    };
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        write_text("list.csv", mistakes[i][0]);
        assert_refused(dotgrade("inspect", "--panel", "small.yaml", "--batch", "list.csv"), mistakes[i][1]);
    }
    assert_refused(dotgrade("inspect", "--panel", "small.yaml", "--batch", "."), "no photographs");
    assert_refused(dotgrade("inspect", "--batch", ".", "--serial", "A"), "for one unit");
    assert_false(file_exists("records.db"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_folder_tree_is_graded_once),
        scratch_test(a_second_run_hides_no_failure),
        scratch_test(no_unit_of_a_tree_is_dropped_silently),
        scratch_test(a_manifest_is_read_as_a_spreadsheet_saves_it),
        scratch_test(a_mistake_in_a_manifest_records_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
