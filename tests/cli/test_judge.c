#include "common/csv_table.h"
#include "common/memory.h"
#include "tests/support/program.h"

#include <stdlib.h>
#include <string.h>

#define PART "TCG035QVLPAANN-AN00"
#define HEADER "kind,col,row,x_mm,y_mm,length_mm,width_mm\n"
#define ROWS                                                                                                 \
    "bright_dot,412,77,,,,\nbright_dot,413,77,,,,\nbright_dot,477,77,,,,\nbubble,,,12.4,40.0,0.34,0.27\n"

static Run judge_text(const char *text) {
    write_text("list.csv", text);
    return dotgrade("judge", "--panel", PART, "list.csv", "--json");
}

static void the_result_has_the_documented_form(void **state) {
    (void)state;
    const Run run = assert_status(judge_text(HEADER ROWS), 1);
    assert_string_equal(text_at(run.json, "verdict"), "FAIL");
    assert_string_equal(text_at(run.json, "part"), PART);
    assert_string_equal(text_at(run.json, "reasons.0"), "2 bright dots are 4.70 mm apart; the limit is 5 mm");
    assert_near(number_at(run.json, "defects.0.dots.1.0"), 413, 0);
    assert_near(number_at(run.json, "defects.0.x_mm"), 30.356, 0);
    assert_near(number_at(run.json, "defects.2.width_mm"), 0.27, 0);
    assert_string_equal(text_at(run.json, "checks.2.rule"), "bright_spacing");
    assert_near(number_at(run.json, "checks.2.found"), 4.704, 0);
    assert_int_equal(size_at(run.json, "checks.2.defects"), 2);
    assert_false(file_exists("records.db"));
}

static void the_exit_status_is_the_verdict(void **state) {
    (void)state;
    assert_contains(assert_status(dotgrade_with_input(HEADER, "judge", "--panel", PART, "-"), 0).out, "PASS");
    const Run run =
        assert_status(dotgrade_with_input(HEADER "mura,,,9,9,,\n", "judge", "--panel", PART, "-"), 3);
    assert_contains(run.out, "look at defect 1, mura");
    assert_contains(run.out, "single bright dots");
}

static void a_long_list_says_that_it_is_shortened(void **state) {
    (void)state;
    assert_status(shell("(echo kind,col,row; seq -f black_dot,%g,3 0 2 99) > list.csv"), 0);
    assert_contains(expect(1, "judge", "--panel", PART, "list.csv").out, "and 30 more");
}

static void assert_same_defects(Run run, Run wanted) {
    assert_true(json_equal(json_at(assert_status(run, 1).json, "defects"), json_at(wanted.json, "defects")));
}

static void lists_are_read_as_spreadsheets_save_them(void **state) {
    (void)state;
    const Run wanted = judge_text(HEADER ROWS);
    const char *const forms[] = {
        "\xEF\xBB\xBF" HEADER ROWS "\x1A",
        "Pr\xFC"
        "fung 12, line 3\r\n\r\n" HEADER ",,,,,,\n" ROWS "\n\n",
        "sep=;\rWidth (mm);Length (mm);Y mm;X mm;Note;Row;Col;KIND\r;;;;\"a;\nb\";77;412;Bright "
        "dot\r;;;;;77,0;413;BRIGHT_DOT\r"
        ";;;;5\" off;77;477;bright-dot\r0,27;0,34 mm;4E1;12,4;;;;bubble",
        "kind\tcol\trow\tx_mm\ty_mm\tlength_mm\twidth_mm\nbright_dot\t "
        "412\xC2\xA0\t77\nbright_dot\t413\t77\nbright_dot\t477\t77\n"
        "bubble\t\t\t\"12,4\"\t40\t.27\t.34\n",
        HEADER "bright_dot,412,77\nbright_dot,413,77\n" HEADER
               "bright_dot,477,77\nbubble,,,\"12,4\",40,0.34,0.27,,\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_same_defects(judge_text(forms[i]), wanted);
    }
    write_text("plain.csv", HEADER ROWS);
    const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32", "UTF-32BE"};
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        assert_status(shell(scratch_format("iconv -t %s plain.csv > wide.csv", encodings[i])), 0);
        assert_same_defects(dotgrade("judge", "--panel", PART, "wide.csv", "--json"), wanted);
    }
}

static void no_row_is_dropped_or_guessed_at(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"", "no header"},
        {ROWS, "no header"},
        {"black_dot,1,1\n" HEADER, "line 1: this row of data stands above the header"},
        {HEADER "\n\nbrigt_dot,1,1\n",
         "line 4: the kind \"brigt_dot\" is not known; did you mean \"bright_dot\"?"},
        {HEADER ",1,1\n", "line 2: the kind"},
        {HEADER "black_dot,960,1\n", "dot column 960 is outside the panel"},
        {HEADER "black_dot,1,-1\n", "row -1 is outside the panel"},
        {HEADER "black_dot,1.000,1\n", "col \"1.000\""},
        {HEADER "black_dot,1.5,1\n", "col \"1.5\""},
        {HEADER "black_dot,1\n", "needs row"},
        {HEADER "black_line,1,1\n", "only its col or only its row"},
        {HEADER "bubble,,,12,4,40,0,34,0,27\n", "write decimals with a point"},
        {HEADER "bubble,,,1,1,0.3,\n", "needs width_mm"},
        {HEADER "bubble,,,1,1,-0.3,0.3\n", "length_mm \"-0.3\""},
        {HEADER "bubble,,,1,1,0.6,0\n", "width_mm \"0\""},
        {HEADER "bubble,,,1,1,nan,0.3\n", "length_mm \"nan\""},
        {HEADER "bubble,,,99,1,0.3,0.3\n", "x_mm \"99\""},
        {"kind,col,row,level\nblack_dot,1,1,20\n", "level \"20\""},
        {"kind,col,row,\"note\nblack_dot,1,1,\"\n", "line 1: a quotation mark"},
        {"kind,col,row,Qty\nblack_dot,1,1,1\nblack_dot,9,9,6\n", "line 3: quantity \"6\""},
        {"kind,col,row,Col\n", "two columns"},
        {"kind,col,row,levle\n", "did you mean \"level\"?"},
        {"kind,col,row,note\nblack_dot,1,1,\"\nblack_dot,2,1,\"\n", "line 2: a quotation mark"},
        {"kind,col,row,note\nblack_dot,1,1,\"open\nblack_dot,2,1,\n", "line 2: a quotation mark"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_refused(judge_text(cases[i][0]), cases[i][1]);
    }
    write_bytes("book.xlsx", "PK\3\4\x14\0\6\1\2\3\4\5\6\7\1\1", 16);
    assert_refused(dotgrade("judge", "--panel", PART, "book.xlsx"), "save it as CSV");
    assert_refused(dotgrade("judge", "--panel", PART, "absent.csv"), "absent.csv");
    assert_refused(dotgrade("judge", "--panel", "TCG035QVLPAAN-AN00", "list.csv"),
                   "did you mean \"" PART "\"?");
}

static void lists_beyond_the_limits_are_refused(void **state) {
    (void)state;
    assert_status(shell(scratch_format("truncate -s %d huge.csv", CSV_MAX_BYTES + 1)), 0);
    assert_refused(dotgrade("judge", "--panel", PART, "huge.csv"), "larger than the limit");
    assert_status(shell("(echo kind,row; yes black_line,1 | head -n 6000) > lines.csv"), 0);
    assert_refused(dotgrade("judge", "--panel", PART, "lines.csv"), "with the lines spelt out");
    assert_status(shell(scratch_format("(echo kind,col,row; yes dim_dot,1,1 | head -n %d) > long.csv",
                                       CSV_MAX_ROWS + 1)),
                  0);
    assert_refused(dotgrade("judge", "--panel", PART, "long.csv"), "rows; split the file");
}

static void a_plan_is_printed(void **state) {
    (void)state;
    const Run run = expect(0, "plan", "--size", "1000", "--aql", "1.0", "--json");
    assert_true(number_at(run.json, "n") == 80 && number_at(run.json, "ac") == 2 &&
                number_at(run.json, "re") == 3);
    assert_contains(expect(0, "plan", "--size", "40", "--aql", "0.25", "--level", "I", "--tightened").out,
                    "whole lot");
    assert_refused(dotgrade("plan", "--size", "1000", "--aql", "0.7"), "0.65 1.0");
}

static void a_level_is_never_passed_over(void **state) {
    (void)state;
    assert_refused(dotgrade_with_input("kind,col,row,level\ndim_dot,3,3,0.9\n", "judge", "--panel",
                                       "TCG035QVLPAANN-AN00", "-"),
                   "list it as a bright_dot");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_level_is_never_passed_over),
        scratch_test(the_result_has_the_documented_form),
        scratch_test(the_exit_status_is_the_verdict),
        scratch_test(a_long_list_says_that_it_is_shortened),
        scratch_test(lists_are_read_as_spreadsheets_save_them),
        scratch_test(no_row_is_dropped_or_guessed_at),
        scratch_test(lists_beyond_the_limits_are_refused),
        scratch_test(a_plan_is_printed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
