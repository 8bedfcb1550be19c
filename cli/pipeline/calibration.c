#include "cli/pipeline/calibration.h"

#include "cli/program/json.h"
#include "common/memory.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    FORMAT = 1,
    DECIMALS = 8, // the darkest step of a tone curve is about 0.0003
    FLAT_FIELD_DECIMALS = 5,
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

static bool read_arrays(const json_t *root, Calibration *calibration) {
    const json_t *curve = json_object_get(root, "tone_curve"), *flat = json_object_get(root, "flat_field");
    LightMap *map = &calibration->flat_field;
    map->cols = (int32_t)number_in(root, "flat_field", "cols");
    map->rows = (int32_t)number_in(root, "flat_field", "rows");
    map->values = floats_of(json_object_get(flat, "values"), (size_t)map->cols * (size_t)map->rows);
    calibration->tone_curve = floats_of(curve, TONE_CURVE_POINTS);
    const json_t *points = json_object_get(json_object_get(root, "meter_scale"), "points");
    for (size_t i = 0; i < RATING_POINTS; i++) {
        calibration->meter_scale.points[i] = json_number_value(json_array_get(points, i));
    }
    return (calibration->tone_curve || !json_is_array(curve)) && (map->values || !json_is_object(flat));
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
        format == FORMAT && read_arrays(root, calibration);
    if (ok) {
        snprintf(calibration->at, sizeof calibration->at, "%s", at);
        snprintf(calibration->camera, sizeof calibration->camera, "%s", camera);
        calibration->frame_width = (int32_t)number_in(root, "frame", "width");
        calibration->frame_height = (int32_t)number_in(root, "frame", "height");
        calibration->white_exposure_s = number_in(root, "exposure_s", "white");
        calibration->black_exposure_s = number_in(root, "exposure_s", "black");
        calibration->limit_sample = (LimitSample){number_in(root, "limit_sample", "level"),
                                                  number_in(root, "limit_sample", "filter")};
        calibration->meter_scale.contrast = number_in(root, "meter_scale", "contrast");
    } else {
        calibration_free(calibration);
        error_set(error,
                  "the calibration is damaged, or from a newer dotgrade; run dotgrade calibrate again");
    }
    json_decref(root);
    return ok;
}

static json_t *flat_field_json(const LightMap *map) {
    return map->values ? json_pack("{s:i, s:i, s:o}", "cols", map->cols, "rows", map->rows, "values",
                                   floats_json(map->values, (size_t)map->cols * (size_t)map->rows,
                                               FLAT_FIELD_DECIMALS))
                       : NULL;
}

static json_t *known(double value) {
    return value > 0 ? json_rounded(value, DECIMALS) : json_null();
}

json_t *calibration_json(const Calibration *calibration) {
    const LimitSample *limit = &calibration->limit_sample;
    json_t *points = calibration->meter_scale.points[0] > 0 ? json_array() : NULL;
    for (size_t i = 0; points && i < RATING_POINTS; i++) {
        json_array_append_new(points, known(calibration->meter_scale.points[i]));
    }
    return json_pack(
        "{s:i, s:s, s:o, s:{s:i, s:i}, s:{s:o, s:o}, s:o?, s:{s:o, s:o?}, s:o?, s:o?}", "format", FORMAT,
        "at", calibration->at, "camera", json_text(calibration->camera), "frame", "width",
        calibration->frame_width, "height", calibration->frame_height, "exposure_s", "white",
        known(calibration->white_exposure_s), "black", known(calibration->black_exposure_s), "limit_sample",
        limit->level > 0
            ? json_pack("{s:o, s:o}", "level", known(limit->level), "filter", known(limit->filter))
            : NULL,
        "meter_scale", "contrast", known(calibration->meter_scale.contrast), "points", points, "tone_curve",
        floats_json(calibration->tone_curve, TONE_CURVE_POINTS, DECIMALS), "flat_field",
        flat_field_json(&calibration->flat_field));
}

void calibration_free(Calibration *calibration) {
    free(calibration->tone_curve);
    free(calibration->flat_field.values);
    *calibration = (Calibration){0};
}

EngineCalibration calibration_for_engine(const Calibration *calibration) {
    return (EngineCalibration){.tone_curve = calibration->tone_curve,
                               .flat_field =
                                   calibration->flat_field.values ? &calibration->flat_field : NULL};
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
