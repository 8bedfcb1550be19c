#include "capture/sim/outline.h"

#include "capture/sim/streams.h"

#include <math.h>

enum {
    FIRST_WAVE = 3, // fewer periods would only move or stretch the ellipse
};

static void fray(Outline *outline, Random *random, double ragged) {
    double amplitudes[RAGGED_WAVES];
    double variance = 0;
    for (int32_t i = 0; i < RAGGED_WAVES; i++) {
        amplitudes[i] = random_between(random, 0.2, 1) / (FIRST_WAVE + i);
        variance += amplitudes[i] * amplitudes[i] / 2;
    }
    outline->mean_radius = outline->extent = sqrt(1 - ragged * ragged);
    for (int32_t i = 0; i < RAGGED_WAVES; i++) {
        const double amplitude = ragged * amplitudes[i] / sqrt(variance);
        const double phase = random_within(random, M_PI);
        outline->waves[i] = (SimPoint){amplitude * cos(phase), amplitude * sin(phase)};
        outline->extent += amplitude;
    }
}

static void curl(Outline *outline, Random *random, double bend_deg, double curl_deg) {
    const double periods = random_between(random, 0.6, 1.8);
    const double phase = random_within(random, M_PI);
    const double swing_deg = curl_deg * random_between(random, 0.3, 1);
    SimPoint *path = outline->path;
    SimPoint centroid = {0, 0};
    for (int32_t i = 0; i < PATH_STEPS; i++) {
        const double along = (i + 0.5) / PATH_STEPS - 0.5;
        const double heading =
            (swing_deg * sin(2 * M_PI * periods * along + phase) - bend_deg * along) * M_PI / 180;
        path[i + 1] =
            (SimPoint){path[i].x + cos(heading) / PATH_STEPS, path[i].y + sin(heading) / PATH_STEPS};
        centroid.x += (path[i].x + path[i + 1].x) / (2 * PATH_STEPS);
        centroid.y += (path[i].y + path[i + 1].y) / (2 * PATH_STEPS);
    }
    for (int32_t i = 0; i <= PATH_STEPS; i++) {
        path[i] = (SimPoint){path[i].x - centroid.x, path[i].y - centroid.y};
    }
    outline->curls = true;
}

Outline sim_outline_new(const SimScene *scene, const SimDefect *flaw) {
    const Finding *truth = &flaw->truth;
    Random random = random_new(scene->seed, STREAM_OUTLINE);
    random = random_new(random_bits(&random) + (uint64_t)truth->x_um, (uint64_t)truth->y_um);
    Outline outline = {.extent = 1, .mean_radius = 1};
    if (truth->kind == KIND_LINEAR_PARTICLE && scene->unit.curl_deg > 0) {
        curl(&outline, &random, flaw->bend_deg, scene->unit.curl_deg);
    } else if (!defect_kind_is_linear(truth->kind) && truth->kind != KIND_BUBBLE) {
        fray(&outline, &random, scene->unit.ragged);
    }
    return outline;
}

double sim_outline_radius(const Outline *outline, double along, double across) {
    const double distance = sqrt(along * along + across * across);
    if (outline->extent == 1 || distance == 0) {
        return 1;
    }
    const SimPoint turn = {along / distance, across / distance};
    SimPoint wave = turn;
    double radius = outline->mean_radius;
    for (int32_t periods = 2; periods < FIRST_WAVE + RAGGED_WAVES; periods++) {
        wave = (SimPoint){wave.x * turn.x - wave.y * turn.y, wave.x * turn.y + wave.y * turn.x};
        if (periods >= FIRST_WAVE) {
            const SimPoint amplitude = outline->waves[periods - FIRST_WAVE];
            radius += amplitude.x * wave.x + amplitude.y * wave.y;
        }
    }
    return radius;
}

SimPoint sim_outline_path(const Outline *outline, double along, double aside) {
    const double steps = (along + 0.5) * PATH_STEPS;
    const int32_t step = (int32_t)fmin(steps, PATH_STEPS - 1);
    const SimPoint from = outline->path[step];
    const SimPoint way = {outline->path[step + 1].x - from.x, outline->path[step + 1].y - from.y};
    return (SimPoint){from.x + (steps - step) * way.x - aside * PATH_STEPS * way.y,
                      from.y + (steps - step) * way.y + aside * PATH_STEPS * way.x};
}
