// A whole bench in software. A serial always gives the same panel, with defects drawn at random.
#include "capture/cameras/kind.h"
#include "capture/image.h"
#include "capture/sim/sim.h"
#include "common/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double RIGHT_EXPOSURE_S = 1.0 / 20; // of the white frame
static const double DEFOCUS_BLUR = 0.6;          // in panel pixels
static const double LIMIT_SAMPLE_LEVEL = 0.14;
static const double CLEAN_SHARE = 0.4;
static const double CLUSTER_SHARE = 0.3, CLUSTER_CLEARANCE_MM = 2; // of the others, which makes them fail

enum {
    BENCH_SEED = 1,
    MOST_DEFECTS = 3,
};

typedef struct {
    Camera camera;
    SimCamera sensor;
    SimBench bench;
    bool styled, clean, defocused;
    int64_t seed;
    uint64_t takes;
} Simulated;

static bool read_option(Simulated *sim, const char *word, Error *error) {
    for (SimCamera sensor = 0; sensor < SIM_CAMERA_COUNT; sensor++) {
        if (strcmp(word, sim_camera_name(sensor)) == 0) {
            sim->sensor = sensor;
            return true;
        }
    }
    for (SimBench bench = 0; bench < SIM_BENCH_COUNT; bench++) {
        if (strcmp(word, sim_bench_name(bench)) == 0) {
            sim->bench = bench;
            return true;
        }
    }
    char *end = NULL;
    if (strcmp(word, "styled") == 0) {
        sim->sensor = SIM_JPEG;
        sim->styled = true;
    } else if (strcmp(word, "clean") == 0) {
        sim->clean = true;
    } else if (strcmp(word, "defocus") == 0) {
        sim->defocused = true;
    } else if (strncmp(word, "seed=", 5) != 0 || (sim->seed = strtoll(word + 5, &end, 10), *end)) {
        return error_set(
            error,
            "no option \"%s\"; give jpeg, colour, mono, raw, styled, ideal, careful, ordinary, clean, "
            "defocus or seed=N",
            word);
    }
    return true;
}

static bool open_simulated(Camera *camera, Error *error) {
    Simulated *sim = (Simulated *)camera;
    sim->sensor = SIM_JPEG;
    char *options = copy_text(camera->address), *rest = NULL;
    bool ok = true;
    for (char *word = strtok_r(options, ",", &rest); ok && word; word = strtok_r(NULL, ",", &rest)) {
        ok = read_option(sim, word, error);
    }
    free(options);
    snprintf(camera->name, sizeof camera->name, "simulated %s camera", sim_camera_name(sim->sensor));
    return ok;
}

static uint64_t seed_of_serial(const char *serial) {
    uint64_t hash = 0xcbf29ce484222325; // FNV-1a
    for (; *serial; serial++) {
        hash = (hash ^ (uint8_t)*serial) * 0x100000001b3;
    }
    return hash;
}

static void add_random_defects(SimScene *scene) {
    static const DefectKind kinds[] = {KIND_BRIGHT_DOT, KIND_BRIGHT_DOT,     KIND_BLACK_DOT,
                                       KIND_BLACK_DOT,  KIND_BLACK_DOT,      KIND_DARK_SPOT,
                                       KIND_WHITE_SPOT, KIND_LINEAR_PARTICLE};
    Random random = random_new(scene->seed, BENCH_SEED);
    const int32_t count = random_chance(&random, CLEAN_SHARE) ? 0 : 1 + random_below(&random, MOST_DEFECTS);
    for (int32_t i = 0; i < count; i++) {
        sim_add_random(scene, &random, kinds[random_below(&random, COUNT_OF(kinds))]);
    }
    if (count > 0 && random_chance(&random, CLUSTER_SHARE)) {
        const DotAddress first = sim_free_dot(scene, &random, CLUSTER_CLEARANCE_MM);
        for (int32_t i = 0; i < DOTS_PER_PIXEL; i++) {
            sim_add_dot(scene, KIND_BLACK_DOT, first.col + i, first.row, 0);
        }
    }
}

static SimScene scene_of(Simulated *sim, const Subject *subject) {
    const Panel *panel = sim->camera.config.panel;
    SimScene scene = sim_scene(panel, sim->sensor, BENCH_SEED + (uint64_t)sim->seed);
    sim_set_bench(&scene, sim->bench, scene.seed);
    if (sim->styled) {
        sim_set_development(&scene, SIM_DEVELOP_STYLED);
    }
    scene.take = ++sim->takes;
    scene.shot.nudge_x_px = scene.shot.nudge_y_px = 0;
    if (sim->defocused) {
        scene.optics.blur_px = DEFOCUS_BLUR * scene.optics.sampling_px;
        scene.optics.corner_blur = 0;
    }
    if (subject->kind == SUBJECT_LIMIT_SAMPLE) {
        const DotAddress green = {panel->pixel_cols / 2 * DOTS_PER_PIXEL + 1, panel->pixel_rows / 2};
        sim_add_dot(&scene, KIND_BRIGHT_DOT, green.col, green.row, LIMIT_SAMPLE_LEVEL);
    } else if (subject->kind == SUBJECT_UNIT) {
        scene.seed += seed_of_serial(subject->serial);
        if (!sim->clean) {
            add_random_defects(&scene);
        }
    } else if (subject->serial) {
        scene.seed += seed_of_serial(subject->serial); // one of several good panels
    }
    return scene;
}

static Frame render(SimScene *scene, const Subject *subject, double exposure) {
    if (subject->lens_capped) {
        scene->shot.exposure_ratio = exposure;
        return sim_render(scene, FRAME_DARK);
    }
    if (subject->pattern == PATTERN_SURFACE) {
        scene->shot.side_light *= exposure;
        return sim_render(scene, FRAME_SURFACE);
    }
    float *light = pattern_light(&scene->panel, subject->pattern);
    const Frame frame = sim_render_pattern(scene, light, exposure);
    free(light);
    return frame;
}

static bool shoot_simulated(Camera *camera, const Subject *subject, double exposure_s, Photo *photo,
                            Error *error) {
    (void)error;
    SimScene scene = scene_of((Simulated *)camera, subject);
    photo->frame = render(&scene, subject, exposure_s / RIGHT_EXPOSURE_S);
    photo->frame.exposure.time_s = photo->exposure_s = exposure_s;
    if (scene.sensor.jpeg_quality > 0) {
        photo->file = image_encode_jpeg(&photo->frame, (JpegOptions){.quality = scene.sensor.jpeg_quality});
        frame_free(&photo->frame);
    }
    snprintf(photo->name, sizeof photo->name, "sim-%s",
             subject->lens_capped ? "dark" : pattern_name(subject->pattern));
    sim_scene_free(&scene);
    return true;
}

const CameraKind simulated_camera = {
    .prefix = "sim",
    .traits = {.simulated = true, .sets_exposure = true},
    .size = sizeof(Simulated),
    .open = open_simulated,
    .shoot = shoot_simulated,
};
