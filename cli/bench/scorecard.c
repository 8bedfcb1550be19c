#include "cli/bench/scorecard.h"

#include "capture/pattern.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// The panel's gamma is only assumed and full dots clip, so a level may be off by a factor of two from that of
// the slightest dot planted.
static const double LEAST_BRIGHT_LEVEL = 0.125, MOST_BLACK_LEVEL = 0.5;
static const double SAME_FLAW_UM = 1000;

enum {
    NEAR_PIXELS = 2, // further off, it is one dot missed and another one false
    MOST_FAULTS_KEPT = 100,
    MOST_FAULTS_SHOWN = 12,
};

Scorecard scorecard_new(const Panel *panel, const Standard *standard) {
    Scorecard card = {.panel = panel, .standard = standard, .planted = pattern_planted_dots(panel)};
    card.sightings = NEW(Sightings, card.planted.count);
    return card;
}

void scorecard_add_fault(Scorecard *card, char *text) {
    bool wanted = card->faults.count < MOST_FAULTS_KEPT;
    for (size_t i = 0; wanted && i < card->faults.count; i++) {
        wanted = strcmp(card->faults.items[i], text) != 0;
    }
    if (wanted) {
        APPEND(&card->faults, text);
    } else {
        free(text);
    }
}

static bool is_clear(const Finding *dot) {
    return dot->kind == KIND_BRIGHT_DOT ? dot->level >= LEAST_BRIGHT_LEVEL : dot->level <= MOST_BLACK_LEVEL;
}

// An unclaimed sighting of the planted dot within so many pixels of `place`; findings->count if none.
static size_t find_near(const FindingList *findings, const bool *claimed, const Finding *planted,
                        DotAddress place, int32_t pixels) {
    for (size_t i = 0; i < findings->count; i++) {
        const Finding *seen = &findings->items[i];
        if (!claimed[i] && !seen->alternative && seen->kind == planted->kind &&
            abs(seen->dot.col - place.col) <= pixels * DOTS_PER_PIXEL &&
            abs(seen->dot.row - place.row) <= pixels && is_clear(seen)) {
            return i;
        }
    }
    return findings->count;
}

static void note_sighting(Sightings *sightings, double level) {
    sightings->least_level = sightings->times_found ? fmin(sightings->least_level, level) : level;
    sightings->most_level = sightings->times_found ? fmax(sightings->most_level, level) : level;
    sightings->level_sum += level;
    sightings->times_found++;
}

// Exact addresses are claimed first, so that a dot cannot stand in for its neighbour.
static void score_planted(Scorecard *card, const FindingList *findings, bool *claimed) {
    bool *found = NEW(bool, card->planted.count);
    for (size_t i = 0; i < card->planted.count; i++) {
        const Finding *planted = &card->planted.items[i];
        const DotAddress turned = {panel_dot_cols(card->panel) - 1 - planted->dot.col,
                                   card->panel->pixel_rows - 1 - planted->dot.row};
        card->found_if_turned += find_near(findings, claimed, planted, turned, 0) < findings->count;
        const size_t match = find_near(findings, claimed, planted, planted->dot, 0);
        if (match < findings->count) {
            found[i] = claimed[match] = true;
            card->found++;
            note_sighting(&card->sightings[i], findings->items[match].level);
        }
    }
    for (size_t i = 0; i < card->planted.count; i++) {
        const Finding *planted = &card->planted.items[i];
        const size_t match =
            found[i] ? findings->count : find_near(findings, claimed, planted, planted->dot, NEAR_PIXELS);
        const char *kind = defect_kind_name(planted->kind);
        if (match < findings->count) {
            const DotAddress seen = findings->items[match].dot;
            claimed[match] = true;
            card->misplaced++;
            scorecard_add_fault(card,
                                format_text("misplaced: the %s at col %d, row %d was read at col %d, row %d",
                                            kind, planted->dot.col, planted->dot.row, seen.col, seen.row));
        } else if (!found[i]) {
            card->missed++;
            scorecard_add_fault(card, format_text("missed: the %s at col %d, row %d, planted at level %g",
                                                  kind, planted->dot.col, planted->dot.row, planted->level));
        }
    }
    free(found);
}

static bool is_panels_own(const Scorecard *card, const Finding *seen) {
    for (size_t i = 0; i < card->own.count; i++) {
        const Finding *own = &card->own.items[i];
        const double reach_um = defect_kind_has_dots(own->kind) ? 0 : SAME_FLAW_UM;
        if (own->kind == seen->kind && hypot(own->x_um - seen->x_um, own->y_um - seen->y_um) <= reach_um) {
            return true;
        }
    }
    return false;
}

// What is left over is false only if it would count, or call for a person.
static void score_leftovers(Scorecard *card, const FindingList *findings, const bool *claimed) {
    FindingList left = {0};
    for (size_t i = 0; i < findings->count; i++) {
        if (!claimed[i] && !findings->items[i].alternative && !is_panels_own(card, &findings->items[i])) {
            APPEND(&left, findings->items[i]);
        }
    }
    Judgement judgement = judge(&left, card->panel, card->standard);
    for (size_t i = 0; i < judgement.defects.count; i++) {
        const Defect *defect = &judgement.defects.items[i];
        if (defect->counted || defect->needs_review) {
            card->false_defects++;
            scorecard_add_fault(card, format_text("false: a %s at %.1f, %.1f mm",
                                                  defect_kind_name(defect->whole.kind),
                                                  defect->whole.x_um / 1000.0, defect->whole.y_um / 1000.0));
        }
    }
    judgement_free(&judgement);
    finding_list_free(&left);
}

void scorecard_add_shot(Scorecard *card, const Analysis *analysis) {
    card->shots++;
    if (analysis->retake.cause != RETAKE_NONE) {
        card->missed += card->planted.count;
        scorecard_add_fault(card, copy_text(analysis->retake.message));
        return;
    }
    bool *claimed = NEW(bool, analysis->findings.count);
    score_planted(card, &analysis->findings, claimed);
    score_leftovers(card, &analysis->findings, claimed);
    free(claimed);
}

bool scorecard_passed(const Scorecard *card) {
    return card->shots > 0 && card->faults.count == 0;
}

static const char *advice_for(const Scorecard *card) {
    if (card->found_if_turned > card->found) {
        return "the panel lies upside down to the camera: set up in the bench file, or give --up";
    }
    if (card->misplaced + card->false_defects > 0) {
        return "check that the patterns are shown unscaled, that the stripe order is right, and that panel "
               "and lens are clean";
    }
    return NULL;
}

typedef struct {
    size_t always_found;
    double worst_error, worst_spread; // of a level: its mean from the planted one, and between shots
} Repeatability;

static Repeatability repeatability_of(const Scorecard *card) {
    Repeatability result = {0};
    for (size_t i = 0; i < card->planted.count; i++) {
        const Sightings *seen = &card->sightings[i];
        if (seen->times_found > 0) {
            result.always_found += seen->times_found == card->shots;
            result.worst_error = fmax(result.worst_error, fabs(seen->level_sum / (double)seen->times_found -
                                                               card->planted.items[i].level));
            result.worst_spread = fmax(result.worst_spread, seen->most_level - seen->least_level);
        }
    }
    return result;
}

static json_t *dots_json(const Scorecard *card) {
    json_t *dots = json_array();
    for (size_t i = 0; i < card->planted.count; i++) {
        const Finding *dot = &card->planted.items[i];
        const Sightings *seen = &card->sightings[i];
        json_array_append_new(
            dots, json_pack("{s:s, s:[i, i], s:f, s:I, s:o}", "kind", defect_kind_name(dot->kind), "dot",
                            dot->dot.col, dot->dot.row, "planted_level", dot->level, "times_found",
                            (json_int_t)seen->times_found, "level",
                            seen->times_found ? json_rounded(seen->level_sum / (double)seen->times_found, 3)
                                              : json_null()));
    }
    return dots;
}

json_t *scorecard_json(const Scorecard *card) {
    const Repeatability repeat = repeatability_of(card);
    json_t *faults = json_array();
    for (size_t i = 0; i < card->faults.count; i++) {
        json_array_append_new(faults, json_text(card->faults.items[i]));
    }
    return json_pack("{s:b, s:I, s:I, s:I, s:I, s:I, s:I, s:{s:I, s:o}, s:o, s:o, s:o, s:o}", "ok",
                     scorecard_passed(card), "shots", (json_int_t)card->shots, "planted",
                     (json_int_t)card->planted.count, "found", (json_int_t)card->found, "missed",
                     (json_int_t)card->missed, "misplaced", (json_int_t)card->misplaced, "false",
                     (json_int_t)card->false_defects, "repeatability", "always_found",
                     (json_int_t)repeat.always_found, "level_spread", json_rounded(repeat.worst_spread, 3),
                     "level_error", json_rounded(repeat.worst_error, 3), "faults", faults, "advice",
                     json_text(advice_for(card)), "dots", dots_json(card));
}

void scorecard_print(const Scorecard *card) {
    const bool passed = scorecard_passed(card);
    const Repeatability repeat = repeatability_of(card);
    printf("%sSelf-test %s%s\n", style(stdout, passed ? STYLE_GREEN : STYLE_RED),
           passed ? "PASSED" : "FAILED", style(stdout, STYLE_PLAIN));
    if (card->shots > 0) {
        printf("  planted     %zu dots, in %zu shot%s\n", card->planted.count, card->shots,
               plural(card->shots));
        printf("  found       %zu\n  missed      %zu\n  misplaced   %zu\n  false       %zu\n", card->found,
               card->missed, card->misplaced, card->false_defects);
    }
    if (card->found > 0) {
        printf("  levels      within %.2f of those planted\n", repeat.worst_error);
    }
    if (card->found > 0 && card->shots > 1) {
        printf("  repeats     %zu dots found every time; a level varies by at most %.3f\n",
               repeat.always_found, repeat.worst_spread);
    }
    for (size_t i = 0; i < card->faults.count && i < MOST_FAULTS_SHOWN; i++) {
        print_line(stdout, "  - %s", card->faults.items[i]);
    }
    if (card->faults.count > MOST_FAULTS_SHOWN) {
        puts("  - and more; --json lists every planted dot");
    }
    if (advice_for(card)) {
        printf("Advice: %s\n", advice_for(card));
    }
}

void scorecard_free(Scorecard *card) {
    text_list_free(&card->faults);
    free(card->sightings);
    finding_list_free(&card->planted);
    finding_list_free(&card->own);
}
