#include "rules/judge.h"

#include "common/memory.h"
#include "rules/defects.h"
#include "rules/dissent.h"
#include "rules/measure.h"
#include "rules/ordering.h"
#include "rules/reasons.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_DEFECTS_NAMED = 10,
};

static Verdict graver(Verdict a, Verdict b) {
    static const int gravity[] = {
        [VERDICT_PASS] = 0, [VERDICT_REVIEW] = 1, [VERDICT_FAIL] = 2, [VERDICT_RETAKE] = 3};
    return gravity[a] >= gravity[b] ? a : b;
}

static int compare_indices(const void *left, const void *right) {
    RETURN_IF_UNEQUAL(*(const size_t *)left, *(const size_t *)right);
    return 0;
}

// In order, each once.
static IndexList defects_of(const Survey *survey, const IndexList *items, const size_t *places) {
    IndexList defects = {0};
    for (size_t i = 0; i < items->count; i++) {
        const Item *item = &survey->items[items->items[i]];
        for (uint32_t box = 0; box < item->box_count; box++) {
            const size_t place = places[survey->boxes.items[item->first_box + box].finding];
            if (defects.count == 0 || defects.items[defects.count - 1] != place) {
                APPEND(&defects, place);
            }
        }
    }
    if (defects.count > 1) {
        qsort(defects.items, defects.count, sizeof(size_t), compare_indices);
        size_t kept = 1;
        for (size_t i = 1; i < defects.count; i++) {
            defects.items[kept] = defects.items[i];
            kept += defects.items[i] != defects.items[kept - 1];
        }
        defects.count = kept;
    }
    return defects;
}

// The coordinate within `box` that is nearest to `other`.
static int32_t facing_um(const Box *box, const Box *other, int axis) {
    const int64_t wanted = other->least[axis];
    const int64_t units = wanted < box->least[axis]  ? box->least[axis]
                          : wanted > box->most[axis] ? box->most[axis]
                                                     : wanted;
    return (int32_t)lround((double)units / UNITS_PER_UM);
}

static Check make_check(const Survey *survey, size_t rule_index, const size_t *places) {
    const Rule *rule = &survey->readings->standard->rules.items[rule_index];
    const Measurement measured = measure_rule(survey, rule_index, AT_WORST);
    Check check = {
        .rule = rule->name,
        .title = rule->title,
        .measure = rule->type == RULE_SPACING ? MEASURE_DISTANCE_MM : MEASURE_COUNT,
        .defect_class = rule->defect_class,
        .ok = !measured.broken,
        .review_only = rule->review_only,
        .limit = measured.limit,
        .found = measured.found,
        .at_least = measured.at_least,
        .defects = defects_of(survey, &measured.items, places),
    };
    if (rule->type == RULE_SPACING) {
        check.from_x_um = facing_um(&measured.ends[0], &measured.ends[1], 0);
        check.from_y_um = facing_um(&measured.ends[0], &measured.ends[1], 1);
        check.to_x_um = facing_um(&measured.ends[1], &measured.ends[0], 0);
        check.to_y_um = facing_um(&measured.ends[1], &measured.ends[0], 1);
    }
    free(measured.items.items);
    return check;
}

// Lists the defects, makes the checks and sets the verdict, all at nominal values.
static void judge_nominal(const Readings *readings, Judgement *judgement, bool *broken) {
    size_t *places = defects_list(readings, judgement);
    Survey survey = survey_of(readings, NULL);
    const size_t rule_count = readings->standard->rules.count;
    judgement->checks = (CheckList){.items = NEW(Check, rule_count), .capacity = rule_count};
    for (size_t i = 0; i < rule_count; i++) {
        if (readings->standard->rules.items[i].type != RULE_REDIRECT) {
            const Check check = make_check(&survey, i, places);
            APPEND(&judgement->checks, check);
            broken[i] = !check.ok;
            judgement->verdict = graver(judgement->verdict, check.ok            ? VERDICT_PASS
                                                            : check.review_only ? VERDICT_REVIEW
                                                                                : VERDICT_FAIL);
        }
    }
    survey_free(&survey);
    free(places);
}

static void explain_checks(const Standard *standard, Judgement *judgement, bool in_doubt) {
    const Check *check = judgement->checks.items;
    for (const Rule *rule = standard->rules.items; rule < standard->rules.items + standard->rules.count;
         rule++) {
        if (rule->type == RULE_REDIRECT) {
            continue;
        }
        if (!check->ok && (judgement->verdict == VERDICT_REVIEW || !check->review_only)) {
            char *reason = reason_for_check(check, rule);
            APPEND(&judgement->reasons,
                   format_text("%s%s", in_doubt && !check->review_only ? "as measured, " : "", reason));
            free(reason);
            judgement->fails_class[check->defect_class] |= judgement->verdict == VERDICT_FAIL;
            for (size_t i = 0; check->review_only && i < check->defects.count; i++) {
                judgement->defects.items[check->defects.items[i]].needs_review = true;
            }
        }
        check++;
    }
}

static void mark_deciding(const Readings *readings, const bool *deciding, DefectList *list) {
    for (size_t d = 0; d < list->count; d++) {
        Defect *defect = &list->items[d];
        for (size_t i = 0; i < defect->finding_count; i++) {
            const Appraisal *appraisal = &readings->appraisals[defect->findings[i]];
            defect->needs_review |=
                (appraisal->own_choice != NO_CHOICE && deciding[appraisal->own_choice]) ||
                (appraisal->doubt_choice != NO_CHOICE && deciding[appraisal->doubt_choice]);
        }
    }
}

static void explain_dissent(const Readings *readings, const Dissent *dissent, Judgement *judgement) {
    if (dissent->gave_up) {
        APPEND(&judgement->reasons,
               copy_text("too many defects are near a limit to try every way of reading them"));
    } else if (dissent->rule == NO_RULE) {
        APPEND(&judgement->reasons,
               copy_text("within the uncertainty of the measurements, the panel may be within the limits"));
    } else {
        APPEND(&judgement->reasons,
               format_text("within the uncertainty of the measurements, the panel may break the limit on %s",
                           readings->standard->rules.items[dissent->rule].title));
    }
    mark_deciding(readings, dissent->deciding, &judgement->defects);
    mark_deciding(readings, dissent->deciding, &judgement->alternatives);
}

static void name_what_to_look_at(Judgement *judgement) {
    const DefectList *lists[] = {&judgement->defects, &judgement->alternatives};
    size_t count = 0;
    for (size_t l = 0; l < COUNT_OF(lists); l++) {
        for (size_t i = 0; i < lists[l]->count; i++) {
            if (lists[l]->items[i].needs_review && ++count <= MOST_DEFECTS_NAMED) {
                APPEND(&judgement->reasons, reason_to_look(&lists[l]->items[i], l == 0 ? i + 1 : 0));
            }
        }
    }
    if (count > MOST_DEFECTS_NAMED) {
        APPEND(&judgement->reasons,
               format_text("look also at %zu more, marked in the list", count - MOST_DEFECTS_NAMED));
    }
}

static Judgement judge_in_order(const FindingList *findings, const Panel *panel, const Standard *standard) {
    Judgement judgement = {.verdict = VERDICT_PASS};
    Readings readings = readings_of(findings, panel, standard);
    bool *broken = NEW(bool, standard->rules.count);
    judge_nominal(&readings, &judgement, broken);

    const Dissent dissent = dissent_from(&readings, judgement.verdict, broken);
    judgement.verdict = dissent.found ? VERDICT_REVIEW : judgement.verdict;
    explain_checks(standard, &judgement, dissent.found);
    if (dissent.found) {
        explain_dissent(&readings, &dissent, &judgement);
    }
    name_what_to_look_at(&judgement);

    free(dissent.deciding);
    free(broken);
    readings_free(&readings);
    return judgement;
}

static int compare_findings(const void *left, const void *right, void *findings) {
    const Finding *a = (const Finding *)findings + *(const size_t *)left,
                  *b = (const Finding *)findings + *(const size_t *)right;
    RETURN_IF_UNEQUAL(a->kind, b->kind);
    RETURN_IF_UNEQUAL(a->dot.row, b->dot.row);
    RETURN_IF_UNEQUAL(a->dot.col, b->dot.col);
    RETURN_IF_UNEQUAL(a->y_um, b->y_um);
    RETURN_IF_UNEQUAL(a->x_um, b->x_um);
    RETURN_IF_UNEQUAL(a->length_um, b->length_um);
    RETURN_IF_UNEQUAL(a->width_um, b->width_um);
    RETURN_IF_UNEQUAL(a->level, b->level);
    RETURN_IF_UNEQUAL(a->level_uncertainty, b->level_uncertainty);
    RETURN_IF_UNEQUAL(a->length_uncertainty_um, b->length_uncertainty_um);
    RETURN_IF_UNEQUAL(a->width_uncertainty_um, b->width_uncertainty_um);
    RETURN_IF_UNEQUAL(a->doubt, b->doubt);
    RETURN_IF_UNEQUAL(a->alternative, b->alternative);
    return 0;
}

// The findings are put in order first, so that not even a tie depends on the order in which they came.
Judgement judge(const FindingList *findings, const Panel *panel, const Standard *standard) {
    const size_t count = findings->count;
    size_t *order = NEW(size_t, count);
    FindingList sorted = {NEW(Finding, count), count, count};
    for (size_t i = 0; i < count; i++) {
        order[i] = i;
    }
    qsort_r(order, count, sizeof *order, compare_findings, findings->items);
    for (size_t i = 0; i < count; i++) {
        sorted.items[i] = findings->items[order[i]];
    }
    Judgement judgement = judge_in_order(&sorted, panel, standard);
    judgement.findings = findings;
    for (size_t i = 0; i < count; i++) {
        judgement.finding_indices[i] = order[judgement.finding_indices[i]];
    }
    finding_list_free(&sorted);
    free(order);
    return judgement;
}

void judgement_add_reason(Judgement *judgement, Verdict verdict, const char *reason) {
    judgement->verdict = graver(judgement->verdict, verdict);
    judgement->fails_class[CLASS_MAJOR] |= verdict == VERDICT_FAIL;
    APPEND(&judgement->reasons, copy_text(reason));
}

void judgement_free(Judgement *judgement) {
    for (size_t i = 0; i < judgement->checks.count; i++) {
        free(judgement->checks.items[i].defects.items);
    }
    text_list_free(&judgement->reasons);
    free(judgement->checks.items);
    free(judgement->defects.items);
    free(judgement->faint_mura.items);
    free(judgement->alternatives.items);
    free(judgement->finding_indices);
    *judgement = (Judgement){0};
}
