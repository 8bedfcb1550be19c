#include "tests/support/station.h"

size_t station_result_count(Run run) {
    return json_is_array(run.json) ? json_array_size(run.json) : run.json != NULL;
}

const json_t *station_result(Run run, size_t index) {
    if (index >= station_result_count(run)) {
        fail_msg("no result %zu in:\n%s\n%s", index, run.out, run.err);
    }
    return json_is_array(run.json) ? json_array_get(run.json, index) : run.json;
}

void assert_recorded_as(const char *serial, FakePanel panel) {
    static const char *const verdicts[] = {"PASS", "FAIL", "PASS"}, *const kinds[] = {NULL, "black_dot",
                                                                                      "bright_dot"};
    const json_t *trace = expect(0, "trace", serial, "--json").json;
    assert_string_equal(text_at(trace, "verdict"), verdicts[panel]);
    size_t counted = 0;
    for (size_t i = 0; i < size_at(trace, "gradings.-1.defects"); i++) {
        counted += json_is_true(json_at(trace, scratch_format("gradings.-1.defects.%zu.counted", i)));
    }
    assert_int_equal(counted, panel != FAKE_CLEAN);
    if (panel != FAKE_CLEAN) {
        assert_string_equal(text_at(trace, "gradings.-1.defects.0.kind"), kinds[panel]);
        assert_int_equal(size_at(trace, "gradings.-1.defects.0.dots"), panel == FAKE_TRIPLE ? 3 : 1);
        assert_near(number_at(trace, "gradings.-1.defects.0.dots.0.0"), panel == FAKE_TRIPLE ? 100 : 200, 0);
    }
}

void assert_not_recorded(const char *serial) {
    assert_refused(dotgrade("trace", serial), serial);
}

void assert_three_panels_recorded(Run run) {
    assert_status(run, 0);
    assert_string_equal(read_text("verdicts"), "PASS A1\nFAIL A2\nPASS A3\n");
    for (FakePanel panel = 0; panel < FAKE_PANEL_COUNT; panel++) {
        assert_recorded_as(scratch_format("A%d", panel + 1), panel);
    }
    expect(0, "db", "verify");
}
