// Fits the weights of engine/explain/dots_or_shape.c, by logistic regression on simulated dots and flaws.
// Their sizes, shapes and levels range wider than the accuracy study's, and the seed is none that it uses.
#include "common/memory.h"
#include "common/parallel.h"
#include "engine/explain/dots_or_shape.h"
#include "engine/math/least_squares.h"
#include "tests/support/study.h"

#include <stdlib.h>

enum {
    PANELS = 1600,
    SEED = 1000,
    SLOT_CELLS = 18, // each defect has a square of the panel
    SLOT_COLS = 8,
    SLOT_ROWS = 6,
    SLOTS = SLOT_COLS * SLOT_ROWS,
    NEAR_CELLS = 3, // of its middle; what is further off is a hot pixel
    LONGEST_CLUSTER = 4,
    NEWTON_STEPS = 25,
};

static const double OUTRIGHT = 0.998; // the strength of a dot that has failed wholly
static const double DAMPING = 0.05;   // keeps a weight finite where its cue never errs

typedef struct {
    FrameRole role;
    bool is_flaw, contested;
    Cues cues;
} Example;

static Example examples[PANELS][SLOTS];
static _Thread_local Example *slots; // of the panel that this thread analyses

// The linker sends the engine's calls here.
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)
__typeof__(cues_measure) __real_cues_measure, __wrap_cues_measure;

Cues __wrap_cues_measure(const Patch *patch, const Model *dots, const float *of_dots, const Model *shape,
                         const float *of_shape) {
    const Cues cues = __real_cues_measure(patch, dots, of_dots, shape, of_shape);
    const DotAddress dot = dots->dots[dots->dot_count / 2].address;
    Example *example = &slots[dot.row / SLOT_CELLS * SLOT_COLS + dot.col / DOTS_PER_PIXEL / SLOT_CELLS];
    if (example->role == patch->role && !example->contested &&
        hypot(fmod(dot_centre_u(dot.col), SLOT_CELLS) - SLOT_CELLS / 2.0,
              dot.row % SLOT_CELLS - SLOT_CELLS / 2.0) < NEAR_CELLS) {
        example->cues = cues;
        example->contested = true;
    }
    return cues;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)

static double dot_level(Random *random, bool bright) {
    const double lot = random_between(random, 0, 1);
    const double strength = lot < 0.45   ? OUTRIGHT
                            : lot < 0.88 ? random_between(random, bright ? 0.2 : 0.7, 1)
                                         : random_between(random, bright ? 0.03 : 0.2, bright ? 0.2 : 0.7);
    return bright ? strength : 1 - strength;
}

static void plant_dots(SimScene *scene, Random *random, bool bright, DotAddress dot) {
    static const DotAddress steps[] = {{1, 0}, {1, 0}, {0, 1}, {1, 1}, {-1, 1}};
    static const int32_t counts[] = {1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4, 6, 12};
    const int32_t count = counts[random_below(random, COUNT_OF(counts))];
    // A long run is a broken conductor, which seldom leaves its dots half working.
    const double level = count > LONGEST_CLUSTER && random_chance(random, 0.8)
                             ? (bright ? OUTRIGHT : 1 - OUTRIGHT)
                             : dot_level(random, bright);
    const bool straight = random_chance(random, count > DOTS_PER_PIXEL ? 0.6 : 0.3);
    DotAddress step = steps[random_below(random, COUNT_OF(steps))];
    dot.row -= (straight ? step.row * count : count / 2) / 2;
    for (int32_t left = count; left > 0; left--) {
        sim_add_dot(scene, bright ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, dot.col, dot.row,
                    random_chance(random, count > LONGEST_CLUSTER ? 0.95 : 0.75) ? level
                                                                                 : dot_level(random, bright));
        step = straight ? step : steps[random_below(random, COUNT_OF(steps))];
        dot = (DotAddress){dot.col + step.col, dot.row + step.row};
    }
}

static SimDefect *add_fibre(SimScene *scene, Random *random, bool bright) {
    const double length_mm = panel_pitch_mm(&scene->panel) * random_between(random, 1.5, 13);
    SimDefect *fibre = sim_scatter_flaw(scene, random, bright ? KIND_WHITE_SPOT : KIND_LINEAR_PARTICLE,
                                        length_mm, random_between(random, 0.02, 0.12));
    if (!bright && random_chance(random, 0.4)) {
        fibre->truth.angle_deg = 90 * random_below(random, 2);
        fibre->truth.angle_deg += random_within(random, random_chance(random, 0.5) ? 8 : 1);
    }
    return fibre;
}

static SimDefect *add_spot(SimScene *scene, Random *random, bool bright) {
    const double diameter_mm = random_log_between(random, 0.05, 0.7);
    const double slimness = random_between(random, 0, 0.33);
    SimDefect *spot = sim_scatter_flaw(scene, random, bright ? KIND_WHITE_SPOT : KIND_DARK_SPOT,
                                       diameter_mm * (1 + slimness), diameter_mm * (1 - slimness));
    spot->truth.level = bright ? random_between(random, 0.15, 1) : random_between(random, 0, 0.35);
    return spot;
}

static void plant_flaw(SimScene *scene, Random *random, bool bright, DotAddress dot) {
    const double pitch_mm = panel_pitch_mm(&scene->panel);
    SimDefect *flaw = random_chance(random, bright ? 0.05 : 0.25) ? add_fibre(scene, random, bright)
                                                                  : add_spot(scene, random, bright);
    const double stray = random_chance(random, 0.15) ? 0 : 0.5;
    flaw->truth.x_um = round_int(1000 * pitch_mm * (dot_centre_u(dot.col) + random_within(random, stray)));
    flaw->truth.y_um = round_int(1000 * pitch_mm * (dot.row + 0.5 + random_within(random, stray)));
}

static void analyse_panel(void *context, size_t number) {
    (void)context;
    StudyCase bench;
    Error error;
    Analysis analysis;
    StudyCost cost;
    if (!study_case_new(&(Study){.seed = SEED, .only = "clean"}, number, &bench, &error)) {
        abort();
    }
    SimScene *scene = &bench.simulation.scene;
    scene->panel.pixel_cols = SLOT_COLS * SLOT_CELLS;
    scene->panel.pixel_rows = SLOT_ROWS * SLOT_CELLS;
    Random random = random_new(SEED + 1, number);
    slots = examples[number];
    for (int32_t i = 0; i < SLOTS; i++) {
        const bool bright = random_chance(&random, 0.5);
        slots[i] = (Example){bright ? FRAME_BLACK : FRAME_WHITE, .is_flaw = random_chance(&random, 0.45)};
        DotAddress dot = {(i % SLOT_COLS * SLOT_CELLS + SLOT_CELLS / 2) * DOTS_PER_PIXEL,
                          i / SLOT_COLS * SLOT_CELLS + SLOT_CELLS / 2};
        dot.col -= random_below(&random, DOTS_PER_PIXEL);
        dot.row -= random_below(&random, 2);
        (slots[i].is_flaw ? plant_flaw : plant_dots)(scene, &random, bright, dot);
    }
    if (study_case_analyse(&bench, &analysis, &cost, &error)) {
        analysis_free(&analysis);
    }
    study_case_free(&bench);
}

static void newton_step(FrameRole role, Pairing pairing, double weights[CUE_COUNT]) {
    LinearFit fit = {.size = CUE_COUNT};
    for (size_t i = 0; i < (size_t)PANELS * SLOTS; i++) {
        const Example *example = &examples[i / SLOTS][i % SLOTS];
        if (example->contested && example->role == role && example->cues.pairing == pairing) {
            double odds = 0;
            for (Cue cue = 0; cue < CUE_COUNT; cue++) {
                odds += weights[cue] * example->cues.of[cue];
            }
            const double chance = clamp(1 / (1 + exp(-odds)), 1e-9, 1 - 1e-9);
            const double slope = chance * (1 - chance);
            linear_fit_add(&fit, example->cues.of, odds + (example->is_flaw - chance) / slope, slope);
        }
    }
    for (Cue cue = 0; cue < CUE_COUNT; cue++) {
        linear_fit_damp(&fit, cue, DAMPING);
    }
    linear_fit_solve(&fit, weights);
}

// How the weights that the engine has now fare on these examples.
static void print_errors(FrameRole role) {
    size_t count[2] = {0}, wrong[2] = {0}, sure_and_wrong[2] = {0}, doubted[2] = {0};
    for (size_t i = 0; i < (size_t)PANELS * SLOTS; i++) {
        const Example *example = &examples[i / SLOTS][i % SLOTS];
        if (example->contested && example->role == role) {
            const Choice choice = cues_choose(&example->cues, role);
            count[example->is_flaw]++;
            wrong[example->is_flaw] += choice.shape_wins != example->is_flaw;
            sure_and_wrong[example->is_flaw] += choice.shape_wins != example->is_flaw && !choice.in_doubt;
            doubted[example->is_flaw] += choice.in_doubt;
        }
    }
    for (int is_flaw = 0; is_flaw < 2; is_flaw++) {
        printf("%s frame, %zu %s: %zu in doubt, %zu mistaken, %zu of those without a doubt\n",
               frame_role_name(role), count[is_flaw], is_flaw ? "flaws" : "groups of dots", doubted[is_flaw],
               wrong[is_flaw], sure_and_wrong[is_flaw]);
    }
}

static void print_fitted(FrameRole role, Pairing pairing) {
    double weights[CUE_COUNT] = {0};
    for (int32_t step = 0; step < NEWTON_STEPS; step++) {
        newton_step(role, pairing, weights);
    }
    for (Cue cue = 0; cue < CUE_COUNT; cue++) {
        printf("%s%.1f%s", cue == 0 ? "    {" : "", weights[cue], cue + 1 < CUE_COUNT ? ", " : "},\n");
    }
}

int main(void) {
    parallel_for(PANELS, analyse_panel, NULL);
    for (FrameRole role = FRAME_WHITE; role <= FRAME_BLACK; role++) {
        print_errors(role);
        for (Pairing pairing = 0; pairing < PAIRING_COUNT; pairing++) {
            print_fitted(role, pairing);
        }
    }
    return 0;
}
