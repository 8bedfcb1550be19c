#include "engine/lock/harmonics.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/numbers.h"

#include <float.h>
#include <stdlib.h>

// Noise alone reaches this many standard errors once in 270,000 times.
static const float LEAST_SIGMAS = 5;
// A tile with a bright defect or a hot pixel counts as no stronger than this many times the upper quartile.
static const float MOST_STRENGTH = 1.5F;

enum {
    TILE_COUNT = 128,
    TWIST_ROUNDS = 4,
};

typedef struct {
    const Picture *picture;
    const Grid *grid;
    double size_cells;
    Point arms[TILE_COUNT]; // from the grid's centre, in cells
    Tile tiles[TILE_COUNT];
    float weights[TILE_COUNT];
} Survey;

// No two tiles share their rows or columns, so that row noise and aliases do not add up.
static void measure_tile(void *context, size_t index) {
    Survey *survey = context;
    const Grid *grid = survey->grid;
    const double golden = (sqrt(5) - 1) / 2;
    const double span = survey->size_cells + 2; // a nudged frame still fills the tile
    const Point arm = {(fmod(golden * (double)index, 1) - 0.5) * fmax(grid->cols - span, 0),
                       (((double)index + 0.5) / TILE_COUNT - 0.5) * fmax(grid->rows - span, 0)};
    survey->arms[index] = arm;
    survey->tiles[index] =
        tile_measure(survey->picture, grid, (Point){grid->cols / 2 + arm.x, grid->rows / 2 + arm.y},
                     survey->size_cells, WAVE_COUNT);
}

static void weigh_tiles(Survey *survey) {
    float strengths[TILE_COUNT];
    for (int32_t i = 0; i < TILE_COUNT; i++) {
        float sum = 0;
        for (int32_t j = 0; j < survey->picture->channels * WAVE_COUNT; j++) {
            sum += cabsf(survey->tiles[i].waves[j / WAVE_COUNT][j % WAVE_COUNT]);
        }
        survey->weights[i] = strengths[i] = sum;
    }
    const float most = MOST_STRENGTH * quantile(strengths, TILE_COUNT, 0.75);
    for (int32_t i = 0; i < TILE_COUNT; i++) {
        survey->weights[i] = survey->weights[i] > most ? most / survey->weights[i] : 1;
    }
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
    float complex values[TILE_COUNT];
    float complex mean = 0;
    for (int32_t i = 0; i < TILE_COUNT; i++) {
        values[i] = untwisted(survey, i, channel, wave, twist);
        mean += values[i] / TILE_COUNT;
    }
    const float complex back = conjf(mean) / (cabsf(mean) + FLT_MIN);
    double squares = 0;
    for (int32_t i = 0; i < TILE_COUNT; i++) {
        squares += square(cimagf(values[i] * back));
    }
    return (Harmonic){mean, (float)sqrt(squares) / TILE_COUNT};
}

// One Gauss-Newton step, by the rows: unlike the columns they do not move with the light's colour.
static double twist_step(const Survey *survey, double twist, double *error) {
    const int32_t channel = picture_main_channel(survey->picture);
    double pull = 0, stiffness = 0;
    for (Wave wave = WAVE_ROWS; wave <= WAVE_HALF_ROWS; wave++) {
        const Harmonic mean = average(survey, channel, wave, twist);
        for (int32_t i = 0; i < TILE_COUNT && harmonic_shows(mean); i++) {
            const float complex product = untwisted(survey, i, channel, wave, twist) * conjf(mean.value);
            const double weight = 1 / (TILE_COUNT * square(mean.error) + FLT_MIN);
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
    parallel_for(TILE_COUNT, measure_tile, survey);
    weigh_tiles(survey);
    double twist = 0, error = INFINITY;
    for (int32_t round = 0; round < TWIST_ROUNDS; round++) {
        twist += twist_step(survey, twist, &error);
    }
    // Most frames have none, so what noise could have made is left out.
    Harmonics harmonics = {.twist = fabs(twist) > 3 * error ? twist : 0};
    for (int32_t c = 0; c < picture->channels; c++) {
        for (Wave wave = 0; wave < WAVE_COUNT; wave++) {
            harmonics.of[c][wave] = average(survey, c, wave, harmonics.twist);
        }
    }
    free(survey);
    return harmonics;
}

bool harmonic_shows(Harmonic harmonic) {
    return cabsf(harmonic.value) > LEAST_SIGMAS * harmonic.error;
}

double harmonic_phase_error(Harmonic harmonic) {
    return harmonic_shows(harmonic) ? harmonic.error / cabsf(harmonic.value) : INFINITY;
}

Wave harmonics_row_wave(const Harmonics *harmonics, int32_t channel) {
    const Harmonic *waves = harmonics->of[channel];
    return cabsf(waves[WAVE_HALF_ROWS].value) > cabsf(waves[WAVE_ROWS].value) ? WAVE_HALF_ROWS : WAVE_ROWS;
}
