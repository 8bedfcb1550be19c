// Putting defects on a simulated panel.
#include "capture/sim/sim.h"

#include "common/memory.h"

#include <math.h>

enum {
    PLACING_TRIES = 200,
};

static const double flaw_gap_mm = 1.5; // keeps two flaws two

typedef struct {
    double low, usual, high;
} Range;

typedef struct {
    Range level, scatter;
} Look;

static const Look looks[KIND_COUNT] = {
    [KIND_WHITE_SPOT] = {.level = {0.2, 0.4, 0.8}},
    [KIND_DARK_SPOT] = {.level = {0.03, 0.1, 0.25}},
    [KIND_PARTICLE] = {{0.02, 0.08, 0.2}, {8, 15, 20}},
    [KIND_BUBBLE] = {{0.7, 0.78, 0.88}, {6, 10, 15}},
    [KIND_LINEAR_PARTICLE] = {{0.03, 0.1, 0.15}, {8, 15, 20}},
    [KIND_POLARIZER_SCRATCH] = {{0.75, 0.85, 0.92}, {8, 14, 20}},
};

static SimDefect *add(SimScene *scene, SimDefect defect) {
    APPEND(&scene->defects, defect);
    return &scene->defects.items[scene->defects.count - 1];
}

SimDefect *sim_add_line(SimScene *scene, DefectKind kind, DotAddress first, DotAddress last, double level) {
    return add(scene, (SimDefect){.truth = finding_of_dots(&scene->panel, kind, first, last, level)});
}

SimDefect *sim_add_dot(SimScene *scene, DefectKind kind, int32_t col, int32_t row, double level) {
    return sim_add_line(scene, kind, (DotAddress){col, row}, (DotAddress){col, row}, level);
}

static int32_t micrometres(double mm) {
    return (int32_t)lround(mm * 1000);
}

SimDefect *sim_add_flaw(SimScene *scene, DefectKind kind, double x_mm, double y_mm, double length_mm,
                        double width_mm, double angle_deg) {
    const Finding truth = {
        .kind = kind,
        .level = looks[kind].level.usual,
        .x_um = micrometres(x_mm),
        .y_um = micrometres(y_mm),
        .length_um = micrometres(length_mm),
        .width_um = micrometres(width_mm),
        .angle_deg = angle_deg,
        .contrast = kind == KIND_MURA ? -0.14 : 0,
        .area_mm2 = kind == KIND_MURA ? M_PI / 4 * length_mm * width_mm : 0,
    };
    return add(scene, (SimDefect){.truth = truth, .scatter = looks[kind].scatter.usual});
}

static double gap_to_defects_mm(const SimScene *scene, SimPoint place_mm) {
    double gap = INFINITY;
    for (size_t i = 0; i < scene->defects.count; i++) {
        const Finding *other = &scene->defects.items[i].truth;
        const double across = other->last_dot.row > other->dot.row || other->last_dot.col == other->dot.col
                                  ? other->x_um / 1000.0 - place_mm.x
                                  : 0;
        const double down = other->last_dot.row == other->dot.row ? other->y_um / 1000.0 - place_mm.y : 0;
        gap = fmin(gap, hypot(across, down) - other->length_um / 2000.0);
    }
    return gap;
}

// The first place with enough room, or else the roomiest that was tried.
static SimPoint free_place(const SimScene *scene, Random *random, double inset_mm, double clear_mm) {
    const double half_width = scene->panel.pixel_cols * panel_pitch_mm(&scene->panel) / 2;
    const double half_height = scene->panel.pixel_rows * panel_pitch_mm(&scene->panel) / 2;
    SimPoint best = {half_width, half_height};
    double best_gap = -INFINITY;
    for (int32_t i = 0; i < PLACING_TRIES && best_gap < clear_mm; i++) {
        SimPoint place;
        place.x = half_width + random_within(random, fmax(half_width - inset_mm, 0));
        place.y = half_height + random_within(random, fmax(half_height - inset_mm, 0));
        const double gap = gap_to_defects_mm(scene, place);
        if (gap > best_gap) {
            best = place;
            best_gap = gap;
        }
    }
    return best;
}

DotAddress sim_free_dot(const SimScene *scene, Random *random, double clear_mm) {
    const double pitch_mm = panel_pitch_mm(&scene->panel);
    const SimPoint place = free_place(scene, random, pitch_mm, clear_mm + pitch_mm);
    return (DotAddress){(int32_t)(place.x / pitch_mm * DOTS_PER_PIXEL), (int32_t)(place.y / pitch_mm)};
}

SimDefect *sim_scatter_flaw(SimScene *scene, Random *random, DefectKind kind, double length_mm,
                            double width_mm) {
    const bool linear = defect_kind_is_linear(kind);
    const SimPoint place = free_place(scene, random, (length_mm + width_mm) / 2, length_mm / 2 + flaw_gap_mm);
    const bool along_grid = linear && random_chance(random, 0.15);
    const double angle_deg = along_grid ? 90 * random_below(random, 2) : random_between(random, 0, 180);
    SimDefect *flaw = sim_add_flaw(scene, kind, place.x, place.y, length_mm, width_mm, angle_deg);
    flaw->truth.level = random_between(random, looks[kind].level.low, looks[kind].level.high);
    flaw->scatter = random_between(random, looks[kind].scatter.low, looks[kind].scatter.high);
    if (linear && !along_grid && random_chance(random, 0.4)) {
        flaw->bend_deg = random_within(random, kind == KIND_LINEAR_PARTICLE ? 110 : 30);
    }
    return flaw;
}

static SimDefect *add_random_line(SimScene *scene, Random *random, DefectKind kind) {
    DotAddress first = sim_free_dot(scene, random, flaw_gap_mm);
    DotAddress last = first;
    if (random_chance(random, 0.5)) {
        first.col = 0;
        last.col = panel_dot_cols(&scene->panel) - 1;
    } else {
        first.row = 0;
        last.row = scene->panel.pixel_rows - 1;
    }
    return sim_add_line(scene, kind, first, last,
                        kind == KIND_BRIGHT_LINE ? random_between(random, 0.4, 1) : 0.002);
}

// A blob, a band across the panel, or a patch on its edge.
static SimDefect *add_random_mura(SimScene *scene, Random *random) {
    const double width_mm = scene->panel.pixel_cols * panel_pitch_mm(&scene->panel);
    const double height_mm = scene->panel.pixel_rows * panel_pitch_mm(&scene->panel);
    const double size_mm = fmin(random_between(random, 3, 10), fmin(width_mm, height_mm) / 6);
    SimDefect *mura =
        sim_scatter_flaw(scene, random, KIND_MURA, size_mm * random_between(random, 1, 1.6), size_mm);
    Finding *truth = &mura->truth;
    truth->contrast = random_between(random, 0.08, 0.2);
    truth->contrast *= random_chance(random, 0.7) ? -1 : 1;
    const int32_t form = random_below(random, 4);
    const bool upright = random_chance(random, 0.5);
    if (form == 0) {
        mura->band = true;
        truth->angle_deg = upright ? 90 : 0;
        truth->length_um = micrometres(upright ? height_mm : width_mm);
        *(upright ? &truth->y_um : &truth->x_um) = truth->length_um / 2;
        truth->area_mm2 = truth->length_um / 1000.0 * size_mm;
    } else if (form == 1) {
        const double side = random_below(random, 2);
        *(upright ? &truth->x_um : &truth->y_um) = micrometres(side * (upright ? width_mm : height_mm));
        truth->area_mm2 /= 2;
    }
    return mura;
}

static SimDefect *add_random_dot(SimScene *scene, Random *random, DefectKind kind, double low, double high) {
    const DotAddress dot = sim_free_dot(scene, random, flaw_gap_mm);
    return sim_add_dot(scene, kind, dot.col, dot.row, random_between(random, low, high));
}

SimDefect *sim_add_random(SimScene *scene, Random *random, DefectKind kind) {
    const double size = random_between(random, 0, 1);
    const double slimness = random_between(random, 0, 1);
    switch (kind) {
    case KIND_BRIGHT_DOT:
        return add_random_dot(scene, random, kind, 0.3, 1);
    case KIND_BLACK_DOT:
        return add_random_dot(scene, random, kind, 0, 0.1);
    case KIND_DIM_DOT:
        return add_random_dot(scene, random, KIND_BRIGHT_DOT, 0.015, 0.05);
    case KIND_BRIGHT_LINE:
    case KIND_BLACK_LINE:
        return add_random_line(scene, random, kind);
    case KIND_LINEAR_PARTICLE:
        return sim_scatter_flaw(scene, random, kind, 1 + 4 * size, 0.09 - 0.05 * slimness);
    case KIND_POLARIZER_SCRATCH:
        return sim_scatter_flaw(scene, random, kind, 2 + 7 * size, 0.2 - 0.16 * slimness);
    case KIND_MURA:
        return add_random_mura(scene, random);
    default: {
        const double diameter_mm = 0.15 + 0.5 * size;
        return sim_scatter_flaw(scene, random, kind, diameter_mm * (1 + slimness / 4),
                                diameter_mm * (1 - slimness / 4));
    }
    }
}

FindingList sim_truth(const SimScene *scene) {
    FindingList truth = {0};
    for (size_t i = 0; i < scene->defects.count; i++) {
        APPEND(&truth, scene->defects.items[i].truth);
    }
    return truth;
}
