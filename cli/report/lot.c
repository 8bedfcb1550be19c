#include "cli/program/terminal.h"
#include "cli/report/charts.h"
#include "cli/report/html.h"
#include "cli/report/report.h"
#include "db/units.h"

#include <stdlib.h>

static const struct {
    Verdict mood;
    const char *word;
} decisions[] = {
    [LOT_OPEN] = {VERDICT_REVIEW, "OPEN"},
    [LOT_ACCEPTED] = {VERDICT_PASS, "ACCEPTED"},
    [LOT_REJECTED] = {VERDICT_FAIL, "REJECTED"},
};

static bool has_plan(const LotStatus *status) {
    return status->classes[CLASS_MAJOR].planned || status->classes[CLASS_MINOR].planned;
}

static void write_finding(FILE *page, const Acceptance *acceptance, const char *defects) {
    const long long bad = acceptance->nonconforming;
    const long long seen = bad + acceptance->conforming + acceptance->in_review;
    html(page, "<p class=lead>%lld of the %lld sampled unit%s %s nonconforming%s. ", bad, seen, plural(seen),
         bad == 1 ? "is" : "are", defects);
    if (acceptance->decision == LOT_REJECTED) {
        html(page, "The plan rejects the lot at %d.</p>\n", acceptance->plan.reject);
    } else if (acceptance->decision == LOT_ACCEPTED) {
        html(page, "The plan accepts up to %d.</p>\n", acceptance->plan.accept);
    } else {
        html(page, "Still to inspect: %lld; to review: %lld.</p>\n", (long long)acceptance->remaining,
             (long long)acceptance->in_review);
    }
}

static void write_heading(FILE *page, const LotStatus *status) {
    html_begin(page, "Lot report", status->lot.name);
    html(page, "<header><h1>%s</h1>", status->lot.name);
    html_badge(page, decisions[status->decision].mood,
               has_plan(status) ? decisions[status->decision].word : "NO PLAN");
    html(page, "</header>\n");
    if (!has_plan(status)) {
        html(page, "<p class=lead>No lot size and AQL are on record, so the lot as a whole is not decided. "
                   "Each unit's verdict stands by itself.</p>\n");
    }
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        if (status->classes[defect_class].planned) {
            write_finding(page, &status->classes[defect_class],
                          !status->classes[CLASS_MINOR].planned ? ""
                          : defect_class == CLASS_MAJOR         ? " by major defects"
                                                                : " by minor defects");
        }
    }
}

static void write_facts(FILE *page, const LotStatus *status) {
    html(page, "<dl>\n");
    html_fact(page, "Part", status->part);
    html_fact(page, "Made on (decade inferred)", status->lot.made_on);
    html_fact(page, "Made in", status->lot.country);
    html_fact(page, "Version", status->lot.version);
    if (status->terms.size > 0) {
        html(page, "<div><dt>Lot size</dt><dd>%lld</dd></div>\n", (long long)status->terms.size);
    }
    html_fact(page, "Shipped", status->terms.shipped_on);
    html_fact(page, "Received", status->terms.received_on);
    html_fact(page, "To be inspected by", status->inspect_by);
    html_fact(page, "Warranty ends", status->warranty_ends);
    html(page, "</dl>\n<dl class=tally><div><dt>Inspected</dt><dd>%zu</dd></div>\n", status->units);
    for (Verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        if (verdict <= VERDICT_FAIL || status->verdicts[verdict] > 0) {
            html(page, "<div><dt>");
            html_verdict(page, verdict);
            html(page, "</dt><dd>%zu</dd></div>\n", status->verdicts[verdict]);
        }
    }
    if (status->units > 0) {
        html(
            page,
            "<div><dt>Yield</dt><dd>%.1f %%</dd></div><div><dt>First-pass yield</dt><dd>%.1f %%</dd></div>\n",
            100.0 * (double)status->verdicts[VERDICT_PASS] / (double)status->units,
            100.0 * (double)status->passed_first_time / (double)status->units);
    }
    html(page, "</dl>\n");
}

static void write_plan(FILE *page, const LotStatus *status) {
    html(page, "<h2>Sampling plan</h2>\n<p class=note>Single sampling by attributes, ISO 2859-1.</p>\n"
               "<div class=table><table><thead><tr><th>Defects<th "
               "class=n>AQL<th>Level<th>Inspection<th>Code<th class=n>Sample"
               "<th class=n>Accept<th class=n>Reject<th class=n>Found<th>Decision</thead>\n");
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        const Acceptance *row = &status->classes[defect_class];
        if (row->planned) {
            html(page,
                 "<tr><td>%s<td class=n>%s<td>%s<td>%s<td>%s<td class=n>%lld%s<td class=n>%d<td "
                 "class=n>%d<td class=n>%lld<td>",
                 status->classes[CLASS_MINOR].planned ? defect_class_name(defect_class) : "all",
                 aql_name(row->aql), inspection_level_name(row->level), severity_name(row->severity),
                 (char[]){row->plan.code_letter, 0}, (long long)row->plan.sample_size,
                 row->plan.whole_lot ? " (all)" : "", row->plan.accept, row->plan.reject,
                 (long long)row->nonconforming);
            html_badge(page, decisions[row->decision].mood, decisions[row->decision].word);
            html(page, "</tr>\n");
        }
    }
    html(page, "</table></div>\n");
}

typedef struct {
    FILE *page;
    Records *records;
    size_t done;
    Progress progress;
} Walk;

static bool write_unit_row(void *context, const UnitRow *unit, Error *error) {
    (void)error;
    Walk *walk = context;
    if (unit->verdict == VERDICT_FAIL) {
        html(walk->page, "<tr><td><a href=\"#unit%zu\">%s</a><td>", ++walk->done, unit->serial);
    } else {
        html(walk->page, "<tr><td><a>%s</a><td>", unit->serial);
    }
    html_time(walk->page, unit->inspected_at);
    html(walk->page, "<td>");
    html_reasons(walk->page, unit->reasons, REASONS_IN_A_CELL);
    html(walk->page, "%s</tr>\n", unit->decided ? "Decided by a person." : "");
    return true;
}

static bool write_claim(void *context, const UnitRow *unit, Error *error) {
    Walk *walk = context;
    const bool ok = write_unit_claim(walk->page, walk->records, unit->grading, ++walk->done, error);
    progress_advance(&walk->progress, 1);
    return ok;
}

static bool visit(FILE *page, Records *records, const LotStatus *status, Verdict verdict,
                  UnitVisitor *visitor, Error *error) {
    Walk walk = {page, records, 0, progress_start("units", status->verdicts[verdict])};
    const UnitFilter filter = {
        .lot = status->lot.key, .verdict = verdict_name(verdict), .with_retakes = true};
    const bool ok = units_visit(records, &filter, visitor, &walk, error);
    progress_clear();
    return ok;
}

static bool write_unit_tables(FILE *page, Records *records, const LotStatus *status, Error *error) {
    static const char *const titles[VERDICT_COUNT] = {
        [VERDICT_FAIL] = "Failed units, with their evidence below",
        [VERDICT_REVIEW] = "Units that wait for review",
        [VERDICT_RETAKE] = "Units that must be photographed again",
    };
    bool ok = true;
    for (Verdict verdict = VERDICT_FAIL; ok && verdict < VERDICT_COUNT; verdict++) {
        if (status->verdicts[verdict] > 0) {
            html(page,
                 "<h2>%s</h2>\n<div class=table><table><thead><tr><th>Serial<th>Inspected<th>Why</thead>\n",
                 titles[verdict]);
            ok = visit(page, records, status, verdict, write_unit_row, error);
            html(page, "</table></div>\n");
        }
    }
    return ok;
}

static bool write_lot(FILE *page, Records *records, const LotStatus *status, Error *error) {
    write_heading(page, status);
    write_facts(page, status);
    if (has_plan(status)) {
        write_plan(page, status);
    }
    write_pareto(page, status);
    bool ok = status->units == 0 || (write_heat_map(page, records, status, error) &&
                                     write_control_chart(page, records, status, error));
    ok = ok && write_unit_tables(page, records, status, error);
    html_imprint(page);
    ok = ok && visit(page, records, status, VERDICT_FAIL, write_claim, error);
    html_end(page);
    return ok;
}

bool write_lot_report(FILE *page, Records *records, const char *typed_lot, Error *error) {
    char *key = lot_key_find(records, typed_lot, error);
    if (!key) {
        return false;
    }
    LotStatus status;
    const bool ok = lot_status_read(records, key, &status, error) && write_lot(page, records, &status, error);
    lot_status_free(&status);
    free(key);
    return ok;
}
