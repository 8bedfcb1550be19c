#include "tests/support/samples.h"

#include <stdio.h>

static const char *count_gradings(const char *path) {
    return run_sql(path, "SELECT count(*) FROM gradings");
}

static void record_three(void) {
    write_strict_standard();
    record_list("A", "L1", ONE_BRIGHT);
    record_list("B", "L1", CLEAN);
    record_list("C", "L2", ONE_BRIGHT);
}

static void a_dry_run_says_what_would_change_and_why(void **state) {
    (void)state;
    record_three();
    const Run dry = expect(0, "regrade", "--standard", "strict.yaml", "--dry-run", "--json");
    assert_int_equal(number_at(dry.json, "regraded"), 3);
    assert_int_equal(size_at(dry.json, "changed"), 2);
    assert_string_equal(text_at(dry.json, "changed.0.from"), "PASS");
    assert_string_equal(text_at(dry.json, "changed.0.to"), "FAIL");
    assert_contains(text_at(dry.json, "changed.0.reasons.0"), "bright");
    assert_string_equal(count_gradings("records.db"), "3");

    assert_contains(
        expect(0, "regrade", "--standard", "strict.yaml", "--lot", "l1", "--reason", "new contract").out,
        "2 units regraded, 1 verdict changed");
    remove("strict.yaml");
    const Run trace = expect(0, "trace", "A", "--json");
    assert_string_equal(text_at(trace.json, "gradings.0.verdict"), "PASS");
    assert_string_equal(text_at(trace.json, "gradings.1.standard"), "strict");
    assert_string_equal(text_at(trace.json, "gradings.1.why"), "new contract");
    assert_string_equal(verdict_now("C"), "PASS");
    assert_int_equal(size_at(expect(0, "regrade", "--json").json, "changed"), 0); // each by its own standard
    assert_contains(expect(0, "regrade", "--standard", "kyocera-tft").out, "no longer: ");
    expect(0, "db", "verify");
}

static void what_a_person_decided_stands(void **state) {
    (void)state;
    record_three();
    expect(0, "review", "A", "--verdict", "pass", "--reason", "concession");
    expect(0, "review", "C", "--defect", "1", "--dismiss", "--reason", "dust");
    const Run run = expect(0, "regrade", "--standard", "strict.yaml", "--json");
    assert_int_equal(size_at(run.json, "changed"), 0);
    assert_string_equal(text_at(run.json, "kept.0.serial"), "A");
    assert_string_equal(text_at(run.json, "kept.0.would_be"), "FAIL");
    assert_string_equal(verdict_now("A"), "PASS");
    assert_string_equal(text_at(expect(0, "trace", "C", "--json").json, "gradings.-1.standard"), "strict");
    expect(0, "regrade", "--standard", "strict.yaml", "--overrule");
    assert_string_equal(verdict_now("A"), "FAIL");
}

static void reanalysis_repeats_the_options_and_goes_on_past_bad_frames(void **state) {
    (void)state;
    write_frames("a", 1, "bright_dot:100,30,0.4");
    write_frames("b", 2, NULL);
    write_frames("c", 3, NULL);
    write_frames("d", 4, "dark_spot:8,7,0.7,0.7");
    const Run first =
        expect(0, "inspect", "--panel", "small.yaml", "--white", "a/white.jpg", "--black", "a/black.jpg",
               "--serial", "A", "--exposure-ratio", "3", "--tone", "2.4", "--json");
    const char *missing = archived_path(inspect_frames("B", "b"), "white");
    const char *damaged = archived_path(inspect_frames("C", "c"), "black");
    assert_status(inspect_frames("D", "d"), 1);
    expect(0, "review", "D", "--defect", "1", "--dismiss", "--reason", "dust");
    assert_status(shell(scratch_format("rm -rf a b c d small.yaml %s; chmod u+w %s; echo x >>%s", missing,
                                       damaged, damaged)),
                  0);

    assert_int_equal(number_at(expect(0, "regrade", "--dry-run", "--json").json, "regraded"),
                     4); // opens no picture
    const Run run = expect(2, "regrade", "--reanalyse", "--json");
    assert_int_equal(number_at(run.json, "regraded"), 1);
    assert_int_equal(size_at(run.json, "problems"), 2);
    assert_contains(run.err, "is missing");
    assert_contains(run.err, "is damaged");
    assert_string_equal(text_at(run.json, "kept.0.would_be"), "FAIL");
    assert_string_equal(verdict_now("D"), "PASS");
    const Run trace = expect(0, "trace", "A", "--json");
    assert_string_equal(text_at(trace.json, "gradings.1.action"), "reanalyse");
    assert_true(json_equal(json_at(trace.json, "gradings.1.defects"), json_at(first.json, "defects")));
}

static void an_interrupted_run_goes_on_where_it_stopped(void **state) {
    (void)state;
    record_three();
    // Its first line cannot be written, so it stops after one unit.
    assert_status(shell("DOTGRADE_THREADS=1 '" DOTGRADE_PROGRAM
                        "' regrade --reanalyse --standard strict.yaml >/dev/full"),
                  2);
    assert_string_equal(count_gradings("records.db"), "4");
    const Run run = expect(0, "regrade", "--reanalyse", "--standard", "strict.yaml", "--json");
    assert_int_equal(number_at(run.json, "regraded"), 2);
    assert_int_equal(number_at(run.json, "done_before"), 1);
    assert_int_equal(size_at(run.json, "changed"), 2);
    assert_string_equal(count_gradings("records.db"), "6");
    assert_int_equal(
        number_at(expect(0, "regrade", "--reanalyse", "--standard", "strict.yaml", "--json").json,
                  "regraded"),
        3);
}

#define shard(share, file)                                                                                   \
    expect(0, "regrade", "--standard", "strict.yaml", "--json", "--shard", share, "--out", file).json

static void shards_only_read_and_merge_once(void **state) {
    (void)state;
    record_three();
    const char *before = shell("sha256sum records.db*").out;
    assert_int_equal(
        number_at(shard("1/2", "one.db"), "regraded") + number_at(shard("2/2", "two.db"), "regraded"), 3);
    assert_int_equal(number_at(shard("1/2", "one.db"), "regraded"), 0);
    assert_string_equal(shell("sha256sum records.db*").out, before);
    assert_int_equal(number_at(expect(0, "db", "merge", "one.db", "two.db", "--json").json, "gradings"), 3);
    assert_int_equal(number_at(expect(0, "db", "merge", "two.db", "one.db", "--json").json, "gradings"), 0);
    assert_string_equal(verdict_now("A"), "FAIL");
    assert_string_equal(verdict_now("C"), "FAIL");
    expect(0, "db", "verify");

    assert_refused(dotgrade("db", "merge", "one.db", "--db", "other.db"), "the database that it came from");
    assert_refused(dotgrade("list", "--db", "one.db"), "this is a shard");
    assert_refused(dotgrade("regrade", "--shard", "1/2", "--out", "records.db"), "a file of its own");
    assert_refused(dotgrade("regrade", "--shard", "0/2", "--out", "x.db"), "I from 1");
    assert_refused(dotgrade("regrade", "--shard", "3/2", "--out", "x.db"), "I from 1");
    assert_refused(dotgrade("regrade", "--shard", "1/2"), "--out");
}

static void a_late_shard_undoes_no_review_and_no_inspection(void **state) {
    (void)state;
    record_three();
    expect(0, "db", "backup", "copy.db");
    expect(0, "review", "A", "--verdict", "pass", "--reason", "concession");
    record_list("C", NULL, CLEAN);
    expect(0, "regrade", "--db", "copy.db", "--standard", "strict.yaml", "--out", "late.db");
    expect(0, "db", "merge", "late.db");
    assert_string_equal(verdict_now("A"), "PASS");
    assert_string_equal(verdict_now("C"), "PASS");
    expect(0, "db", "verify");
}

static void the_recipe_for_gnu_parallel_works(void **state) {
    (void)state;
    record_three();
    const RunOptions recipe = {.program = DOTGRADE_SOURCE_DIR "/recipes/regrade-parallel",
                               .environment = WORDS("DOTGRADE=" DOTGRADE_PROGRAM)};
    assert_status(run_program(recipe, WORDS("records.db", "work folder", "2", "--standard", "strict.yaml",
                                            "--reason", "it's $HOME; {} ::: x")),
                  0);
    assert_string_equal(count_gradings("records.db"), "6");
    assert_false(file_exists("work folder/snapshot.db"));
    assert_string_equal(text_at(expect(0, "trace", "C", "--json").json, "gradings.1.why"),
                        "it's $HOME; {} ::: x");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_dry_run_says_what_would_change_and_why),
        scratch_test(what_a_person_decided_stands),
        scratch_test(reanalysis_repeats_the_options_and_goes_on_past_bad_frames),
        scratch_test(an_interrupted_run_goes_on_where_it_stopped),
        scratch_test(shards_only_read_and_merge_once),
        scratch_test(a_late_shard_undoes_no_review_and_no_inspection),
        scratch_test(the_recipe_for_gnu_parallel_works),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
