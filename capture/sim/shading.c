#include "capture/sim/shading.h"

#include "capture/sim/streams.h"
#include "common/memory.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_TERMS = 16,
    CLOUD_WAVES = 4,
    BLEED_SPOTS = 5,
};

static const double amount_spread = 0.1; // of a part's amounts from panel to panel

// A smooth factor over the panel: 1 plus a sum of products of a function of the column and one of the row.
typedef struct {
    int32_t cols, rows;
    double pitch_mm;
    struct {
        float *across, *down; // owned
        float weight;
    } terms[MOST_TERMS];
    int32_t count;
} Shading;

float *sim_random_wave(Random *random, int32_t count, double low, double high) {
    const double periods = random_between(random, low, high);
    const double phase = random_within(random, M_PI);
    float *wave = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        wave[i] = (float)cos(2 * M_PI * periods * i / count + phase);
    }
    return wave;
}

// (place - centre)^power, with places from -1 to 1.
static float *power_of(int32_t count, double centre, int32_t power) {
    float *values = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        values[i] = (float)pow((2 * i + 1.0) / count - 1 - centre, power);
    }
    return values;
}

static float *level(int32_t count) {
    return power_of(count, 0, 0);
}

// exp(-(distance / width)^power) about a place; both are shares of the whole length.
static float *hump(int32_t count, double centre, double width, double power) {
    float *values = NEW(float, count);
    for (int32_t i = 0; i < count; i++) {
        const double exponent = pow(fabs((i + 0.5) / count - centre) / width, power);
        values[i] = exponent < 16 ? (float)exp(-exponent) : 0;
    }
    return values;
}

static Shading shading_new(const Panel *panel) {
    return (Shading){
        .cols = panel_dot_cols(panel), .rows = panel->pixel_rows, .pitch_mm = panel_pitch_mm(panel)};
}

// Takes both functions.
static void add_term(Shading *shading, double weight, float *across, float *down) {
    shading->terms[shading->count].across = across;
    shading->terms[shading->count].down = down;
    shading->terms[shading->count++].weight = (float)weight;
}

// Edges 0 to 3 are the left, the top, the right and the bottom one.
static double edge_length_mm(const Shading *shading, int32_t edge) {
    return shading->pitch_mm * (edge % 2 ? (double)shading->cols / DOTS_PER_PIXEL : shading->rows);
}

static int32_t edge_dots(const Shading *shading, int32_t edge) {
    return edge % 2 ? shading->cols : shading->rows;
}

// A term that is `along` an edge, and fades inward.
static void add_at_edge(Shading *shading, int32_t edge, double weight, float *along, double depth_mm,
                        double power) {
    float *inward =
        hump(edge_dots(shading, edge + 1), edge >= 2, depth_mm / edge_length_mm(shading, edge + 1), power);
    add_term(shading, weight, edge % 2 ? along : inward, edge % 2 ? inward : along);
}

static void add_waves(Shading *shading, Random *random, double weight, double low, double high) {
    float *across = sim_random_wave(random, shading->cols, low, high);
    add_term(shading, weight, across, sim_random_wave(random, shading->rows, low, high));
}

// Multiplies by the shading and by a grain from dot to dot, and frees the shading.
VECTORISED static void apply(Shading *shading, Random *random, float grain, float *values, int32_t stride) {
    float factor[NOISE_RUN];
    float noise[NOISE_RUN];
    for (int32_t row = 0; row < shading->rows; row++) {
        for (int32_t start = 0; start < shading->cols; start += NOISE_RUN) {
            const int32_t count = shading->cols - start < NOISE_RUN ? shading->cols - start : NOISE_RUN;
            for (int32_t i = 0; i < count; i++) {
                factor[i] = 1;
            }
            for (int32_t term = 0; term < shading->count; term++) {
                const float weight = shading->terms[term].weight * shading->terms[term].down[row];
                const float *across = shading->terms[term].across + start;
                for (int32_t i = 0; weight != 0 && i < count; i++) {
                    factor[i] += weight * across[i];
                }
            }
            sim_noise_fill(random, noise, count);
            float *run = values + (size_t)row * stride + start;
            for (int32_t i = 0; i < count; i++) {
                const float speckle = 1 + grain * noise[i];
                run[i] *= (factor[i] > 0 ? factor[i] : 0) * (speckle > 0 ? speckle : 0);
            }
        }
    }
    for (int32_t term = 0; term < shading->count; term++) {
        free(shading->terms[term].across);
        free(shading->terms[term].down);
    }
    shading->count = 0;
}

static double own_amount(Random *random, double amount) {
    return amount * (1 + random_within(random, amount_spread));
}

void sim_shade_light(const SimScene *scene, float *lit, int32_t stride) {
    const SimPart *part = &scene->part;
    Random of_part = random_new(sim_part_seed(scene), STREAM_PART_LIGHT);
    Random own = random_new(scene->seed, STREAM_OWN_LIGHT);
    Shading shading = shading_new(&scene->panel);
    for (int32_t edge = 0; part->rim_shade > 0 && edge < 4; edge++) {
        add_at_edge(&shading, edge, -own_amount(&own, part->rim_shade), level(edge_dots(&shading, edge)),
                    part->rim_shade_mm, 1.5);
    }
    if (part->led_ripple > 0) {
        const double leds = edge_length_mm(&shading, part->led_edge) / part->led_pitch_mm;
        add_at_edge(&shading, part->led_edge, own_amount(&own, part->led_ripple),
                    sim_random_wave(&of_part, edge_dots(&shading, part->led_edge), leds, leds),
                    part->led_pitch_mm / 2, 1);
    }
    add_waves(&shading, &own, scene->unit.unevenness, 0.3, 1.2);
    apply(&shading, &own, (float)scene->unit.sparkle, lit, stride);
}

// Crossed polarizers leak most along their diagonals, and more to one side than to the other.
static void add_off_axis(Shading *shading, Random *random, double rise) {
    const double x = random_within(random, 0.2);
    const double y = random_within(random, 0.3);
    const double diagonal = random_between(random, 0.2, 0.8);
    const double wide = pow(edge_length_mm(shading, 1), 2);
    const double share_x = wide / (wide + pow(edge_length_mm(shading, 0), 2));
    add_term(shading, rise * (1 - diagonal) * share_x, power_of(shading->cols, x, 2), level(shading->rows));
    add_term(shading, rise * (1 - diagonal) * (1 - share_x), level(shading->cols),
             power_of(shading->rows, y, 2));
    add_term(shading, rise * diagonal, power_of(shading->cols, x / 2, 2), power_of(shading->rows, y / 2, 2));
}

static void add_bleed_spot(Shading *shading, Random *random, double most) {
    const int32_t edge = random_below(random, 4);
    const double size_mm = random_between(random, 0.04, 0.14) * edge_length_mm(shading, 0);
    const double place = random_between(random, 0, 1);
    const double weight = most * random_between(random, 0.3, 1);
    float *along = hump(edge_dots(shading, edge), place, 1.5 * size_mm / edge_length_mm(shading, edge), 2);
    add_at_edge(shading, edge, weight, along, size_mm, random_between(random, 1, 2));
}

void sim_shade_leakage(const SimScene *scene, float *leakage, int32_t stride) {
    const SimPart *part = &scene->part;
    Random of_part = random_new(sim_part_seed(scene), STREAM_PART_LEAKAGE);
    Random own = random_new(scene->seed, STREAM_OWN_LEAKAGE);
    Shading shading = shading_new(&scene->panel);
    add_off_axis(&shading, &of_part, own_amount(&own, part->black_rise));
    for (int32_t i = 0; i < BLEED_SPOTS; i++) {
        add_bleed_spot(&shading, &own, scene->unit.bleed_spots);
    }
    apply(&shading, &own, (float)scene->unit.black_grain, leakage, stride);

    for (int32_t i = 0; i < CLOUD_WAVES; i++) {
        add_waves(&shading, &own, scene->unit.clouds, 0.5, 1.5 + 0.7 * i); // each has half that deviation
    }
    apply(&shading, &own, 0, leakage, stride);

    const double tint[COLOUR_COUNT] = {1 + part->black_red, 1, 1 + part->black_blue};
    for (int32_t row = 0; row < shading.rows; row++) {
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            for (int32_t col = stripe; col < shading.cols; col += DOTS_PER_PIXEL) {
                leakage[(size_t)row * stride + col] *= (float)tint[scene->panel.stripes[stripe]];
            }
        }
    }
}
