#include "common/memory.h"
#include "rules/lot_label.h"
#include "rules/sampling.h"
#include "tests/support/testing.h"

#include <string.h>

static const time_t mid_october_2026 = 1792065600; // the 15th, at noon

static LotLabel label_of(const char *text) {
    LotLabel label;
    Error error;
    if (!lot_label_parse(text, "PART-AN00", mid_october_2026, &label, &error)) {
        fail_msg("%s", error.message);
    }
    return label;
}

static void a_label_is_decoded_however_it_is_typed(void **state) {
    (void)state;
    const char *const spellings[] = {"PART-AN00-6X-05-1 MADE IN JAPAN",
                                     " part-an00 - 6x - 5 - 1  made in  Japan\r\n",
                                     "PART-AN00\u20136X\u201305\u20131\u00A0MADEINJAPAN"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        const LotLabel label = label_of(spellings[i]);
        assert_string_equal(label.name, spellings[0]);
        assert_string_equal(label.key, spellings[0]);
        assert_true(label.decoded && label.year == 2026 && label.month == 10 && label.day == 5);
        assert_string_equal(label.part, "PART-AN00");
        assert_string_equal(label.version, "1");
        assert_string_equal(label.country, "Japan");
    }
}

static void the_decade_is_the_latest_that_is_not_after_the_inspection(void **state) {
    (void)state;
    assert_int_equal(label_of("PART-AN00-6X-15-1 MADE IN CHINA").year, 2026);
    assert_int_equal(label_of("PART-AN00-6X-16-1 MADE IN CHINA").year, 2016);
    assert_int_equal(label_of("PART-AN00-71-01-1 MADE IN CHINA").year, 2017);
    assert_int_equal(label_of("PART-AN00-5Z-31-1 MADE IN CHINA").year, 2025);
    assert_int_equal(label_of("PART-AN00-62-29-1 MADE IN CHINA").year, 2016);
}

static void other_text_is_the_name_of_a_lot(void **state) {
    (void)state;
    const LotLabel label = label_of("  Week 12\t b ");
    assert_false(label.decoded);
    assert_string_equal(label.name, "Week 12 b");
    assert_string_equal(label.key, label_of("WEEK 12 B").key);
}

static void impossible_labels_are_refused(void **state) {
    (void)state;
    char overlong[LOT_MAX_BYTES + 2] = "";
    memset(overlong, 'x', LOT_MAX_BYTES + 1);
    const char *const cases[][2] = {
        {"PART-AN00-6Y-31-1 MADE IN JAPAN", "no day 31"},
        {"PART-AN00-52-29-1 MADE IN JAPAN", "no day 29"},
        {"PART-AN00-61-00-1 MADE IN JAPAN", "no day 0"},
        {"PART-AN00-60-11-1 MADE IN JAPAN", "is no date"},
        {"PART-AN30-61-11-1 MADE IN JAPAN", "for part PART-AN30"},
        {" ", "empty"},
        {"a\033[2J", "control"},
        {overlong, "limit"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        LotLabel label;
        Error error;
        assert_false(lot_label_parse(cases[i][0], "PART-AN00", mid_october_2026, &label, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

static void plans_follow_the_tables_and_their_arrows(void **state) {
    (void)state;
    static const struct {
        int64_t lot;
        const char *level, *aql;
        bool tightened;
        int n, ac;
    } plans[] = {
        {1000, "II", "1", false, 80, 2},
        {1000, "II", "1.0", true, 80, 1},
        {500, "ii", "0,65", false, 80, 1},
        {501, "II", "0.4", false, 125, 1},
        {500, "II", "0.40", false, 32, 0},
        {1000, "II", "0.1", false, 125, 0},
        {35001, "III", "6.5", false, 200, 21},
        {150, "II", "1.5", true, 50, 1},
        {10000, "S-3", "4", true, 20, 1},
        {40, "I", "0.25", false, 40, 0},
        {8, "II", "10", false, 5, 1},
        {20, "S1", "10", true, 8, 1},
        {500001, "III", "0.015", false, 800, 0},
        {500001, "III", "0.015", true, 1250, 0},
        {200000, "III", "0.025", true, 3150, 1},
    };
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        Error error;
        InspectionLevel level = LEVEL_II;
        Aql aql = {0};
        assert_true(inspection_level_parse(plans[i].level, &level, &error) &&
                    aql_parse(plans[i].aql, &aql, &error));
        const SamplingPlan plan = sampling_plan(plans[i].lot, level, aql, plans[i].tightened);
        assert_int_equal(plan.sample_size, plans[i].n);
        assert_int_equal(plan.accept, plans[i].ac);
    }
}

static void a_lot_is_rejected_early_and_accepted_late(void **state) {
    (void)state;
    const SamplingPlan plan = {.sample_size = 80, .accept = 2, .reject = 3};
    assert_int_equal(sampling_decide(&plan, 77, 2), LOT_OPEN);
    assert_int_equal(sampling_decide(&plan, 78, 2), LOT_ACCEPTED);
    assert_int_equal(sampling_decide(&plan, 0, 3), LOT_REJECTED);
}

// A for an accepted lot, R for a rejected one, ! for resuming.
static Severity severity_after(const char *lots) {
    Switching switching = {0};
    for (; *lots; lots++) {
        if (*lots == '!') {
            switching_resume(&switching);
        } else {
            switching_add_lot(&switching, *lots == 'A');
        }
    }
    return switching.severity;
}

static void switching_rules(void **state) {
    (void)state;
    assert_int_equal(severity_after("RAAAR"), SEVERITY_TIGHTENED);
    assert_int_equal(severity_after("RAAAAR"), SEVERITY_NORMAL);
    assert_int_equal(severity_after("RAAAARR"), SEVERITY_TIGHTENED);
    assert_int_equal(severity_after("RRAAAARAAAA"), SEVERITY_TIGHTENED);
    assert_int_equal(severity_after("RRAAAAAR"), SEVERITY_NORMAL);
    assert_int_equal(severity_after("RRRARARAR"), SEVERITY_TIGHTENED);
    assert_int_equal(severity_after("RRRARARARRAAAAA"), SEVERITY_DISCONTINUED);
    assert_int_equal(severity_after("RRRRRRR!RRRR"), SEVERITY_TIGHTENED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_label_is_decoded_however_it_is_typed),
        cmocka_unit_test(the_decade_is_the_latest_that_is_not_after_the_inspection),
        cmocka_unit_test(other_text_is_the_name_of_a_lot),
        cmocka_unit_test(impossible_labels_are_refused),
        cmocka_unit_test(plans_follow_the_tables_and_their_arrows),
        cmocka_unit_test(a_lot_is_rejected_early_and_accepted_late),
        cmocka_unit_test(switching_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
