#include "tests/support/study_score.h"

#include "capture/sim/settings.h"
#include "common/memory.h"

#include <math.h>

static const double band_starts_px[SAMPLING_BANDS] = {5, 5.5, 6.5, 8};
static const double first_size = 0.005;
static const double reliable_share = 0.9;

size_t study_sampling_band(double sampling_px) {
    size_t band = 0;
    while (band + 1 < SAMPLING_BANDS && sampling_px >= band_starts_px[band + 1]) {
        band++;
    }
    return band;
}

size_t study_size_step(double size) {
    return (size_t)fmin(fmax(2 * log2(size / first_size), 0), SIZE_STEPS - 1);
}

void study_print_finding(const char *label, const Finding *finding, FILE *out) {
    fprintf(out, "    %s %s", label, defect_kind_name(finding->kind));
    if (defect_kind_has_dots(finding->kind)) {
        fprintf(out, " [%d, %d]", finding->dot.col, finding->dot.row);
    } else {
        fprintf(out, " at %.3f, %.3f: %.3f±%.3f x %.3f±%.3f mm, %.0f°,", finding->x_um / 1000.0,
                finding->y_um / 1000.0, finding->length_um / 1000.0, finding->length_uncertainty_um / 1000.0,
                finding->width_um / 1000.0, finding->width_uncertainty_um / 1000.0, finding->angle_deg);
    }
    if (finding->kind == KIND_MURA) {
        fprintf(out, " contrast %.3f", finding->contrast);
    } else {
        fprintf(out, " level %.3f±%.3f", finding->level, finding->level_uncertainty);
    }
    if (finding->doubt > 0) {
        fprintf(out, ", doubt %d%s", finding->doubt, finding->alternative ? " (alternative)" : "");
    }
    fputc('\n', out);
}

void study_print_case(const StudyCase *study_case, const Analysis *analysis, FILE *out) {
    const Simulation *simulation = &study_case->simulation;
    const SimScene *scene = &simulation->scene;
    fprintf(out, "case %zu: %s, %s (pitch %g mm), %s camera, %s dots%s%s\n  bench:", study_case->number,
            study_case->scenario, scene->panel.part, panel_pitch_mm(&scene->panel),
            study_camera_name(study_case), sim_dot_shape_name(scene->glass.shape),
            simulation->takes[FRAME_SURFACE] ? ", surface frame" : "",
            simulation->takes[FRAME_DARK] ? ", dark frame" : "");
    for (size_t i = 0; sim_setting_name(i); i++) {
        if (sim_setting_value(scene, i) != 0) {
            fprintf(out, " %s=%.3g", sim_setting_name(i), sim_setting_value(scene, i));
        }
    }
    const FrameQuality *quality = &analysis->quality;
    fprintf(out,
            "\n  engine: sampling %.2f, blur %.2f, sharpness %.2f, peak %.2f, residual %.3f, shift %.2f, "
            "glow %.2g\n",
            quality->sampling_px, quality->blur_px, quality->sharpness, quality->white_peak,
            quality->lock_residual_px, quality->shift_px, quality->glow);
}

static double percent(size_t part, size_t whole) {
    return whole > 0 ? 100.0 * (double)part / (double)whole : 0;
}

static void print_verdicts(const char *label, const VerdictTally *tally, FILE *out) {
    fprintf(out, "%-20s %6zu %6zu %8zu %12zu %8zu %14zu %15zu\n", label, tally->cases, tally->right,
            tally->escapes, tally->false_fails, tally->reviews, tally->retakes, tally->unnoticed);
}

static void print_error(const char *measure, const ErrorTally *tally, FILE *out) {
    if (tally->count > 0) {
        const double count = (double)tally->count;
        fprintf(out, "  %-6s %+7.3f %7.3f %9.3f %7.1f%%", measure, tally->sum / count,
                sqrt(tally->sum_of_squares / count), tally->sum_of_uncertainties / count,
                percent(tally->covered, tally->count));
    }
    fputc('\n', out);
}

static void print_kinds(const Tally *tally, FILE *out) {
    fprintf(out, "\n%-18s %7s %6s %6s %6s  %-6s %7s %7s %9s %8s\n", "kind", "planted", "found", "named",
            "sized", "error", "mean", "rms", "stated +-", "covered");
    for (DefectKind kind = 0; kind < KIND_COUNT; kind++) {
        const KindTally *row = &tally->kinds[kind];
        if (row->planted == 0) {
            continue;
        }
        fprintf(out, "%-18s %7zu %6zu %6zu ", defect_kind_name(kind), row->planted, row->found,
                row->right_kind);
        if (defect_kind_has_dots(kind)) {
            fprintf(out, "%6s", "-");
            print_error("level", &row->size, out);
            continue;
        }
        fprintf(out, "%6zu", row->well_sized);
        print_error(row->width.count > 0 ? "L, mm" : "d, mm", &row->size, out);
        if (row->width.count > 0) {
            fprintf(out, "%47s", "");
            print_error("W, mm", &row->width, out);
        }
    }
}

// The start of the lowest step from which every step upward was found reliably.
static void print_smallest(const Hits steps[SIZE_STEPS], FILE *out) {
    int32_t lowest = -1;
    size_t planted = 0;
    bool reliable = true;
    for (int32_t step = SIZE_STEPS - 1; step >= 0; step--) {
        reliable = reliable && (double)steps[step].found >= reliable_share * (double)steps[step].planted;
        lowest = reliable && steps[step].planted > 0 ? step : lowest;
        planted += steps[step].planted;
    }
    if (lowest < 0) {
        fprintf(out, " %7s (%4zu)", "-", planted);
    } else {
        fprintf(out, " %7.3f (%4zu)", first_size * exp2(lowest / 2.0), planted);
    }
}

static void print_sensitivity(const Tally *tally, FILE *out) {
    static const struct {
        DefectKind kind;
        const char *label;
    } rows[] = {
        {KIND_BRIGHT_DOT, "bright dot, level"},   {KIND_BLACK_DOT, "black dot, loss"},
        {KIND_WHITE_SPOT, "white spot, d in mm"}, {KIND_DARK_SPOT, "dark spot, d in mm"},
        {KIND_LINEAR_PARTICLE, "fibre, W in mm"},
    };
    fprintf(
        out,
        "\nSmallest found 9 times in 10 (of so many planted), by camera pixels for each panel pixel\n%-20s",
        "");
    for (size_t band = 0; band < SAMPLING_BANDS; band++) {
        fprintf(out, "       from %.1f", band_starts_px[band]);
    }
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        fprintf(out, "\n%-20s", rows[i].label);
        for (size_t band = 0; band < SAMPLING_BANDS; band++) {
            print_smallest(tally->by_size[rows[i].kind][band], out);
        }
    }
    fputc('\n', out);
}

void study_print_tally(const Tally *tally, FILE *out) {
    fprintf(out, "%-20s %6s %6s %8s %12s %8s %14s %15s\n", "verdicts", "cases", "right", "escapes",
            "false fails", "reviews", "false retakes", "missed retakes");
    print_verdicts("clear of the limits", &tally->clear, out);
    print_verdicts("near a limit", &tally->near, out);
    fprintf(out, "\ngood panels passed unaided   %zu of %zu (%.1f%%)\n", tally->good.found,
            tally->good.planted, percent(tally->good.found, tally->good.planted));
    fprintf(out, "dots at their exact address  %zu of %zu (%.1f%%)\n", tally->dots.found, tally->dots.planted,
            percent(tally->dots.found, tally->dots.planted));
    fprintf(out, "right kind and size          %zu of %zu (%.1f%%)\n", tally->sized.found,
            tally->sized.planted, percent(tally->sized.found, tally->sized.planted));
    fprintf(out, "false defects                %zu in %zu panels\n", tally->false_defects,
            tally->clear.cases + tally->near.cases);
    print_kinds(tally, out);
    print_sensitivity(tally, out);
    fputs("\nRETAKE with the right cause\n", out);
    for (SimFault fault = 0; fault < SIM_FAULT_COUNT; fault++) {
        if (tally->faults[fault].planted > 0) {
            fprintf(out, "%-20s %zu of %zu\n", sim_fault_name(fault), tally->faults[fault].found,
                    tally->faults[fault].planted);
        }
    }
    fprintf(out, "\nThe targets for %s bench %s.\n",
            tally->ordinary == tally->clear.cases + tally->near.cases ? "an ordinary" : "a careful",
            study_meets_targets(tally) ? "hold" : "do NOT hold");
}
