// What the study's panels carry. The sizes and levels aim at the limits of the kyocera-tft standard;
// the verdict that a case should get always comes from the rules.
#include "tests/support/study.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double spacing_mm = 5;
static const double well_apart_mm = 6;

typedef struct {
    StudyCase *study_case;
    SimScene *scene;
    Random *random;
} Planter;

static int32_t count_between(const Planter *planter, int32_t least, int32_t most) {
    return least + random_below(planter->random, most - least + 1);
}

static double between(const Planter *planter, double low, double high) {
    return random_between(planter->random, low, high);
}

static bool chance(const Planter *planter, double probability) {
    return random_chance(planter->random, probability);
}

static DefectKind any_dot_kind(const Planter *planter) {
    return chance(planter, 0.5) ? KIND_BRIGHT_DOT : KIND_BLACK_DOT;
}

static DefectKind any_spot_kind(const Planter *planter) {
    return chance(planter, 0.4) ? KIND_WHITE_SPOT : KIND_DARK_SPOT;
}

static double clear_level(const Planter *planter, DefectKind kind) {
    if (chance(planter, 0.5)) {
        return kind == KIND_BRIGHT_DOT ? 1 : 0.002;
    }
    return kind == KIND_BRIGHT_DOT ? between(planter, 0.2, 1) : between(planter, 0, 0.3);
}

static DotAddress add_dot(const Planter *planter, DefectKind kind, double level) {
    const DotAddress dot = sim_free_dot(planter->scene, planter->random, well_apart_mm);
    sim_add_dot(planter->scene, kind, dot.col, dot.row, level);
    return dot;
}

// A chain that never turns back on itself. Returns the dot that would have been its next.
static DotAddress add_chain(const Planter *planter, DefectKind kind, double level, DotAddress dot,
                            int32_t count) {
    static const DotAddress steps[] = {{1, 0}, {1, 0}, {0, 1}, {1, 1}, {-1, 1}};
    const Panel *panel = &planter->scene->panel;
    for (int32_t i = 0;
         i < count && dot.col >= 0 && dot.col < panel_dot_cols(panel) && dot.row < panel->pixel_rows; i++) {
        sim_add_dot(planter->scene, kind, dot.col, dot.row,
                    chance(planter, 0.7) ? level : clear_level(planter, kind));
        const DotAddress step = steps[random_below(planter->random, COUNT_OF(steps))];
        dot = (DotAddress){dot.col + step.col, dot.row + step.row};
    }
    return dot;
}

static DotAddress add_joined(const Planter *planter, DefectKind kind, int32_t count) {
    const double level = clear_level(planter, kind);
    return add_chain(planter, kind, level, sim_free_dot(planter->scene, planter->random, well_apart_mm),
                     count);
}

static SimDefect *add_round(const Planter *planter, DefectKind kind, double diameter_mm) {
    const double slimness = between(planter, 0, 0.25);
    return sim_scatter_flaw(planter->scene, planter->random, kind, diameter_mm * (1 + slimness),
                            diameter_mm * (1 - slimness));
}

static void add_linear(const Planter *planter, DefectKind kind, double length_mm, double least_width_mm,
                       double most_width_mm) {
    sim_scatter_flaw(planter->scene, planter->random, kind, length_mm,
                     between(planter, least_width_mm, most_width_mm));
}

static void plant_clean(const Planter *planter) {
    planter->study_case->simulation.takes[FRAME_SURFACE] = chance(planter, 0.15);
}

static void plant_dots(const Planter *planter) {
    for (int32_t left = count_between(planter, 1, 6); left > 0; left--) {
        add_joined(planter, any_dot_kind(planter), 1);
    }
    for (int32_t left = count_between(planter, 0, 2); left > 0; left--) {
        sim_add_random(planter->scene, planter->random, KIND_DIM_DOT);
    }
}

static void plant_edges(const Planter *planter) {
    const int32_t last_col = panel_dot_cols(&planter->scene->panel) - 1;
    const int32_t last_row = planter->scene->panel.pixel_rows - 1;
    for (int32_t corner = 0; corner < 4; corner++) {
        DotAddress dot = {corner % 2 * last_col, corner / 2 * last_row};
        if (chance(planter, 0.25)) {
            dot.col = abs(dot.col - random_below(planter->random, last_col / 3));
        } else if (chance(planter, 0.33)) {
            dot.row = abs(dot.row - random_below(planter->random, last_row / 3));
        }
        const DefectKind kind = any_dot_kind(planter);
        sim_add_dot(planter->scene, kind, dot.col, dot.row, clear_level(planter, kind));
    }
}

static void plant_joined(const Planter *planter) {
    for (int32_t left = count_between(planter, 1, 3); left > 0; left--) {
        const DefectKind kind = any_dot_kind(planter);
        add_joined(planter, kind, chance(planter, 0.8) ? 2 : count_between(planter, 3, 5));
    }
}

// Groups so close that their light runs together.
static void plant_neighbours(const Planter *planter) {
    const DefectKind kind = any_dot_kind(planter);
    DotAddress dot = add_joined(planter, kind, count_between(planter, 1, 3));
    for (int32_t left = count_between(planter, 1, 2); left > 0; left--) {
        const int32_t down = count_between(planter, 0, 2);
        dot.col += count_between(planter, down ? -6 : 1, 6);
        dot.row += down;
        dot = add_chain(planter, kind, clear_level(planter, kind), dot, count_between(planter, 1, 2));
    }
}

// As many as the table allows, or one more.
static void plant_counts(const Planter *planter) {
    const DefectKind kind = any_dot_kind(planter);
    const int32_t dots = count_between(planter, 1, 2);
    const int32_t allowed = (dots == 1 ? 4 : 2) + (kind == KIND_BLACK_DOT);
    for (int32_t left = allowed + count_between(planter, 0, 1); left > 0; left--) {
        add_joined(planter, kind, dots);
    }
}

static void plant_spacing(const Planter *planter) {
    const Panel *panel = &planter->scene->panel;
    const DefectKind kind = any_dot_kind(planter);
    const DotAddress first = add_dot(planter, kind, clear_level(planter, kind));
    const double pixels = (spacing_mm + between(planter, -0.3, 0.3)) / panel_pitch_mm(panel);
    const double angle = between(planter, 0, M_PI / 2);
    const int32_t cols = (int32_t)lround(pixels * cos(angle) * DOTS_PER_PIXEL);
    const int32_t rows = (int32_t)lround(pixels * sin(angle));
    sim_add_dot(planter->scene, kind, first.col + (first.col < cols ? cols : -cols),
                first.row + (first.row < rows ? rows : -rows), clear_level(planter, kind));
}

// The table is full, so that one more dot, lit about as much as the threshold, decides.
static void plant_levels(const Planter *planter) {
    const DefectKind kind = any_dot_kind(planter);
    for (int32_t left = kind == KIND_BRIGHT_DOT ? 4 : 5; left > 0; left--) {
        add_joined(planter, kind, 1);
    }
    add_dot(planter, kind,
            kind == KIND_BRIGHT_DOT ? random_log_between(planter->random, 0.04, 0.25)
                                    : between(planter, 0.3, 0.7));
}

static void plant_line(const Planter *planter) {
    sim_add_random(planter->scene, planter->random,
                   chance(planter, 0.5) ? KIND_BRIGHT_LINE : KIND_BLACK_LINE);
}

static void plant_spots(const Planter *planter) {
    for (int32_t left = count_between(planter, 1, 7); left > 0; left--) {
        const double diameter_mm =
            chance(planter, 0.1) ? between(planter, 0.5, 1.2) : between(planter, 0.12, 0.48);
        add_round(planter, any_spot_kind(planter), diameter_mm);
    }
}

// The row of the table beyond a limit is full, so that one flaw near that limit decides.
static void plant_spot_limits(const Planter *planter) {
    static const struct {
        double limit_mm, beyond_mm;
        int32_t allowed;
    } rows[] = {{0.2, 0.3, 5}, {0.4, 0.45, 3}, {0.5, 0, 0}};
    const int32_t row = random_below(planter->random, COUNT_OF(rows));
    for (int32_t left = rows[row].allowed; left > 0; left--) {
        add_round(planter, any_spot_kind(planter), rows[row].beyond_mm);
    }
    const double diameter_mm = rows[row].limit_mm + between(planter, -0.06, 0.06);
    add_round(planter, any_spot_kind(planter), diameter_mm);
}

// Specks centred on dots, among true dot defects: neither may be taken for the other.
static void plant_specks(const Planter *planter) {
    const double pitch_mm = panel_pitch_mm(&planter->scene->panel);
    for (int32_t left = count_between(planter, 2, 4); left > 0; left--) {
        const DotAddress dot = sim_free_dot(planter->scene, planter->random, 2);
        const Finding place = finding_of_dots(&planter->scene->panel, KIND_BLACK_DOT, dot, dot, 0);
        const double diameter_mm = pitch_mm * between(planter, 0.5, 1.2);
        Finding *speck = &add_round(planter, any_spot_kind(planter), diameter_mm)->truth;
        speck->x_um = place.x_um;
        speck->y_um = place.y_um;
    }
    for (int32_t left = count_between(planter, 1, 3); left > 0; left--) {
        add_joined(planter, KIND_BLACK_DOT, count_between(planter, 1, 2));
    }
}

static void plant_tiny(const Planter *planter) {
    for (int32_t left = 3; left > 0; left--) {
        add_round(planter, KIND_DARK_SPOT, random_log_between(planter->random, 0.04, 0.17));
        add_round(planter, KIND_WHITE_SPOT, random_log_between(planter->random, 0.04, 0.17));
        add_dot(planter, KIND_BRIGHT_DOT, random_log_between(planter->random, 0.005, 0.07));
        add_dot(planter, KIND_BLACK_DOT, 1 - random_log_between(planter->random, 0.1, 0.42));
        const double width_mm = random_log_between(planter->random, 0.01, 0.05);
        add_linear(planter, KIND_LINEAR_PARTICLE, between(planter, 1, 1.7), width_mm, width_mm);
    }
}

static void plant_fibres(const Planter *planter) {
    for (int32_t left = count_between(planter, 1, 4); left > 0; left--) {
        const double length_mm = chance(planter, 0.15) ? between(planter, 4, 7) : between(planter, 0.8, 3.9);
        add_linear(planter, KIND_LINEAR_PARTICLE, length_mm, 0.045, 0.085);
    }
}

static void plant_fibre_limits(const Planter *planter) {
    switch (random_below(planter->random, 4)) {
    case 0:
        for (int32_t left = 3; left > 0; left--) {
            add_linear(planter, KIND_LINEAR_PARTICLE, 3, 0.055, 0.075);
        }
        add_linear(planter, KIND_LINEAR_PARTICLE, between(planter, 1.6, 2.4), 0.055, 0.075);
        break;
    case 1:
        add_linear(planter, KIND_LINEAR_PARTICLE, between(planter, 3.6, 4.4), 0.055, 0.075);
        break;
    case 2:
        add_linear(planter, KIND_LINEAR_PARTICLE, between(planter, 4.5, 6), 0.01, 0.06);
        break;
    default:
        add_linear(planter, KIND_LINEAR_PARTICLE, between(planter, 1.2, 3.5), 0.07, 0.15);
    }
}

static void plant_surface(const Planter *planter) {
    static const DefectKind kinds[] = {
        KIND_BUBBLE,     KIND_BUBBLE,          KIND_PARTICLE,          KIND_PARTICLE,         KIND_DARK_SPOT,
        KIND_WHITE_SPOT, KIND_LINEAR_PARTICLE, KIND_POLARIZER_SCRATCH, KIND_POLARIZER_SCRATCH};
    planter->study_case->simulation.takes[FRAME_SURFACE] = true;
    for (int32_t left = count_between(planter, 1, 5); left > 0; left--) {
        const DefectKind kind = kinds[random_below(planter->random, COUNT_OF(kinds))];
        if (kind == KIND_POLARIZER_SCRATCH && chance(planter, 0.15)) {
            add_linear(planter, kind, between(planter, 2, 4.5), 0.22, 0.4);
        } else if (defect_kind_is_linear(kind)) {
            sim_add_random(planter->scene, planter->random, kind);
        } else {
            add_round(planter, kind, between(planter, 0.17, 0.56));
        }
    }
}

static void plant_mura(const Planter *planter) {
    sim_add_random(planter->scene, planter->random, KIND_MURA);
    if (chance(planter, 0.4)) {
        add_joined(planter, any_dot_kind(planter), 1);
    }
}

// Three joined dots or a large bubble, and on top of them a flaw that would pass by itself.
static void plant_overlaps(const Planter *planter) {
    static const DefectKind flaws[] = {KIND_WHITE_SPOT, KIND_DARK_SPOT, KIND_LINEAR_PARTICLE, KIND_PARTICLE};
    const DefectKind kind = flaws[random_below(planter->random, COUNT_OF(flaws))];
    if (kind == KIND_PARTICLE) {
        planter->study_case->simulation.takes[FRAME_SURFACE] = true;
        add_round(planter, KIND_BUBBLE, between(planter, 0.6, 1.2));
    } else {
        add_joined(planter, kind == KIND_WHITE_SPOT ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, 3);
    }
    const SimDefectList *defects = &planter->scene->defects;
    const Finding beneath = defects->items[defects->count / 2].truth;
    Finding *flaw = kind == KIND_LINEAR_PARTICLE
                        ? &sim_scatter_flaw(planter->scene, planter->random, kind, between(planter, 1, 3.5),
                                            between(planter, 0.02, 0.075))
                               ->truth
                        : &add_round(planter, kind, between(planter, 0.15, 0.44))->truth;
    flaw->x_um = beneath.x_um + count_between(planter, -100, 100);
    flaw->y_um = beneath.y_um + count_between(planter, -100, 100);
    // Faint spots, since nothing shows through a strong one.
    if (kind == KIND_WHITE_SPOT || kind == KIND_DARK_SPOT) {
        flaw->level = kind == KIND_WHITE_SPOT ? between(planter, 0.08, 0.3) : between(planter, 0.5, 0.85);
    }
}

static void plant_mixed(const Planter *planter) {
    add_linear(planter, KIND_LINEAR_PARTICLE, between(planter, 1, 3.7), 0.05, 0.08);
    add_round(planter, KIND_DARK_SPOT, between(planter, 0.24, 0.46));
    add_round(planter, KIND_WHITE_SPOT, between(planter, 0.24, 0.46));
    add_joined(planter, any_dot_kind(planter), 2);
    plant_dots(planter);
}

static void plant_dead_block(const Planter *planter, DefectKind kind) {
    const Panel *panel = &planter->scene->panel;
    const int32_t rows = (int32_t)(panel->pixel_rows * between(planter, 0.05, 0.5));
    const int32_t first = chance(planter, 0.5) ? panel->pixel_rows - rows
                                               : random_below(planter->random, panel->pixel_rows - rows);
    for (int32_t row = first; row < first + rows; row++) {
        sim_add_line(planter->scene, kind, (DotAddress){0, row}, (DotAddress){panel_dot_cols(panel) - 1, row},
                     kind == KIND_BRIGHT_LINE ? 1 : 0.002);
    }
}

static void plant_gross(const Planter *planter) {
    const Panel *panel = &planter->scene->panel;
    planter->study_case->gross = true;
    switch (random_below(planter->random, 4)) {
    case 0:
        plant_dead_block(planter, chance(planter, 0.7) ? KIND_BLACK_LINE : KIND_BRIGHT_LINE);
        break;
    case 1:
        add_round(planter, any_spot_kind(planter), between(planter, 2, 5));
        break;
    default: {
        const DefectKind kind = any_dot_kind(planter);
        const int32_t gap = panel_dot_cols(panel) * panel->pixel_rows / count_between(planter, 300, 3000);
        for (int32_t at = 0; at < panel_dot_cols(panel) * panel->pixel_rows;
             at += count_between(planter, 1, 2 * gap)) {
            sim_add_dot(planter->scene, kind, at % panel_dot_cols(panel), at / panel_dot_cols(panel),
                        clear_level(planter, kind));
        }
    }
    }
}

// The ideal bench has no room, and its backlight and camera are sound. Only 16 bits show a ceiling as it is.
static SimFault any_fault(const Planter *planter) {
    const bool ideal = planter->study_case->bench == SIM_BENCH_IDEAL;
    SimFault fault;
    do {
        fault = (SimFault)count_between(planter, SIM_FAULT_NONE + 1,
                                        ideal ? SIM_FAULT_BAD_DARK : SIM_FAULT_COUNT - 1);
    } while (fault == SIM_FAULT_CEILING && planter->scene->sensor.bits == 8);
    return fault;
}

static void plant_retake(const Planter *planter) {
    Simulation *simulation = &planter->study_case->simulation;
    const SimFault fault = any_fault(planter);
    simulation->scene.fault = fault;
    simulation->takes[FRAME_SURFACE] = fault == SIM_FAULT_BAD_SURFACE;
    simulation->takes[FRAME_DARK] = fault == SIM_FAULT_BAD_DARK;
    for (int32_t left = count_between(planter, 0, 2); left > 0; left--) {
        add_joined(planter, any_dot_kind(planter), 1);
    }
}

static const struct {
    const char *name;
    int32_t percent; // with none, it runs only when asked for
    void (*plant)(const Planter *planter);
} scenarios[] = {
    {"clean", 6, plant_clean},       {"dots", 8, plant_dots},
    {"edges", 4, plant_edges},       {"joined", 7, plant_joined},
    {"counts", 5, plant_counts},     {"spacing", 4, plant_spacing},
    {"levels", 5, plant_levels},     {"line", 3, plant_line},
    {"spots", 8, plant_spots},       {"spot_limits", 5, plant_spot_limits},
    {"specks", 3, plant_specks},     {"tiny", 5, plant_tiny},
    {"fibres", 6, plant_fibres},     {"fibre_limits", 4, plant_fibre_limits},
    {"surface", 7, plant_surface},   {"mura", 5, plant_mura},
    {"mixed", 3, plant_mixed},       {"gross", 2, plant_gross},
    {"retake", 10, plant_retake},    {"neighbours", 0, plant_neighbours},
    {"overlaps", 0, plant_overlaps},
};

const char *study_scenario_name(size_t index) {
    return index < COUNT_OF(scenarios) ? scenarios[index].name : NULL;
}

bool study_plant(StudyCase *study_case, const char *only, Random *random) {
    int32_t lot = random_below(random, 100);
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        lot -= scenarios[i].percent;
        if (only ? strcmp(only, scenarios[i].name) == 0 : lot < 0) {
            study_case->scenario = scenarios[i].name;
            scenarios[i].plant(&(Planter){study_case, &study_case->simulation.scene, random});
            return true;
        }
    }
    return false;
}
