// The guards, the views, and db verify, backup and merge.
#include "common/memory.h"
#include "tests/support/samples.h"

#include <stdio.h>
#include <string.h>

static Run record_some(void) {
    write_frames("a", 1, "bright_dot:100,30");
    const Run run = assert_status(inspect_frames("A", "a"), 0);
    expect(0, "lot", LABEL, "--size", "1", "--aql", "1");
    record_list("B", LABEL, TOO_CLOSE);
    expect(0, "regrade");
    return run;
}

static void the_database_itself_refuses_any_change(void **state) {
    (void)state;
    record_some();
    run_sql("records.db",
            "INSERT INTO bench_log SELECT 'id', '', '', '', '', '', 1, min(sha256), NULL FROM documents");
    int tables = 0;
    for (const char *table = NULL;
         *(table =
               run_sql("records.db",
                       scratch_format("SELECT name FROM sqlite_master WHERE type = 'table' LIMIT 1 OFFSET %d",
                                      tables)));
         tables++) {
        const char *column =
            run_sql("records.db", scratch_format("SELECT name FROM pragma_table_info('%s')", table));
        assert_contains(run_sql("records.db", scratch_format("UPDATE %s SET %s = 1", table, column)),
                        "never changed");
        assert_contains(run_sql("records.db", scratch_format("DELETE FROM %s", table)), "never changed");
        assert_contains(
            run_sql("records.db", scratch_format("REPLACE INTO %s SELECT * FROM %s", table, table)),
            "never changed");
    }
    assert_true(tables > 10);
    assert_contains(
        run_sql("records.db", "REPLACE INTO documents (rowid, sha256, text) VALUES (1, 'x', 'y')"),
        "never changed");
}

static void the_views_answer_as_documented(void **state) {
    (void)state;
    record_some();
    static const char *const answers[][2] = {
        {"SELECT verdict || lot || country FROM v_units WHERE serial = 'B'", "FAIL" LABEL "Japan"},
        {"SELECT group_concat(action) FROM (SELECT action FROM v_gradings WHERE serial = 'A' ORDER BY "
         "grading)",
         "inspect,regrade"},
        {"SELECT kind || counted || dots FROM v_defects WHERE serial = 'A'", "bright_dot1[[100,30]]"},
        {"SELECT rule || allowed FROM v_checks WHERE NOT ok", "bright_spacing5"},
        {"SELECT name FROM v_frames WHERE role = 'white'", "a/white.jpg"},
        {"SELECT decision || lot_size FROM v_lot_decisions", "reject1"},
    };
    for (size_t i = 0; i < COUNT_OF(answers); i++) {
        assert_string_equal(run_sql("records.db", answers[i][0]), answers[i][1]);
    }
}

// Changes a copy the way a careful forger would, putting the guard back afterwards.
static const char *verify_after(const char *guard, const char *change) {
    assert_status(shell("rm -rf copy; mkdir copy; cp -r records.db records.db.frames copy"), 0);
    const char *definition =
        run_sql("copy/records.db", scratch_format("SELECT sql FROM sqlite_master WHERE name = '%s'", guard));
    assert_string_equal(
        run_sql("copy/records.db", scratch_format("DROP TRIGGER %s; %s; %s", guard, change, definition)), "");
    return expect(1, "db", "verify", "--db", "copy/records.db").out;
}

static void verify_finds_what_was_altered(void **state) {
    (void)state;
    const Run inspection = record_some();
    run_sql("records.db", "CREATE VIEW our_own AS SELECT 1");
    assert_int_equal(number_at(expect(0, "db", "verify", "--json").json, "frames"), 2);
    assert_contains(verify_after("gradings_no_update", "UPDATE gradings SET verdict = 'PASS'"),
                    "it says PASS, but its findings give FAIL");
    assert_contains(verify_after("gradings_no_update", "UPDATE gradings SET verdict = 'PASS', decided = 1"),
                    "it says PASS");
    assert_contains(verify_after("gradings_no_update", "UPDATE gradings SET defects = '[]'"), "do not match");
    assert_contains(verify_after("gradings_no_update", "UPDATE gradings SET verdict = 'GOOD'"),
                    "never writes");
    assert_contains(verify_after("gradings_no_delete", "DELETE FROM gradings WHERE action = 'inspect'"),
                    "is gone");
    assert_contains(verify_after("gradings_no_delete", "DELETE FROM gradings"), "lost its verdict");
    assert_contains(verify_after("inspections_no_delete", "DELETE FROM inspections WHERE serial = 'B'"),
                    "that is gone");
    assert_contains(verify_after("findings_no_delete", "DELETE FROM findings WHERE number = 1"), "give PASS");
    assert_contains(verify_after("findings_no_update", "UPDATE findings SET dot_col = -9"),
                    "outside the panel");
    assert_contains(verify_after("documents_no_update",
                                 "UPDATE documents SET text = replace(text, 'allowed: 4', 'allowed: 9')"),
                    "was altered");

    remove(archived_path(inspection, "white"));
    run_sql("records.db", "DROP TRIGGER lots_no_delete");
    const Run run = expect(1, "db", "verify", "--json");
    assert_contains(text_at(run.json, "faults.0"), "lots_no_delete was removed");
    assert_contains(text_at(run.json, "faults.1"), "A: the white frame");
    assert_status(shell("dd if=/dev/zero of=records.db bs=4096 seek=2 count=9 conv=notrunc"), 0);
    expect(1, "db", "verify");
    assert_status(shell("truncate -s 20000 records.db"), 0);
    expect(1, "db", "verify");
}

static void a_backup_is_whole_and_can_be_moved(void **state) {
    (void)state;
    record_some();
    assert_int_equal(number_at(expect(0, "db", "backup", "safe/", "--json").json, "frames"), 2);
    record_list("C", NULL, CLEAN);
    assert_int_equal(number_at(expect(0, "db", "backup", "safe", "--json").json, "inspections"), 1);
    assert_string_equal(run_sql("safe/records.db", "PRAGMA journal_mode"),
                        "delete"); // so any machine reads it
    assert_refused(dotgrade("db", "backup", "records.db"), "the database itself");
    assert_refused(dotgrade("db", "backup", "small.yaml"), "not a database");
    assert_contains(read_text("small.yaml"), "SMALL");
    expect(0, "inspect", "--panel", "small.yaml", "--white", "a/white.jpg", "--black", "a/black.jpg", "--db",
           "other.db");
    assert_refused(dotgrade("db", "backup", "other.db"), "no earlier backup");
    assert_status(shell("rm -rf records.db* a; mv safe moved; ln -s moved/records.db link.db"), 0);
    expect(0, "db", "verify", "--db", "moved/records.db");
    assert_int_equal(
        number_at(expect(0, "regrade", "--reanalyse", "--db", "link.db", "--json").json, "regraded"), 3);
}

static void backups_to_one_name_take_turns(void **state) {
    (void)state;
    record_some();
    Child backups[6];
    for (size_t i = 0; i < COUNT_OF(backups); i++) {
        backups[i] = start_program((RunOptions){0}, WORDS("db", "backup", "safe/", "--json"));
    }
    double inspections = 0;
    for (size_t i = 0; i < COUNT_OF(backups); i++) {
        inspections += number_at(assert_status(finish_program(backups[i]), 0).json, "inspections");
    }
    assert_int_equal(inspections, 2);
    expect(0, "db", "verify", "--db", "safe/records.db");
}

static void a_merge_warns_of_a_pass_that_did_not_know_of_a_fail(void **state) {
    (void)state;
    record_list("A", NULL, BIG_SPOT);
    record_list("B", NULL, BIG_SPOT);
    expect(0, "db", "backup", "first.db");
    assert_status(shell("rm records.db"), 0);
    record_list("A", NULL, CLEAN);
    record_list("B", NULL, MURA);
    expect(0, "db", "backup", "second.db");
    const char *warning = expect(0, "db", "merge", "first.db").err;
    assert_contains(warning, "A stood as FAIL");
    assert_null(strstr(warning, "B stood"));
    assert_string_equal(expect(0, "db", "merge", "first.db").err, "");
    assert_string_equal(expect(0, "db", "merge", "second.db", "--db", "first.db").err, warning);
}

static void stations_merge_with_their_frames(void **state) {
    (void)state;
    const Run inspection = record_some();
    record_list("C", "Week 12", BIG_SPOT);
    assert_status(shell("mkdir station; mv records.db* station"), 0);
    record_list("C", "WEEK  12", CLEAN);
    record_list("D", "week 12", CLEAN);
    const char *frame = archived_path(inspection, "white");
    assert_status(shell(scratch_format("mv station/%s lost", frame)), 0);
    assert_contains(expect(2, "db", "merge", "station/records.db").out, "is missing");
    assert_status(shell(scratch_format("mv lost station/%s", frame)), 0);
    assert_contains(expect(0, "db", "merge", "station/records.db").out,
                    "0 inspections, 0 gradings and 1 frame");
    assert_contains(expect(0, "db", "merge", "station/records.db", "records.db").out,
                    "0 inspections, 0 gradings and 0 frames");
    expect(0, "db", "verify");
    assert_string_equal(verdict_now("C"), "PASS"); // the later inspection, though it was here first
    assert_int_equal(number_at(expect(0, "lot", "week 12", "--json").json, "units"), 2);
    assert_int_equal(size_at(expect(0, "lot", LABEL, "--json").json, "decisions"), 1);

    run_sql("station/records.db", "DROP TRIGGER gradings_no_update; UPDATE gradings SET verdict = 'PASS'");
    assert_refused(dotgrade("db", "merge", "station/records.db"), "differs from the same record");
    assert_refused(dotgrade("db", "merge", "absent.db"), "absent.db");
}

static void assert_refused_untouched(const char *message) {
    const char *before = shell("sha256sum records.db*").out;
    write_text("list.csv", "kind,col,row\n");
    assert_refused(dotgrade("judge", "--panel", PART, "list.csv", "--serial", "A"), message);
    assert_refused(inspect_frames("A", "a"), message);
    assert_refused(dotgrade("regrade"), message);
    assert_refused(dotgrade("trace", "A"), message);
    assert_refused(dotgrade("db", "verify"), message);
    assert_refused(dotgrade("db", "backup", "copy.db"), message);
    assert_refused(dotgrade("db", "merge", "records.db", "--db", "new.db"), message);
    assert_false(file_exists("new.db"));
    assert_string_equal(shell("sha256sum records.db*").out, before);
    remove("records.db");
}

static void a_newer_or_foreign_database_is_refused_untouched(void **state) {
    (void)state;
    write_frames("a", 1, NULL);
    record_list("A", NULL, CLEAN);
    run_sql("records.db", "PRAGMA user_version = 1000");
    assert_refused_untouched("a newer dotgrade");
    run_sql("records.db", "CREATE TABLE bookmarks (url)");
    assert_refused_untouched("another program's");
    run_sql("records.db",
            "PRAGMA journal_mode = WAL; PRAGMA user_version = 1; CREATE TABLE inspections (id)");
    assert_refused_untouched("another program's");
    write_text("records.db", "serial,verdict\nA17,PASS\n");
    assert_refused_untouched("not a database");
    write_text("records.db", "x");
    assert_refused_untouched("not a database");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_database_itself_refuses_any_change),
        scratch_test(the_views_answer_as_documented),
        scratch_test(verify_finds_what_was_altered),
        scratch_test(a_backup_is_whole_and_can_be_moved),
        scratch_test(backups_to_one_name_take_turns),
        scratch_test(a_merge_warns_of_a_pass_that_did_not_know_of_a_fail),
        scratch_test(stations_merge_with_their_frames),
        scratch_test(a_newer_or_foreign_database_is_refused_untouched),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
