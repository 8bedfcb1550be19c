#include "cli/pipeline/judgement_output.h"

#include "cli/program/terminal.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    GLYPH_ROWS = 5,
    DEFECTS_SHOWN = 20,
    ALTERNATIVES_SHOWN = 3,
    ROWS_OF_FRAME = GLYPH_ROWS + 10, // the verdict, the headings and the prompt
};

static const char glyph_letters[] = "AEFIKLPRSTVW";
static const char *const glyphs[][GLYPH_ROWS] = {
    {" ## ", "#  #", "####", "#  #", "#  #"},      {"####", "#   ", "### ", "#   ", "####"},
    {"####", "#   ", "### ", "#   ", "#   "},      {"###", " # ", " # ", " # ", "###"},
    {"#  #", "# # ", "##  ", "# # ", "#  #"},      {"#   ", "#   ", "#   ", "#   ", "####"},
    {"### ", "#  #", "### ", "#   ", "#   "},      {"### ", "#  #", "### ", "# # ", "#  #"},
    {" ###", "#   ", " ## ", "   #", "### "},      {"#####", "  #  ", "  #  ", "  #  ", "  #  "},
    {"#   #", "#   #", "#   #", " # # ", "  #  "}, {"#   #", "#   #", "# # #", "## ##", "#   #"},
};

// In colour the letters are solid, from reversed spaces, which need no font and no locale.
void verdict_print_large(Verdict verdict) {
    const char *colour = style(stdout, verdict_style(verdict));
    const char *ink = *colour ? "\033[7m  \033[27m" : "##";
    for (int row = 0; row < GLYPH_ROWS; row++) {
        fputs(colour, stdout);
        for (const char *letter = verdict_name(verdict); *letter; letter++) {
            fputs("  ", stdout);
            for (const char *cell = glyphs[strchr(glyph_letters, *letter) - glyph_letters][row]; *cell;
                 cell++) {
                fputs(*cell == '#' ? ink : "  ", stdout);
            }
        }
        printf("%s\n", style(stdout, STYLE_PLAIN));
    }
}

void judgement_print_reasons(const Judgement *judgement) {
    for (size_t i = 0; i < judgement->reasons.count; i++) {
        print_line(stdout, "  - %s", judgement->reasons.items[i]);
    }
}

static char *describe_dots(const Defect *defect) {
    const Finding *whole = &defect->whole;
    const DotAddress first = whole->dot, last = whole->last_dot;
    if (first.col == last.col && first.row == last.row) {
        return defect->finding_count == 1
                   ? format_text("col %d, row %d, level %.2f", first.col, first.row, whole->level)
                   : format_text("%zu dots from col %d, row %d, level %.2f", defect->finding_count, first.col,
                                 first.row, whole->level);
    }
    char *touching = defect->finding_count > 1 ? format_text(", and %zu touching", defect->finding_count - 1)
                                               : copy_text("");
    char *text = first.row == last.row ? format_text("row %d, cols %d to %d, level %.2f%s", first.row,
                                                     first.col, last.col, whole->level, touching)
                                       : format_text("col %d, rows %d to %d, level %.2f%s", first.col,
                                                     first.row, last.row, whole->level, touching);
    free(touching);
    return text;
}

char *defect_describe(const Defect *defect) {
    const Finding *whole = &defect->whole;
    const double length = whole->length_um / 1000.0, width = whole->width_um / 1000.0;
    const double diameter_uncertainty = (whole->length_uncertainty_um + whole->width_uncertainty_um) / 2000.0;
    if (defect_kind_has_dots(whole->kind)) {
        return describe_dots(defect);
    }
    if (whole->kind == KIND_MURA && whole->level > 0) {
        return format_text("%.1f x %.1f mm, glows at %.2f%% of white", length, width, 100 * whole->level);
    }
    if (whole->kind == KIND_MURA && whole->contrast != 0) {
        return format_text("%.1f x %.1f mm, contrast %+.1f%%", length, width, 100 * whole->contrast);
    }
    if (whole->kind == KIND_MURA || whole->kind == KIND_UNEXPLAINED) {
        return length > 0 ? format_text("%g x %g mm", length, width) : copy_text("not measured");
    }
    if (defect_kind_is_linear(defect->judged_as)) {
        return format_text("L %g, W %g mm", length, width);
    }
    return diameter_uncertainty > 0 ? format_text("%g x %g, d %g +/- %.3f mm", length, width,
                                                  (length + width) / 2, diameter_uncertainty)
                                    : format_text("%g x %g, d %g mm", length, width, (length + width) / 2);
}

// An alternative has no number.
static void print_defect(const Defect *defect, size_t number) {
    char label[24] = "?";
    if (number > 0) {
        snprintf(label, sizeof label, "%zu", number);
    }
    char *description = defect_describe(defect);
    const bool redirected = defect->judged_as != defect->whole.kind;
    fputs(style(stdout, defect->needs_review ? STYLE_YELLOW
                        : defect->counted    ? STYLE_PLAIN
                                             : STYLE_FAINT),
          stdout);
    print_line(stdout, "%3s  %-17s %7.2f %7.2f  %s%s%s%s%s%s%s", label, defect_kind_name(defect->whole.kind),
               defect->whole.x_um / 1000.0, defect->whole.y_um / 1000.0, description,
               redirected ? ", as a " : "", redirected ? defect_kind_name(defect->judged_as) : "",
               defect->zone ? ", zone " : "", defect->zone ? defect->zone : "",
               number == 0       ? " (possible)"
               : defect->counted ? ""
               : defect->outside ? " (outside the active area)"
                                 : " (not counted)",
               defect->needs_review ? "  <- LOOK" : "");
    fputs(style(stdout, STYLE_PLAIN), stdout);
    free(description);
}

// Those that a person must look at, and those that break a rule. Free it.
static bool *find_deciding(const Judgement *judgement) {
    bool *deciding = NEW(bool, judgement->defects.count);
    for (size_t i = 0; i < judgement->defects.count; i++) {
        deciding[i] = judgement->defects.items[i].needs_review;
    }
    for (size_t i = 0; judgement->verdict == VERDICT_FAIL && i < judgement->checks.count; i++) {
        const Check *check = &judgement->checks.items[i];
        for (size_t j = 0; !check->ok && j < check->defects.count; j++) {
            deciding[check->defects.items[j]] = true;
        }
    }
    return deciding;
}

static size_t count_alternatives_shown(const Judgement *judgement) {
    size_t count = 0;
    for (size_t i = 0; i < judgement->alternatives.count; i++) {
        count += judgement->alternatives.items[i].needs_review && count < ALTERNATIVES_SHOWN;
    }
    return count;
}

// Those that a person must look at get a row, and the others are counted.
static void print_alternatives(const DefectList *alternatives, size_t shown) {
    for (size_t i = 0, left = shown; left > 0; i++) {
        if (alternatives->items[i].needs_review) {
            print_defect(&alternatives->items[i], 0);
            left--;
        }
    }
    const size_t others = alternatives->count - shown;
    if (others > 0) {
        printf("%zu %sless likely reading%s weighed in the verdict; see alternatives in --json.\n", others,
               shown > 0 ? "more " : "", others == 1 ? " was" : "s were");
    }
}

void judgement_print_defects(const Judgement *judgement, size_t most) {
    const DefectList *defects = &judgement->defects;
    const size_t alternatives = count_alternatives_shown(judgement);
    if (defects->count + alternatives == 0) {
        puts("No defects.");
    } else {
        printf("%s%3s  %-17s %7s %7s  %s%s\n", style(stdout, STYLE_BOLD), "#", "defect", "x mm", "y mm",
               "measured", style(stdout, STYLE_PLAIN));
    }
    bool *deciding = find_deciding(judgement);
    size_t marked = 0, shown = 0;
    for (size_t i = 0; i < defects->count; i++) {
        marked += deciding[i];
    }
    // The deciding ones keep their room, wherever they stand in the list.
    for (size_t i = 0; i < defects->count && shown < most; i++) {
        if (deciding[i] || shown + marked < most) {
            print_defect(&defects->items[i], i + 1);
            shown++;
        }
        marked -= deciding[i];
    }
    free(deciding);
    if (shown < defects->count) {
        printf("     and %zu more; --json lists them all\n", defects->count - shown);
    }
    print_alternatives(&judgement->alternatives, alternatives);
    if (judgement->faint_mura.count > 0) {
        printf("Mura too faint to see, in %zu place%s; --json has the figures.\n",
               judgement->faint_mura.count, plural(judgement->faint_mura.count));
    }
}

typedef enum {
    SHOW_ALL,
    SHOW_WITH_FINDINGS,
    SHOW_BROKEN,
} Detail;

// Rows without a limit are left to the list of defects.
static bool is_shown(const Check *check, Detail detail) {
    return !isnan(check->limit) &&
           (detail == SHOW_ALL || !check->ok || (detail == SHOW_WITH_FINDINGS && check->defects.count > 0));
}

static size_t count_shown(const Judgement *judgement, Detail detail) {
    size_t count = 0;
    for (size_t i = 0; i < judgement->checks.count; i++) {
        count += is_shown(&judgement->checks.items[i], detail);
    }
    return count;
}

static void print_check(const Check *check, int title_columns) {
    const bool is_distance = check->measure == MEASURE_DISTANCE_MM;
    char *found = isnan(check->found) ? copy_text("-")
                  : is_distance       ? format_text("%.2f mm", check_found_rounded(check, 2))
                                      : format_text("%.0f%s", check->found, check->at_least ? "+" : "");
    char *limit = format_text(is_distance ? "min %g mm" : "%.0f", check->limit);
    const Verdict verdict = check->ok ? VERDICT_PASS : check->review_only ? VERDICT_REVIEW : VERDICT_FAIL;
    fputs("  ", stdout);
    print_safe(stdout, check->title, title_columns);
    printf(" %9s %10s  %s%s%s%s\n", found, limit, style(stdout, verdict_style(verdict)),
           check->ok ? "ok" : verdict_name(verdict), style(stdout, STYLE_PLAIN),
           !check->ok && check->defect_class == CLASS_MINOR ? " (minor)" : "");
    free(found);
    free(limit);
}

static void print_checks(const Judgement *judgement, Detail detail) {
    const Check *checks = judgement->checks.items;
    const size_t left_out = count_shown(judgement, SHOW_ALL) - count_shown(judgement, detail);
    size_t columns = 0;
    for (size_t i = 0; i < judgement->checks.count; i++) {
        if (is_shown(&checks[i], detail) && strlen(checks[i].title) > columns) {
            columns = strlen(checks[i].title);
        }
    }
    if (columns > 0) {
        printf("%s  %-*s %9s %10s%s\n", style(stdout, STYLE_BOLD), (int)columns, "check", "found", "limit",
               style(stdout, STYLE_PLAIN));
    }
    for (size_t i = 0; i < judgement->checks.count; i++) {
        if (is_shown(&checks[i], detail)) {
            print_check(&checks[i], (int)columns);
        }
    }
    if (left_out > 0) {
        printf("  %s%zu %scheck%s %s; --json lists them\n", columns > 0 ? "" : "all ", left_out,
               columns > 0 ? "more " : "", plural(left_out), detail == SHOW_BROKEN ? "ok" : "found nothing");
    }
}

// The verdict must not scroll out of sight.
void judgement_print(const Judgement *judgement, const char *heading, size_t rows_after) {
    enum {
        LEAST_DEFECTS_SHOWN = 3
    };
    putchar('\n');
    verdict_print_large(judgement->verdict);
    putchar('\n');
    print_verdict_word(stdout, judgement->verdict, 0);
    print_line(stdout, "  %s", heading);
    judgement_print_reasons(judgement);
    if (judgement->checks.count == 0) {
        return;
    }
    size_t needed = ROWS_OF_FRAME + rows_after + count_alternatives_shown(judgement) +
                    (judgement->alternatives.count > 0);
    for (size_t i = 0; i < judgement->reasons.count; i++) {
        needed += 1 + (strlen("  - ") + strlen(judgement->reasons.items[i])) / terminal_columns(stdout);
    }
    const size_t wanted = judgement->defects.count < DEFECTS_SHOWN ? judgement->defects.count : DEFECTS_SHOWN;
    const size_t rows = terminal_rows(stdout);
    Detail detail = SHOW_ALL;
    while (detail < SHOW_BROKEN && needed + wanted + count_shown(judgement, detail) > rows) {
        detail++;
    }
    needed += count_shown(judgement, detail);
    const size_t room = rows > needed + LEAST_DEFECTS_SHOWN ? rows - needed : LEAST_DEFECTS_SHOWN;
    putchar('\n');
    judgement_print_defects(judgement, wanted < room ? wanted : room);
    putchar('\n');
    print_checks(judgement, detail);
}
