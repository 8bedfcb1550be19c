#include "capture/sim/settings.h"

#include "common/memory.h"
#include "common/spelling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    REAL,
    WHOLE,
    FLAG,
} Type;

typedef struct {
    const char *name;
    size_t offset;
    Type type;
    double least, most;
} Setting;

#define NAMED(name, field, type, least, most)                                                                \
    { name, offsetof(SimScene, field), type, least, most }

static const Setting settings[] = {
    NAMED("sampling_px", optics.sampling_px, REAL, 2, 60),
    NAMED("angle_deg", optics.angle_deg, REAL, -360, 360),
    NAMED("keystone_x", optics.keystone_x, REAL, -0.05, 0.05),
    NAMED("keystone_y", optics.keystone_y, REAL, -0.05, 0.05),
    NAMED("distortion", optics.distortion, REAL, -0.04, 0.08),
    NAMED("margin", optics.margin, REAL, 0, 1),
    NAMED("blur_px", optics.blur_px, REAL, 0.2, 10),
    NAMED("halo", optics.halo, REAL, 0, 0.5),
    NAMED("fringe_px", optics.fringe_px, REAL, -3, 3),
    NAMED("vignetting", optics.vignetting, REAL, 0, 0.8),
    NAMED("flare", optics.flare, REAL, 0, 0.3),
    NAMED("fill_x", glass.fill_x, REAL, 0.3, 1),
    NAMED("fill_y", glass.fill_y, REAL, 0.3, 1),
    NAMED("contrast_ratio", glass.contrast_ratio, REAL, 10, 100000),
    NAMED("dot_variation", glass.dot_variation, REAL, 0, 0.1),
    NAMED("unevenness", glass.unevenness, REAL, 0, 0.6),
    NAMED("bleed", glass.bleed, REAL, 0, 10),
    NAMED("mosaic_phase", sensor.mosaic_phase, WHOLE, 0, 3),
    NAMED("sharp_demosaic", sensor.sharp_demosaic, FLAG, 0, 1),
    NAMED("crosstalk", sensor.crosstalk, REAL, 0, 0.8),
    NAMED("mono_red", sensor.mono_response[COLOUR_RED], REAL, 0.05, 2),
    NAMED("mono_blue", sensor.mono_response[COLOUR_BLUE], REAL, 0.05, 2),
    NAMED("bits", sensor.bits, WHOLE, 8, 16),
    NAMED("adc_bits", sensor.adc_bits, WHOLE, 8, 16),
    NAMED("low_aligned", sensor.low_aligned, FLAG, 0, 1),
    NAMED("pedestal", sensor.pedestal, REAL, 0, 0.25),
    NAMED("full_well", sensor.full_well, REAL, 100, 1e9),
    NAMED("read_noise", sensor.read_noise, REAL, 0, 0.05),
    NAMED("hot_per_million", sensor.hot_per_million, REAL, 0, 1000),
    NAMED("jpeg_quality", sensor.jpeg_quality, WHOLE, 0, 100),
    NAMED("jpeg_subsampled", sensor.jpeg_subsampled, FLAG, 0, 1),
    NAMED("white_peak", shot.white_peak, REAL, 0.001, 10),
    NAMED("exposure_ratio", shot.exposure_ratio, REAL, 0.1, 1000),
    NAMED("nudge_x_px", shot.nudge_x_px, REAL, -100, 100),
    NAMED("nudge_y_px", shot.nudge_y_px, REAL, -100, 100),
    NAMED("side_light", shot.side_light, REAL, 0, 1),
    NAMED("moustache", optics.moustache, REAL, -0.05, 0.05),
    NAMED("corner_blur", optics.corner_blur, REAL, 0, 2),
    NAMED("astigmatism", optics.astigmatism, REAL, -0.3, 0.3),
    NAMED("sharpest_x", optics.sharpest_x, REAL, -1, 1),
    NAMED("sharpest_y", optics.sharpest_y, REAL, -1, 1),
    NAMED("red_blur", optics.red_blur, REAL, -0.5, 1),
    NAMED("blue_blur", optics.blue_blur, REAL, -0.5, 1),
    NAMED("skirt", optics.skirt, REAL, 0, 0.5),
    NAMED("skirt_width", optics.skirt_width, REAL, 2, 10),
    NAMED("white_nits", part.white_nits, REAL, 10, 5000),
    NAMED("gap_mm", part.gap_mm, REAL, 0, 20),
    NAMED("bezel_mm", part.bezel_mm, REAL, 0, 50),
    NAMED("bezel_reflectance", part.bezel_reflectance, REAL, 0, 1),
    NAMED("glass_reflectance", part.glass_reflectance, REAL, 0, 0.2),
    NAMED("rim_leak", part.rim_leak, REAL, 0, 1),
    NAMED("rim_leak_mm", part.rim_leak_mm, REAL, 0, 2),
    NAMED("rim_shade", part.rim_shade, REAL, 0, 0.4),
    NAMED("rim_shade_mm", part.rim_shade_mm, REAL, 0.1, 10),
    NAMED("led_ripple", part.led_ripple, REAL, 0, 0.3),
    NAMED("led_pitch_mm", part.led_pitch_mm, REAL, 1, 50),
    NAMED("led_edge", part.led_edge, WHOLE, 0, 3),
    NAMED("black_rise", part.black_rise, REAL, 0, 10),
    NAMED("black_red", part.black_red, REAL, -0.9, 5),
    NAMED("black_blue", part.black_blue, REAL, -0.9, 5),
    NAMED("laid_mm", unit.laid_mm, REAL, 0, 10),
    NAMED("laid_deg", unit.laid_deg, REAL, 0, 10),
    NAMED("own_unevenness", unit.unevenness, REAL, 0, 0.3),
    NAMED("sparkle", unit.sparkle, REAL, 0, 0.3),
    NAMED("black_grain", unit.black_grain, REAL, 0, 0.5),
    NAMED("clouds", unit.clouds, REAL, 0, 0.5),
    NAMED("bleed_spots", unit.bleed_spots, REAL, 0, 20),
    NAMED("dust", unit.dust, WHOLE, 0, 1000),
    NAMED("dust_mm", unit.dust_mm, REAL, 0.01, 1),
    NAMED("dust_glow", unit.dust_glow, REAL, 0, 1),
    NAMED("ragged", unit.ragged, REAL, 0, 0.3),
    NAMED("curl_deg", unit.curl_deg, REAL, 0, 90),
    NAMED("room_lux", room.lux, REAL, 0, 2000),
    NAMED("room_warmth", room.warmth, REAL, -0.5, 2),
    NAMED("bounce", room.bounce, REAL, 0, 0.5),
    NAMED("table_reflectance", room.table_reflectance, REAL, 0, 1),
    NAMED("reflection", room.reflection, REAL, 0, 100),
    NAMED("clutter", room.clutter, WHOLE, 0, 12),
    NAMED("red_loss", sensor.filter_loss[COLOUR_RED], REAL, 0, 0.9),
    NAMED("blue_loss", sensor.filter_loss[COLOUR_BLUE], REAL, 0, 0.9),
    NAMED("response_noise", sensor.response_noise, REAL, 0, 0.1),
    NAMED("row_noise", sensor.row_noise, REAL, 0, 0.05),
    NAMED("column_noise", sensor.column_noise, REAL, 0, 0.05),
    NAMED("sensor_dust", sensor.dust, WHOLE, 0, 64),
    NAMED("sensor_dust_shade", sensor.dust_shade, REAL, 0, 1),
    NAMED("matrix_share", sensor.matrix_share, REAL, 0, 1.2),
    NAMED("balance_error", sensor.balance_error, REAL, -0.3, 0.3),
    NAMED("style_curve", sensor.style.curve, REAL, 0, 1),
    NAMED("saturation", sensor.style.saturation, REAL, -1, 1),
    NAMED("sharpen", sensor.style.sharpen, REAL, 0, 3),
    NAMED("sharpen_px", sensor.style.sharpen_px, REAL, 0, 2.4),
    NAMED("chroma_blur_px", sensor.style.chroma_blur_px, REAL, 0, 2.4),
    NAMED("shake_px", shot.shake_px, REAL, 0, 3),
    NAMED("shake_deg", shot.shake_deg, REAL, -180, 180),
    NAMED("smear", unit.smear, REAL, 0, 1),
    NAMED("smear_glow", unit.smear_glow, REAL, 0, 1),
};

const char *sim_setting_name(size_t index) {
    return index < COUNT_OF(settings) ? settings[index].name : NULL;
}

double sim_setting_value(const SimScene *scene, size_t index) {
    const void *field = (const char *)scene + settings[index].offset;
    const Type type = settings[index].type;
    return type == REAL    ? *(const double *)field
           : type == WHOLE ? *(const int32_t *)field
                           : *(const bool *)field;
}

static bool assign(SimScene *scene, const Setting *setting, const char *text, Error *error) {
    char *end = NULL;
    const double value = strtod(text, &end);
    if (end == text || *end || !(value >= setting->least && value <= setting->most) ||
        (setting->type != REAL && value != floor(value))) {
        return error_set(error, "%s is \"%s\": give a %snumber from %g to %g", setting->name, text,
                         setting->type == REAL ? "" : "whole ", setting->least, setting->most);
    }
    void *field = (char *)scene + setting->offset;
    if (setting->type == REAL) {
        *(double *)field = value;
    } else if (setting->type == WHOLE) {
        *(int32_t *)field = (int32_t)value;
    } else {
        *(bool *)field = value > 0;
    }
    return true;
}

bool sim_setting_apply(SimScene *scene, const char *assignment, Error *error) {
    const char *equals = strchr(assignment, '=');
    if (!equals) {
        return error_set(error, "\"%s\" has no value: write it as in blur_px=0.9", assignment);
    }
    char *name = format_text("%.*s", (int)(equals - assignment), assignment);
    Suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        if (strcmp(name, settings[i].name) == 0) {
            free(name);
            return assign(scene, &settings[i], equals + 1, error);
        }
        suggestion_offer(&suggestion, settings[i].name);
    }
    if (suggestion.best) {
        error_set(error, "there is no setting \"%s\": did you mean %s?", name, suggestion.best);
    } else {
        error_set(error, "there is no setting \"%s\": any truth.json lists them under \"bench\"", name);
    }
    free(name);
    return false;
}
