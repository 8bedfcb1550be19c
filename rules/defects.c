#include "rules/defects.h"

#include "common/memory.h"
#include "rules/cells.h"
#include "rules/ordering.h"

#include <math.h>
#include <stdlib.h>

static bool counts_as(const Readings *readings, size_t finding, int subject) {
    return nominal_outcome(readings, finding)->subject == subject &&
           !is_other_reading(&readings->findings->items[finding]);
}

// Points each counted dot of one polarity at the first dot of its group, or at a line that the group touches.
static void choose_leaders(const Readings *readings, DefectKind dot, DefectKind line, size_t *leaders) {
    CellList cells = {0};
    for (int pass = 0; pass < 2 && (pass == 0 || cells.count > 0); pass++) {
        for (size_t i = 0; i < readings->findings->count; i++) {
            if (counts_as(readings, i, (int)(pass == 0 ? dot : line))) {
                cells_add_dots(&cells, &readings->findings->items[i],
                               (Cell){.owner = (uint32_t)i, .anchor = pass == 1});
            }
        }
    }
    cells_sort(&cells);
    cells_group(&cells, reach_of_touching(readings->standard->dots.corners_join));
    for (size_t start = 0, end = 0; start < cells.count; start = end) {
        end = cells_group_end(&cells, start);
        const Cell *leader = &cells.items[start];
        for (size_t i = start; i < end && !leader->anchor; i++) {
            leader = cells.items[i].anchor ? &cells.items[i] : leader;
        }
        for (size_t i = start; i < end; i++) {
            leaders[cells.items[i].owner] = cells.items[i].anchor ? cells.items[i].owner : leader->owner;
        }
    }
    free(cells.items);
}

// Group by group, each with its leader first.
static int compare_members(const void *left, const void *right, void *context) {
    const size_t *leaders = context;
    const size_t a = *(const size_t *)left, b = *(const size_t *)right;
    RETURN_IF_UNEQUAL(leaders[a], leaders[b]);
    RETURN_IF_UNEQUAL(a != leaders[a], b != leaders[b]);
    RETURN_IF_UNEQUAL(a, b);
    return 0;
}

// A dot that was listed twice is taken once.
static void average_dots(const Readings *readings, Defect *defect) {
    double col = 0, row = 0, level = 0, count = 0;
    for (size_t i = 0; i < defect->finding_count; i++) {
        const Finding *dot = &readings->findings->items[defect->findings[i]];
        if (!defect_repeats_dot(readings->findings, defect, i)) {
            col += dot->dot.col;
            row += dot->dot.row;
            level += dot->level;
            count++;
        }
        defect->whole.level_uncertainty = fmax(defect->whole.level_uncertainty, dot->level_uncertainty);
    }
    const double pitch_um = readings->panel->pixel_pitch_nm / 1000.0;
    defect->whole.x_um = (int32_t)lround((col / count + 0.5) * pitch_um / DOTS_PER_PIXEL);
    defect->whole.y_um = (int32_t)lround((row / count + 0.5) * pitch_um);
    defect->whole.level = level / count;
}

static Defect make_defect(const Readings *readings, const size_t *members, size_t count) {
    const Outcome *outcome = nominal_outcome(readings, members[0]);
    Defect defect = {
        .whole = readings->findings->items[members[0]], .findings = members, .finding_count = count};
    int zone = ZONE_OUTSIDE;
    for (size_t i = 0; i < count; i++) {
        const Appraisal *appraisal = &readings->appraisals[members[i]];
        const int32_t doubt = readings->findings->items[members[i]].doubt;
        zone = appraisal->zone < zone ? appraisal->zone : zone;
        defect.borderline = defect.borderline || appraisal->own_choice != NO_CHOICE || doubt > 0;
        defect.whole.doubt = doubt > 0 ? doubt : defect.whole.doubt;
    }
    const bool has_dots = defect_kind_has_dots(defect.whole.kind);
    if (has_dots && outcome->subject != (int)defect.whole.kind) {
        defect.whole.kind = KIND_DIM_DOT;
    }
    if (count > 1 && !defect_kind_is_line(defect.whole.kind)) {
        average_dots(readings, &defect);
    }
    defect.judged_as =
        has_dots || outcome->subject == NO_SUBJECT ? defect.whole.kind : (DefectKind)outcome->subject;
    defect.zone = readings->standard->zones.names[zone];
    defect.outside = zone == ZONE_OUTSIDE;
    defect.counted = outcome->subject != NO_SUBJECT && !outcome->neglected;
    return defect;
}

static int compare_defects(const void *left, const void *right) {
    const Defect *a = left, *b = right;
    RETURN_IF_UNEQUAL(b->counted, a->counted);
    RETURN_IF_UNEQUAL(a->whole.kind, b->whole.kind);
    RETURN_IF_UNEQUAL(a->whole.y_um, b->whole.y_um);
    RETURN_IF_UNEQUAL(a->whole.x_um, b->whole.x_um);
    RETURN_IF_UNEQUAL(a->findings[0], b->findings[0]);
    return 0;
}

static void sort_defects(DefectList *list) {
    if (list->count > 1) {
        qsort(list->items, list->count, sizeof(Defect), compare_defects);
    }
}

static DefectList *list_for(Judgement *judgement, const Standard *standard, const Finding *finding) {
    return is_other_reading(finding)                 ? &judgement->alternatives
           : standard_finds_faint(standard, finding) ? &judgement->faint_mura
                                                     : &judgement->defects;
}

size_t *defects_list(const Readings *readings, Judgement *judgement) {
    const size_t count = readings->findings->count;
    size_t *members = judgement->finding_indices = NEW(size_t, count), *leaders = NEW(size_t, count);
    for (size_t i = 0; i < count; i++) {
        members[i] = leaders[i] = i;
    }
    choose_leaders(readings, KIND_BRIGHT_DOT, KIND_BRIGHT_LINE, leaders);
    choose_leaders(readings, KIND_BLACK_DOT, KIND_BLACK_LINE, leaders);
    qsort_r(members, count, sizeof *members, compare_members, leaders);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && leaders[members[end]] == leaders[members[start]]) {
            end++;
        }
        DefectList *list =
            list_for(judgement, readings->standard, &readings->findings->items[members[start]]);
        APPEND(list, make_defect(readings, members + start, end - start));
    }
    sort_defects(&judgement->defects);
    sort_defects(&judgement->faint_mura);
    sort_defects(&judgement->alternatives);

    size_t *places = leaders;
    for (size_t i = 0; i < count; i++) {
        places[i] = NO_DEFECT;
    }
    for (size_t d = 0; d < judgement->defects.count; d++) {
        for (size_t i = 0; i < judgement->defects.items[d].finding_count; i++) {
            places[judgement->defects.items[d].findings[i]] = d;
        }
    }
    return places;
}

bool defect_repeats_dot(const FindingList *findings, const Defect *defect, size_t member) {
    if (member == 0) {
        return false;
    }
    const DotAddress dot = findings->items[defect->findings[member]].dot;
    const DotAddress before = findings->items[defect->findings[member - 1]].dot;
    const DotAddress a = defect->whole.dot,
                     b = defect_kind_is_line(defect->whole.kind) ? defect->whole.last_dot : a;
    return (dot.col == before.col && dot.row == before.row) ||
           ((dot.col - a.col) * (dot.col - b.col) <= 0 && (dot.row - a.row) * (dot.row - b.row) <= 0);
}
