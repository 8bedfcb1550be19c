#include "cli/report/findings.h"

#include "cli/pipeline/judgement_output.h"
#include "cli/program/terminal.h"
#include "cli/report/figures.h"
#include "cli/report/html.h"
#include "cli/report/map.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

// A report must still go by mail when a panel has thousands of defects.
enum {
    MOST_PICTURED = 60,
    MOST_PICTURED_IN_BRIEF = 8,
    MOST_LISTED = 500,
    MOST_SLIGHT_PICTURED = 3, // more, as dust gives them, would bury the rest of the report
    MOST_NUMBERS = 12,
};

static void write_numbers(FILE *page, const IndexList *defects) {
    for (size_t i = 0; i < defects->count && i < MOST_NUMBERS; i++) {
        html(page, "%s%zu", i > 0 ? ", " : "", defects->items[i] + 1);
    }
    if (defects->count > MOST_NUMBERS) {
        html(page, " and %zu more", defects->count - MOST_NUMBERS);
    }
}

static void write_standing(FILE *page, const Defect *defect, Verdict verdict) {
    if (verdict == VERDICT_REVIEW) {
        html_badge(page, VERDICT_REVIEW, "for a person to judge");
    } else if (verdict == VERDICT_FAIL) {
        html_badge(page, VERDICT_FAIL, "breaks a limit");
    } else {
        html(page, "%s",
             defect->counted   ? "counted, within the limits"
             : defect->outside ? "outside the active area"
                               : "too slight to count");
    }
}

// An alternative has no number.
static void write_card(FILE *page, const Photographs *photographs, const Defect *defect, size_t number,
                       Verdict verdict) {
    char *measured = defect_describe(defect);
    if (number > 0) {
        html(page, "<section class=defect><div><h3>%zu. %s</h3><p>", number, kind_title(defect->whole.kind));
    } else {
        html(page, "<section class=defect><div><h3>%s, possibly</h3><p>", kind_title(defect->whole.kind));
    }
    write_standing(page, defect, verdict);
    html(page, "</p><p>");
    html_typeset(page, measured);
    html(page, "</p><p class=note>x %.2f mm, y %.2f mm</p>", defect->whole.x_um / 1000.0,
         defect->whole.y_um / 1000.0);
    if (defect->zone) {
        html(page, "<p class=note>Zone %s</p>", defect->zone);
    }
    if (defect->judged_as != defect->whole.kind) {
        html(page, "<p class=note>Judged as: %s</p>", kind_title(defect->judged_as));
    }
    html(page, "</div>\n");
    write_defect_crops(page, photographs, defect);
    html(page, "</section>\n");
    free(measured);
}

static void write_spacing_card(FILE *page, const Photographs *photographs, const Check *check) {
    html(page, "<section class=defect><div><h3>Too close: ");
    write_numbers(page, &check->defects);
    html(page, "</h3><p>");
    html_badge(page, check->review_only ? VERDICT_REVIEW : VERDICT_FAIL, "breaks a limit");
    html(page, "</p><p>%s: %g mm, where at least %g mm is required</p></div>\n", check->title,
         check_found_rounded(check, 2), check->limit);
    write_spacing_crops(page, photographs, check);
    html(page, "</section>\n");
}

static void write_row(FILE *page, const Defect *defect, size_t index, Verdict verdict) {
    char *measured = defect_describe(defect);
    html(page, "<tr><td class=n>%zu<td>%s<td>", index + 1, kind_title(defect->whole.kind));
    html_typeset(page, measured);
    html(page, "<td class=n>%.2f<td class=n>%.2f<td>", defect->whole.x_um / 1000.0,
         defect->whole.y_um / 1000.0);
    write_standing(page, defect, verdict);
    html(page, "</tr>\n");
    free(measured);
}

// Those that decide the verdict come first. Returns how many are to be shown.
static size_t order_defects(const Verdict *verdicts, size_t total, bool brief, size_t *order) {
    static const Verdict gravest_first[] = {VERDICT_FAIL, VERDICT_REVIEW, VERDICT_PASS};
    size_t count = 0;
    // Where a person failed a unit that breaks no rule, a slighter defect may be the reason.
    for (size_t rank = 0; rank < COUNT_OF(gravest_first) && !(brief && count > 0); rank++) {
        for (size_t i = 0; i < total; i++) {
            if (verdicts[i] == gravest_first[rank]) {
                order[count++] = i;
            }
        }
    }
    return count;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

// Without the slight ones at the end of the order, where they are many.
static size_t count_worth_a_picture(const DefectList *defects, const Verdict *verdicts, const size_t *order,
                                    size_t count) {
    size_t weighty = count;
    while (weighty > 0 && verdicts[order[weighty - 1]] == VERDICT_PASS &&
           !defects->items[order[weighty - 1]].counted) {
        weighty--;
    }
    return count - weighty > MOST_SLIGHT_PICTURED ? weighty : count;
}

static void write_alternative_cards(FILE *page, const Photographs *photographs,
                                    const DefectList *alternatives) {
    for (size_t i = 0, shown = 0; i < alternatives->count && shown < MOST_PICTURED_IN_BRIEF; i++) {
        if (alternatives->items[i].needs_review) {
            write_card(page, photographs, &alternatives->items[i], 0, VERDICT_REVIEW);
            shown++;
        }
    }
}

void write_alternatives(FILE *page, const Judgement *judgement) {
    const DefectList *alternatives = &judgement->alternatives;
    if (alternatives->count == 0) {
        return;
    }
    html(page, "<p class=note>Less likely readings, which were weighed in the verdict: ");
    for (size_t i = 0; i < smaller(alternatives->count, MOST_NUMBERS); i++) {
        const Finding *whole = &alternatives->items[i].whole;
        html(page, "%s%s at x %.2f, y %.2f mm", i > 0 ? "; " : "", kind_title(whole->kind),
             whole->x_um / 1000.0, whole->y_um / 1000.0);
    }
    if (alternatives->count > MOST_NUMBERS) {
        html(page, "; and %zu more in the unit's record", alternatives->count - MOST_NUMBERS);
    }
    html(page, ".</p>\n");
}

void write_defects(FILE *page, const Records *records, const Evidence *evidence, bool brief) {
    const Judgement *judgement = &evidence->judgement;
    if (judgement->defects.count == 0 && judgement->verdict != VERDICT_REVIEW) {
        return;
    }
    Photographs photographs = photographs_read(records, evidence, page);
    for (size_t i = 0; photographs_exist(&photographs) && i < judgement->checks.count; i++) {
        if (is_broken_spacing(&judgement->checks.items[i])) {
            write_spacing_card(page, &photographs, &judgement->checks.items[i]);
        }
    }
    Verdict *verdicts = defect_verdicts(judgement);
    size_t *order = NEW(size_t, judgement->defects.count);
    const size_t count = order_defects(verdicts, judgement->defects.count, brief, order);
    const size_t pictured =
        !photographs_exist(&photographs) ? 0
        : brief                          ? smaller(count, MOST_PICTURED_IN_BRIEF)
                : smaller(count_worth_a_picture(&judgement->defects, verdicts, order, count), MOST_PICTURED);
    const size_t listed = smaller(count, brief ? MOST_PICTURED : MOST_LISTED);
    if (photographs_exist(&photographs)) {
        write_alternative_cards(page, &photographs, &judgement->alternatives);
    }
    for (size_t i = 0; i < pictured; i++) {
        write_card(page, &photographs, &judgement->defects.items[order[i]], order[i] + 1, verdicts[order[i]]);
    }
    if (listed > pictured) {
        html(page, "<div class=table><table><thead><tr><th class=n>No.<th>Defect<th>Measured<th class=n>x, mm"
                   "<th class=n>y, mm<th>Standing</thead>\n");
        for (size_t i = pictured; i < listed; i++) {
            write_row(page, &judgement->defects.items[order[i]], order[i], verdicts[order[i]]);
        }
        html(page, "</table></div>\n");
    }
    const size_t left = judgement->defects.count - listed;
    if (left > 0) {
        html(page, "<p class=note>The map and the unit's record hold %zu more defect%s.</p>\n", left,
             plural(left));
    }
    free(order);
    free(verdicts);
    photographs_free(&photographs);
}

static void write_check(FILE *page, const Check *check) {
    const bool distance = check->measure == MEASURE_DISTANCE_MM;
    html(page, "<tr class=\"%s\"><td>", check->ok ? "" : "broken");
    html_typeset(page, check->title);
    html(page, "%s<td class=n>", check->defect_class == CLASS_MINOR ? " (minor)" : "");
    if (isnan(check->limit)) {
        html(page, "any number");
    } else if (check->limit == 0) {
        html(page, "none");
    } else {
        html(page, "at %s %g%s", distance ? "least" : "most", check->limit, distance ? " mm" : "");
    }
    if (isnan(check->found)) {
        html(page, "<td class=n>–<td>");
    } else {
        html(page, "<td class=n>%g%s<td>", check_found_rounded(check, 2),
             distance          ? " mm"
             : check->at_least ? " or more"
                               : "");
    }
    write_numbers(page, &check->defects);
    html(page, "<td>");
    if (check->ok) {
        html_badge(page, VERDICT_PASS, "met");
    } else {
        html_badge(page, check->review_only ? VERDICT_REVIEW : VERDICT_FAIL,
                   check->review_only ? "review" : "broken");
    }
    html(page, "</tr>\n");
}

void write_checks(FILE *page, const Judgement *judgement, bool brief) {
    size_t written = 0;
    for (size_t i = 0; i < judgement->checks.count; i++) {
        if (brief && judgement->checks.items[i].ok) {
            continue;
        }
        if (written++ == 0) {
            html(page, "<div class=table><table class=rules><thead><tr><th>Rule<th class=n>Limit<th "
                       "class=n>Found<th>Defects<th>Result</thead>\n");
        }
        write_check(page, &judgement->checks.items[i]);
    }
    if (written > 0) {
        html(page, "</table></div>\n");
    }
}
