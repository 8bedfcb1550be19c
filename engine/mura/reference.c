// The logarithm of a reference's light is the camera's flat field, which stays on the sensor, plus the part's
// shading, which moves with the panel. Panels that lie differently tell the two apart. Where they cannot, the
// radial fall is taken for the lens's, small dark patches for dust on the sensor, and the rest for the
// part's.
#include "engine/reference.h"

#include "common/memory.h"
#include "engine/lock/grid.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"
#include "engine/mura/contrast.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"
#include "engine/mura/search.h"

#include <float.h>
#include <stdlib.h>

enum {
    ROUNDS = 3,
    LEAST_FOR_BROAD_SPREAD = 3, // references
    MOST_FLAT_SIDE = 512,
    COARSE_BLOCKS = 2, // what is smooth is kept at this many blocks a value
};

typedef struct {
    const Shading *shading;
    LightModel model;
    Point *blocks; // for each value of the flat field, its place in the panel's maps; NAN beside the panel
} Reference;

typedef struct {
    Reference *references;
    size_t count;
    Plane dust; // on the sensor; with `detail`, on the panel, it makes up each reference's detail
    Plane detail;
    double noise; // of what is learnt, once smoothed
} Lesson;

static Point *locate_blocks(const Shading *shading, const Plane *sensor) {
    const Grid grid = {.map = shading->place, .cols = shading->white.cols, .rows = shading->white.rows};
    Point *blocks = NEW(Point, plane_size(sensor));
    for (int32_t y = 0; y < sensor->height; y++) {
        for (int32_t x = 0; x < sensor->width; x++) {
            const Point pixel = {(x + 0.5) * shading->frame_width / sensor->width - 0.5,
                                 (y + 0.5) * shading->frame_height / sensor->height - 0.5};
            const Point block = grid_cell_of(&grid, pixel), back = grid_at(&grid, block);
            const bool on_panel = block.x > 0 && block.x < grid.cols && block.y > 0 && block.y < grid.rows &&
                                  hypot(back.x - pixel.x, back.y - pixel.y) < 1;
            blocks[y * sensor->width + x] =
                on_panel ? (Point){block.x - 0.5, block.y - 0.5} : (Point){NAN, NAN};
        }
    }
    return blocks;
}

// Of an even count, the mean of the middle two.
static float middle_of(float *values, size_t count) {
    if (count == 0) {
        return 0;
    }
    for (size_t i = 1; i < count; i++) {
        for (size_t j = i; j > 0 && values[j] < values[j - 1]; j--) {
            const float lower = values[j];
            values[j] = values[j - 1];
            values[j - 1] = lower;
        }
    }
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

// What one reference's detail has beyond the dust, for the caller to free.
static Plane detail_without_dust(const Lesson *lesson, const Reference *reference) {
    const LightMap dust = light_map_of(lesson->dust);
    Plane on_panel = map_on_panel(&dust, reference->shading);
    const Plane detail = plane_copy(&reference->model.detail);
    map_add(&detail, -1, &on_panel);
    plane_free(&on_panel);
    return detail;
}

// The references' own sparkle would be added to every later panel's.
static void drop_noise(const Plane *learnt, double noise) {
    Plane strength = map_smoothed(learnt);
    for (size_t i = 0; i < plane_size(&strength); i++) {
        strength.values[i] = fabsf(strength.values[i]);
    }
    cv_dilate(&strength, 1);
    for (size_t i = 0; i < plane_size(&strength); i++) {
        learnt->values[i] *= (float)clamp(strength.values[i] / noise - NOISE_SIGMAS, 0, 1);
    }
    plane_free(&strength);
}

static void learn_detail(const Lesson *lesson) {
    Plane *details = NEW(Plane, lesson->count);
    float *values = NEW(float, lesson->count);
    for (size_t i = 0; i < lesson->count; i++) {
        details[i] = detail_without_dust(lesson, &lesson->references[i]);
    }
    for (size_t at = 0; at < plane_size(&lesson->detail); at++) {
        for (size_t i = 0; i < lesson->count; i++) {
            values[i] = details[i].values[at];
        }
        lesson->detail.values[at] = middle_of(values, lesson->count);
    }
    for (size_t i = 0; i < lesson->count; i++) {
        plane_free(&details[i]);
    }
    drop_noise(&lesson->detail, lesson->noise);
    free(details);
    free(values);
}

static void learn_dust(const Lesson *lesson) {
    float *values = NEW(float, lesson->count);
    for (size_t at = 0; at < plane_size(&lesson->dust); at++) {
        size_t count = 0;
        for (const Reference *one = lesson->references; one < lesson->references + lesson->count; one++) {
            const Point block = one->blocks[at];
            if (!isnan(block.x)) {
                values[count++] = plane_between(&one->model.detail, block.x, block.y) -
                                  plane_between(&lesson->detail, block.x, block.y);
            }
        }
        lesson->dust.values[at] = middle_of(values, count);
    }
    drop_noise(&lesson->dust, lesson->noise);
    free(values);
}

static Lesson lesson_of(const Panel *panel, const Shading *references, size_t count) {
    const Shading *first = &references[0];
    const Grid grid = {.map = first->place, .cols = first->white.cols, .rows = first->white.rows};
    const Tangent centre = grid_tangent(&grid, grid_centre(&grid));
    const double block_px = tangent_pitch_px(&centre),
                 diagonal_px = hypot(first->frame_width, first->frame_height);
    const double step_px = fmax(block_px, diagonal_px / MOST_FLAT_SIDE);
    Lesson lesson = {
        NEW(Reference, count), count,
        plane_new(ceil_int(first->frame_width / step_px), ceil_int(first->frame_height / step_px)),
        plane_new(first->white.cols, first->white.rows), FLT_EPSILON};
    for (size_t i = 0; i < count; i++) {
        lesson.references[i] =
            (Reference){&references[i],
                        light_model_calibrated(&references[i], &(EngineCalibration){0}, map_block_mm(panel)),
                        locate_blocks(&references[i], &lesson.dust)};
        Plane contrast = contrast_of_detail(&lesson.references[i].model);
        lesson.noise += map_noise(&contrast) / pow((double)count, 1.5);
        plane_free(&contrast);
    }
    learn_detail(&lesson);
    // A closing fills in the dark patches that are narrow enough for dust.
    const int32_t reach = ceil_int(WIDEST_DUST * diagonal_px / block_px);
    cv_dilate(&lesson.detail, reach);
    cv_erode(&lesson.detail, reach);
    for (int32_t round = 0; round < ROUNDS; round++) {
        learn_dust(&lesson);
        learn_detail(&lesson);
    }
    return lesson;
}

static void lesson_free(Lesson *lesson) {
    for (size_t i = 0; i < lesson->count; i++) {
        light_model_free(&lesson->references[i].model);
        free(lesson->references[i].blocks);
    }
    free(lesson->references);
    plane_free(&lesson->dust);
    plane_free(&lesson->detail);
}

// The logarithm of the lens's vignetting over the sensor, as a fall with the square of the radius.
static Plane learn_vignetting(const Lesson *lesson) {
    const Plane fall = plane_new(lesson->dust.width, lesson->dust.height);
    const double corner = square(fall.width) + square(fall.height);
    for (int32_t y = 0; y < fall.height; y++) {
        for (int32_t x = 0; x < fall.width; x++) {
            plane_row(&fall, y)[x] =
                (float)(-(square(2 * x + 1 - fall.width) + square(2 * y + 1 - fall.height)) / corner);
        }
    }
    double strength = 0;
    for (const Reference *one = lesson->references; one < lesson->references + lesson->count; one++) {
        LinearFit fit = {.size = 4};
        for (size_t at = 0; at < plane_size(&fall); at++) {
            const Point block = one->blocks[at];
            if (!isnan(block.x)) {
                linear_fit_add(&fit, (double[]){fall.values[at], block.x, block.y, 1},
                               plane_between(&one->model.background, block.x, block.y), 1);
            }
        }
        double fitted[4];
        linear_fit_solve(&fit, fitted);
        strength += clamp(fitted[0], 0, 2 * MOST_LENS_FALL) / (double)lesson->count;
    }
    for (size_t at = 0; at < plane_size(&fall); at++) {
        fall.values[at] *= (float)strength;
    }
    return fall;
}

// Takes the plane.
static LightMap light_of(Plane logarithm, float level) {
    for (size_t i = 0; i < plane_size(&logarithm); i++) {
        logarithm.values[i] = expf(logarithm.values[i] - level);
    }
    return light_map_of(logarithm);
}

// The ripple is left out: each panel's own is fitted, since its LEDs need not stand where the references' do.
static LightMap learn_white(const Lesson *lesson, const Plane *vignetting) {
    const Plane white = plane_copy(&lesson->detail);
    const LightMap lens = light_map_of(*vignetting);
    const float share = 1 / (float)lesson->count;
    for (const Reference *one = lesson->references; one < lesson->references + lesson->count; one++) {
        Plane on_panel = map_on_panel(&lens, one->shading);
        map_add(&white, share, &one->model.background);
        map_add(&white, share, &one->model.rim);
        map_add(&white, -share, &on_panel);
        plane_free(&on_panel);
    }
    return light_of(white, plane_quantile(&white, 0.5));
}

// Takes the maps, and sets their mean and standard deviation once smoothed. One map has no spread.
static void summarise(Plane *maps, size_t count, LightMap *mean, LightMap *spread) {
    const Plane sum = plane_new(maps[0].width, maps[0].height);
    Plane variance = plane_copy(&sum);
    for (size_t i = 0; i < count; i++) {
        const Plane smooth = map_smoothed(&maps[i]);
        plane_free(&maps[i]);
        maps[i] = smooth;
        map_add(&sum, 1 / (float)count, &smooth);
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t at = 0; count > 1 && at < plane_size(&sum); at++) {
            variance.values[at] += (float)square(maps[i].values[at] - sum.values[at]) / (float)(count - 1);
        }
        plane_free(&maps[i]);
    }
    const Plane coarse = plane_shrink(&variance, COARSE_BLOCKS);
    for (size_t at = 0; at < plane_size(&coarse); at++) {
        coarse.values[at] = sqrtf(coarse.values[at]);
    }
    *spread = light_map_of(coarse);
    if (mean) {
        *mean = light_map_of(plane_shrink(&sum, COARSE_BLOCKS));
    }
    free(sum.values);
    plane_free(&variance);
}

static double broad_spread_of(const Panel *panel, const Shading *references, size_t count,
                              const EngineCalibration *learnt) {
    double most = 0;
    for (size_t i = 0; count >= LEAST_FOR_BROAD_SPREAD && i < count; i++) {
        LightModel model = light_model_calibrated(&references[i], learnt, map_block_mm(panel));
        Plane contrast = contrast_of_broad_light(&model, true);
        for (size_t at = 0; at < plane_size(&contrast); at++) {
            most = fmax(most, fabsf(contrast.values[at]));
        }
        plane_free(&contrast);
        light_model_free(&model);
    }
    return most;
}

void reference_learn(const Panel *panel, const Shading *references, size_t count, LightMap *flat_field,
                     PartShading *shading) {
    Lesson lesson = lesson_of(panel, references, count);
    const Plane flat = learn_vignetting(&lesson);
    shading->white = learn_white(&lesson, &flat);
    map_add(&flat, 1, &lesson.dust);
    *flat_field = light_of(flat, 0);
    Plane *maps = NEW(Plane, count);
    for (size_t i = 0; i < count; i++) {
        maps[i] = detail_without_dust(&lesson, &lesson.references[i]);
    }
    summarise(maps, count, NULL, &shading->white_spread);
    for (size_t i = 0; i < count; i++) {
        const Plane black = plane_of(&references[i].black);
        maps[i] = plane_copy(&black);
    }
    summarise(maps, count, &shading->black, &shading->black_spread);
    free(maps);
    lesson_free(&lesson);
    shading->broad_spread = broad_spread_of(
        panel, references, count, &(EngineCalibration){.flat_field = flat_field, .shading = shading});
}

void part_shading_free(PartShading *shading) {
    free(shading->white.values);
    free(shading->white_spread.values);
    free(shading->black.values);
    free(shading->black_spread.values);
    *shading = (PartShading){0};
}

FindingList reference_compare(const Panel *panel, const Shading *references, size_t count,
                              const Shading *other) {
    EngineInput input = {.panel = panel};
    LightMap flat_field = {0};
    PartShading shading = {0};
    if (count > 0) {
        reference_learn(panel, references, count, &flat_field, &shading);
        input.calibration = (EngineCalibration){.flat_field = &flat_field, .shading = &shading};
    }
    FindingList findings = {0};
    mura_search(&input, other, NULL, &findings);
    free(flat_field.values);
    part_shading_free(&shading);
    return findings;
}
