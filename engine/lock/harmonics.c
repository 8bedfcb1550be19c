#include "engine/lock/harmonics.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/numbers.h"

#include <float.h>
#include <stdlib.h>

// Noise alone reaches this many standard errors once in 270,000 times.
static const float LEAST_SIGMAS = 5;
// A tile with a bright defect or a hot pixel counts as no stronger than this many times the lower quartile.
static const float MOST_STRENGTH = 2;
// A tile with more than this share of its samples clipped holds a defect, and not just a hot pixel.
static const float MOST_CLIPPED = 0.005F;
// A tone curve, demosaicing and compression move any wave by about this, in cells.
static const double LEAST_CREST_ERROR = 0.002;
// A lens blurs and shifts each colour a little differently, which adds a wave of this share of the light to
// the columns'. That matters where the stripes look nearly alike.
static const double COLOUR_ABERRATION = 0.03;

enum {
    TWIST_ROUNDS = 4,
};

typedef struct {
    const Picture *picture;
    const Grid *grid;
    double size_cells;
    Point arms[HARMONIC_TILES]; // from the grid's centre, in cells
    Tile tiles[HARMONIC_TILES];
    float weights[HARMONIC_TILES];
} Survey;

// No two tiles share their rows or columns, so that row noise and aliases do not add up.
static void measure_tile(void *context, size_t index) {
    Survey *survey = context;
    const Grid *grid = survey->grid;
    const double golden = (sqrt(5) - 1) / 2;
    const double span = survey->size_cells + 2; // a nudged frame still fills the tile
    const Point arm = {(fmod(golden * (double)index, 1) - 0.5) * fmax(grid->cols - span, 0),
                       (((double)index + 0.5) / HARMONIC_TILES - 0.5) * fmax(grid->rows - span, 0)};
    survey->arms[index] = arm;
    survey->tiles[index] =
        tile_measure(survey->picture, grid, (Point){grid->cols / 2 + arm.x, grid->rows / 2 + arm.y},
                     survey->size_cells, WAVE_COUNT);
}

// Returns false if clipped tiles had to be kept.
static bool weigh_tiles(Survey *survey) {
    int32_t clear = 0;
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        clear += survey->tiles[i].clipped_share <= MOST_CLIPPED;
    }
    const bool enough = clear >= HARMONIC_TILES / 4;
    float strengths[HARMONIC_TILES];
    size_t count = 0;
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        const Tile *tile = &survey->tiles[i];
        for (int32_t j = 0;
             j < survey->picture->channels * WAVE_COUNT && (!enough || tile->clipped_share <= MOST_CLIPPED);
             j++) {
            survey->weights[i] += cabsf(tile->waves[j / WAVE_COUNT][j % WAVE_COUNT]);
        }
        if (survey->weights[i] > 0) {
            strengths[count++] = survey->weights[i];
        }
    }
    const float most = MOST_STRENGTH * quantile(strengths, count, 0.25);
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        const float strength = survey->weights[i];
        survey->weights[i] = strength > 0 ? lesser(most / strength, 1) * HARMONIC_TILES / (float)count : 0;
    }
    return enough;
}

// How far a twist of one radian turns a tile's wave.
static double lever(const Survey *survey, int32_t tile, Wave wave) {
    const Point arm = survey->arms[tile];
    return -2 * M_PI * wave_harmonic(wave) * (wave_axis(wave) == AXIS_V ? arm.x : -arm.y);
}

static float complex untwisted(const Survey *survey, int32_t tile, int32_t channel, Wave wave, double twist) {
    return survey->weights[tile] * survey->tiles[tile].waves[channel][wave] *
           cexpf(-I * (float)(twist * lever(survey, tile, wave)));
}

// The error is taken across the wave, since along it the tiles also differ by how bright they are.
static Harmonic average(const Survey *survey, int32_t channel, Wave wave, double twist) {
    float complex values[HARMONIC_TILES];
    float complex mean = 0;
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        values[i] = untwisted(survey, i, channel, wave, twist);
        mean += values[i] / HARMONIC_TILES;
    }
    const float complex back = conjf(mean) / (cabsf(mean) + FLT_MIN);
    double squares = 0;
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        squares += square(cimagf(values[i] * back));
    }
    return (Harmonic){mean, (float)sqrt(squares) / HARMONIC_TILES};
}

// One Gauss-Newton step, by the rows: unlike the columns they do not move with the light's colour.
static double twist_step(const Survey *survey, double twist, double *error) {
    const int32_t channel = picture_main_channel(survey->picture);
    double pull = 0, stiffness = 0;
    for (Wave wave = WAVE_ROWS; wave <= WAVE_HALF_ROWS; wave++) {
        const Harmonic mean = average(survey, channel, wave, twist);
        for (int32_t i = 0; i < HARMONIC_TILES && harmonic_shows(mean); i++) {
            const float complex product = untwisted(survey, i, channel, wave, twist) * conjf(mean.value);
            const double weight = 1 / (HARMONIC_TILES * square(mean.error) + FLT_MIN);
            pull += weight * lever(survey, i, wave) * cimagf(product);
            stiffness += weight * square(lever(survey, i, wave)) * cabsf(product);
        }
    }
    *error = stiffness > 0 ? 1 / sqrt(stiffness) : INFINITY;
    return stiffness > 0 ? pull / stiffness : 0;
}

Harmonics harmonics_measure(const Picture *picture, const Grid *grid) {
    Survey *survey = NEW(Survey, 1);
    survey->picture = picture;
    survey->grid = grid;
    survey->size_cells = tile_size_cells(grid);
    parallel_for(HARMONIC_TILES, measure_tile, survey);
    const bool drowned = !weigh_tiles(survey);
    double twist = 0, error = INFINITY;
    for (int32_t round = 0; round < TWIST_ROUNDS; round++) {
        twist += twist_step(survey, twist, &error);
    }
    // Most frames have none, so what noise could have made is left out.
    Harmonics harmonics = {.drowned = drowned, .twist = !drowned && fabs(twist) > 3 * error ? twist : 0};
    float lights[HARMONIC_TILES];
    for (int32_t c = 0; c < picture->channels; c++) {
        for (Wave wave = 0; wave < WAVE_COUNT; wave++) {
            harmonics.of[c][wave] = average(survey, c, wave, harmonics.twist);
        }
    }
    for (int32_t i = 0; i < HARMONIC_TILES; i++) {
        const float complex *waves = survey->tiles[i].waves[picture_main_channel(picture)];
        harmonics.tiles[i] =
            (TileSummary){{grid->cols / 2 + survey->arms[i].x, grid->rows / 2 + survey->arms[i].y},
                          survey->tiles[i].mean,
                          cabsf(waves[WAVE_ROWS]) + cabsf(waves[WAVE_HALF_ROWS])};
        lights[i] = survey->tiles[i].mean;
    }
    harmonics.light = median(lights, HARMONIC_TILES);
    free(survey);
    return harmonics;
}

bool harmonic_shows(Harmonic harmonic) {
    return cabsf(harmonic.value) > LEAST_SIGMAS * harmonic.error;
}

static double phase_error(Harmonic harmonic) {
    return harmonic_shows(harmonic) ? harmonic.error / cabsf(harmonic.value) : INFINITY;
}

static Crest crest_of(float complex value, double error_rad, Wave wave) {
    const double period = 1.0 / wave_harmonic(wave);
    return (Crest){crest_cells(value, wave), hypot(error_rad * period / (2 * M_PI), LEAST_CREST_ERROR),
                   period};
}

Crest harmonics_crest(const Harmonics *harmonics, int32_t channel, Wave wave) {
    const Harmonic harmonic = harmonics->of[channel][wave];
    return crest_of(harmonic.value, phase_error(harmonic), wave);
}

Crest harmonics_colourless_crest(const Harmonics *harmonics, int32_t channel) {
    const Harmonic first = harmonics->of[channel][WAVE_COLUMNS],
                   second = harmonics->of[channel][WAVE_HALF_COLUMNS];
    const double by_lens = COLOUR_ABERRATION * harmonics->light / (cabsf(first.value) + FLT_MIN);
    return crest_of(first.value * second.value,
                    hypot(hypot(phase_error(first), phase_error(second)), by_lens), WAVE_STRIPES);
}

Wave harmonics_row_wave(const Harmonics *harmonics, int32_t channel) {
    const Harmonic *waves = harmonics->of[channel];
    return cabsf(waves[WAVE_HALF_ROWS].value) > cabsf(waves[WAVE_ROWS].value) ? WAVE_HALF_ROWS : WAVE_ROWS;
}

void harmonics_move(Harmonics *harmonics, Point origin) {
    for (Wave wave = 0; wave < WAVE_COUNT; wave++) {
        const double turns = wave_harmonic(wave) * (wave_axis(wave) == AXIS_U ? origin.x : origin.y);
        for (int32_t c = 0; c < COLOUR_COUNT; c++) {
            harmonics->of[c][wave].value *= cexpf(2 * I * (float)(M_PI * turns));
        }
    }
}
