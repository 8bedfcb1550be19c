// What other makers' standards ask, each written in the rule language and tried on both sides.
#include "tests/rules/judging.h"

#include <stdio.h>

#define PLAIN_DOTS "dots: {bright_from: 0.1, black_up_to: 0.5}\n"

// `trials` are pairs of a list and its outcome, up to a NULL.
static void try_lists(const char *base, const char *yaml, const char *const *trials) {
    Standard *standard = make_standard(base, yaml);
    for (; *trials; trials += 2) {
        assert_outcome(standard, trials[0], trials[1]);
    }
    standard_free(standard);
}

#define TRY(base, yaml, ...) try_lists(base, yaml, (const char *const[]){__VA_ARGS__, NULL})

static void zones(void **state) {
    (void)state;
    TRY("kyocera-tft",
        "zones: {A: {centre: 50%}, B: rest}\nrules: {a: {of: bright_dot, zone: A, allowed: 0}}",
        "bright_dot,299,150\n", "PASS", "bright_dot,300,150\n", "FAIL a", "bright_dot,600,74\n", "PASS",
        "bright_dot,899,224\n", "FAIL a", "bright_dot,299,150\nbright_dot,300,150\n", "FAIL a");
    TRY("kyocera-tft", "zones: {A: {inset_mm: 5}, B: rest}\nrules: {a: {of: bubble, zone: A, allowed: 0}}",
        "bubble,,,115,85,0.3,0.3\n", "FAIL a", "bubble,,,115.001,85,0.3,0.3\n", "PASS",
        "bubble,,,50,50,0.2,0.2\n", "PASS");
    TRY("kyocera-tft",
        "zones: {B: rest, A: {rectangle_mm: [10, 20, 30, 40]}, C: outside}\n"
        "rules: {a: {of: bubble, zone: [A, C], allowed: 1}}",
        "bubble,,,10,40,0.3,0.3\nbubble,,,-2,4,3,3\n", "FAIL a",
        "bubble,,,9.9,40,0.3,0.3\nbubble,,,-2,4,3,3\n", "PASS", "particle,,,-2,4,1,1\n", "REVIEW undefined");
}

static void colours_follow_the_stripe_order(void **state) {
    (void)state;
    Standard *standard =
        make_standard("kyocera-tft", "rules: {red: {of: bright_dot, colour: red, allowed: 0}}");
    const Panel reversed = {"BGR", 400, 300, 300000, {COLOUR_BLUE, COLOUR_GREEN, COLOUR_RED}};
    assert_outcome(standard, "bright_dot,3,0\n", "FAIL red");
    assert_outcome(standard, "bright_dot,4,0\nbright_dot,5,0\n", "PASS");
    assert_outcome(standard, "bright_dot,5,0\nbright_dot,6,0\n", "FAIL red");
    assert_outcome_on(&reversed, standard, "bright_dot,3,0\n", "PASS");
    assert_outcome_on(&reversed, standard, "bright_dot,5,0\n", "FAIL red");
    standard_free(standard);
}

static void partial_and_weak_dots(void **state) {
    (void)state;
    TRY(NULL,
        "dots: {bright_from: 1/3, black_up_to: 1/2, weak_bright_from: 5%, weak_black_up_to: 0.8}\n"
        "rules: {full: {of: [bright_dot, black_dot], allowed: 0}, weak: {of: [weak_bright_dot, "
        "weak_black_dot], allowed: 1}}",
        "bright_dot,0,0,,,,,0.334\n", "FAIL full", "bright_dot,0,0,,,,,0.333\n", "PASS",
        "bright_dot,0,0,,,,,0.333\nbright_dot,1,0,,,,,0.05\n", "FAIL weak",
        "bright_dot,0,0,,,,,0.333\nbright_dot,1,0,,,,,0.049\n", "PASS",
        "black_dot,0,0,,,,,0.8\ndim_dot,9,9\n", "FAIL weak", "black_dot,0,0,,,,,0.81\ndim_dot,9,9\n", "PASS");
}

static void filters_and_limit_samples(void **state) {
    (void)state;
#define NONE_BRIGHT "rules: {bright_singles: {allowed: 0}}\n"
    TRY("kyocera-tft", NONE_BRIGHT "dots: {filter: 2%}", "bright_dot,0,0,,,,,0.25\n", "FAIL bright_singles",
        "bright_dot,0,0,,,,,0.249\n", "PASS");
    TRY("kyocera-tft", NONE_BRIGHT "dots: {filter: 8%}", "bright_dot,0,0,,,,,0.0625\n", "FAIL bright_singles",
        "bright_dot,0,0,,,,,0.062\n", "PASS");
    Error error;
    Standard *base = make_standard("kyocera-tft", NONE_BRIGHT "dots: {filter: 2%}");
    Standard *calibrated = standard_with_limit_sample(base, 0.04, 0.05, &error);
    Standard *stored = standard_parse(standard_text(calibrated), "stored", &error);
    assert_outcome(stored, "bright_dot,0,0,,,,,0.1\n", "FAIL bright_singles");
    assert_outcome(stored, "bright_dot,0,0,,,,,0.099\n", "PASS");
    standard_free(base);
    standard_free(calibrated);
    standard_free(stored);
}

static void spacing_between_kinds(void **state) {
    (void)state;
    TRY("kyocera-tft", "rules: {mixed: {of: bright_dot, from: black_dot, apart_mm: 15}}",
        "bright_dot,0,0\nblack_dot,150,0\n", "PASS", "bright_dot,0,0\nblack_dot,149,0\n", "FAIL mixed",
        "bright_dot,0,0\nbright_dot,60,0\n", "PASS");
}

static void defects_in_a_circle(void **state) {
    (void)state;
#define BUBBLE(x, y) "bubble,,," #x "," #y ",0.25,0.25\n"
    TRY("kyocera-tft", "rules: {dense: {of: bubble, in_circle_mm: 10, allowed: 2}}",
        BUBBLE(20, 20) BUBBLE(25, 20) BUBBLE(30, 20), "FAIL dense",
        BUBBLE(20, 20) BUBBLE(25, 20) BUBBLE(30.001, 20), "PASS",
        BUBBLE(23, 24) BUBBLE(15, 20) BUBBLE(23, 16), "FAIL dense", // all on the rim
        BUBBLE(20, 20) BUBBLE(29, 20) BUBBLE(24.5, 27.8), "PASS",   // each pair fits, but not the three
        BUBBLE(20, 20) BUBBLE(20, 20) BUBBLE(20, 20), "FAIL dense");
}

static void pairs_and_corners(void **state) {
    (void)state;
    const char *three_pairs =
        "black_dot,0,0\nblack_dot,1,0\nblack_dot,100,0\nblack_dot,101,0\nblack_dot,200,0\nblack_dot,201,0\n";
    TRY("kyocera-tft", "", three_pairs, "PASS");
    TRY("kyocera-tft", "dots: {count_joined: each dot}", three_pairs, "FAIL dot_total");
    TRY("kyocera-tft", "dots: {corners_join: no}", three_pairs, "PASS", "black_dot,0,0\nblack_dot,1,1\n",
        "FAIL black_spacing", "black_dot,0,0\nblack_dot,0,1\n", "PASS");
}

static void a_long_flaw_is_linear(void **state) {
    (void)state;
    TRY("example", "", "particle,,,5,5,0.4,0.2\n", "PASS", "particle,,,5,5,0.401,0.2\n", "FAIL linear_wide",
        "particle,,,5,5,2,0.05\n", "PASS");
}

static void major_and_minor(void **state) {
    (void)state;
    Standard *standard = make_standard("example", "");
    FindingList findings = make_findings(&test_panel, "particle,,,40,40,0.3,0.3\nparticle,,,70,60,0.3,0.3\n");
    Judgement judgement = judge(&findings, &test_panel, standard);
    assert_true(judgement.verdict == VERDICT_FAIL && judgement.fails_class[CLASS_MINOR] &&
                !judgement.fails_class[CLASS_MAJOR]);
    Aql aql = {0};
    InspectionLevel level = LEVEL_I;
    assert_true(standard_sampling(standard, CLASS_MINOR, &aql, &level));
    assert_string_equal(aql_name(aql), "1.5");
    assert_int_equal(level, LEVEL_II);
    judgement_free(&judgement);
    finding_list_free(&findings);
    standard_free(standard);
}

static void what_no_rule_counts_goes_to_a_person(void **state) {
    (void)state;
    TRY(NULL, PLAIN_DOTS "rules: {singles: {of: bright_dot, joined: 1, allowed: 3}}", "bright_dot,0,0\n",
        "PASS", "bright_dot,0,0\nbright_dot,1,0\n", "REVIEW undefined", "black_dot,0,0\n", "REVIEW undefined",
        BUBBLE(1, 1), "REVIEW undefined");
    TRY("kyocera-tft", "rules: {bright_spacing: removed}", "bright_dot,0,0\nbright_dot,9,0\n", "PASS");
}

// `count` faults, each of `dots` dots in each of `pixels` neighbouring pixels, well apart.
static char *iso_outcome(const Standard *standard, DefectKind kind, int count, int dots, int pixels) {
    const Panel million = {"MILLION", 1000, 1000, 300000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    FindingList findings = {0};
    for (int i = 0; i < count * pixels * dots; i++) {
        const int fault = i / (pixels * dots), pixel = i / dots % pixels;
        const DotAddress dot = {3 * (20 * (fault % 40) + 4 * pixel) + i % dots,
                                20 * (fault / 40) + 4 * pixel};
        APPEND(&findings, finding_of_dots(&million, kind, dot, dot, kind == KIND_BRIGHT_DOT));
    }
    char *outcome = outcome_of(&findings, &million, standard);
    finding_list_free(&findings);
    return outcome;
}

static void iso_classes(void **state) {
    (void)state;
    static const int limits[4][5] = {
        {0, 0, 0, 0, 0}, {2, 2, 5, 0, 2}, {5, 15, 50, 0, 5}, {50, 150, 500, 5, 50}};
    static const struct {
        const char *rule;
        DefectKind kind;
        int dots, pixels;
    } faults[] = {{"lit_pixels", KIND_BRIGHT_DOT, 3, 1},
                  {"dark_pixels", KIND_BLACK_DOT, 3, 1},
                  {"stuck_dots", KIND_BLACK_DOT, 1, 1},
                  {"pixel_clusters", KIND_BLACK_DOT, 3, 2},
                  {"dot_clusters", KIND_BRIGHT_DOT, 1, 2}};
    for (int class = 0; class < 4; class ++) {
        char name[32];
        snprintf(name, sizeof name, "iso-13406-2-class-%d", class + 1);
        Standard *standard = make_standard(name, "");
        for (size_t i = 0; i < COUNT_OF(faults); i++) {
            char *within =
                iso_outcome(standard, faults[i].kind, limits[class][i], faults[i].dots, faults[i].pixels);
            char *beyond =
                iso_outcome(standard, faults[i].kind, limits[class][i] + 1, faults[i].dots, faults[i].pixels);
            assert_string_equal(within, "PASS");
            assert_contains(beyond, "FAIL");
            assert_contains(beyond, faults[i].rule);
            free(within);
            free(beyond);
        }
        standard_free(standard);
    }
}

static void iso_pixels_clusters_and_rounding(void **state) {
    (void)state;
    // The test panel has 0.12 million pixels: class III allows 0.6 lit pixels, 6 stuck dots and 0.6 clusters.
    const char *lit_pixel = "bright_dot,3,0\nbright_dot,4,0\nbright_dot,5,0\n";
    TRY("iso-13406-2-class-3", "", lit_pixel, "FAIL lit_pixels",
        "bright_dot,4,0\nbright_dot,5,0\nbright_dot,6,0\n", "FAIL dot_clusters",
        "bright_dot,0,0\nblack_dot,14,4\n", "FAIL dot_clusters", "bright_dot,2,0\nblack_dot,15,4\n", "PASS",
        "bright_dot,0,0\nblack_dot,0,5\n", "PASS", BUBBLE(1, 1), "REVIEW flaws");
    TRY("iso-13406-2-class-3", "rounding: nearest", lit_pixel, "PASS");
    TRY("iso-13406-2-class-2", "rounding: nearest", lit_pixel, "FAIL lit_pixels");
    TRY("iso-13406-2-class-2", "rounding: up", lit_pixel, "PASS");
}

static void assert_mura_gets(const char *changes, Finding mura, const char *wanted) {
    Standard *standard = make_standard("kyocera-tft", changes);
    char *outcome = outcome_of(&(FindingList){&mura, 1, 1}, &test_panel, standard);
    assert_string_equal(outcome, wanted);
    free(outcome);
    standard_free(standard);
}

static void the_standard_says_from_where_mura_counts(void **state) {
    (void)state;
    const Finding listed = {.kind = KIND_MURA, .x_um = 9000, .y_um = 9000};
    Finding patch = listed, glow = listed;
    patch.contrast = -0.05;
    patch.semi_index = 3;
    glow.contrast = 2;
    glow.semi_index = 100;
    assert_mura_gets("title: as it is", patch, "REVIEW mura");
    assert_mura_gets("mura: {contrast_from: 5%}", patch, "REVIEW mura");
    assert_mura_gets("mura: {contrast_from: 5.1%}", patch, "PASS");
    assert_mura_gets("mura: {semi_index_from: 3.1}", patch, "PASS");
    assert_mura_gets("mura: {contrast_from: 100%}", listed, "REVIEW mura");
    assert_mura_gets("mura: {glow_from: 1%}", glow, "REVIEW mura"); // as stored before glows had a level
    glow.level = 0.004;
    assert_mura_gets("title: as it is", glow, "REVIEW mura");
    assert_mura_gets("mura: {glow_from: 1%}", glow, "PASS");
    Error error;
    assert_null(try_standard("kyocera-tft", "mura: {contrast_from: 1%}", &error)); // it is not measured
    assert_contains(error.message, "contrast_from");
}

static void a_standard_that_is_silent_on_mura_keeps_its_meaning(void **state) {
    (void)state;
    Standard *standard = make_standard(
        NULL, "dots: {bright_from: 0.1, black_up_to: 0.5}\nrules: {mura: {of: mura, allowed: 0}}");
    static const struct {
        double contrast, semi_index;
        bool faint;
    } cases[] = {{-0.035, 2, false}, {0.0349, 4, true}, {0.08, 1.99, true}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Finding mura = {
            .kind = KIND_MURA, .contrast = cases[i].contrast, .semi_index = cases[i].semi_index};
        assert_int_equal(standard_finds_faint(standard, &mura), cases[i].faint);
    }
    standard_free(standard);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zones),
        cmocka_unit_test(colours_follow_the_stripe_order),
        cmocka_unit_test(partial_and_weak_dots),
        cmocka_unit_test(filters_and_limit_samples),
        cmocka_unit_test(spacing_between_kinds),
        cmocka_unit_test(defects_in_a_circle),
        cmocka_unit_test(pairs_and_corners),
        cmocka_unit_test(a_long_flaw_is_linear),
        cmocka_unit_test(major_and_minor),
        cmocka_unit_test(what_no_rule_counts_goes_to_a_person),
        cmocka_unit_test(the_standard_says_from_where_mura_counts),
        cmocka_unit_test(a_standard_that_is_silent_on_mura_keeps_its_meaning),
        cmocka_unit_test(iso_classes),
        cmocka_unit_test(iso_pixels_clusters_and_rounding),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
