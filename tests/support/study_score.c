#include "tests/support/study_score.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

// The targets for sizes, and the errors in level that are held to be as small.
enum {
    DIAMETER_TOLERANCE_UM = 30,
    LENGTH_TOLERANCE_UM = 200,
    WIDTH_TOLERANCE_UM = 20,
};
static const double bright_tolerance = 0.02, black_tolerance = 0.06;

// At most so many in a hundred clear panels, dots and panels.
typedef struct {
    size_t reviews, missed_dots, false_defects;
} Targets;

static const Targets careful_targets = {3, 1, 2}, ordinary_targets = {15, 3, 30};

enum {
    MATCH_UM = 300,
    MURA_MATCH_UM = 3000,
    COUNTING_DIAMETER_UM = 200,
    COUNTING_LENGTH_UM = 2000,
    LINE_DOTS = 50, // a longer run is a line, and counts through the verdict alone
    MOST_SHOWN = 8,
};

typedef struct {
    const StudyCase *study_case;
    const Analysis *analysis;
    Judgement wanted, got;
    Judgement widened; // the truth with the tolerances as its uncertainties
    Tally *tally;
    FILE *log;
    size_t misses;
} Scoring;

static double distance_um(const Finding *a, const Finding *b) {
    return hypot(a->x_um - b->x_um, a->y_um - b->y_um);
}

// Counts a miss, and says whether to describe it.
static bool miss(Scoring *scoring) {
    if (scoring->misses++ == 0 && scoring->log) {
        study_print_case(scoring->study_case, scoring->analysis, scoring->log);
    }
    if (scoring->misses == MOST_SHOWN + 1 && scoring->log) {
        fputs("  and more\n", scoring->log);
    }
    return scoring->log && scoring->misses <= MOST_SHOWN;
}

static void show_near(const Scoring *scoring, const char *label, const FindingList *list,
                      const Finding *place) {
    size_t shown = 0;
    for (size_t i = 0; i < list->count && shown < MOST_SHOWN; i++) {
        const Finding *other = &list->items[i];
        if (distance_um(other, place) < 600 + (place->length_um + other->length_um) / 2.0) {
            study_print_finding(label, other, scoring->log);
            shown++;
        }
    }
}

static void miss_at(Scoring *scoring, const char *label, const Finding *place) {
    if (miss(scoring)) {
        fprintf(scoring->log, "  %s %s at %.3f, %.3f mm\n", label, defect_kind_name(place->kind),
                place->x_um / 1000.0, place->y_um / 1000.0);
        show_near(scoring, "truth", scoring->wanted.findings, place);
        show_near(scoring, "found", scoring->got.findings, place);
    }
}

static void show_verdict(const Scoring *scoring, const char *label, const Judgement *judgement) {
    for (size_t i = 0; i < judgement->reasons.count && i < 3; i++) {
        fprintf(scoring->log, "    %s: %s\n", label, judgement->reasons.items[i]);
    }
    for (size_t i = 0; i < judgement->defects.count && i < MOST_SHOWN; i++) {
        if (judgement->defects.items[i].needs_review) {
            study_print_finding(label, &judgement->defects.items[i].whole, scoring->log);
        }
    }
}

static void score_verdict(Scoring *scoring) {
    const Verdict wanted = scoring->wanted.verdict;
    const Verdict got = scoring->got.verdict;
    const bool near = scoring->widened.verdict != wanted;
    VerdictTally *tally = near ? &scoring->tally->near : &scoring->tally->clear;
    tally->cases++;
    size_t *outcome = got == wanted              ? &tally->right
                      : got == VERDICT_PASS      ? &tally->escapes
                      : wanted == VERDICT_RETAKE ? &tally->unnoticed
                      : got == VERDICT_RETAKE    ? &tally->retakes
                      : got == VERDICT_REVIEW    ? &tally->reviews
                                                 : &tally->false_fails;
    ++*outcome;
    if (wanted == VERDICT_PASS && !near) {
        scoring->tally->good.planted++;
        scoring->tally->good.found += got == VERDICT_PASS;
    }
    if (got != wanted && !(near && got == VERDICT_REVIEW) && miss(scoring)) {
        fprintf(scoring->log, "  %s%s, should be %s%s\n", got == VERDICT_PASS ? "ESCAPE: " : "",
                verdict_name(got), verdict_name(wanted), near ? " (near a limit)" : "");
        show_verdict(scoring, "truth", &scoring->wanted);
        show_verdict(scoring, "found", &scoring->got);
    }
}

bool study_cause_fits(SimFault fault, RetakeCause cause) {
    static const RetakeCause causes[SIM_FAULT_COUNT] = {
        [SIM_FAULT_NO_PANEL] = RETAKE_NO_PANEL,
        [SIM_FAULT_CUT_OFF] = RETAKE_CUT_OFF,
        [SIM_FAULT_FEW_PIXELS] = RETAKE_TOO_FEW_PIXELS,
        [SIM_FAULT_DEFOCUS] = RETAKE_OUT_OF_FOCUS,
        [SIM_FAULT_WRONG_PANEL] = RETAKE_WRONG_PANEL,
        [SIM_FAULT_SWAPPED] = RETAKE_SWAPPED,
        [SIM_FAULT_WHITE_TWICE] = RETAKE_SAME_PATTERN,
        [SIM_FAULT_BLACK_TWICE] = RETAKE_SAME_PATTERN,
        [SIM_FAULT_WHITE_CLIPPED] = RETAKE_WHITE_CLIPPED,
        [SIM_FAULT_WHITE_DARK] = RETAKE_WHITE_TOO_DARK,
        [SIM_FAULT_BLACK_CLIPPED] = RETAKE_BLACK_CLIPPED,
        [SIM_FAULT_LENS_CAP] = RETAKE_NO_GLOW,
        [SIM_FAULT_MOVED] = RETAKE_MOVED,
        [SIM_FAULT_BAD_SURFACE] = RETAKE_BAD_SURFACE,
        [SIM_FAULT_BAD_DARK] = RETAKE_BAD_DARK,
        [SIM_FAULT_FLICKER] = RETAKE_FLICKER,
        [SIM_FAULT_LAMP_OFF] = RETAKE_BACKLIGHT_OFF,
        [SIM_FAULT_CEILING] = RETAKE_CLIPPED_EARLY,
        [SIM_FAULT_TURNED] = RETAKE_TURNED,
        [SIM_FAULT_NO_MARGIN] = RETAKE_BRIGHT_SURROUND,
    };
    // Two frames of next to no light do not tell why.
    const bool unlit = fault == SIM_FAULT_NO_PANEL || fault == SIM_FAULT_BLACK_TWICE;
    return cause == causes[fault] || (unlit && (cause == RETAKE_NO_PANEL || cause == RETAKE_WHITE_TOO_DARK ||
                                                cause == RETAKE_SAME_PATTERN));
}

static void score_fault(Scoring *scoring, SimFault fault) {
    const Retake *retake = &scoring->analysis->retake;
    const bool right = study_cause_fits(fault, retake->cause);
    scoring->tally->faults[fault].planted++;
    scoring->tally->faults[fault].found += right;
    if (!right && retake->cause != RETAKE_NONE && miss(scoring)) {
        fprintf(scoring->log, "  cause %s for the fault %s: %s\n", retake_cause_name(retake->cause),
                sim_fault_name(fault), retake->message);
    }
}

typedef bool DefectTest(const Defect *defect);

static bool is_counted_dot(const Defect *defect) {
    return defect->whole.kind <= KIND_BLACK_DOT && defect->finding_count < LINE_DOTS;
}

static bool is_borderline_dot(const Defect *defect) {
    return defect->whole.kind <= KIND_DIM_DOT && defect->borderline;
}

static bool same_dot(const Finding *a, const Finding *b) {
    return a->kind == b->kind && a->dot.col == b->dot.col && a->dot.row == b->dot.row;
}

static bool holds_dot(const Judgement *judgement, DefectTest *test, const Finding *dot) {
    for (size_t i = 0; i < judgement->defects.count; i++) {
        const Defect *defect = &judgement->defects.items[i];
        for (size_t j = 0; test(defect) && j < defect->finding_count; j++) {
            if (same_dot(&judgement->findings->items[defect->findings[j]], dot)) {
                return true;
            }
        }
    }
    return false;
}

// How many counted dots `one` has, and how many of those `other` has too. A dot whose true level lies at the
// counting threshold may fall either way, and is left out.
static Hits shared_dots(Scoring *scoring, const Judgement *one, const Judgement *other, const char *label) {
    Hits hits = {0};
    for (size_t i = 0; i < one->defects.count; i++) {
        const Defect *defect = &one->defects.items[i];
        for (size_t j = 0; is_counted_dot(defect) && j < defect->finding_count; j++) {
            const Finding *dot = &one->findings->items[defect->findings[j]];
            if (holds_dot(&scoring->widened, is_borderline_dot, dot)) {
                continue;
            }
            hits.planted++;
            if (holds_dot(other, is_counted_dot, dot)) {
                hits.found++;
            } else {
                miss_at(scoring, label, dot);
            }
        }
    }
    return hits;
}

static void add_error(ErrorTally *tally, double error, double uncertainty) {
    tally->count++;
    tally->covered += fabs(error) <= uncertainty;
    tally->sum += error;
    tally->sum_of_squares += error * error;
    tally->sum_of_uncertainties += uncertainty;
}

static void add_sighting(const Scoring *scoring, DefectKind kind, double size, bool found) {
    const size_t band = study_sampling_band(scoring->study_case->simulation.scene.optics.sampling_px);
    Hits *hits = &scoring->tally->by_size[kind][band][study_size_step(size)];
    hits->planted++;
    hits->found += found;
}

static void score_level(const Scoring *scoring, const Finding *dot) {
    const FindingList *findings = scoring->got.findings;
    const Finding *found = NULL;
    for (size_t i = 0; i < findings->count; i++) {
        if (same_dot(&findings->items[i], dot) && !findings->items[i].alternative) {
            found = &findings->items[i];
        }
    }
    const bool bright = dot->kind == KIND_BRIGHT_DOT;
    add_sighting(scoring, dot->kind, bright ? dot->level : 1 - dot->level, found);
    KindTally *tally = &scoring->tally->kinds[dot->kind];
    tally->planted++;
    if (found) {
        tally->found++;
        tally->right_kind++;
        add_error(&tally->size, found->level - dot->level, found->level_uncertainty);
    }
}

static bool counts(const Finding *flaw) {
    return defect_kind_is_linear(flaw->kind) ? flaw->length_um > COUNTING_LENGTH_UM
                                             : flaw->length_um + flaw->width_um > 2 * COUNTING_DIAMETER_UM;
}

// Adds the errors of a flaw that was found as the right kind, and says whether they are within the targets.
static bool measure(KindTally *tally, const Finding *truth, const Finding *found) {
    const int32_t length = found->length_um - truth->length_um;
    const int32_t width = found->width_um - truth->width_um;
    if (truth->kind == KIND_MURA) {
        return true;
    }
    if (!defect_kind_is_linear(truth->kind)) {
        add_error(&tally->size, (length + width) / 2000.0,
                  (found->length_uncertainty_um + found->width_uncertainty_um) / 2000.0);
        return abs(length + width) <= 2 * DIAMETER_TOLERANCE_UM;
    }
    add_error(&tally->size, length / 1000.0, found->length_uncertainty_um / 1000.0);
    add_error(&tally->width, width / 1000.0, found->width_uncertainty_um / 1000.0);
    return abs(length) <= LENGTH_TOLERANCE_UM &&
           (truth->kind == KIND_POLARIZER_SCRATCH || abs(width) <= WIDTH_TOLERANCE_UM);
}

// The nearest sized defect that no other truth has claimed.
static const Finding *claim(const DefectList *defects, bool *claimed, const Finding *truth) {
    double nearest = truth->kind == KIND_MURA ? fmax(MURA_MATCH_UM, truth->width_um) : MATCH_UM;
    size_t best = defects->count;
    for (size_t i = 0; i < defects->count; i++) {
        const Finding *found = &defects->items[i].whole;
        if (!claimed[i] && !defect_kind_has_dots(found->kind) && distance_um(found, truth) < nearest) {
            nearest = distance_um(found, truth);
            best = i;
        }
    }
    if (best == defects->count) {
        return NULL;
    }
    claimed[best] = true;
    return &defects->items[best].whole;
}

static void score_flaw(Scoring *scoring, const Finding *truth, const Finding *found) {
    const double size_um =
        defect_kind_is_linear(truth->kind) ? truth->width_um : (truth->length_um + truth->width_um) / 2.0;
    add_sighting(scoring, truth->kind, size_um / 1000, found);
    if (!counts(truth)) {
        return;
    }
    KindTally *tally = &scoring->tally->kinds[truth->kind];
    const bool right_kind = found && found->kind == truth->kind;
    const bool good = right_kind && measure(tally, truth, found);
    tally->planted++;
    tally->found += found != NULL;
    tally->right_kind += right_kind;
    tally->well_sized += good;
    scoring->tally->sized.planted++;
    scoring->tally->sized.found += good;
    if (!good) {
        miss_at(scoring, right_kind ? "missized" : found ? "misnamed" : "missed", truth);
    }
}

static void score_defects(Scoring *scoring) {
    const Hits planted = shared_dots(scoring, &scoring->wanted, &scoring->got, "missed");
    const Hits reported = shared_dots(scoring, &scoring->got, &scoring->wanted, "false");
    scoring->tally->dots.planted += planted.planted;
    scoring->tally->dots.found += planted.found;
    scoring->tally->false_defects += reported.planted - reported.found;
    const DefectList *defects = &scoring->got.defects;
    bool *claimed = NEW(bool, defects->count);
    for (size_t i = 0; i < scoring->wanted.findings->count; i++) {
        const Finding *truth = &scoring->wanted.findings->items[i];
        if (truth->kind <= KIND_BLACK_DOT) {
            score_level(scoring, truth);
        } else if (!defect_kind_has_dots(truth->kind)) {
            score_flaw(scoring, truth, claim(defects, claimed, truth));
        }
    }
    for (size_t i = 0; i < defects->count; i++) {
        const Finding *found = &defects->items[i].whole;
        if (!claimed[i] && !defect_kind_has_dots(found->kind) && counts(found)) {
            scoring->tally->false_defects++;
            miss_at(scoring, "false", found);
        }
    }
    free(claimed);
}

static FindingList widened_truth(const SimScene *scene) {
    FindingList truth = sim_truth(scene);
    for (size_t i = 0; i < truth.count; i++) {
        Finding *finding = &truth.items[i];
        if (defect_kind_has_dots(finding->kind)) {
            finding->level_uncertainty =
                finding->kind == KIND_BRIGHT_DOT ? bright_tolerance : black_tolerance;
        } else {
            finding->length_uncertainty_um =
                defect_kind_is_linear(finding->kind) ? LENGTH_TOLERANCE_UM : DIAMETER_TOLERANCE_UM;
            finding->width_uncertainty_um =
                defect_kind_is_linear(finding->kind) ? WIDTH_TOLERANCE_UM : DIAMETER_TOLERANCE_UM;
        }
    }
    return truth;
}

size_t study_score(const StudyCase *study_case, const Analysis *analysis, const Standard *standard,
                   Tally *tally, FILE *log) {
    const SimScene *scene = &study_case->simulation.scene;
    FindingList truth = sim_truth(scene);
    FindingList widened = widened_truth(scene);
    Scoring scoring = {
        .study_case = study_case,
        .analysis = analysis,
        .wanted = simulation_judge(scene, &truth, standard),
        .widened = simulation_judge(scene, &widened, standard),
        .got = judge(&analysis->findings, &scene->panel, standard),
        .tally = tally,
        .log = log,
    };
    if (analysis->retake.cause != RETAKE_NONE) {
        judgement_add_reason(&scoring.got, VERDICT_RETAKE, analysis->retake.message);
    }
    tally->ordinary +=
        study_case->bench == SIM_BENCH_ORDINARY || scene->sensor.development == SIM_DEVELOP_STYLED;
    score_verdict(&scoring);
    if (scene->fault != SIM_FAULT_NONE) {
        score_fault(&scoring, scene->fault);
    } else if (!study_case->gross) {
        scoring.log = analysis->retake.cause == RETAKE_NONE ? log : NULL; // or every defect would be listed
        score_defects(&scoring);
    }
    judgement_free(&scoring.wanted);
    judgement_free(&scoring.widened);
    judgement_free(&scoring.got);
    finding_list_free(&truth);
    finding_list_free(&widened);
    return scoring.misses;
}

bool study_meets_targets(const Tally *tally) {
    const VerdictTally *clear = &tally->clear;
    const size_t cases = clear->cases + tally->near.cases;
    const Targets *most = tally->ordinary == cases ? &ordinary_targets : &careful_targets;
    return clear->cases > 0 && clear->right + clear->reviews == clear->cases &&
           100 * clear->reviews <= most->reviews * clear->cases &&
           100 * (tally->dots.planted - tally->dots.found) <= most->missed_dots * tally->dots.planted &&
           100 * tally->sized.found >= 95 * tally->sized.planted &&
           100 * tally->false_defects <= most->false_defects * cases;
}
