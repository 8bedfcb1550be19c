#include "engine/sample/moire.h"

#include "common/parallel.h"

#include <complex.h>

enum {
    REGION_CELLS = 144, // the moire's strength follows the pitch, which changes slowly
    RUN_CELLS = 16,     // the lattice is straight over this many
    LEARNING_RUNS = 64,
    PHASE_BITS = 5,
    PHASES = 1 << PHASE_BITS, // steps across the mosaic's two pixels
    BEAT_COUNT = 6,
    UNKNOWNS = 1 + 2 * BEAT_COUNT,
};

// Cycles in two pixels, along x and y: the mosaic's own beats, then the sensor's.
static const int32_t beats[BEAT_COUNT][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}, {2, 0}, {0, 2}};
// A dot further than this share from the backlight's level is a defect, not moire.
static const double MAX_SWING = 0.6;
// Keeps a beat that hardly changes over a region from taking the region's level, or mura, for its own.
static const double BEAT_DAMPING = 0.01;

typedef struct {
    DotMap *map;
    const Grid *grid;
    const Polynomial *backlight;
    int32_t across, down;
    int32_t own_channel[DOTS_PER_PIXEL];
    double handedness; // -1 in a mirrored frame
    float complex turns[PHASES];
} Job;

// Places on the mosaic, as fractions of 2^32 that wrap by themselves.
typedef struct {
    uint32_t x, y, step_x, step_y;
} Walk;

static uint32_t mosaic_fraction(double pixels) {
    return (uint32_t)(int64_t)(clamp(pixels, -1e6, 1e6) * (1U << 31));
}

// Along a stripe's dots in the run that starts at `cell`, which lies at `from`.
static Walk walk_between(const Job *job, Point cell, Point from, Point to, int32_t stripe) {
    const Point step = {(to.x - from.x) / RUN_CELLS, (to.y - from.y) / RUN_CELLS};
    const Point fringe = grid_fringe(job->grid, job->own_channel[stripe], cell);
    const double lead = dot_centre_u(stripe) + fringe.x;
    const double aside = job->handedness * fringe.y;
    return (Walk){mosaic_fraction(from.x + lead * step.x - aside * step.y),
                  mosaic_fraction(from.y + lead * step.y + aside * step.x), mosaic_fraction(step.x),
                  mosaic_fraction(step.y)};
}

static uint32_t phase_at(const Walk *walk, uint32_t index) {
    const uint32_t shift = 32 - PHASE_BITS;
    return (walk->y + index * walk->step_y) >> shift << PHASE_BITS |
           (walk->x + index * walk->step_x) >> shift;
}

static void beat_terms(const Job *job, uint32_t phase, double terms[UNKNOWNS]) {
    terms[0] = 1;
    for (int32_t i = 0; i < BEAT_COUNT; i++) {
        const float complex turn =
            job->turns[(beats[i][0] * (phase % PHASES) + beats[i][1] * (phase / PHASES)) % PHASES];
        terms[1 + 2 * i] = crealf(turn);
        terms[2 + 2 * i] = cimagf(turn);
    }
}

typedef struct {
    int32_t left, top, right, bottom;
} Region;

static void learn_gains(const Job *job, Region region, int32_t stripe, float gains[PHASES * PHASES]) {
    LinearFit fit = {.size = UNKNOWNS};
    double terms[UNKNOWNS];
    for (int32_t run = 0; run < LEARNING_RUNS; run++) {
        // The golden ratio spreads the runs over the columns without a period of its own.
        const double spread = fmod(run * 0.6180339887, 1);
        const int32_t col =
            region.left + (int32_t)(spread * max_int(region.right - region.left - RUN_CELLS, 0));
        const int32_t row = region.top + (region.bottom - region.top) * (2 * run + 1) / (2 * LEARNING_RUNS);
        const Walk walk = walk_between(job, (Point){col, row}, grid_at(job->grid, (Point){col, row + 0.5}),
                                       grid_at(job->grid, (Point){col + RUN_CELLS, row + 0.5}), stripe);
        const double v = 2 * (row + 0.5) / job->map->rows - 1;
        const double first = polynomial_at(&job->backlight[stripe], 2.0 * col / job->map->cols - 1, v);
        const double last =
            polynomial_at(&job->backlight[stripe], 2.0 * (col + RUN_CELLS) / job->map->cols - 1, v);
        for (int32_t i = col == 0; i < min_int(RUN_CELLS, job->map->cols - 1 - col); i++) {
            const double level = first + (last - first) * (i + 0.5) / RUN_CELLS;
            const double swing = plane_row(&job->map->stripes[stripe], row)[col + i] / level - 1;
            if (fabs(swing) < MAX_SWING) {
                beat_terms(job, phase_at(&walk, i), terms);
                linear_fit_add(&fit, terms, swing, 1);
            }
        }
    }
    for (int32_t i = 1; i < UNKNOWNS; i++) {
        linear_fit_damp(&fit, i, BEAT_DAMPING * LEARNING_RUNS * RUN_CELLS);
    }
    double strengths[UNKNOWNS];
    linear_fit_solve(&fit, strengths);
    for (uint32_t phase = 0; phase < PHASES * PHASES; phase++) {
        beat_terms(job, phase, terms);
        double swing = 0;
        for (int32_t i = 1; i < UNKNOWNS; i++) {
            swing += strengths[i] * terms[i];
        }
        gains[phase] = (float)(1 / (1 + clamp(swing, -MAX_SWING, MAX_SWING)));
    }
}

static void clean_region(void *context, size_t index) {
    const Job *job = context;
    const DotMap *map = job->map;
    const int32_t x = (int32_t)index % job->across;
    const int32_t y = (int32_t)index / job->across;
    const Region region = {map->cols * x / job->across, map->rows * y / job->down,
                           map->cols * (x + 1) / job->across, map->rows * (y + 1) / job->down};
    float gains[DOTS_PER_PIXEL][PHASES * PHASES];
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        learn_gains(job, region, stripe, gains[stripe]);
    }
    for (int32_t row = region.top; row < region.bottom; row++) {
        Point from = grid_at(job->grid, (Point){region.left, row + 0.5});
        for (int32_t col = region.left; col < region.right; col += RUN_CELLS) {
            const Point to = grid_at(job->grid, (Point){col + RUN_CELLS, row + 0.5});
            for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
                const Walk walk = walk_between(job, (Point){col, row}, from, to, stripe);
                float *values = plane_row(&map->stripes[stripe], row) + col;
                for (int32_t i = 0; i < min_int(RUN_CELLS, region.right - col); i++) {
                    values[i] *= gains[stripe][phase_at(&walk, i)];
                }
            }
            from = to;
        }
    }
}

void moire_remove(DotMap *map, const Grid *grid, const Optics *optics,
                  const Polynomial backlight[DOTS_PER_PIXEL]) {
    Job job = {map, grid, backlight, .across = max_int(2, map->cols / REGION_CELLS),
               .down = max_int(2, map->rows / REGION_CELLS)};
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    job.handedness = copysign(1, centre.per_u.x * centre.per_v.y - centre.per_u.y * centre.per_v.x);
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        job.own_channel[stripe] = optics_own_channel(optics, stripe);
    }
    for (int32_t i = 0; i < PHASES; i++) {
        job.turns[i] = (float complex)cexp(2 * M_PI * I * i / PHASES);
    }
    parallel_for((size_t)job.across * job.down, clean_region, &job);
}
