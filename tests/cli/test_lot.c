#include "tests/support/samples.h"

static const json_t *show(const char *lot) {
    return expect(0, "lot", lot, "--json").json;
}

static void a_lot_counts_units_by_their_present_verdict(void **state) {
    (void)state;
    record_list("A", LABEL, CLEAN);
    record_list("B", "tcg035qvlpaann-an00 - 6X - 15 - 1  made in Japan", TOO_CLOSE);
    record_list("C", LABEL, BIG_SPOT);
    record_list("D", LABEL, BIG_SPOT TOO_CLOSE);
    record_list("E", LABEL, BIG_SPOT);
    assert_contains(record_list("B", NULL, CLEAN).err, "B stood as FAIL");
    const json_t *lot = show(LABEL);
    assert_string_equal(text_at(lot, "lot.part"), PART);
    assert_int_equal((int)number_at(lot, "lot.year") % 10, 6);
    assert_int_equal(number_at(lot, "lot.month"), 10);
    assert_int_equal(number_at(lot, "lot.day"), 15);
    assert_string_equal(text_at(lot, "lot.country"), "Japan");
    assert_int_equal(number_at(lot, "units"), 5);
    assert_int_equal(number_at(lot, "verdicts.PASS"), 2);
    assert_int_equal(number_at(lot, "verdicts.FAIL"), 3);
    assert_near(number_at(lot, "first_pass_yield"), 0.2, 0);
    assert_contains(text_at(lot, "causes.0.cause"), "spots");
    assert_int_equal(number_at(lot, "causes.0.units"), 3);
    assert_int_equal(number_at(lot, "causes.1.units"), 1);
    assert_contains(expect(0, "lot", LABEL).out, "the decade is inferred");
    assert_refused(dotgrade("lot", "unheard of"), "no lot is called");
    assert_refused(dotgrade("lot", PART "-62-30-1 MADE IN JAPAN"), "30");
}

static void dates_give_the_deadline_and_the_warranty(void **state) {
    (void)state;
    assert_contains(expect(0, "lot", "L", "--shipped", "2024-02-29").out, "no panel file gives");
    expect(0, "lot", "L", "--panel", PART);
    assert_refused(dotgrade("lot", "L", "--received", "2024-02-28"), "before it was shipped");
    assert_refused(dotgrade("lot", "L", "--received", "31.1.2025"), "YYYY-MM-DD");
    expect(0, "lot", "l", "--received", "2025-01-31");
    assert_string_equal(text_at(show("L"), "inspect_by"), "2025-02-28");
    assert_string_equal(text_at(show("L"), "warranty_ends"), "2025-02-28");
    assert_contains(expect(0, "lot", "L", "--received", "2025-12-15").out, "inspect by 2026-01-15");

    write_text("own.yaml", "part: OWN\npixels: 96 x 72\ndot_pitch_mm: 0.07 x 0.21\nwarranty_months: 24\n");
    write_text("list.csv", "kind,col,row\nbright_dot,3,3\n");
    expect(0, "judge", "--panel", "own.yaml", "list.csv", "--serial", "A", "--lot", "M");
    expect(0, "lot", "M", "--shipped", "2024-03-01", "--received", "2024-03-05");
    assert_string_equal(text_at(show("M"), "warranty_ends"), "2026-03-01");
    assert_true(json_is_null(json_at(show("M"), "inspect_by")));
}

static void the_sample_decides_and_that_is_recorded(void **state) {
    (void)state;
    assert_refused(dotgrade("lot", "L", "--aql", "4"), "both --size and --aql");
    assert_refused(dotgrade("lot", "L", "--size", "20", "--aql", "3"), "3");
    expect(0, "lot", "L", "--size", "20", "--aql", "4"); // n 3, Ac 0
    record_list("A", "L", CLEAN);
    record_list("A", "L", CLEAN);
    assert_int_equal(number_at(show("L"), "sampling.major.remaining"), 2);
    record_list("B", "L", MURA);
    record_list("C", "L", CLEAN);
    assert_string_equal(text_at(show("L"), "decision"), "open");
    assert_contains(expect(0, "lot", "L").out, "1 to review");
    assert_string_equal(run_sql("records.db", "SELECT count(*) FROM v_lot_decisions"), "0");
    expect(0, "review", "B", "--verdict", "pass", "--reason", "faint");
    assert_string_equal(run_sql("records.db", "SELECT decision FROM v_lot_decisions"), "accept");
    record_list("beyond the sample", "L", BIG_SPOT);
    assert_string_equal(text_at(show("L"), "decision"), "accept");
    record_list("C", "L", ONE_BRIGHT);
    write_strict_standard();
    expect(0, "regrade", "--standard", "strict.yaml");
    const json_t *lot = show("L");
    assert_int_equal(size_at(lot, "decisions"), 2);
    assert_string_equal(text_at(lot, "decisions.1.decision"), "reject");
}

// Lots of one unit, which is inspected whole. Returns the severity that it was held to.
static const char *submit(int number, const char *rows) {
    const char *name = scratch_format("L%d", number);
    record_list(name, name, rows);
    return text_at(expect(0, "lot", name, "--size", "1", "--aql", "1", "--json").json,
                   "sampling.major.severity");
}

static void severity_follows_the_earlier_lots(void **state) {
    (void)state;
    int lot = 0;
    assert_string_equal(submit(++lot, BIG_SPOT), "normal");
    record_list("L1", NULL, CLEAN); // a resubmission does not count
    assert_string_equal(submit(++lot, CLEAN), "normal");
    assert_string_equal(submit(++lot, BIG_SPOT), "normal");
    for (int i = 0; i < 5; i++) {
        assert_string_equal(submit(++lot, CLEAN), "tightened");
    }
    assert_string_equal(text_at(show("L3"), "sampling.major.severity"), "normal");
    assert_string_equal(submit(++lot, BIG_SPOT), "normal");
    assert_string_equal(submit(++lot, BIG_SPOT), "normal");
    const Run other =
        expect(0, "lot", "other", "--panel", "TCG070WVLPAANN-AN00", "--size", "1000", "--aql", "1", "--json");
    assert_int_equal(number_at(other.json, "sampling.major.ac"), 2);
    assert_int_equal(number_at(expect(0, "lot", LABEL, "--size", "1000", "--aql", "1", "--json").json,
                               "sampling.major.ac"),
                     1);
    for (int i = 0; i < 5; i++) {
        assert_string_equal(submit(++lot, BIG_SPOT), "tightened");
    }
    assert_string_equal(submit(++lot, CLEAN), "discontinued");
    assert_string_equal(text_at(show("L16"), "decision"), "open");
    const Run resumed = expect(0, "lot", "L16", "--resume", "--json");
    assert_string_equal(text_at(resumed.json, "sampling.major.severity"), "tightened");
    assert_string_equal(text_at(resumed.json, "decision"), "accept");
    assert_contains(expect(0, "lot", LABEL, "--severity", "normal").out, "level II, normal");
}

static void a_lot_that_other_lots_decide_is_recorded_too(void **state) {
    (void)state;
    record_list("A", "L", BIG_SPOT);
    record_list("B", "L", BIG_SPOT);
    expect(0, "lot", "L", "--size", "1000", "--aql", "1"); // Ac 2, or 1 when tightened
    submit(1, BIG_SPOT);
    submit(2, BIG_SPOT);
    assert_string_equal(text_at(show("L"), "decisions.0.decision"), "reject");
    assert_int_equal(size_at(expect(0, "lot", "L", "--aql", "0.1", "--json").json, "decisions"), 2);
}

static void each_class_of_defect_has_its_own_plan(void **state) {
    (void)state;
    write_text("classes.yaml",
               "name: classes\nextends: kyocera-tft\nsampling:\n  aql: {major: 1.0, minor: 10}\n"
               "rules:\n  spots_large: {class: minor}\n");
    record_list("A", "L", BIG_SPOT);
    expect(0, "regrade", "--standard", "classes.yaml");
    const Run run = expect(0, "lot", "L", "--size", "100", "--json");
    assert_int_equal(number_at(run.json, "sampling.major.nonconforming"), 0);
    assert_int_equal(number_at(run.json, "sampling.minor.nonconforming"), 1);
    assert_string_equal(text_at(run.json, "decision"), "open");
    record_list("B", "L", TOO_CLOSE);
    assert_string_equal(text_at(show("L"), "decision"), "reject");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_lot_counts_units_by_their_present_verdict),
        scratch_test(dates_give_the_deadline_and_the_warranty),
        scratch_test(the_sample_decides_and_that_is_recorded),
        scratch_test(severity_follows_the_earlier_lots),
        scratch_test(a_lot_that_other_lots_decide_is_recorded_too),
        scratch_test(each_class_of_defect_has_its_own_plan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
