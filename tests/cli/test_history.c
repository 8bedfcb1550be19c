// trace, review, list and export.
#include "tests/support/samples.h"

#include <string.h>

static void trace_tells_the_story_oldest_first(void **state) {
    (void)state;
    record_list("007", LABEL, TOO_CLOSE);
    record_list("7", NULL, BIG_SPOT);
    record_list("007", NULL, ONE_BRIGHT);
    const Run run = expect(0, "trace", "007", "--json");
    assert_int_equal(size_at(run.json, "gradings"), 2);
    assert_string_equal(text_at(run.json, "gradings.0.verdict"), "FAIL");
    assert_string_equal(text_at(run.json, "gradings.1.standard"), "kyocera-tft");
    assert_string_equal(text_at(run.json, "verdict"), "PASS");
    assert_string_equal(text_at(run.json, "lot"), LABEL);
    assert_string_equal(verdict_now("7"), "FAIL");
    assert_contains(expect(0, "trace", "007").out, "Inspection 2");
    assert_refused(dotgrade("trace", "07"), "no unit has the serial \"07\"");
    assert_refused(dotgrade("trace", "%"), "no unit");
    assert_contains(record_list("007", "other", CLEAN).err, "moves here from the lot");
}

static void compare_finds_what_is_new_gone_or_changed(void **state) {
    (void)state;
    record_list(
        "A", NULL,
        ONE_BRIGHT
        "black_dot,500,100,,,,\nblack_dot,700,200,,,,\nbubble,,,40,40,0.25,0.25\nparticle,,,9,9,0.3,0.3\n");
    assert_refused(dotgrade("trace", "A", "--compare"), "needs two inspections");
    record_list("A", NULL,
                "bright_dot,31,20,,,,\nblack_dot,500,100,,,,\nblack_dot,700,200,,,,\nblack_dot,701,200,,,,\n"
                "bubble,,,40.05,40,0.26,0.25\nparticle,,,9,9,0.45,0.45\n");
    const Run run = expect(0, "trace", "A", "--compare", "--json");
    assert_int_equal(size_at(run.json, "new"), 1);
    assert_int_equal(number_at(run.json, "new.0.dots.0.0"), 31);
    assert_int_equal(number_at(run.json, "gone.0.dots.0.0"), 30);
    assert_int_equal(size_at(run.json, "changed"), 2);
    assert_int_equal(number_at(run.json, "unchanged"), 2);
    record_list("A", NULL, CLEAN);
    assert_contains(expect(0, "trace", "A", "--compare", "--from", "1").out, "0 new, 5 gone");
    assert_refused(dotgrade("trace", "A", "--to", "4"), "no inspection 4");
}

static void a_person_decides_what_waits(void **state) {
    (void)state;
    record_list("A", "L", MURA);
    record_list("B", "L", CLEAN);
    const Run waiting = expect(0, "review", "--json");
    assert_int_equal(size_at(waiting.json, "units"), 1);
    assert_contains(text_at(waiting.json, "units.0.reasons.0"), "mura");
    assert_refused(dotgrade("review", "A", "--verdict", "pass"), "--reason");
    assert_refused(dotgrade("review", "A", "--dismiss", "--reason", "x"), "--defect N");
    assert_refused(dotgrade("review", "A", "--defect", "2", "--dismiss", "--reason", "x"), "no defect 2");
    expect(0, "review", "A", "--verdict", "FAIL", "--reason", "plain to see", "--operator", "ann");
    assert_contains(expect(0, "review").out, "Nothing waits");
    const Run run = expect(0, "trace", "A", "--json");
    assert_int_equal(size_at(run.json, "gradings"), 2);
    assert_string_equal(text_at(run.json, "verdict"), "FAIL");
    assert_string_equal(text_at(run.json, "gradings.1.rules_verdict"), "REVIEW");
    assert_string_equal(text_at(run.json, "gradings.1.operator"), "ann");
    assert_string_equal(text_at(run.json, "gradings.1.why"), "plain to see");
    expect(0, "db", "verify");
}

#define correct(...)                                                                                         \
    expect(0, "review", "A", "--reason", "microscope", "--json", "--defect", "1", __VA_ARGS__).json

static void the_rules_judge_again_after_a_correction(void **state) {
    (void)state;
    record_list("A", NULL, BIG_SPOT);
    assert_string_equal(text_at(correct("--length", "0.5"), "verdict"), "PASS");
    assert_string_equal(text_at(correct("--length", "0.502", "--width", "0.5"), "verdict"), "FAIL");
    assert_string_equal(text_at(correct("--kind", "bubble"), "defects.0.kind"), "bubble");
    assert_string_equal(text_at(correct("--kind", "polarizer_scratch", "--width", "0.05"), "verdict"),
                        "PASS");
    const json_t *dot = correct("--kind", "bright_dot");
    assert_int_equal(number_at(dot, "defects.0.dots.0.0"), 163); // 12 mm at 0.0735 mm
    assert_int_equal(number_at(dot, "defects.0.dots.0.1"), 63);
    assert_string_equal(text_at(correct("--level", "0.05"), "defects.0.kind"), "dim_dot");
    assert_refused(dotgrade("review", "A", "--reason", "x", "--defect", "1", "--kind", "particle"),
                   "needs a size");
    assert_int_equal(size_at(correct("--dismiss"), "defects"), 0);
    assert_string_equal(text_at(expect(0, "trace", "A", "--json").json, "gradings.0.defects.0.kind"),
                        "dark_spot");

    record_list("A", NULL, "black_dot,5,5,,,,\nblack_dot,6,5,,,,\nblack_dot,7,5,,,,\n");
    const json_t *speck = correct("--kind", "dark_spot", "--length", "0.22");
    assert_int_equal(size_at(speck, "defects"), 1);
    assert_string_equal(text_at(speck, "verdict"), "PASS");
    expect(0, "db", "verify");
}

static void a_correction_does_not_undo_a_persons_fail(void **state) {
    (void)state;
    record_list("A", NULL, ONE_BRIGHT);
    expect(0, "review", "A", "--verdict", "fail", "--reason", "cracked bezel", "--operator", "ann");
    assert_refused(dotgrade("review", "A", "--defect", "1", "--dismiss", "--reason", "dust"), "ann failed A");
    assert_string_equal(text_at(correct("--dismiss", "--verdict", "fail"), "verdict"), "FAIL");
}

static void only_a_review_lifts_what_a_person_held_against_a_unit(void **state) {
    (void)state;
    write_frames("photos/A", 1, NULL);
    record_list("A", NULL, CLEAN);
    expect(0, "review", "A", "--verdict", "fail", "--reason", "cracked bezel", "--operator", "ann");
    assert_contains(expect(3, "inspect", "--panel", "small.yaml", "--batch", "photos").out, "cracked bezel");
    assert_status(record_list("A", NULL, TOO_CLOSE), 1);
    const json_t *again = assert_status(record_list("A", NULL, CLEAN), 3).json;
    assert_int_equal(size_at(again, "reasons"), 1);
    assert_contains(text_at(again, "reasons.0"), "ann gave it FAIL");
    assert_string_equal(text_at(again, "side_checks.0.carried_from"),
                        text_at(expect(0, "trace", "A", "--json").json, "inspections.0.inspection"));
    expect(0, "regrade");
    assert_string_equal(verdict_now("A"), "REVIEW");
    expect(0, "review", "A", "--verdict", "pass", "--reason", "new bezel");
    assert_status(record_list("A", NULL, ONE_BRIGHT), 0);

    assert_string_equal(text_at(correct("--kind", "bubble", "--length", "0.6"), "verdict"), "FAIL");
    assert_contains(assert_status(record_list("A", NULL, ONE_BRIGHT), 3).out, "a person's correction");
    expect(0, "db", "verify");
}

static const char *listed(const char *option, const char *value) {
    const json_t *units = json_at(expect(0, "list", "--json", option, value).json, "units");
    const char *serials = "";
    for (size_t i = 0; i < json_array_size(units); i++) {
        serials = scratch_format("%s%s", serials, text_at(json_array_get(units, i), "serial"));
    }
    return serials;
}

static void list_filters_by_everything(void **state) {
    (void)state;
    record_list("A", LABEL, ONE_BRIGHT);
    record_list("B", PART "-53-02-2 MADE IN CHINA", BIG_SPOT);
    write_small_panel();
    assert_status(dotgrade_with_input("kind,col,row\n", "judge", "--panel", "small.yaml", "-", "--serial",
                                      "C", "--operator", "ann"),
                  0);
    const json_t *first = json_at(expect(0, "list", "--json").json, "units.0");
    const char *today = scratch_format("%.10s", text_at(first, "inspected_at"));
    assert_string_equal(listed("--lot", "tcg035qvlpaann-an00 - 6x - 15 - 1 made in japan"), "A");
    assert_string_equal(listed("--part", "small"), "C");
    assert_string_equal(listed("--part", "small.yaml"), "C");
    assert_string_equal(listed("--verdict", "pass"), "AC");
    assert_string_equal(listed("--defect", "dark_spot"), "B");
    assert_string_equal(listed("--country", "china"), "B");
    assert_string_equal(listed("--version", "1"), "A");
    assert_string_equal(listed("--operator", "ann"), "C");
    assert_contains(listed("--made-from", text_at(first, "made_on")), "A");
    assert_contains(listed("--made-to", scratch_format("%.7s", text_at(first, "made_on"))), "A");
    assert_string_equal(listed("--made-to", "1999"), "");
    assert_string_equal(listed("--made-from", "2999"), "");
    assert_string_equal(listed("--since", today), "ABC");
    assert_string_equal(listed("--since", "2999"), "");
    assert_contains(listed("--until", today), "A");
    assert_string_equal(listed("--until", "1999-12-31"), "");
    assert_refused(dotgrade("list", "--since", "2026-02-30"), "not a date");
    assert_refused(dotgrade("list", "--defect", "spot"), "dark_spot");
    assert_refused(dotgrade("list", "--lot", "nothing"), "no lot is called");
}

static void export_keeps_text_as_text(void **state) {
    (void)state;
    static const char hostile[] = "=1+1,\"x\"'); DROP TABLE lots;--";
    record_list(hostile, "@lot", TOO_CLOSE);
    record_list("007", NULL, CLEAN);
    expect(0, "review", "007", "--verdict", "fail", "--reason", "red\033[31m\nline");
    const Run csv = expect(0, "export", "--format", "csv");
    assert_contains(csv.out, "\n\"'=1+1,\"\"x\"\"'); DROP TABLE lots;--\",\"" PART "\",\"'@lot\"");
    assert_contains(csv.out, "\n\"007\",");
    const Run lines = expect(0, "export", "--format", "jsonl");
    assert_string_equal(text_at(lines.json, "0.serial"), hostile);
    assert_int_equal(size_at(lines.json, "0.defects"), 2);
    assert_int_equal(number_at(expect(0, "export", "--json", "--rows", "defects").json, "1.number"), 2);
    assert_string_equal(text_at(expect(0, "export", "--json", "--rows", "gradings").json, "2.why"),
                        "red\033[31m\nline");
    assert_null(strchr(expect(0, "export", "--rows", "gradings").out, '\033'));
    assert_null(strchr(expect(0, "trace", "007").out, '\033'));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(trace_tells_the_story_oldest_first),
        scratch_test(compare_finds_what_is_new_gone_or_changed),
        scratch_test(a_person_decides_what_waits),
        scratch_test(the_rules_judge_again_after_a_correction),
        scratch_test(a_correction_does_not_undo_a_persons_fail),
        scratch_test(only_a_review_lifts_what_a_person_held_against_a_unit),
        scratch_test(list_filters_by_everything),
        scratch_test(export_keeps_text_as_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
