#include "cli/pipeline/calibration.h"

#include "cli/program/json.h"
#include "common/memory.h"
#include "engine/reference.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    // Unknown keys are passed over and absent ones are empty, so only a change of meaning takes a new number.
    // In format 1 the flat field was one panel's light, in the panel's coordinates.
    FORMAT = 2,
    DECIMALS = 8, // the darkest step of a tone curve is about 0.0003
    LIGHT_DECIMALS = 4,
    LEAKAGE_DECIMALS = 6,
    MOST_MAP_SIDE = 65536,
};

// NULL unless it is an array of exactly so many numbers.
static float *floats_of(const json_t *array, size_t count) {
    if (count == 0 || json_array_size(array) != count) {
        return NULL;
    }
    float *values = NEW(float, count);
    for (size_t i = 0; i < count; i++) {
        values[i] = (float)json_number_value(json_array_get(array, i));
    }
    return values;
}

static json_t *floats_json(const float *values, size_t count, int decimals) {
    json_t *array = values ? json_array() : NULL;
    for (size_t i = 0; values && i < count; i++) {
        json_array_append_new(array, json_rounded(values[i], decimals));
    }
    return array;
}

static double number_in(const json_t *root, const char *object, const char *key) {
    return json_number_value(json_object_get(json_object_get(root, object), key));
}

// A map that is absent or null is left empty.
static bool read_map(const json_t *object, const char *key, LightMap *map) {
    const json_t *given = json_object_get(object, key);
    const double cols = number_in(object, key, "cols"), rows = number_in(object, key, "rows");
    if (cols >= 1 && cols <= MOST_MAP_SIDE && rows >= 1 && rows <= MOST_MAP_SIDE) {
        *map = (LightMap){(int32_t)cols, (int32_t)rows,
                          floats_of(json_object_get(given, "values"), (size_t)cols * (size_t)rows)};
    }
    return map->values || !json_is_object(given);
}

static bool read_maps(const json_t *root, int format, Calibration *calibration) {
    PartShading *shading = &calibration->shading;
    const json_t *maps = json_object_get(root, "shading");
    shading->broad_spread = number_in(root, "shading", "broad_spread");
    return format == 1 ? read_map(root, "flat_field", &shading->white)
                       : read_map(root, "flat_field", &calibration->flat_field) &&
                             read_map(maps, "white", &shading->white) &&
                             read_map(maps, "white_spread", &shading->white_spread) &&
                             read_map(maps, "black", &shading->black) &&
                             read_map(maps, "black_spread", &shading->black_spread);
}

static bool read_arrays(const json_t *root, Calibration *calibration) {
    const json_t *curve = json_object_get(root, "tone_curve");
    calibration->tone_curve = floats_of(curve, TONE_CURVE_POINTS);
    const json_t *points = json_object_get(json_object_get(root, "meter_scale"), "points");
    for (size_t i = 0; i < RATING_POINTS; i++) {
        calibration->meter_scale.points[i] = json_number_value(json_array_get(points, i));
    }
    return calibration->tone_curve || !json_is_array(curve);
}

static bool read_within(const json_t *number, double least, double most, float *value) {
    const double given = json_number_value(number);
    const bool ok = json_is_number(number) && given >= least && given <= most;
    *value = ok ? (float)given : 0;
    return ok;
}

static bool read_row(const json_t *row, size_t count, double least, double most, float *values) {
    bool ok = json_array_size(row) == count;
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_within(json_array_get(row, i), least, most, &values[i]);
    }
    return ok;
}

// The ranges hold whatever the engine measures.
static bool read_psf(const json_t *root, Calibration *calibration) {
    const json_t *given = json_object_get(root, "psf");
    if (!given || json_is_null(given)) {
        return true;
    }
    PsfCalibration *psf = &calibration->psf;
    const json_t *shares = json_object_get(given, "blur_share"), *mix = json_object_get(given, "crosstalk");
    const size_t channels = json_array_size(mix);
    const json_int_t bits = json_integer_value(json_object_get(given, "bits"));
    bool ok = (channels == 1 || channels == COLOUR_COUNT) && json_array_size(shares) == channels &&
              (bits == 8 || bits == 16) &&
              read_within(json_object_get(given, "skirt"), 0, 0.5, &psf->skirt) &&
              read_within(json_object_get(given, "skirt_blur"), 0.1, 2, &psf->skirt_blur);
    for (size_t c = 0; ok && c < channels; c++) {
        ok = read_row(json_array_get(shares, c), 2, 0.25, 4, psf->blur_share[c]) &&
             read_row(json_array_get(mix, c), DOTS_PER_PIXEL, 0.0001, 4, psf->mix[c]);
    }
    psf->channels = (int32_t)channels;
    calibration->psf_bits = (int32_t)bits;
    return ok;
}

bool calibration_parse(const char *text, Calibration *calibration, Error *error) {
    *calibration = (Calibration){0};
    if (!text) {
        return true;
    }
    json_t *root = json_loads(text, 0, NULL);
    int format = 0;
    const char *at = "", *camera = "";
    const bool ok =
        root && json_unpack(root, "{s:i, s:s, s:s}", "format", &format, "at", &at, "camera", &camera) == 0 &&
        format >= 1 && format <= FORMAT && read_arrays(root, calibration) &&
        read_maps(root, format, calibration) && read_psf(root, calibration);
    if (ok) {
        snprintf(calibration->at, sizeof calibration->at, "%s", at);
        snprintf(calibration->camera, sizeof calibration->camera, "%s", camera);
        calibration->frame_width = (int32_t)number_in(root, "frame", "width");
        calibration->frame_height = (int32_t)number_in(root, "frame", "height");
        calibration->white_exposure_s = number_in(root, "exposure_s", "white");
        calibration->black_exposure_s = number_in(root, "exposure_s", "black");
        calibration->limit_sample = (LimitSample){number_in(root, "limit_sample", "level"),
                                                  number_in(root, "limit_sample", "filter")};
        calibration->reference_count =
            format == 1 ? 1 : (int32_t)json_integer_value(json_object_get(root, "reference_panels"));
        calibration->meter_scale.contrast = number_in(root, "meter_scale", "contrast");
    } else {
        calibration_free(calibration);
        error_set(error,
                  "the calibration is damaged, or from a newer dotgrade; run dotgrade calibrate again");
    }
    json_decref(root);
    return ok;
}

static json_t *map_json(const LightMap *map, int decimals, bool with_values) {
    const size_t count = (size_t)map->cols * (size_t)map->rows;
    return map->values ? json_pack("{s:i, s:i, s:o*}", "cols", map->cols, "rows", map->rows, "values",
                                   with_values ? floats_json(map->values, count, decimals) : NULL)
                       : json_null();
}

static json_t *shading_json(const PartShading *shading, bool with_values) {
    return json_pack("{s:o, s:o, s:o, s:o, s:o}", "broad_spread",
                     json_rounded(shading->broad_spread, LIGHT_DECIMALS), "white",
                     map_json(&shading->white, LIGHT_DECIMALS, with_values), "white_spread",
                     map_json(&shading->white_spread, LIGHT_DECIMALS, with_values), "black",
                     map_json(&shading->black, LEAKAGE_DECIMALS, with_values), "black_spread",
                     map_json(&shading->black_spread, LEAKAGE_DECIMALS, with_values));
}

static json_t *psf_json(const PsfCalibration *psf, int32_t bits) {
    if (psf->channels == 0) {
        return json_null();
    }
    json_t *shares = json_array(), *mix = json_array();
    for (int32_t c = 0; c < psf->channels; c++) {
        json_array_append_new(shares, floats_json(psf->blur_share[c], 2, LIGHT_DECIMALS));
        json_array_append_new(mix, floats_json(psf->mix[c], DOTS_PER_PIXEL, LIGHT_DECIMALS));
    }
    return json_pack("{s:i, s:o, s:o, s:o, s:o}", "bits", bits, "skirt",
                     json_rounded(psf->skirt, LIGHT_DECIMALS), "skirt_blur",
                     json_rounded(psf->skirt_blur, LIGHT_DECIMALS), "blur_share", shares, "crosstalk", mix);
}

static json_t *known(double value) {
    return value > 0 ? json_rounded(value, DECIMALS) : json_null();
}

json_t *calibration_json(const Calibration *calibration, bool with_maps) {
    const LimitSample *limit = &calibration->limit_sample;
    json_t *points = calibration->meter_scale.points[0] > 0 ? json_array() : NULL;
    for (size_t i = 0; points && i < RATING_POINTS; i++) {
        json_array_append_new(points, known(calibration->meter_scale.points[i]));
    }
    json_t *json = json_pack(
        "{s:i, s:s, s:o, s:{s:i, s:i}, s:{s:o, s:o}, s:o?, s:{s:o, s:o?}, s:o?}", "format", FORMAT, "at",
        calibration->at, "camera", json_text(calibration->camera), "frame", "width", calibration->frame_width,
        "height", calibration->frame_height, "exposure_s", "white", known(calibration->white_exposure_s),
        "black", known(calibration->black_exposure_s), "limit_sample",
        limit->level > 0
            ? json_pack("{s:o, s:o}", "level", known(limit->level), "filter", known(limit->filter))
            : NULL,
        "meter_scale", "contrast", known(calibration->meter_scale.contrast), "points", points, "tone_curve",
        floats_json(calibration->tone_curve, TONE_CURVE_POINTS, DECIMALS));
    json_object_set_new(json, "psf", psf_json(&calibration->psf, calibration->psf_bits));
    json_object_set_new(json, "reference_panels", json_integer(calibration->reference_count));
    json_object_set_new(json, "flat_field", map_json(&calibration->flat_field, LIGHT_DECIMALS, with_maps));
    json_object_set_new(json, "shading", shading_json(&calibration->shading, with_maps));
    return json;
}

void calibration_free(Calibration *calibration) {
    free(calibration->tone_curve);
    free(calibration->flat_field.values);
    part_shading_free(&calibration->shading);
    *calibration = (Calibration){0};
}

EngineCalibration calibration_for_engine(const Calibration *calibration) {
    return (EngineCalibration){.tone_curve = calibration->tone_curve,
                               .flat_field = calibration->flat_field.values ? &calibration->flat_field : NULL,
                               .shading = calibration->shading.white.values ? &calibration->shading : NULL,
                               .psf = calibration->psf.channels > 0 ? &calibration->psf : NULL};
}

bool calibration_apply_limit(const Calibration *calibration, Standard **standard, Error *error) {
    const LimitSample *limit = &calibration->limit_sample;
    if (limit->level <= 0) {
        return true;
    }
    Standard *changed = standard_with_limit_sample(*standard, limit->level, limit->filter, error);
    if (changed) {
        standard_free(*standard);
        *standard = changed;
    }
    return changed != NULL;
}
