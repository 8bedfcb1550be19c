// Databases as each released schema wrote them, under fixtures/records, must open whole for ever.
#include "cli/pipeline/calibration.h"
#include "db/schema.h"
#include "tests/support/samples.h"

static void copy_fixture(int version) {
    assert_status(shell(scratch_format("rm -rf ./*; cp -r '%s/fixtures/records/version-%d/.' .",
                                       DOTGRADE_SOURCE_DIR, version)),
                  0);
}

// Later versions may add fields.
static void assert_history_as_written(void) {
    const json_t *written = shell("cat gradings.jsonl").json,
                 *read = expect(0, "export", "--json", "--rows", "gradings").json;
    assert_int_equal(size_at(read, ""), size_at(written, ""));
    for (size_t i = 0; i < json_array_size(written); i++) {
        const char *key = NULL;
        json_t *value = NULL;
        json_object_foreach(json_array_get(written, i), key, value) {
            assert_true(json_equal(value, json_object_get(json_array_get(read, i), key)));
        }
    }
}

static void every_version_opens_whole(void **state) {
    (void)state;
    for (int version = 1; version <= SCHEMA_VERSION; version++) {
        copy_fixture(version);
        assert_true(number_at(expect(0, "db", "verify", "--json").json, "frames") >= 4);
        assert_history_as_written();
        assert_contains(text_at(expect(0, "trace", "S1", "--json").json, "inspections.0.bench"), "line-1");
        assert_string_equal(text_at(expect(0, "lot", LABEL, "--json").json, "decision"), "reject");
        expect(0, "report", "007", "-o", "unit.html");
        const Run again = expect(0, "regrade", "--reanalyse", "--json");
        assert_int_equal(number_at(again.json, "regraded"), 3);
        assert_int_equal(size_at(again.json, "changed"), 0);
        assert_string_equal(text_at(again.json, "kept.0.serial"), "B1");
        record_list("new", LABEL, CLEAN);
        expect(0, "db", "merge", "records.db", "--db", "fresh.db");
        expect(0, "db", "verify", "--db", "fresh.db");
    }
}

// In format 1 the flat field lay in the panel's coordinates, and so is the part's shading today.
static void the_first_calibration_keeps_its_meaning(void **state) {
    (void)state;
    copy_fixture(1);
    Calibration calibration;
    assert_true(
        calibration_parse(run_sql("records.db", "SELECT text FROM documents WHERE text LIKE '%flat_field%'"),
                          &calibration, &(Error){""}));
    const EngineCalibration used = calibration_for_engine(&calibration);
    assert_null(used.flat_field);
    assert_int_equal(used.shading->white.cols * 100 + used.shading->white.rows, 1612);
    assert_non_null(used.tone_curve);
    calibration_free(&calibration);
}

static void the_tables_change_only_with_the_version(void **state) {
    (void)state;
    static const char columns[] = "SELECT group_concat(t.name || '.' || c.name || ' ' || c.type) "
                                  "FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'";
    copy_fixture(SCHEMA_VERSION);
    expect(0, "lot", "L", "--shipped", "2026-01-01", "--db", "fresh.db");
    assert_contains(run_sql("fresh.db", columns), "gradings.verdict TEXT");
    assert_string_equal(run_sql("fresh.db", columns), run_sql("records.db", columns));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_version_opens_whole),
        scratch_test(the_first_calibration_keeps_its_meaning),
        scratch_test(the_tables_change_only_with_the_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
