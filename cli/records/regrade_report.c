#include "cli/records/regrade_report.h"

#include "cli/pipeline/judgement_output.h"
#include "cli/program/terminal.h"

enum {
    SERIAL_COLUMNS = 16,
};

static json_t *new_reasons(const Regrading *regrading) {
    return regrading->earlier_reasons ? json_incref(regrading->earlier_reasons)
                                      : text_list_json(&regrading->judgement.reasons);
}

static void print_reasons(const char *prefix, json_t *reasons) {
    for (size_t i = 0; i < json_array_size(reasons); i++) {
        print_line(stdout, "    %s%s", prefix, json_string_value(json_array_get(reasons, i)));
    }
    json_decref(reasons);
}

static void print_unit(const Regrading *regrading) {
    const bool kept = regrading->outcome == OUTCOME_KEPT;
    progress_clear();
    print_safe(stdout, regrading->unit->serial, SERIAL_COLUMNS);
    putchar(' ');
    print_verdict_word(stdout, regrading->from, 0);
    fputs(kept ? " stays, as a person reviewed it; it would be " : " -> ", stdout);
    print_verdict_word(stdout, regrading->to, 0);
    putchar('\n');
    print_reasons("", new_reasons(regrading));
    if (regrading->to == VERDICT_PASS && regrading->unit->verdict == regrading->from && !kept) {
        print_reasons("no longer: ", json_of_text(regrading->unit->reasons));
    }
}

static void list_unit(RegradeReport *report, Listed list, const Regrading *regrading) {
    report->listed[list]++;
    if (!report->as_json) {
        print_unit(regrading);
        return;
    }
    const bool kept = list == LISTED_KEPT;
    json_spool_add(&report->spools[list],
                   json_pack("{s:o, s:s, s:s, s:o}", "serial", json_text(regrading->unit->serial),
                             kept ? "verdict" : "from", verdict_name(regrading->from),
                             kept ? "would_be" : "to", verdict_name(regrading->to), "reasons",
                             new_reasons(regrading)));
}

static void list_problem(RegradeReport *report, const Regrading *regrading) {
    report->listed[LISTED_PROBLEMS]++;
    print_notice("%s: %s", regrading->unit->serial, regrading->problem);
    if (report->as_json) {
        json_spool_add(&report->spools[LISTED_PROBLEMS],
                       json_pack("{s:o, s:o}", "serial", json_text(regrading->unit->serial), "problem",
                                 json_text(regrading->problem)));
    }
}

void regrade_report_add(RegradeReport *report, const Regrading *regrading) {
    if (regrading->outcome == OUTCOME_PROBLEM) {
        list_problem(report, regrading);
        return;
    }
    if (regrading->outcome == OUTCOME_KEPT) {
        list_unit(report, LISTED_KEPT, regrading);
        return;
    }
    const bool now = regrading->outcome == OUTCOME_REGRADED;
    report->regraded += now;
    report->done_before += !now;
    report->without_frames += now && report->reanalyse && !regrading->from_frames;
    if (regrading->to != regrading->from) {
        list_unit(report, LISTED_CHANGED, regrading);
    }
}

static void print_count(size_t count, const char *what) {
    if (count > 0) {
        printf("; %zu %s", count, what);
    }
}

bool regrade_report_print(RegradeReport *report, Error *error) {
    if (report->as_json) {
        static const char *const names[LISTED_COUNT] = {"changed", "kept", "problems"};
        json_t *object = json_pack("{s:I, s:b, s:I, s:I}", "regraded", (json_int_t)report->regraded,
                                   "dry_run", report->dry_run, "done_before", (json_int_t)report->done_before,
                                   "without_frames", (json_int_t)report->without_frames);
        return json_print_with_spools(object, LISTED_COUNT, names, report->spools, error);
    }
    const size_t changed = report->listed[LISTED_CHANGED];
    printf("%zu unit%s %s, %zu verdict%s %s", report->regraded, plural(report->regraded),
           report->dry_run ? "judged" : "regraded", changed, plural(changed),
           report->dry_run ? "would change" : "changed");
    print_count(report->done_before, "done before the interruption");
    print_count(report->without_frames, "had no frames and kept their findings");
    print_count(report->listed[LISTED_KEPT], "left as reviewed (see --overrule)");
    print_count(report->listed[LISTED_PROBLEMS], "could not be done");
    puts(report->dry_run ? "; nothing was recorded" : "");
    return true;
}

void regrade_report_free(RegradeReport *report) {
    for (Listed list = 0; list < LISTED_COUNT; list++) {
        json_spool_free(&report->spools[list]);
    }
}
