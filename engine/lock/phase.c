#include "engine/lock/phase.h"

#include "common/memory.h"
#include "common/panel.h"
#include "common/parallel.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"

#include <stdlib.h>
#include <string.h>

// Tiles are whole cells wide, so that a Hann window rejects the mean and the other harmonics.
static const double TILE_CELLS = 6, LEAST_TILE_CELLS = 2;
// Close enough that a rough grid errs by far less than half a stripe from one tile to the next.
static const double TILES_WANTED = 320;
// Pixels are binned down to about this many a cell.
static const double ENOUGH_PITCH = 9;
// With fewer pixels for a cell, the stripes' wave aliases onto the cells' own, or onto the mean.
static const double LEAST_STRIPE_PITCH = 4.3;
// A tile with less than the first share of the typical light is dead. One whose wave has less than the second
// share of the typical one counts for less, as in a soft corner, and below the third shows something else.
static const float LEAST_LIGHT = 0.25F, FULL_STRENGTH = 0.35F, LEAST_STRENGTH = 0.06F;
// Tiles that scatter by more than this share of their wave's period hold noise.
static const double MAX_SCATTER = 0.08;
// The rows are followed by their halves where that wave is this many times stronger.
static const double HALF_ROWS_FROM = 2;
// In cells: what even the best tiles scatter by.
static const double LEAST_SCATTER = 0.004;
// Above this scatter a fit follows the noise in the corners, so a stiff one is taken if it scatters less than
// so many times as much.
static const double NOISY_SCATTER = 0.015, AS_GOOD = 1.15;

enum {
    STIFF_DEGREE = 3,
    TILES_PER_TERM = 5,
};

int32_t wave_harmonic(Wave wave) {
    return wave == WAVE_STRIPES                                  ? DOTS_PER_PIXEL
           : wave == WAVE_HALF_ROWS || wave == WAVE_HALF_COLUMNS ? 2
                                                                 : 1;
}

Axis wave_axis(Wave wave) {
    return wave == WAVE_ROWS || wave == WAVE_HALF_ROWS ? AXIS_V : AXIS_U;
}

double crest_cells(float complex value, Wave wave) {
    return -cargf(value) / (2 * M_PI * wave_harmonic(wave));
}

// A Hann window about `centre`, times a wave that turns back by `cycles` at each step.
static void fill_taps(float complex *taps, int32_t count, double centre, double size, double cycles) {
    const double complex turn = cexp(-2 * M_PI * I * cycles);
    const double complex window_turn = cexp(2 * M_PI * I / size);
    double complex wave = cexp(2 * M_PI * I * cycles * centre);
    double complex window = cexp(-2 * M_PI * I * centre / size);
    for (int32_t i = 0; i < count; i++) {
        taps[i] = fabs(i - centre) < size / 2 ? (float complex)((1 + creal(window)) / size * wave) : 0;
        wave *= turn;
        window *= window_turn;
    }
}

Tile tile_measure(const Picture *picture, const Grid *grid, Point cell, double size_cells, Wave wave_count) {
    const Tangent tangent = grid_tangent(grid, cell);
    const double pitch = clamp(tangent_pitch_px(&tangent), 1, picture->frame->width);
    const int32_t bin = max_int(1, floor_int(pitch / ENOUGH_PITCH));
    const double size = size_cells * pitch / bin;
    const int32_t side = ceil_int(size) + 1;
    const Area area = {round_int(tangent.pixel.x - side * bin / 2.0),
                       round_int(tangent.pixel.y - side * bin / 2.0), side, side, bin};
    const Point centre = {(tangent.pixel.x - area.x + 0.5) / bin - 0.5,
                          (tangent.pixel.y - area.y + 0.5) / bin - 0.5};
    const int32_t channels = picture->channels;
    const int32_t run = side * channels;
    float *light = NEW(float, (size_t)(side + 2) * run);
    float *restrict real = light + side * run;
    float *restrict imaginary = real + run;
    float complex *taps = NEW(float complex, side);
    picture_read(picture, area, light);
    Tile tile = {0};
    for (int32_t i = 0; i < side * side; i++) {
        tile.mean += light[i * channels + picture_main_channel(picture)];
    }
    tile.mean /= (float)(side * side);
    const float ceiling = picture->ceiling[picture_main_channel(picture)];
    int32_t clipped = 0;
    for (int32_t i = 0; i < side * run; i++) {
        clipped += light[i] >= ceiling;
    }
    tile.clipped_share = (float)clipped / (float)(side * run);
    for (Wave wave = 0;
         wave < (pitch > LEAST_STRIPE_PITCH || wave_count < WAVE_STRIPES ? wave_count : WAVE_STRIPES);
         wave++) {
        const bool rows = wave_axis(wave) == AXIS_V;
        const int32_t harmonic = wave_harmonic(wave);
        memset(real, 0, 2 * run * sizeof *real);
        fill_taps(taps, side, centre.y, size, harmonic * bin * (rows ? tangent.per_y.y : tangent.per_y.x));
        for (int32_t y = 0; y < side; y++) {
            for (int32_t i = 0; i < run; i++) {
                real[i] += crealf(taps[y]) * light[y * run + i];
                imaginary[i] += cimagf(taps[y]) * light[y * run + i];
            }
        }
        fill_taps(taps, side, centre.x, size, harmonic * bin * (rows ? tangent.per_x.y : tangent.per_x.x));
        const float complex at_centre =
            (float complex)(2 * cexp(-2 * M_PI * I * harmonic * (rows ? cell.y : cell.x)));
        for (int32_t c = 0; c < channels; c++) {
            for (int32_t x = 0; x < side; x++) {
                tile.waves[c][wave] += taps[x] * (real[x * channels + c] + I * imaginary[x * channels + c]);
            }
            tile.waves[c][wave] *= at_centre;
        }
    }
    free(light);
    free(taps);
    return tile;
}

// Tiles on a rectangle of the grid.
typedef struct {
    const Picture *picture;
    const Grid *grid;
    double size_cells;
    int32_t across, down, max_degree;
    Point first, step;
    Tile *tiles;
} Tiling;

static Point tile_cell(const Tiling *tiling, int32_t index) {
    const int32_t row = index / tiling->across;
    return (Point){tiling->first.x + index % tiling->across * tiling->step.x,
                   tiling->first.y + row * tiling->step.y};
}

static void measure_one(void *context, size_t index) {
    const Tiling *tiling = context;
    const Point cell = tile_cell(tiling, (int32_t)index);
    const Tangent tangent = grid_tangent(tiling->grid, cell);
    // Only the dim rim of a window may leave the frame.
    const double reach = 0.4 * tiling->size_cells * tangent_pitch_px(&tangent);
    const Frame *frame = tiling->picture->frame;
    if (tangent.pixel.x > reach && tangent.pixel.x < frame->width - reach && tangent.pixel.y > reach &&
        tangent.pixel.y < frame->height - reach) {
        tiling->tiles[index] =
            tile_measure(tiling->picture, tiling->grid, cell, tiling->size_cells,
                         tiling->picture->channels == 1 ? WAVE_HALF_COLUMNS : WAVE_STRIPES);
    }
}

double tile_size_cells(const Grid *grid) {
    return clamp(floor(fmin(grid->cols, grid->rows) / 4), LEAST_TILE_CELLS, TILE_CELLS);
}

static Tiling measure_tiles(const Picture *picture, const Grid *grid) {
    const Point centre = grid_centre(grid), extent = {grid->cols, grid->rows};
    const double size = tile_size_cells(grid);
    const double spacing = fmax(sqrt(extent.x * extent.y / TILES_WANTED), size / 2);
    const Point span = {extent.x - size, extent.y - size};
    Tiling tiling = {picture,
                     grid,
                     size,
                     .across = max_int(2, round_int(span.x / spacing) + 1),
                     .down = max_int(2, round_int(span.y / spacing) + 1),
                     .first = {centre.x - span.x / 2, centre.y - span.y / 2}};
    tiling.step = (Point){span.x / (tiling.across - 1), span.y / (tiling.down - 1)};
    tiling.tiles = NEW(Tile, (size_t)tiling.across * tiling.down);
    parallel_for((size_t)tiling.across * tiling.down, measure_one, &tiling);
    return tiling;
}

// One observation for each tile, of where its crests lie; weak tiles have no weight.
static Observation *observe(const Tiling *tiling, int32_t channel, Wave wave) {
    const int32_t count = tiling->across * tiling->down;
    Observation *observations = NEW(Observation, count);
    float *strengths = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        strengths[i] = cabsf(tiling->tiles[i].waves[channel][wave]);
    }
    const float usual = quantile(strengths, count, 0.8);
    for (int32_t i = 0; i < count; i++) {
        strengths[i] = tiling->tiles[i].mean;
    }
    const float least_light = LEAST_LIGHT * quantile(strengths, count, 0.8);
    for (int32_t i = 0; i < count; i++) {
        const Point cell = tile_cell(tiling, i);
        const float complex value = tiling->tiles[i].waves[channel][wave];
        const bool lives = tiling->tiles[i].mean > least_light && cabsf(value) > LEAST_STRENGTH * usual;
        observations[i] = (Observation){2 * cell.x / tiling->grid->cols - 1,
                                        2 * cell.y / tiling->grid->rows - 1, crest_cells(value, wave),
                                        lives ? fmin(square(cabsf(value) / (FULL_STRENGTH * usual)), 1) : 0};
    }
    free(strengths);
    return observations;
}

// How far the crests move from one tile to the next, across and down, where the grid's count is a little off.
static Point usual_step(const Tiling *tiling, const Observation *observations, double period) {
    double complex across = 0;
    double complex down = 0;
    for (int32_t i = tiling->across; i < tiling->across * tiling->down; i++) {
        const Observation *own = &observations[i], *left = own - 1, *above = own - tiling->across;
        if (i % tiling->across > 0) {
            across += own->weight * left->weight * cexp(2 * M_PI * I * (own->value - left->value) / period);
        }
        down += own->weight * above->weight * cexp(2 * M_PI * I * (own->value - above->value) / period);
    }
    return (Point){period * carg(across) / (2 * M_PI), period * carg(down) / (2 * M_PI)};
}

// A phase is known only up to whole periods. Going outward, each tile takes the one nearest to what its
// settled neighbours lead to.
static void unwrap(const Tiling *tiling, Observation *observations, Point start, double period) {
    const int32_t count = tiling->across * tiling->down;
    const Point step = usual_step(tiling, observations, period);
    int32_t *queue = NEW(int32_t, count);
    enum {
        UNSEEN,
        QUEUED,
        SETTLED
    } *states = allocate(count, sizeof *states);
    queue[0] = clamp_int(round_int((start.y - tiling->first.y) / tiling->step.y), 0, tiling->down - 1) *
                   tiling->across +
               clamp_int(round_int((start.x - tiling->first.x) / tiling->step.x), 0, tiling->across - 1);
    for (int32_t head = 0, tail = 1; head < tail; head++) {
        const int32_t index = queue[head];
        const int32_t own_x = index % tiling->across, own_y = index / tiling->across;
        states[index] = QUEUED;
        float settled[9];
        size_t settled_count = 0;
        for (int32_t i = 0; i < 9; i++) {
            const int32_t x = own_x + i % 3 - 1;
            const int32_t y = own_y + i / 3 - 1;
            const int32_t other = y * tiling->across + x;
            if (x < 0 || x >= tiling->across || y < 0 || y >= tiling->down) {
                continue;
            }
            if (states[other] == SETTLED) {
                settled[settled_count++] =
                    (float)(observations[other].value - (x - own_x) * step.x - (y - own_y) * step.y);
            } else if (states[other] == UNSEEN) {
                states[other] = QUEUED;
                queue[tail++] = other;
            }
        }
        Observation *own = &observations[index];
        const double expected = settled_count ? median(settled, settled_count) : own->value;
        own->value = expected + (own->weight > 0 ? remainder(own->value - expected, period) : 0);
        states[index] = SETTLED;
    }
    free(queue);
    free(states);
}

// How far the lattice lies from the grid, less the mean of that; infinite scatter where it is noise.
static Polynomial fit_drift(const Tiling *tiling, Wave wave, Point start) {
    const int32_t count = tiling->across * tiling->down;
    const double period = 1.0 / wave_harmonic(wave);
    Observation *observations = observe(tiling, picture_main_channel(tiling->picture), wave);
    unwrap(tiling, observations, start, period);
    double mean = 0;
    double live = 0;
    for (int32_t i = 0; i < count; i++) {
        mean += observations[i].weight * observations[i].value;
        live += observations[i].weight;
    }
    int32_t degree = min_int(tiling->max_degree, min_int(tiling->across, tiling->down) - 1);
    while (degree > 1 && (degree + 1) * (degree + 2) / 2.0 * TILES_PER_TERM > live) {
        degree--;
    }
    Polynomial drift = polynomial_fit(observations, count, (Degree){degree, degree}, LEAST_SCATTER);
    if (drift.scatter > NOISY_SCATTER && degree > STIFF_DEGREE) {
        const Polynomial stiff =
            polynomial_fit(observations, count, (Degree){STIFF_DEGREE, STIFF_DEGREE}, LEAST_SCATTER);
        drift = stiff.scatter < AS_GOOD * drift.scatter ? stiff : drift;
    }
    drift.coefficients[0] -= mean / fmax(live, 1);
    free(observations);
    return drift.scatter < MAX_SCATTER * period ? drift : (Polynomial){.scatter = INFINITY};
}

// Only the slopes: the constant part cannot be told from where each colour's stripe lies in the cell.
static void fit_fringe(const Tiling *tiling, int32_t channel, Wave wave, double fringe[3]) {
    const int32_t count = tiling->across * tiling->down;
    Observation *observations = observe(tiling, channel, wave);
    float complex typical = 0;
    for (int32_t i = 0; i < count; i++) {
        typical += tiling->tiles[i].waves[channel][wave] * conjf(tiling->tiles[i].waves[COLOUR_GREEN][wave]);
    }
    for (int32_t i = 0; i < count; i++) {
        const Tile *tile = &tiling->tiles[i];
        observations[i].value =
            crest_cells(tile->waves[channel][wave] * conjf(tile->waves[COLOUR_GREEN][wave] * typical), wave);
    }
    const Polynomial plane = polynomial_fit(observations, count, (Degree){1, 1}, LEAST_SCATTER);
    fringe[1] = plane.coefficients[1];
    fringe[2] = plane.coefficients[2];
    free(observations);
}

typedef struct {
    const Grid *grid;
    Polynomial drift[AXIS_COUNT];
} Bend;

static Match match_bent(const void *context, double s, double t) {
    const Bend *bend = context;
    const Point cell = {s * bend->grid->cols, t * bend->grid->rows};
    return (Match){{cell.x - polynomial_at(&bend->drift[AXIS_U], 2 * s - 1, 2 * t - 1),
                    cell.y - polynomial_at(&bend->drift[AXIS_V], 2 * s - 1, 2 * t - 1)},
                   grid_at(bend->grid, cell)};
}

static Wave wave_of_rows(const Tiling *tiling) {
    double lead = 0;
    for (int32_t i = 0; i < tiling->across * tiling->down; i++) {
        const float complex *waves = tiling->tiles[i].waves[picture_main_channel(tiling->picture)];
        lead += HALF_ROWS_FROM * cabsf(waves[WAVE_ROWS]) - cabsf(waves[WAVE_HALF_ROWS]);
    }
    return lead < 0 ? WAVE_HALF_ROWS : WAVE_ROWS;
}

PhaseLock phase_lock(const Picture *picture, Grid *grid, Point start, int32_t max_degree) {
    Tiling tiling = measure_tiles(picture, grid);
    tiling.max_degree = max_degree;
    const Wave waves[AXIS_COUNT] = {WAVE_COLUMNS, wave_of_rows(&tiling)};
    Bend bend = {grid, {fit_drift(&tiling, waves[AXIS_U], start), fit_drift(&tiling, waves[AXIS_V], start)}};
    if (picture->channels == 1) {
        const Polynomial by_stripes = fit_drift(&tiling, WAVE_STRIPES, start);
        bend.drift[AXIS_U] =
            by_stripes.scatter < bend.drift[AXIS_U].scatter ? by_stripes : bend.drift[AXIS_U];
    }
    Grid bent = grid_through(match_bent, &bend, grid->cols, grid->rows);
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    PhaseLock lock = {0};
    for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
        lock.locked[axis] = isfinite(bend.drift[axis].scatter);
        if (lock.locked[axis]) {
            lock.residual_px = hypot(lock.residual_px, bend.drift[axis].scatter * tangent_pitch_px(&centre));
        }
        if (lock.locked[axis] && picture->channels > 1) {
            fit_fringe(&tiling, COLOUR_RED, waves[axis], bent.fringe[COLOUR_RED][axis]);
            fit_fringe(&tiling, COLOUR_BLUE, waves[axis], bent.fringe[COLOUR_BLUE][axis]);
        }
    }
    free(tiling.tiles);
    *grid = bent;
    return lock;
}
