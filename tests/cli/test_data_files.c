// Users' own panel and standard files.
#include "common/memory.h"
#include "tests/support/program.h"

#include <sys/stat.h>

#define PANEL "part: OURS-7\npixels: 1024 x 600\n"
#define EXTENDS "extends: kyocera-tft\nrules:\n"

static void the_built_in_files_are_sound(void **state) {
    (void)state;
    assert_int_equal(size_at(expect(0, "panels", "check", "--json").json, "files"), 5);
    assert_int_equal(size_at(expect(0, "standards", "check", "--json").json, "files"), 6);
    assert_contains(expect(0, "standards").out, "iso-13406-2-class-4");
    const Run panels = expect(0, "panels", "--json");
    assert_string_equal(text_at(panels.json, "panels.1.stripes"), "BGR");
    assert_near(number_at(panels.json, "panels.2.ratings.uniformity_min"), 0.7, 0);
    assert_near(number_at(panels.json, "panels.3.active_area_mm.1"), 127.8, 0);
    const Run table = expect(0, "standards", "show", "kyocera-tft");
    assert_contains(table.out, "0.2 < d <= 0.3");
    assert_contains(table.out, "at least 5 mm apart");
}

static void files_find_each_other_from_their_own_folder(void **state) {
    (void)state;
    mkdir("site", 0777);
    write_text("site/panel.yaml", PANEL "active_area_mm: 153,6 x 90\nstandard: strict.yaml\n");
    write_text("site/base.yaml", EXTENDS "  bright_singles: {allowed: 1}\n");
    write_text("site/strict.yaml",
               "---\nextends: base.yaml\nrules:\n  bright_spacing: {apart_mm: 10}\n...\n");
    write_text("list.csv", "kind,col,row\nbright_dot,0,0\nbright_dot,3071,0\nbright_dot,199,0\n");
    const Run run = expect(1, "judge", "--panel", "site/panel.yaml", "list.csv", "--json");
    assert_string_equal(text_at(run.json, "standard"), "strict");
    assert_string_equal(text_at(run.json, "reasons.0"), "single bright dots: 3 found; the limit is 1");
    assert_string_equal(text_at(run.json, "reasons.1"),
                        "2 bright dots are 9.95 mm apart; the limit is 10 mm");

    // The full text stands alone.
    write_text("whole.yaml", expect(0, "standards", "show", "site/strict.yaml", "--yaml").out);
    assert_status(shell("rm site/base.yaml site/strict.yaml"), 0);
    const Run again =
        expect(1, "judge", "--panel", "site/panel.yaml", "--standard", "whole.yaml", "list.csv", "--json");
    assert_true(json_equal(json_at(again.json, "checks"), json_at(run.json, "checks")));
    assert_refused(dotgrade("panels", "check", "site/panel.yaml"), "site/strict.yaml");
}

static void yaml_is_read_as_editors_save_it(void **state) {
    (void)state;
    write_text("plain.yaml", "Extends: kyocera-tft\r\nrules:\r\n\u00A0\u00A0scratches_thin:\r\n    size: W "
                             "\u2264 0,1 mm\r\n    allowed: 7\r\n");
    assert_status(shell("iconv -f UTF-8 -t UTF-16 plain.yaml > wide.yaml"), 0);
    assert_string_equal(
        text_at(expect(0, "standards", "show", "wide.yaml", "--json").json, "rules.20.allowed"), "7");
    write_text("legacy.yaml", "# 25 \xB0"
                              "C\n" PANEL "dot_pitch_mm: 0,05 \xD7 0,15\n");
    assert_contains(expect(0, "panels", "check", "legacy.yaml").out, "153.6 x 90 mm");
}

static void an_unknown_code_page_is_not_guessed(void **state) {
    (void)state;
#define JAPANESE "\x8C\x9F\x8D\xB8"
    write_text("comment.yaml", "# " JAPANESE "\nextends: kyocera-tft\n");
    expect(0, "standards", "check", "comment.yaml");
    write_text("title.yaml", "extends: kyocera-tft\ntitle: " JAPANESE "\n");
    assert_refused(dotgrade("standards", "check", "title.yaml"),
                   "line 2: title: some letters are in an unknown encoding");
    const Run run = run_program((RunOptions){.environment = WORDS("DOTGRADE_ENCODING=CP932")},
                                WORDS("standards", "show", "title.yaml"));
    assert_contains(run.out, "\u691C\u67FB");
}

static void refuse_each(const char *command, const char *const (*cases)[2], size_t count) {
    for (size_t i = 0; i < count; i++) {
        write_text("f.yaml", cases[i][0]);
        assert_refused(dotgrade(command, "check", "f.yaml"), cases[i][1]);
    }
}

static void mistakes_in_a_panel_are_named_with_their_line(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {PANEL "dot_pich_mm: 0.05 x 0.15\n",
         "f.yaml line 3: dot_pich_mm: unknown key; did you mean \"dot_pitch_mm\"?"},
        {PANEL "dot_pitch_mm: 0.05 x 0.15\nactive_area_mm: 153.6 x 99\n",
         "line 4: active_area_mm: 153.6 x 99 contradicts the pitch"},
        {PANEL "dot_pitch_mm: 0.15 x 0.15\n", "line 3: dot_pitch_mm: three dots"},
        {PANEL "dot_pitch_mm: [0,05, 0,15]\n", "line 3: dot_pitch_mm: expected 2 numbers"},
        {PANEL, "the size is missing"},
        {PANEL "pixels: 1 x 1\n", "line 3: \"pixels\" is already on line 2"},
        {"part: A\npixels: 1.024 x 600\n", "line 2: pixels"},
        {"part: A\npixels: 99999 x 600\n", "from 2 to 16384"},
        {PANEL "\tstripes: RGB\n", "line 3"},
        {"# nothing\n", "empty"},
    };
    refuse_each("panels", cases, COUNT_OF(cases));
}

static void mistakes_in_a_standard_are_named_with_their_line(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {EXTENDS "  dot_total: {alowed: 3}\n",
         "f.yaml line 3: alowed: unknown key; did you mean \"allowed\"?"},
        {EXTENDS "  dot_totl: {allowed: 3}\n", "did you mean the rule \"dot_total\"?"},
        {EXTENDS "  dot_total:\n", "line 3: dot_total: expected keys"},
        {EXTENDS "  dot_total: {allowed: -1}\n", "line 3: allowed"},
        {EXTENDS "  dot_total: {zone: A}\n", "no zones"},
        {EXTENDS "  dot_total: {size: d > 1}\n", "only to flaws"},
        {EXTENDS "  dot_total: {apart_mm: 1}\n", "does not go with"},
        {EXTENDS "  weak: {of: weak_bright_dot, allowed: 1}\n", "weak_bright_from"},
        {EXTENDS "  spots_small: {size: 0.25 < d <= 0.4}\n", "a gap: no rule covers a white_spot of d = 0.2"},
        {EXTENDS "  spots_small: {size: 0.25 < d <= 0.4}\n", "f.yaml line 3"},
        {EXTENDS "  spots_small: {size: 0.2 < d < 0.4}\n",
         "a gap: no rule covers a white_spot of d = 0.4 mm"},
        {EXTENDS "  spots_small: {size: 0.2 <= d <= 0.4}\n",
         "an overlap: two rules cover a white_spot of d = 0.2 mm"},
        {EXTENDS "  linear_medium: {size: 0.03 < W <= 0.09 and 2 < L <= 4}\n",
         "a gap: no rule covers a linear_particle"},
        {EXTENDS "  bubbles_large: removed\n", "a gap"},
        {EXTENDS "  spots_small: {size: 0.2 - 0.4}\n", "line 3: size: cannot read"},
        {"extends: kyocera\n",
         "line 1: extends: there is no standard \"kyocera\", built in or as a file; did you mean"},
        {"extends: f.yaml\n", "in a circle"},
        {"extends: kyocera-tft\nzones: {A: {centre: 50%}}\n", "in no zone"},
        {"extends: kyocera-tft\ndots: {black_up_to: 50}\n", "from 0 to 1"},
        {"extends: example\nsampling: {aql: {major: 0.7}}\n", "line 2: major"},
        {"rules: {a: {of: bubble, allowed: 1}}\n", "\"dots\" is missing"},
    };
    refuse_each("standards", cases, COUNT_OF(cases));
}

static void yaml_beyond_the_limits_is_refused(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"a: [[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]\n", "levels of nesting"},
        {"a: &a [1, *a]\n", "levels of nesting"},
        {"a: &a [1,1,1,1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\n"
         "c: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\nd: [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\n",
         "with aliases written out"},
    };
    refuse_each("standards", cases, COUNT_OF(cases));
    assert_refused(dotgrade("standards", "check", "/dev/zero"), "larger than the limit");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(the_built_in_files_are_sound),
        scratch_test(files_find_each_other_from_their_own_folder),
        scratch_test(yaml_is_read_as_editors_save_it),
        scratch_test(an_unknown_code_page_is_not_guessed),
        scratch_test(mistakes_in_a_panel_are_named_with_their_line),
        scratch_test(mistakes_in_a_standard_are_named_with_their_line),
        scratch_test(yaml_beyond_the_limits_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
